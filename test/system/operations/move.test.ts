import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";
import pg from "pg";
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import { moveToPostgres } from "../../../src/storage/move/move.ts";
import { openStorage } from "../../../src/storage/open.ts";
import { script, stateOf, summarise, textOf } from "../../fixtures/client.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { attache } from "../../fixtures/process.ts";
import { SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { probeServer, TEST_SECRET_KEY } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { leaveStandingWork } from "../../fixtures/standing-work.ts";
import { silentLog, testLocation } from "../../fixtures/storage.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { deals as dealsFile, fleet, folderWith, kitchens } from "../../watches/fixture.ts";

const READER = { workspace: "default", caller: "test", role: "agent", user: null } as const;
afterEach(() => vi.unstubAllEnvs());

async function emptyTarget() {
  const { database = "", dataDir } = await testLocation("postgres");
  const client = new pg.Client(database);
  await client.connect();
  onTestFinished(() => client.end());
  return { database, dataDir, query: async (text: string) => (await client.query(text)).rows };
}

async function newSource() {
  const location = await testLocation("sqlite");
  await (await openStorage(location, silentLog)).close();
  const sqlite = new Database(path.join(location.dataDir, "attache.db"));
  onTestFinished(() => void sqlite.close());
  return { ...location, sqlite };
}

it("carries on after a backup and a move: keys, tasks, standing work, push, the signing key, the replica and its search", async () => {
  vi.stubEnv("ATTACHE_SECRET_KEY", "");
  let up = false;
  const receiver = (await startStandIn()).on("POST /hook", () => (up ? {} : new Reply(500)));
  const live = folderWith();
  const crm = {
    ...sampleConfig.connections?.crm,
    connector: "files",
    webhook: { secret: "a-secret-for-the-generic-hook" },
  };
  const connections = { ...sampleConfig.connections, crm, live: live.connection };
  const config = { ...sampleConfig, connections, outbound: { public: false, allow: ["127.0.0.1"] } };
  const before = await probeServer(config, { baseDir: SAMPLE });
  const { dataDir } = before.location;
  const [go, marks] = [path.join(dataDir, "go"), path.join(dataDir, "marks")];
  const first = await before.connect();
  const push = { url: `${receiver.url}/hook`, token: "marker-token" };
  const ended = await first.send(script({ progress: "nul \0 and \u{1F680}" }), { taskPushNotificationConfig: push });
  const waiting = await first.send(script({ ask: "Which?" }));
  const step = { name: "once", actions: [{ mark: { file: marks, text: "ran" } }] };
  const active = await first.send(script({ step }, { waitFor: go }), { returnImmediately: true });
  const observe = async ({ core, url }: typeof before) => {
    const reader = core.context.readerFor(READER);
    const { hits } = await reader.searchText({ text: "Zentrova" });
    const deals = await reader.search({
      kind: "deal",
      query: { filter: { gt: { amount: 50_000 } }, sort: [{ amount: "desc" }] },
    });
    const card = await (await fetch(`${url}/.well-known/agent-card.json`)).json();
    const amounts = deals.records.map((record: any) => record.amount);
    return { hits: hits.map(({ record }) => record.id).sort(), amounts, signer: card.signatures[0].protected };
  };
  await eventually(async () => {
    const states = (await before.core.context.jobs("default")).map(({ state }) => state);
    expect(states).toEqual(Object.keys(config.connections ?? {}).map(() => "succeeded"));
  });
  const standing = await leaveStandingWork(before, first, "default", "Maple Freight");
  const seen = await observe(before);
  expect(Math.min(seen.hits.length, seen.amounts.length)).toBeGreaterThan(0);

  const target = await emptyTarget();
  const move = (env = {}, from = dataDir) => attache(["move", target.database, "--data", from], { env });
  expect(await move()).toMatchObject({ code: 1, stderr: expect.stringContaining("A server is running") });
  const backup = path.join(target.dataDir, "backup");
  await before.close();
  expect(await attache(["backup", backup, "--data", dataDir])).toMatchObject({ code: 0 });
  const wrongKey = await move({ ATTACHE_SECRET_KEY: TEST_SECRET_KEY });
  expect(wrongKey).toMatchObject({ code: 1, stderr: expect.stringContaining("not the one that encrypted") });
  const { stdout, stderr } = await move({}, backup);
  expect(stderr).toBe("");
  const secretKey = readFileSync(path.join(dataDir, "secret.key"), "utf8");
  expect(JSON.parse(stdout).tables).toContainEqual({ table: "tasks", rows: 8, valuesChanged: 0 });
  expect(JSON.parse(stdout).next[0]).toMatch(/ATTACHE_SECRET_KEY .* the contents of .*secret\.key/);
  expect(stdout).not.toContain(secretKey.trim());

  vi.stubEnv("ATTACHE_SECRET_KEY", secretKey);
  up = true;
  writeFileSync(go, "");
  const copies = "select id, fetched_at from context_records order by id";
  const copied = await target.query(copies);
  const extra = {
    ...config,
    connections: { ...config.connections, added: { connector: "files", config: { path: "billing" } } },
  };
  const after = await probeServer(config, { baseDir: SAMPLE, location: target });
  const client = await after.connect("JSONRPC", before.key);
  expect(await client.get(ended.id)).toEqual(ended);
  expect(stateOf(await settled(client, active.id))).toBe("COMPLETED");
  expect(readFileSync(marks, "utf8")).toBe("ran\n");
  const answered = await client.send({ taskId: waiting.id, parts: [{ text: "That one" }] });
  expect(answered.history.map(textOf)).toContain("That one");
  expect(stateOf(answered)).toBe("COMPLETED");
  await eventually(() => expect(summarise(receiver.requests.at(-1)?.body)).toBe("COMPLETED done"));
  expect(receiver.requests.at(-1)?.headers["x-a2a-notification-token"]).toBe("marker-token");
  const again = await observe(after);
  expect({ ...again, signer: kidOf(again.signer) }).toEqual({ ...seen, signer: kidOf(seen.signer) });
  expect(await target.query(copies)).toEqual(copied);

  // The hour that the schedule, the sleeper and the hint wait for is made to have passed.
  await target.query(`update task_timers set due_at = 1, run_at = 1; update task_waits set due_at = 1`);
  expect(await target.query("update context_hints set due_at = 1 returning version")).toHaveLength(1);
  after.core.tasks.timers.expect(0);
  live.write("deals.csv", dealsFile(fleet({ amount: 400 }), kitchens()));
  await after.core.context.sync("default", "live");
  await eventually(async () => {
    expect((await client.list({ contextId: standing.schedule })).tasks.map(stateOf)).toEqual(["COMPLETED"]);
    expect(stateOf(await client.get(standing.sleeper))).toBe("COMPLETED");
    expect(JSON.stringify((await client.get(standing.watch)).artifacts)).toContain("from USD 900 to USD 400");
    expect(await target.query("select due_at from context_hints")).toEqual([{ due_at: null }]);
  });

  await after.close();
  const { context } = (await probeServer(extra, { baseDir: SAMPLE, location: target })).core;
  await eventually(async () =>
    expect((await context.jobs("default"))[0]).toMatchObject({ connection: "added", state: "succeeded" }),
  );
});

function kidOf(header: string): string {
  return JSON.parse(Buffer.from(header, "base64url").toString()).kid ?? expect.fail("The card names no key.");
}

it("carries a value in every column of every table, whatever later migrations add", async () => {
  const [source, target] = [await newSource(), await emptyTarget()];
  const { sqlite } = source;
  const tables = sqlite
    .prepare(
      "select name from sqlite_schema where type = 'table' and name not glob 'sqlite_*' and name not glob 'context_text*'",
    )
    .pluck()
    .all() as string[];
  expect(tables).toEqual(expect.arrayContaining(["tasks", "context_bodies", "migrations"]));
  // One value for each type, so that every reference finds its row.
  const TEXT = 'a "b" \\ {c}, NULL';
  const valueOf = (type: string) => (/blob/i.test(type) ? { 'k"': [1.5, "é"] } : /text/i.test(type) ? TEXT : 7);
  const expected = new Map<string, object>();
  sqlite.exec("begin; pragma defer_foreign_keys = on");
  for (const table of tables.filter((name) => name !== "migrations")) {
    const columns = sqlite.pragma(`table_info(${table})`) as { name: string; type: string }[];
    const values = columns.map(({ type }) => valueOf(type));
    const places = values.map((value) => (typeof value === "object" ? "jsonb(?)" : "?"));
    const bound = values.map((value) => (typeof value === "object" ? JSON.stringify(value) : value));
    sqlite.prepare(`insert into ${table} values (${places.join()})`).run(bound);
    expected.set(table, Object.fromEntries(columns.map(({ name }, at) => [name, values[at]])));
  }
  sqlite.exec("update sqlite_sequence set seq = 40; commit");

  // An upload's blob is bytes, where every other is JSON.
  const bytes = sqlite.prepare("select lower(hex(data)) from upload_chunks").pluck().get() as string;
  Object.assign(expected.get("upload_chunks") as object, { data: `\\x${bytes}` });

  const copied = await moveToPostgres(source.dataDir, target.database, silentLog);
  expect(copied.map(({ table }) => table).sort()).toEqual(tables.sort());
  for (const [table, row] of expected) {
    const rows = (await target.query(`select to_jsonb(t) as row from ${table} t`)).map((found) => found.row);
    expect(rows, table).toContainEqual(expect.objectContaining(row));
  }
  // A deleted source's id is never given out again.
  const added = await target.query(
    "insert into context_sources (workspace, connection) values ('w', 'c') returning id",
  );
  expect(added).toEqual([{ id: "41" }]);
});

it("moves nothing when a row is refused, and can then be run again, but only once", async () => {
  const [source, target] = [await newSource(), await emptyTarget()];
  const move = () => moveToPostgres(source.dataDir, target.database, silentLog);
  source.sqlite.exec(`
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 4500)
    insert into task_notes select 'task', i, 'default', iif(i = 1, 'a' || char(0) || 'b', 'v') from n;
    insert into task_sends values ('digest', 'default', 'task', 'not a time')`);
  await expect(move()).rejects.toThrow(/task_sends could not be copied.*Nothing was moved/);
  expect(await target.query("select * from task_notes")).toEqual([]);

  source.sqlite.exec("delete from task_sends");
  expect(await move()).toContainEqual({ table: "task_notes", rows: 4500, valuesChanged: 1 });
  expect(await target.query("select value from task_notes where name = '1'")).toEqual([{ value: "a\ufffdb" }]);
  await expect(move()).rejects.toThrow(/not empty: the table task_notes has rows/);
});

it.each([
  ["create table later (id text)", /no place for the table later/],
  ["alter table tasks add column later text", /no place for the column tasks.later/],
  ["create virtual table later using fts5(words)", /virtual table later cannot be copied/],
])("refuses to leave data behind after: %s", async (change, refusal) => {
  const [source, target] = [await newSource(), await emptyTarget()];
  source.sqlite.exec(change);
  await expect(moveToPostgres(source.dataDir, target.database, silentLog)).rejects.toThrow(refusal);
});

it("refuses a target that a server uses, and leaves another program's database untouched", async () => {
  const [source, used, foreign] = [await newSource(), await emptyTarget(), await emptyTarget()];
  await probeServer({}, { location: used });
  await expect(moveToPostgres(source.dataDir, used.database, silentLog)).rejects.toThrow(/not empty/);
  await foreign.query("create table tasks as select 1 as id");
  await expect(moveToPostgres(source.dataDir, foreign.database, silentLog)).rejects.toThrow(/not empty/);
  expect(await foreign.query("select tablename from pg_tables where schemaname = current_schema()")).toHaveLength(1);
});
