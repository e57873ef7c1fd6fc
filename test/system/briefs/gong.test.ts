import { expect, test } from "vitest";
import { textOf } from "../../fixtures/client.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { GONG_AUTH, outsider } from "../../fixtures/vendors/gong.ts";
import { startGong, UNTHROTTLED } from "../../fixtures/vendors/gong-test.ts";
import { eventually } from "../../fixtures/wait.ts";

const ACME = { id: "001Dn00000AcmeAIAR", name: "Acme" };
const parties = [outsider("pat@acme.example", { name: "Pat Doe", speakerId: "7" })];

async function setUp(settings: object, others = {}, dialect: (typeof DIALECTS)[number] = "sqlite") {
  const gong = await startGong();
  gong.addUser("1", "lead").addUser("2", "rep", { managerId: "1" }).addUser("3", "peer", { managerId: "1" });
  gong.addProfile("report-to-them", ["1"]).addProfile("own", ["2", "3"]);
  gong
    .addCall("11", { host: "2", account: ACME, parties, said: [["7", "The price is too high for us."]] })
    .addCall("12", { host: "3", account: ACME, started: "2024-03-06T09:00:00Z" })
    .addCall("13", { host: "1", parties, started: "2024-03-07T09:00:00Z" })
    .addCall("14", { host: "2", account: ACME, parties, isPrivate: true })
    .addCall("15", { host: "3", account: { id: "001Dn00000GlobxIAA", name: "Globex Holdings" } });
  const calls = { connector: "gong", baseUrl: gong.url, auth: GONG_AUTH, config: UNTHROTTLED, ...settings };
  const server = await testServer({ connections: { ...others, calls } }, { dialect });
  const ask = async (name: string | null, text = "Research Acme") => {
    const key = await server.newKey(name ? { user: `${name}@seller.example` } : {});
    const task = await (await server.connect("JSONRPC", key)).send(text);
    const brief = task.artifacts?.[0].parts.find((part: any) => part.data).data;
    const cited = brief?.evidence.filter(({ entity, recordId }: any) => entity === "calls" && /^\d+$/.test(recordId));
    return {
      brief,
      said: textOf(task.status.message),
      calls: [...new Set<string>(cited?.map(({ recordId }: any) => recordId))].sort(),
      status: brief?.coverage.find(({ connection }: any) => connection === "calls").status,
    };
  };
  const sync = async (full = false) => {
    const { context } = server.core;
    const { id } = await context.sync("default", "calls", { full });
    await eventually(async () => expect((await context.job("default", id)).state).toBe("succeeded"));
  };
  return { gong, ask, sync };
}

const crm = () => {
  const path = tempFolder({ "accounts.csv": "Account ID,Account Name,Website\n001Dn00000AcmeA,Acme,acme.example\n" });
  return { crm: { connector: "files", config: { path } } };
};

test("Gong alone gives a brief that quotes a call", async () => {
  const { ask } = await setUp({ access: "workspace", sync: false });
  const { brief, calls, status } = await ask(null);
  expect(brief.account.name).toBe("Acme");
  expect(calls).toEqual(["11", "12", "13"]);
  expect(status).toBe("ok");
  expect(brief.evidence).toContainEqual(expect.objectContaining({ quote: "The price is too high for us." }));
});

test("read live, each person gets their own calls and account names", async () => {
  const { ask } = await setUp({ sync: false });
  expect((await ask("lead")).calls).toEqual(["11", "12", "13"]);
  expect((await ask("rep")).calls).toEqual(["11"]);
  expect((await ask("peer", "Research Globex Holdings")).calls).toEqual(["15"]);
  const { brief, said } = await ask("rep", "Research Globex");
  expect(brief).toBeUndefined();
  expect(said.includes("Holdings")).toBe(false);
});

test("beside a CRM, a stranger is denied and an outage is reported", async () => {
  const { gong, ask } = await setUp({ sync: false, config: { ...UNTHROTTLED, http: { retries: 0 } } }, crm());
  expect(await ask("lead")).toMatchObject({ calls: ["11", "12", "13"], status: "ok" });
  for (const name of ["stranger", null]) expect(await ask(name)).toMatchObject({ calls: [], status: "denied" });
  gong.fail("POST /v2/calls/extensive", new Reply(500));
  expect(await ask("lead")).toMatchObject({ calls: [], status: "failed" });
});

test.each(DIALECTS)("synced to %s, briefs follow each person's rights and cost no request", async (dialect) => {
  const { gong, ask, sync } = await setUp({}, {}, dialect);
  gong.addCall("16", { started: "2024-06-01T00:00:00Z" }).call("12").grantedTo = ["2"];
  await sync(true);
  const spent = gong.requests.length;
  expect(await ask("lead")).toMatchObject({ calls: ["11", "12", "13"], status: "ok" });
  expect((await ask("rep")).calls).toEqual(["11", "12"]);
  expect((await ask("peer")).calls).toEqual(["12"]);
  expect(gong.requests).toHaveLength(spent);
  expect((await ask("rep", "Research Globex")).said).not.toContain("Holdings");

  gong.call("12").grantedTo = [];
  gong.users[2].managerId = null;
  await sync();
  expect((await ask("rep")).calls).toEqual(["11"]);
  expect((await ask("lead")).calls).toEqual(["11", "13"]);

  gong.call("13").isPrivate = true;
  await sync(true);
  expect((await ask("lead")).calls).toEqual(["11"]);
});

test("synced beside a CRM, calls join its account, and a deactivated user is denied", async () => {
  const { gong, ask, sync } = await setUp({}, crm());
  await sync();
  expect(await ask("lead")).toMatchObject({ calls: ["11", "12", "13"], status: "ok" });
  gong.users[0].active = false;
  await sync();
  expect(await ask("lead")).toMatchObject({ calls: [], status: "denied" });
});
