import { readdirSync } from "node:fs";
import path from "node:path";
import { sql } from "kysely";
import { expect, it } from "vitest";
import { createWorkspace } from "../../../src/access/workspaces.ts";
import { connectionSchema } from "../../../src/support/config/config-schema.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { freePort } from "../../fixtures/free-port.ts";
import { call, MODEL_KEY, scriptedModel } from "../../fixtures/model.ts";
import { attache } from "../../fixtures/process.ts";
import { SAMPLE } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";
import { otlpReceiver } from "./otlp-receiver.ts";

const outbound = { public: false, allow: ["127.0.0.1"] };
const exportsOf = (folder: string) => ({ connector: "files", config: { path: path.join(SAMPLE, folder) } });

async function doctor(config: object, { dataDir = ".attache", env = {}, files = {} } = {}) {
  const cwd = tempFolder({ "attache.yaml": JSON.stringify({ outbound, ...config }), ...files });
  const { code, stdout, stderr } = await attache(["doctor", "--data", dataDir], { cwd, env });
  expect(stderr).toBe("");
  const { ok, checks } = JSON.parse(stdout);
  expect(code).toBe(ok ? 0 : 1);
  const byName = Object.fromEntries(checks.map((finding: any) => [finding.check, finding]));
  return { ok, checks, stdout, cwd, of: byName };
}

const failure = (detail: RegExp, fix: RegExp) => ({
  status: "failed",
  detail: expect.stringMatching(detail),
  fix: expect.stringMatching(fix),
});

it.each(DIALECTS)("passes a sound installation beside its running server, on %s", async (dialect) => {
  const vendor = await startStandIn(new PipedriveStandIn());
  const model = await scriptedModel([call("get_status", { service: "attache" }), { content: "Yes" }]);
  const crm = { connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH, sync: false };
  const config = { connections: { crm, exports: exportsOf("crm") }, model: model.settings };
  const { location, url } = await testServer(config, { dialect });
  const tracing = { endpoint: (await otlpReceiver()).url };
  const { checks, of } = await doctor({ ...config, tracing, database: location.database }, location);

  const names = [
    "config",
    "database",
    "secret key",
    "skills",
    "model",
    "tracing",
    "sql",
    "connection crm",
    "connection exports",
  ];
  expect(checks).toMatchObject(names.map((check) => ({ check, status: "ok" })));
  expect(of["secret key"].detail).toMatch(/opens the stored secrets/);
  for (const name of ["crm", "exports"])
    expect(of[`connection ${name}`].detail).toMatch(/\. Open to the whole workspace\.$/);
  expect(model.seen.map(({ outputs }) => outputs)).toEqual([[], ['{"status":"ready"}']]);
  expect(vendor.requests).toHaveLength(1);
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
});

it("makes nothing on a new machine, and spends no refresh token that it could not replace", async () => {
  const vendor = await startStandIn();
  const auth = { clientId: "id", clientSecret: "secret", refreshToken: "once" };
  const hub = { connector: "hubspot", baseUrl: vendor.url, auth };
  const { ok, of, cwd } = await doctor({ connections: { hub } }, { env: { ATTACHE_SECRET_KEY: "" } });
  expect(ok).toBe(true);
  expect(of["connection hub"].status).toBe("skipped");
  expect(vendor.requests).toEqual([]);
  expect(readdirSync(cwd)).toEqual(["attache.yaml"]);
});

it("names every fault at once, each with its fix and no secret", async () => {
  const refusing = (await startStandIn()).fail("*", new Reply(401, { error: { message: `Bad key ${MODEL_KEY}` } }));
  const vendor = (await startStandIn()).fail("*", new Reply(401, {}));
  const config = {
    database: `postgres://attache:marker-password@127.0.0.1:${await freePort()}/attache`,
    model: { baseUrl: refusing.url, apiKey: MODEL_KEY },
    skills: ["skills"],
    connections: {
      crm: { connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH },
      exports: exportsOf("missing"),
      typo: { connector: "hubspit" },
    },
  };
  const files = { "skills/broken/run.mjs": "" };
  const { ok, of, stdout } = await doctor(config, { env: { ATTACHE_SECRET_KEY: "" }, files });
  expect(ok).toBe(false);
  expect(of).toMatchObject({
    database: failure(/ECONNREFUSED/, /PostgreSQL runs/),
    "secret key": failure(/needs ATTACHE_SECRET_KEY/, /every node/),
    skills: failure(/no SKILL.md/, /Correct that skill/),
    model: failure(/refused the key/, /model.apiKey/),
    "connection crm": failure(/401/, /auth.* connections.crm/),
    "connection exports": failure(/missing/, /config.path/),
    "connection typo": failure(/hubspit/, /connectors list/),
  });
  for (const secret of ["marker-password", MODEL_KEY, ...Object.values(PIPEDRIVE_AUTH)])
    expect(stdout).not.toContain(secret);
});

it("checks the connections that workspaces made, under the rules for their addresses", async () => {
  const vendor = await startStandIn(new PipedriveStandIn());
  const { location, core } = await testServer({ outbound });
  await createWorkspace(core.storage.db, "other");
  const crm = connectionSchema.parse({
    connector: "pipedrive",
    baseUrl: vendor.url,
    auth: PIPEDRIVE_AUTH,
    sync: false,
  });
  await core.stored.save("other", "crm", crm, { trial: async () => {} });
  expect((await doctor({}, location)).of["connection other/crm"].status).toBe("ok");
  const barred = await doctor({ outbound: { allow: [] } }, location);
  expect(barred.of["connection other/crm"]).toMatchObject(failure(/outbound.allow/, /workspace other/));
  expect(vendor.requests).toHaveLength(1);
});

it("reports a config that does not load", async () => {
  const { ok, checks } = await doctor({ prot: 1 });
  expect(ok).toBe(false);
  expect(checks[0]).toMatchObject(failure(/prot/, /Correct/));
  expect(checks[1].status).toBe("skipped");
});

it("finds a wrong key and a schema of another release, and migrates nothing", async () => {
  const { location, core } = await testServer();
  const { db } = core.storage;
  await sql`delete from migrations where name = '0005-model'`.execute(db);
  const older = await doctor({}, { ...location, env: { ATTACHE_SECRET_KEY: Buffer.alloc(32, 1).toString("base64") } });
  expect(older.of).toMatchObject({
    database: { status: "warning", detail: expect.stringContaining("0005-model") },
    "secret key": failure(/not the one that encrypted/, /backup/),
  });
  await sql`insert into migrations values ('9999-later', 0)`.execute(db);
  expect((await doctor({}, location)).of.database).toMatchObject(failure(/newer Attaché/, /Upgrade/));
});

it("still reports when a check never settles", async () => {
  const files = {
    "skills/stuck/SKILL.md": "---\nname: stuck\ndescription: Never loads.\n---\n",
    "skills/stuck/run.mjs": "await new Promise(() => {});",
  };
  const { of } = await doctor({ skills: ["skills"] }, { files });
  expect(of).toMatchObject({ config: { status: "ok" }, skills: failure(/stopped without an answer/, /again/) });
});
