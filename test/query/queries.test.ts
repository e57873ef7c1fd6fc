import { appendFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { cliServer } from "../cli/support.ts";
import { connect } from "../fixtures/client.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { mcpClient, overHttp } from "../fixtures/clients/mcp.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

const TOTALS = `select a.name, sum(d.amount) as total from deals d join accounts a on a.id = d.account_id
  group by all order by 1`;
const RUNAWAY = "select count(*) from deals, range(1000000000000) where range % 7 = 9";
const FILES = {
  "accounts.csv": "id,name,domain\na1,Orbit,orbit.example\na2,=Quill,quill.example\n",
  "deals.csv": `id,name,account_id,stage,amount,currency
d1,Pilot,a1,Closed Won,10.50,USD
d2,Rollout,a2,Proposal,200,USD
`,
};
const SKILL = {
  "count/SKILL.md": "---\nname: count\ndescription: Counts deals.\n---\n",
  "count/run.mjs": `export default async ({ query, tables }) =>
    JSON.stringify([(await query("select count(*) from deals")).rows, (await tables(["deals"])).tables[0].rows]);`,
};

const connectionsAt = (folder: string) => ({ crm: { connector: "files", config: { path: folder } } });

test.each(DIALECTS)("on %s, a query follows syncs, policy and workspaces, and is audited", async (dialect) => {
  const folder = tempFolder(FILES);
  const workspaceFiles = tempFolder({ "other/crm/deals.csv": "id,name,stage,amount\nd9,Theirs,Proposal,5\n" });
  const server = await testServer({ connections: connectionsAt(folder), workspaceFiles }, { dialect });
  const [api, operator] = [apiAs(server.url, server.key), await operatorOf(server)];
  const query = (sql: string) => api("POST /query", { sql });
  const { queries } = server.core;
  expect(queries.pids).toEqual([]);
  expect(await query(TOTALS)).toEqual({
    columns: [
      { name: "name", type: "VARCHAR" },
      { name: "total", type: "DECIMAL(38,6)" },
    ],
    rows: [
      ["=Quill", "200"],
      ["Orbit", "10.5"],
    ],
    coverage: [expect.objectContaining({ connection: "crm", status: "ok" })],
    notes: [],
    truncated: false,
  });

  appendFileSync(path.join(folder, "deals.csv"), "d3,More,a1,Proposal,1,USD\n");
  const job = await operator("POST /connections/crm/sync", {});
  await eventually(async () => expect((await operator(`GET /jobs/${job.id}`)).state).toBe("succeeded"));
  expect((await operator("POST /query", { sql: TOTALS })).rows).toContainEqual(["Orbit", "11.5"]);
  expect(queries.pids).toHaveLength(1);
  const [deals] = (await api("GET /tables/deals")).tables;
  expect(deals.columns).toContainEqual(expect.objectContaining({ name: "stage", values: ["Closed Won", "Proposal"] }));
  expect((await api("GET /tables")).tables).toHaveLength(13);

  expect((await api.raw("POST /query", { sql: "drop table deals" })).status).toBe(400);
  const { data: entries } = await operator("GET /audit?operation=query");
  expect(entries).toContainEqual(expect.objectContaining({ connection: "crm", outcome: "ok" }));
  expect(entries).toContainEqual(expect.objectContaining({ detail: expect.stringContaining("invalid_input") }));

  await operator("PUT /policy", { rules: [{ deny: ["crm"] }] });
  expect(await query(TOTALS)).toMatchObject({ rows: [], coverage: [{ connection: "crm", status: "denied" }] });

  await operator("POST /workspaces", { name: "other" });
  const before = queries.pids;
  const other = await operatorOf(server, "other");
  await other("POST /connections", { name: "crm", connector: "files", config: { path: "crm" } });
  expect((await other("POST /query", { sql: "select name from deals" })).rows).toEqual([["Theirs"]]);
  const [own] = queries.pids.filter((pid) => !before.includes(pid));
  expect(own).toBeDefined();
  await operator("DELETE /workspaces/other");
  await eventually(async () => expect(queries.pids).not.toContain(own));
});

test("a runaway, a crash or a hang-up costs only its own query, and no engine outlives the server", async () => {
  const server = await testServer({ connections: connectionsAt(tempFolder(FILES)) });
  const { queries } = server.core;
  const asker = { principal: { workspace: "default", caller: "test", role: "agent", user: null } } as const;
  const count = async () => (await queries.run(asker, "select count(*) from deals")).rows;
  await expect(queries.run(asker, RUNAWAY, { timeoutMs: 50 })).rejects.toMatchObject({ details: { limit: "time" } });
  await expect(queries.run(asker, RUNAWAY, { signal: AbortSignal.timeout(100) })).rejects.toThrow("aborted");
  expect(await count()).toEqual([[2]]);

  const [pid] = queries.pids;
  if (!pid) throw new Error("No engine is running.");
  const lost = queries.run(asker, RUNAWAY).catch((error: unknown) => error);
  // The second of these begins when the runaway holds its database, whichever of the first two came first.
  expect([await count(), await count()]).toEqual([[[2]], [[2]]]);
  for (const one of queries.pids) process.kill(one, "SIGKILL");
  expect(await lost).toMatchObject({ code: "unavailable" });
  await eventually(async () => expect(queries.pids).toEqual([]));
  expect(await count()).toEqual([[2]]);

  const { pids } = queries;
  await server.close();
  for (const one of pids) expect(() => process.kill(one, 0)).toThrow("ESRCH");
});

test("the command, the MCP tools and a custom skill all query", async () => {
  const { server, run, json } = await cliServer({
    connections: connectionsAt(tempFolder(FILES)),
    skills: [tempFolder(SKILL)],
  });
  expect((await json(["query", TOTALS])).rows).toHaveLength(2);
  const sql = "select name from accounts where name <> 'orbit' order by 1";
  expect(await run(["query", sql, "--format", "csv"])).toMatchObject({
    stdout: "name\r\n'=Quill\r\nOrbit\r\n",
    stderr: expect.stringContaining("'Orbit'"),
  });

  const call = await mcpClient(overHttp(server.url, server.key));
  expect(await call("query", { sql: TOTALS, maxRows: 1 })).toMatchObject({
    rows: [["=Quill", "200"]],
    truncated: true,
  });
  expect((await call("tables", { name: "deals" })).tables).toMatchObject([{ name: "deals", rows: 2 }]);
  await expect(call("query", { sql: "from deal" })).rejects.toThrow("Did you mean deals?");
  expect((await call("delegate", { request: "Count", skill: "count" })).text).toContain("[[[2]],2]");
});

test("an export's invoices join the company at their billing address, unless that pays for others too", async () => {
  const crm = tempFolder({
    "accounts.csv": "id,name,website\na1,Orrery Labs,orrery.example\na2,Payco,payco.example\n",
  });
  const billing = tempFolder({
    "invoices.csv": `Invoice Number,Customer,Customer Email,Status,Amount,Due Date
I1,OL Holdings,ap@orrery.example,Open,50.50,2026-11-01
I2,Fenn,ap@payco.example,Open,10,2026-11-01
I3,Garrow,ap@payco.example,Open,20,2026-11-01
`,
  });
  const connections = { ...connectionsAt(crm), billing: { connector: "files", config: { path: billing } } };
  const server = await testServer({ connections });
  const api = apiAs(server.url, server.key);
  const { rows } = await api("POST /query", { sql: "select account_name from invoices order by number" });
  expect(rows.flat()).toEqual(["Orrery Labs", "Fenn", "Garrow"]);
  expect(
    JSON.stringify((await (await connect(server.url, server.key)).send("Research Orrery Labs")).artifacts),
  ).toContain("50.50");
});
