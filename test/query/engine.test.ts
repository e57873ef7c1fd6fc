import { afterAll, beforeAll, expect, test } from "vitest";
import { EngineProcess } from "../../src/query/engine-process.ts";
import type { RunRequest } from "../../src/query/protocol.ts";
import { TABLES } from "../../src/records/tables.ts";

const DEALS = [
  { id: "a", owner: "Ana", stage: "Closed Won", amount: "10.50", currency: "USD", account_ids: ["crm:1"] },
  { id: "b", owner: "Ben", stage: "Proposal", amount: "100", currency: "EUR", close_date: "2026-01-02" },
  { id: "c", owner: "Ben", amount: "0.25", currency: "EUR", created_at: "2026-01-01 10:00:00" },
];
const INVOICES = [
  { id: "i", status: "open", amount: "50.50", currency: "USD" },
  { id: "j", status: "paid", amount: "10", currency: "USD", amount_due: "0", amount_due_currency: "USD" },
];
const { signal } = new AbortController();
let engine: EngineProcess;

beforeAll(async () => {
  engine = new EngineProcess();
  for (const [table, held] of [
    ["deals", DEALS],
    ["invoices", INVOICES],
  ] as const) {
    const rows = Buffer.from(JSON.stringify(held.map((row, _row) => ({ _row, ...row }))));
    await engine.call(signal, "create", table, TABLES[table].columns);
    await engine.call(signal, "apply", table, { remove: [], rows, count: held.length });
  }
});
afterAll(() => engine.kill());

const run = (sql: string, request: Partial<RunRequest> = {}) =>
  engine.call(signal, "run", { sql, asOf: undefined, maxRows: 100, maxBytes: 100_000, parsed: false, ...request });

test.each([
  ["select sum(amount), count(*) from deals where currency = 'EUR'; -- done", [["100.25", 2]]],
  ["select amount, close_date from main.DEALS where id = 'b'", [["100", "2026-01-02"]]],
  [
    "select created_at, created_at::timestamptz from deals where id = 'c'",
    [["2026-01-01T10:00:00Z", "2026-01-01T10:00:00Z"]],
  ],
  [
    "select account_ids, [amount], 9007199254740993, 0.0 from deals where id = 'a'",
    [[["crm:1"], ["10.5"], "9007199254740993", "0"]],
  ],
  ["select 1 / 0, 'nan'::double, -1e999", [["Infinity", "NaN", "-Infinity"]]],
  ["with recursive r(n) as (select 1 union all select n + 1 from r where n < 2) from r", [[1], [2]]],
  ["with deals as (from deals where id = 'a'), b as (from deals) select id from b", [["a"]]],
  [
    "select id, rank() over (order by amount desc) from deals order by 2 desc",
    [
      ["c", 3],
      ["a", 2],
      ["b", 1],
    ],
  ],
  ["select count(*) from (describe deals)", [[TABLES.deals.columns.length]]],
  [`select ${"1 + ".repeat(300)}1`, [[301]]],
  [`select count(*) from (${"select 1 union all ".repeat(300)}select 1)`, [[301]]],
])("answers query %#", async (sql, rows) => {
  expect((await run(sql, { parsed: true })).rows).toEqual(rows);
});

test.each([
  ["", "empty"],
  ["select 1; select 2", "one at a time"],
  ["select 1\0 where false", "NUL"],
  ["delete from deals", "read-only"],
  ["attach ':memory:' as other", "read-only"],
  ["pragma version", "read-only"],
  ["set threads = 1", "read-only"],
  ["from read_csv('missing.csv')", "read_csv is not allowed"],
  ["from 'missing.csv'", "no table"],
  ["from query('select 1')", "query is not allowed"],
  ["select current_setting('threads')", "not allowed"],
  ["select ('threads').current_setting()", "not allowed"],
  ["select json_serialize_plan('select 1')", "not allowed"],
  ["from range((select count(*) from duckdb_settings()))", "not allowed"],
  ["with pg_settings as (from pg_settings) from pg_settings", "reserved"],
  ["from (with x as (select 1) from x), x", "no table x"],
  ["from held.deals", "no table"],
  ["select _row from deals", "not found"],
  ["from information_schema.tables", "/api/v1/tables"],
  ["show tables", "/api/v1/tables"],
  ["select $1", "no parameters"],
  ["from deal", "Did you mean deals?"],
  ["select d.closedate from deals d", "Did you mean close_date?"],
  ['from deals where owner = "Zoe"', "single quotes"],
  ["select at from messages", 'write it as "at"'],
  ["select if(range = 50, error('half way'), range) from range(60)", "half way"],
  [`select ${"1 + ".repeat(5000)}1`, "depth"],
])("refuses query %#", async (sql, words) => {
  await expect(run(sql)).rejects.toMatchObject({ code: "invalid_input", message: expect.stringContaining(words) });
});

