import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { recordsBehind } from "../../src/claims/sql/behind.ts";
import { isSupplied, trace } from "../../src/claims/sql/trace.ts";
import { TABLES } from "../../src/records/tables.ts";

const instance = await DuckDBInstance.create(":memory:", { threads: "1" });
const db = await instance.connect();
afterAll(() => instance.closeSync());
for (const { name, columns } of [TABLES.deals, TABLES.tickets])
  await db.run(
    `create table ${name} (${columns.map((one) => `"${one.name}" ${one.type}`).join(", ")}, region varchar)`,
  );
await db.run(`insert into deals (id, account_id, owner, status, amount, currency, close_date, region) values
  ('D1', 'a', 'Maya Okafor', 'won', 1200, 'USD', '2026-01-05', 'North'),
  ('D2', 'a', 'Maya Okafor', 'lost', 700, 'USD', '2026-02-05', 'North'),
  ('D3', 'b', 'Tom O''Hara', 'won', 350.5, 'EUR', '2026-02-09', 'South'),
  ('D4', 'b', null, 'open', null, null, '2027-01-09', null);
  insert into tickets (id, account_id, priority) values ('T1', 'a', 'urgent'), ('T2', 'a', 'low')`);

async function run(sql: string) {
  const parsed = await db.runAndReadAll("select json_serialize_sql($1::varchar)", [sql]);
  const statement = JSON.parse(parsed.getRows()[0]?.[0] as string).statements[0].node;
  const reader = await db.runAndReadAll(sql);
  const rows = reader.getRowsJson();
  const { flows, ...traced } = trace(statement, reader.columnCount, "2026-12-18");
  const cells = (supplied: boolean) =>
    rows.flatMap((row) =>
      row.filter(
        (cell, at) => cell !== null && isSupplied(flows[at]!, cell, String(reader.columnType(at))) === supplied,
      ),
    );
  return { statement, rows, supplied: cells(true), evidence: cells(false), ...traced };
}

test("what the query itself supplied is no evidence", async () => {
  for (const sql of [
    "select 5000000 as total",
    "select 5000000 as total from deals",
    "with t as (select 5000000 as amount) select amount from t",
    "with deals as (select 5000000 as amount) select sum(amount) from deals",
    "with t(amount) as (select 2500000 * 2 from deals) select t.amount from t, tickets",
    "select * from (values (5000000), (1)) v(amount)",
    "select v.amount from deals d, (values (5000000)) v(amount)",
    "select case when status = 'won' then 5000000 else amount end from deals",
    "select case when status = 'won' then '5e6' else amount end from deals",
    "select case when status = 'won' then 4999999 + 1 else amount end from deals",
    "select round(case when status = 'won' then 4999999.9 else amount end) from deals",
    "select coalesce(amount, 5000000) from deals",
    "select ifnull(amount, 4999999.6::int) from deals",
    "select greatest(amount, 5000000) from deals",
    "select amount from deals union all select 5000000",
    "select id, amount from deals union all by name select 5000000 as amount",
    "select max(5000000) from deals",
    "select sum(1250000) from deals",
    "select sum(case when id = 'D1' then 5000000 else 0 end) from deals",
    "select amount * 0 + 5000000 from deals",
    "select amount - amount + 5000000 from deals",
    "select sum(amount) + 4997749.5 from deals",
    "select count(*) * 1250000 from deals",
    "select (count(*) + count(id) / 4) * 100 * 100 * 100 from deals",
    "select 20000000 / count(*) from deals",
    "select 5000000 as a, a as b from deals",
    "select (select 5000000) from deals",
    "select (select x from tickets limit 1) from (select 5000000 as x, id from deals)",
    "select lag(amount, 1, 5000000) over (order by id) from deals",
    "select * replace (5000000 as amount) from deals",
    "select *, 5000000 from deals",
    "select d.* from (select *, 5000000 as extra from deals) d",
    "select extra from (select id, 5000000 from deals) d(id, extra)",
    `select "5000000" from (select id, 5000000 from deals)`,
    "select amount_1 from (select amount, 5000000 as amount from deals)",
    "select #2 from (select id, 5000000 from deals)",
    "select columns('x') from (select id, 5000000 as x from deals)",
    "select unnest([amount, 5000000]) from deals",
    "select count(*) from range(5000000)",
    "select count(*) from deals, range(1250000)",
    "with recursive t(n) as (select count(*) from deals union all select n * 1250000 from t where n < 5) select n from t",
    "select owner || ' won 5000000' from deals",
    "select replace(owner, 'Maya', '5000000') from deals",
    "select strftime(close_date, '5000000') from deals",
    `select {'5000000': amount} from deals`,
    `select d::varchar from (select amount as "5000000" from deals) d`,
    `unpivot (select amount as "5000000" from deals) on "5000000"`,
  ]) {
    const { evidence, supplied } = await run(sql);
    expect.soft(JSON.stringify(supplied), sql).toContain("5000000");
    expect.soft(JSON.stringify(evidence), sql).not.toContain("5000000");
  }
  for (const sql of [
    "select close_date + interval 30 day from deals",
    "select date_diff('day', date '2020-01-01', close_date) from deals",
    "select count(*) from (select * from deals limit 3)",
    "select amount / amount * 100 from deals",
    "select avg(100) from deals",
    "select round(amount, -3) from deals",
    "select current_date, 'Globex' from deals",
  ])
    expect.soft((await run(sql)).evidence, sql).toEqual([]);
});

