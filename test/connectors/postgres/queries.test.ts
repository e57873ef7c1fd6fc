import { randomUUID } from "node:crypto";
import { expect, test, vi } from "vitest";
import { openPostgres, passOf, productDatabase } from "../../fixtures/connectors/product-database.ts";

const TABLE = `create table use (id int, account_domain text default 'fern.example', metric text default 'seats',
  period date default '2026-11-01', value numeric default 5, updated_at timestamptz default clock_timestamp());`;
const usage = (sql = "select * from use", more = {}) => ({ queries: { use: { kind: "usage", sql, ...more } } });
const byCursor = (cursor = "updated_at") => ({ ...usage("select * from use", { cursor }), lookbackSeconds: 0 });

/** Other tests' open transactions hold the cursor back, so this passes until it has moved. */
async function settled(connection, ids: string[]) {
  let cursor: string | null = null;
  const check = async () => {
    const pass = await passOf(connection, "use", cursor);
    cursor = pass.cursor;
    expect([pass.isFull, pass.ids]).toEqual([false, ids]);
  };
  await vi.waitFor(check, { timeout: 20_000 });
  return cursor;
}

test("columns named for common fields need no mapping, and keep their exact values", async () => {
  const { url } = await productDatabase();
  const sql = `select 9007199254740993 id, 'Fern Ltd' account_name, 'Canceled' status, 12345678901234567.89 amount,
    'eur' currency, date '2027-01-01' renews_at, timestamptz '2026-03-01 23:30:00.123456-05' updated_at, 'EMEA' area; -- end`;
  const connection = openPostgres(url, {
    queries: { plans: { kind: "subscription", sql, columns: { Region: "area" } } },
  });
  expect((await passOf(connection, "plans")).records).toMatchObject([
    {
      id: "9007199254740993",
      account: { names: ["Fern Ltd"] },
      status: "ended",
      amount: { amount: "12345678901234567.89", currency: "EUR" },
      renewsAt: "2027-01-01",
      updatedAt: "2026-03-02T04:30:00.123Z",
      custom: { Region: "EMEA" },
      raw: { updated_at: "2026-03-02T04:30:00.123456Z" },
    },
  ]);
});

test("a connection's fields and labels apply, and a field that does not exist is named", async () => {
  const { url } = await productDatabase();
  const sql = "select 1 id, 7 account_id, 'Sofort' priority, 'Down' title";
  const settings = { fields: { ticket: { subject: "title", Team: "team" } }, labels: { Sofort: "urgent" } };
  const connection = openPostgres(url, { queries: { cases: { kind: "ticket", sql } } }, settings);
  const { records, gaps } = await passOf(connection, "cases");
  expect(records).toMatchObject([{ subject: "Down", priority: "urgent", account: { crmIds: ["7"] } }]);
  expect(gaps).toEqual(['Query "cases" gives no column "team", which fields.ticket.Team names.']);
  expect(await connection.check()).toMatchObject({ status: "ok", warnings: gaps });
});

test.each([
  "delete from use returning *",
  "select * from use; delete from use",
  "select * from use) x; commit; delete from use; select * from (select 1",
  "with gone as (delete from use returning *) select * from gone",
  "select * from use for update",
  "select *, wipe() from use",
])("nothing is changed by: %s", async (text) => {
  const { url, sql } = await productDatabase(`${TABLE} insert into use values (1);
    create function wipe() returns int language sql as 'delete from use returning 1'`);
  await expect(passOf(openPostgres(url, usage(text)), "use")).rejects.toThrow(/query "use" failed: .*one SELECT/);
  expect((await sql("select * from use")).rowCount).toBe(1);
});

test.each([
  [usage("select seats from use"), 'column "seats" does not exist'],
  [usage("select id, metric, period, account_domain from use"), "no column for value"],
  [usage("select metric, period, value from use"), "no column for the account"],
  [usage("select * from use", { columns: { entitlement: "cap" } }), 'no column "cap"'],
  [usage("select *, id from use"), 'two columns named "id"'],
  [byCursor("metric"), "must be a timestamp"],
  [{ ...usage("select use.* from use, pg_sleep(20)"), statementTimeoutSeconds: 0.5 }, "statement timeout of 0.5 s"],
  [usage("select *, (metric || 'private')::int from use"), "could not be converted"],
])("an error names the query and its cause: %#", async (config, cause) => {
  const { url } = await productDatabase(`${TABLE} insert into use values (1)`);
  const { message } = await passOf(openPostgres(url, config), "use").catch((error) => error);
  expect(message).toContain('query "use" failed');
  expect(message).toContain(cause);
  expect(message).not.toMatch(/private|from use/);
});

test("check names a table that the user may not read", async () => {
  const { url, sql } = await productDatabase(TABLE);
  const role = `reader_${randomUUID().slice(0, 8)}`;
  const schema = (await sql("select current_schema() name")).rows[0].name;
  await sql(`create role ${role} login; grant usage on schema ${schema} to ${role}`);
  const checked = await openPostgres(url.replace(/\/\/[^@]+@/, `//${role}@`), usage()).check();
  await sql(`drop owned by ${role}; drop role ${role}`);
  expect(checked).toEqual({ status: "failed", detail: expect.stringContaining("permission denied for table use") });
});