test.each(["select nonsense from deals", "select nonsense(1)", "select 'x'::int", "select name, count(*) from deals"])(
  "the mistake in %s is told without the engine's name for it",
  async (sql) => {
    await expect(run(sql)).rejects.toThrow(/^The SQL could not be run: (?!.*\bError:)/s);
  },
);

test("a result that is cut says so, and one that just fits does not", async () => {
  expect(await run("from range(3)", { maxRows: 3 })).toMatchObject({ truncated: false, notes: [] });
  expect(await run("from range(100000000000)", { maxRows: 2 })).toMatchObject({
    rows: [[0], [1]],
    truncated: true,
    notes: [expect.stringContaining("2 rows")],
  });
  expect(await run("select repeat('x', 60) from range(3)", { maxBytes: 100 })).toMatchObject({
    truncated: true,
    notes: [expect.stringContaining("100 bytes")],
  });
});

test("an amount beyond 64 bits loads exactly, and a changed row replaces the old one", async () => {
  const amount = "123456789012345678901234.000001";
  const batch = (row: object, remove: number[]) => ({ remove, rows: Buffer.from(JSON.stringify([row])), count: 1 });
  await engine.call(signal, "create", "subscriptions", TABLES.subscriptions.columns);
  await engine.call(signal, "apply", "subscriptions", batch({ _row: 7, amount: "1" }, []));
  await engine.call(signal, "apply", "subscriptions", batch({ _row: 7, amount }, [7]));
  expect((await run("select amount from subscriptions")).rows).toEqual([[amount]]);
});

test("asOf moves the clock for one query only", async () => {
  const sql = "select current_date, today(), now(), current_timestamp";
  const asOf = "2020-02-03T04:05:06Z";
  expect((await run(sql, { asOf })).rows).toEqual([["2020-02-03", "2020-02-03", asOf, asOf]]);
  expect((await run(sql)).rows[0]?.[0]).not.toBe("2020-02-03");
});

test.each([
  ["select sum(amount) from deals", "mixes currencies"],
  ["select sum(amount) over () from deals", "mixes currencies"],
  ["select currency, sum(amount) from deals group by rollup (currency)", "mixes currencies"],
  [
    "with t as (select currency, sum(amount) total from deals group by all) select avg(total) from t",
    "mixes currencies",
  ],
  ["select sum(x) from (select amount x from deals)", "may mix currencies"],
  ["select currency, sum(amount_due) from invoices group by 1", "leaves out rows whose amount_due is null"],
  ["select avg(i.amount_due) from invoices i", "leaves out rows whose amount_due is null"],
  ["select sum(case when status = 'open' then amount_due * 2 else 0 end) from invoices", "leaves out rows"],
  ["select sum(amount * win_rate) from deals, (select 0.5 as win_rate)", "mixes currencies"],
  ["from deals d where d.stage = 'won'", "nearest values are 'Closed Won'"],
  ["with t as (from deals) from t where status not in ('Open')", "nearest values are 'open'"],
  ["from deals where list_contains(account_ids, 'crm:2')", "nearest values are 'crm:1'"],
])("notes %s", async (sql, words) => {
  expect((await run(sql)).notes).toEqual([expect.stringContaining(words)]);
});

test.each([
  "select currency, sum(amount) from deals group by 1",
  "select owner, sum(amount) from deals group by owner",
  "select sum(amount_due) from invoices where status = 'paid'",
  "select sum(case when status = 'paid' then amount_due end) from invoices",
  "select sum(amount * fx_rate) from deals, (select 1.1 as fx_rate)",
  "select sum(amount), sum(coalesce(amount_due, amount)) from invoices",
  "select sum(amount) filter (currency = 'USD'), sum(case when currency = 'EUR' then amount else 0 end) from deals",
  "select sum(amount * case currency when 'EUR' then 1.1 else 1 end) from deals",
  "select sum(case when amount > 5 then 1 end) from deals",
  "select sum(amount) over (partition by currency) from deals",
  "from deals where status = 'lost' and owner = 'Ana' and close_date = '2020-01-01'",
  "from (select upper(stage) as stage from deals) where stage = 'PROPOSAL'",
])("has no note for %s", async (sql) => {
  expect((await run(sql)).notes).toEqual([]);
});

test("a column that is used as a method's receiver counts as used, so that its being hidden is said", async () => {
  const { columns } = await engine.call(signal, "judge", "select id from deals where owner.lower() = 'ana'");
  expect(columns).toContain("owner");
});