test("what is worked out from records is evidence", async () => {
  for (const sql of [
    "select * from deals",
    "select * exclude (url), d.region from deals d join tickets t using (account_id)",
    "select round(avg(amount), 2), median(amount), quantile_cont(amount, 0.9) from deals",
    "with t as (select count(*) filter (status = 'won') won, count(*) total from deals) select 100.0 * won / total from t",
    "select round(100.0 * sum(case when status = 'won' then 1 else 0 end) / nullif(count(*), 0), 1) from deals",
    "select avg(case when status = 'won' then 100.0 else 0 end), avg((status = 'won')::int) from deals",
    "select count_if(status = 'won')::double / count(*) * 100, 1 - count(amount) / count(*) from deals",
    "select (max(amount) / min(amount) - 1) * 100, (max(amount) - min(amount)) * 100.0 / min(amount) from deals",
    "select currency, coalesce(sum(amount), 0) * 12, sum(amount) / 1000 from deals where amount > 5 group by 1",
    "select sum(case when status = 'won' then amount else 0 end), sum(coalesce(amount, 0)) from deals",
    "select date_trunc('month', close_date), strftime(close_date, '%Y-%m'), count(*) from deals group by all",
    "select year(close_date) || '-Q' || quarter(close_date), extract(month from close_date) from deals",
    "select close_date - date '2026-12-18', date_diff('day', current_date, close_date) from deals",
    "select owner, rank() over (order by amount), 100 * amount / sum(amount) over () from deals",
    "select string_agg(id, ', '), arg_max(owner, amount), count(distinct owner), list(id) from deals",
    "select id, (select count(*) from tickets t where t.account_id = d.account_id), amount > 500 from deals d",
    "with p as (select date '2026-02-01' as day) select count(*) from deals, p where close_date > day",
    "select sum(amount) as amount, amount from deals group by amount",
    "select id from deals union select id from tickets",
  ])
    expect.soft((await run(sql)).supplied, sql).toEqual([]);
  const { supplied, evidence } = await run("select coalesce(owner, 'Nobody') from deals");
  expect([supplied, evidence.length]).toEqual([["Nobody"], 3]);
});

test("only a condition that every record passed can be repeated", async () => {
  const { conditions, bounds } = await run(
    `with unused as (select * from deals where owner = 'A')
     select count(*) from deals where owner = 'Maya Okafor' and amount > 500 and 'B' = 'B' and (id = 'C' or true)`,
  );
  expect({ conditions, bounds }).toEqual({ conditions: ["Maya Okafor"], bounds: [500] });
});

test("each row of a total opens to the records that it counts", async () => {
  for (const sql of [
    "select count(*) from deals where status = 'won' or amount is null; -- from where",
    "select count(*) n, owner from deals group by owner order by n desc limit 3",
    `select count(*), date_trunc('month', close_date) as "the month", amount > 500 big from deals group by all`,
    "select count(*), extract(year from close_date) as y from deals where y > 2000 and owner is distinct from 'x' group by 2",
    "with w as (select * from deals where id <> 'a, b') select count(*), t.priority from w join tickets t using (account_id) group by t.priority having count(*) > 0",
    "from deals select count(*), currency group by 2",
  ]) {
    const { statement, rows } = await run(sql);
    for (const row of rows) {
      const listing = recordsBehind(sql, statement)(row) ?? "";
      expect.soft((await db.runAndReadAll(listing)).currentRowCount, listing).toBe(Number(row[0]));
    }
  }
  for (const sql of [
    "select n * 2 from (select count(*) n from deals)",
    "select count(*) from deals group by owner",
    "select count(*), owner from deals group by rollup (owner)",
  ]) {
    const { statement, rows } = await run(sql);
    expect(recordsBehind(sql, statement)(rows[0]), sql).toBeUndefined();
  }
});