test("rows that cannot be mapped are named, and the rest are read", async () => {
  const { url } = await productDatabase(`${TABLE} insert into use (id) values (1), (2), (3), (4), (5), (5);
    update use set period = null where id = 2; update use set value = 'NaN' where id = 3;
    update use set metric = repeat('x', 2000) where id = 4`);
  const { ids, gaps } = await passOf(openPostgres(url, { ...usage(), maxRowBytes: 1000 }), "use");
  expect(ids).toEqual(["1", "5"]);
  expect(gaps.join("\n")).toMatch(/Row 2 .*period.*\nRow 3 .*value.*\nRow 4 .*over 1000 bytes.*\nRow 5 .*same id/);
});

test("a pass comes in pages, and says when it stopped at the limit", async () => {
  const { url } = await productDatabase(`${TABLE} insert into use select generate_series(1, 700)`);
  const whole = await passOf(openPostgres(url, { ...usage(), maxRows: 700 }), "use");
  expect([whole.ids.length, whole.gaps, whole.pages[0]?.records.length]).toEqual([700, [], 128]);
  const cut = await passOf(openPostgres(url, { ...usage(), maxRows: 600 }), "use");
  expect([cut.ids.length, cut.gaps]).toEqual([600, ['Only 600 rows of query "use" were read (config.maxRows).']]);
});

test("usage without ids keeps its ids as values change, and keeps rows that share a period", async () => {
  const { url, sql } = await productDatabase(`${TABLE} insert into use values (1), (2)`);
  const connection = openPostgres(url, usage("select account_domain, metric, period, value from use"));
  const { ids } = await passOf(connection, "use");
  await sql("update use set value = 9");
  expect([new Set(ids).size, (await passOf(connection, "use")).ids]).toEqual([2, ids]);
  expect((await connection.record("use", ids[1])).records).toMatchObject([{ id: ids[1], value: 9 }]);
});

test("a cursor loses no tie, microsecond, null, or change after a date in the future", async () => {
  const { url, sql } = await productDatabase(`${TABLE} insert into use (id, updated_at) values
    (1, '2020-01-01 00:00:00Z'), (2, '2020-01-01 00:00:00.000501Z'), (3, '2999-01-01')`);
  const connection = openPostgres(url, byCursor());
  const cursor = await settled(connection, ["2", "3"]);
  await sql(`insert into use (id, updated_at) values
    (4, '2020-01-01 00:00:00.000501Z'), (5, '2020-01-01 00:00:00.000502Z'), (6, null)`);
  expect((await passOf(connection, "use", cursor)).ids).toEqual(["2", "3", "4", "5", "6"]);
  expect((await passOf(openPostgres(url, byCursor("id")), "use", cursor)).isFull).toBe(true);
});

test.each(["updated_at", "id"])("a late commit is not lost by a cursor on %s", async (column) => {
  const { url, sql, session } = await productDatabase(`${TABLE} insert into use values (1)`);
  const connection = openPostgres(url, byCursor(column));
  let cursor = await settled(connection, ["1"]);
  const slow = await session();
  await slow("begin; insert into use values (2)");
  await sql("insert into use values (3)");
  for (let passes = 0; passes < 3; passes++) ({ cursor } = await passOf(connection, "use", cursor));
  await slow("commit");
  expect((await passOf(connection, "use", cursor)).ids).toContain("2");
});

test("callers can only list and get, with values that stay values", async () => {
  const { url } = await productDatabase(`${TABLE} insert into use values (1), (2), (3)`);
  const connection = openPostgres(url, usage());
  const first = await connection.execute("use", "list", { limit: 2 });
  const second = await connection.execute("use", "list", { cursor: first.meta.cursor });
  expect([first.data, second]).toMatchObject([[{ id: 1 }, { id: 2 }], { data: [{ id: 3 }], meta: { cursor: null } }]);
  const got = await Promise.all([1, 2, 3, 1, 2, 3].map((id) => connection.execute("use", "get", { id })));
  expect(got[4]?.data).toMatchObject({ id: 2, period: "2026-11-01" });
  await expect(connection.execute("use", "get", { id: "1' or '1'='1" })).rejects.toThrow("no row has that id");
  await expect(connection.execute("use", "list", { sql: "select 1" })).rejects.toThrow("sql");
  await expect(connection.execute("use", "delete", { id: 1 })).rejects.toThrow("only list or get");
  expect(JSON.stringify(await connection.describe())).not.toContain("from use");
});

test("a live read finds subsidiaries by their parent's id or name", async () => {
  const { url } = await productDatabase();
  const sql = `select * from (values (1, 'Fern', null, null), (2, 'Moss', 1, null), (3, 'Ivy', null, 'Fern Ltd'),
    (4, 'Oak', 9, null)) given (id, name, parent_id, parent_name)`;
  const connection = openPostgres(url, { queries: { customers: { kind: "account", sql } } });
  const { records } = await connection.findAccounts({ parentIds: ["1"], parentNames: ["Fern"] });
  expect(records.map(({ name }) => name)).toEqual(["Moss", "Ivy"]);
});
