import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { loadMasterKey } from "../../src/access/vault/master-key.ts";
import { rotateMasterKey } from "../../src/access/vault/rotate-master-key.ts";
import { Vault } from "../../src/access/vault/vault.ts";
import { createWorkspace } from "../../src/access/workspaces.ts";
import { startStandIn } from "../fixtures/connector.ts";
import { customersServer, UNTHROTTLED } from "../fixtures/connectors/customers.ts";
import { answer, call, MODEL_KEY, scriptedModel } from "../fixtures/model.ts";
import { TEST_SECRET_KEY } from "../fixtures/server.ts";
import { Reply } from "../fixtures/stand-in.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

const marker = (name: string) => `MARKER-${name}-5f3a9c1e7b`;

test("planted secrets reach no database file, log, error, answer, artifact or model request", async () => {
  const execute = (connection: string) => call("execute", { connection, entity: "companies", action: "list" });
  const model = await scriptedModel([
    call("list_connections"),
    call("describe_connection", { connection: "crm" }),
    execute("crm"),
    execute("echo"),
    answer(),
  ]);
  const { server, customer } = await customersServer({ model: model.settings });
  const { operator, client, hub, key } = await customer("north", {}, marker("access"));
  const outputs: unknown[] = [];

  // A vendor that quotes every credential back in its errors.
  const echo = await startStandIn();
  echo.on("*", ({ headers }) => new Reply(401, { message: `Refused ${headers.authorization}` }));
  echo.on("POST /token", () => ({ access_token: marker("issued"), refresh_token: marker("rotated"), expires_in: 600 }));
  echo.on("POST /refuse", ({ body }) => new Reply(400, { error_description: JSON.stringify(body) }));
  echo.on("POST /push", () => new Reply(500, {}));
  const auth = {
    clientId: "app",
    clientSecret: marker("client"),
    refreshToken: marker("refresh"),
    tokenUrl: `${echo.url}/token`,
  };
  const echoing = { name: "echo", connector: "hubspot", baseUrl: echo.url, config: UNTHROTTLED, auth };
  const attempts = [
    echoing,
    { ...echoing, auth: { ...auth, tokenUrl: `${echo.url}/refuse` } },
    { ...echoing, auth: { mistyped: marker("mistyped") } },
    { ...echoing, auth: marker("shape") },
    { ...echoing, baseUrl: `http://user:${marker("url")}@127.0.0.1` },
    { ...echoing, check: false },
  ];
  for (const settings of attempts) outputs.push(await operator.raw("POST /connections", settings));
  const push = {
    url: `${echo.url}/push`,
    token: marker("push"),
    authentication: { scheme: "Bearer", credentials: marker("hook") },
  };
  const task = await client.send("Compare our companies across every system and tell me what differs", {
    taskPushNotificationConfig: push,
  });
  // A2A gives a push config's token back to the caller who set it.
  const pushConfigs = (await client.listPush(task.id)).map((config) => ({ ...config, token: null }));
  outputs.push(task, pushConfigs, await client.send("Research Harbour Freight Lines"));
  await eventually(() => expect(echo.seen("POST /push").length).toBeGreaterThan(0));
  const { token } = await operator("POST /tokens");
  outputs.push(await operator("POST /connections/echo/check"));
  for (const route of [
    "connections",
    "connections/crm",
    "connections/echo",
    "connections/crm/describe",
    "jobs",
    "keys",
    `tasks/${task.id}`,
    "audit/export",
  ]) {
    outputs.push(await operator(`GET /${route}`));
  }

  const sent = JSON.stringify([hub.requests, echo.requests]);
  for (const name of ["access", "issued", "client", "refresh", "push", "hook"]) expect(sent).toContain(marker(name));
  expect(model.seen.at(-1)?.text).toContain("Refused");
  const { dataDir } = server.location;
  const places = {
    files: readdirSync(dataDir)
      .map((file) => readFileSync(path.join(dataDir, file), "latin1"))
      .join(),
    logs: JSON.stringify(server.logs),
    answers: JSON.stringify(outputs),
    model: model.seen.map(({ text }) => text).join(),
  };
  expect(places.files).toContain("Harbour Freight Lines");
  const secrets = ["MARKER-", key, token, MODEL_KEY, TEST_SECRET_KEY];
  const found = Object.entries(places).flatMap(([place, text]) =>
    secrets
      .filter((secret) => text.includes(secret))
      .map((secret) => `${place}: ${text.slice(text.indexOf(secret) - 80).slice(0, 160)}`),
  );
  expect(found).toEqual([]);
});

test.each(DIALECTS)("after a rotation on %s only the new key opens the secrets", async (dialect) => {
  const { db } = await testStorage(dialect);
  const [before, after] = [Buffer.alloc(32, 1), Buffer.alloc(32, 2)];
  const stale = await Vault.open(db, before);
  for (const name of ["north", "unused"]) await createWorkspace(db, name);
  await stale.write("north", "token", "kept");
  const env = { ATTACHE_SECRET_KEY: before.toString("base64"), ATTACHE_NEW_SECRET_KEY: after.toString("base64") };
  await expect(rotateMasterKey(db, { dataDir: "" }, { ...env, ATTACHE_SECRET_KEY: TEST_SECRET_KEY })).rejects.toThrow(
    "not the one",
  );
  expect((await rotateMasterKey(db, { dataDir: "" }, env)).workspaces).toBe(2);
  await expect(Vault.open(db, before)).rejects.toThrow("not the one");
  await expect(stale.write("unused", "token", "lost")).rejects.toThrow("not the one");
  expect(await (await Vault.open(db, after)).read("north", "token")).toBe("kept");
});

test("a rotation of the key file that was killed after its commit is finished by running it again", async () => {
  const { db } = await testStorage("sqlite");
  const location = { dataDir: tempFolder() };
  const file = path.join(location.dataDir, "secret.key");
  const open = () => Vault.open(db, loadMasterKey(location, ""));
  await (await open()).write("default", "token", "kept");
  const old = readFileSync(file);
  await rotateMasterKey(db, location, {});
  renameSync(file, `${file}.next`);
  writeFileSync(file, old);
  await expect(open()).rejects.toThrow("run it again");
  await rotateMasterKey(db, location, {});
  expect(await (await open()).read("default", "token")).toBe("kept");
  expect(existsSync(`${file}.next`)).toBe(false);
});
