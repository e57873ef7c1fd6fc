// node bench/query.ts [RECORDS] [postgres]: a join of accounts, deals and tickets that hold RECORDS (default 1,000,000).
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "../test/fixtures/postgres-server.ts";
import { percentile, report, timed } from "./support/load.ts";
import { replicaChild } from "./support/replica-child.ts";

const WARM_RUNS = 40;
const EDITS = 3;
const size = Number(process.argv[2] ?? 1_000_000);

/** Each run has a day of its own, so that no result could be reused. */
const join = (run: number) => `select a.industry, d.currency, count(*) as deals, sum(d.amount) as total
  from deals d join accounts a on a.id = d.account_id
  where d.status = 'open' and d.close_date >= date '2025-06-01' + ${run}
    and a.id in (select account_id from tickets where open)
  group by all order by total desc`;

const dataDir = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
const postgres = process.argv[3] === "postgres" ? await startPostgres() : undefined;
const server = await replicaChild(dataDir, size, { database: postgres?.url });

try {
  const { url } = server;
  const query = async (sql: string): Promise<unknown[][]> => {
    const { rows } = (await server.call("/query", { sql })) as { rows: unknown[][] };
    if (rows.length === 0) throw new Error(`Nothing was found by ${sql}`);
    return rows;
  };
  const health = async () => (await timed(fetch(`${url}/healthz`).then((response) => response.text())))[0];

  await health();
  const loading = timed(query(join(0)));
  const during: number[] = [];
  while (!(await Promise.race([loading, sleep(10)]))) during.push(await health());
  const [first] = await loading;
  const warm: number[] = [];
  for (let run = 1; run <= WARM_RUNS; run++) warm.push((await timed(query(join(run))))[0]);
  const edits: [number, boolean][] = [];
  for (let edit = 0; edit < EDITS; edit++) {
    await server.edit(`Owner ${edit}`, 1);
    const [ms, rows] = await timed(query("select owner from deals where id = 'deal-0'"));
    edits.push([ms, rows.length === 1 && rows[0]?.[0] === `Owner ${edit}`]);
  }
  const [counts = []] = await query(
    "select (select count(*) from accounts), (select count(*) from deals), (select count(*) from tickets)",
  );

  const [accounts, deals, tickets] = counts.map((count) => Number(count).toLocaleString("en"));
  console.log(`${accounts} accounts, ${deals} deals and ${tickets} tickets, on ${process.argv[3] ?? "sqlite"}`);
  report(`the first join ${(first / 1000).toFixed(1)} s`, "under 10 s", first < 10_000);
  const [p95, p99] = [percentile(warm, 0.95), percentile(during, 0.99)];
  report(`a warm join p95 ${p95.toFixed(1)} ms`, "under 200 ms", p95 < 200);
  report(`/healthz during the first: p99 ${p99.toFixed(1)} ms of ${during.length}`, "under 50 ms", p99 < 50);
  const seen = edits.filter(([, isSeen]) => isSeen).length;
  const slowest = Math.max(...edits.map(([ms]) => ms));
  report(
    `${seen} of ${EDITS} synced changes seen by the next query, in ${slowest.toFixed(0)} ms at most`,
    "all",
    seen === EDITS,
  );
} finally {
  await server.stop();
  await postgres?.stop();
  rmSync(dataDir, { recursive: true, force: true });
}
