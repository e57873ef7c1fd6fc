// node bench/destinations.ts [RECORDS] [TYPE...]: delivers accounts, deals and tickets that hold RECORDS (default
// 1,000,000), and then 100 changes. Memory is the whole server's, read from /proc.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "../test/fixtures/postgres-server.ts";
import { percentile, report, timed } from "./support/load.ts";
import { replicaChild } from "./support/replica-child.ts";

const CHANGES = 100;
const EDITS = 3;
const [size = "1000000", ...asked] = process.argv.slice(2);
const types = asked.length > 0 ? asked : ["parquet", "iceberg", "sqlite", "postgres"];

const dataDir = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
const postgres = types.includes("postgres") ? await startPostgres() : undefined;
const settingsOf = (type: string) => ({
  type,
  mode: type === "parquet" ? "overwrite" : "append_dedup",
  tables: ["accounts", "deals", "tickets"],
  ...(type === "postgres" ? { url: postgres?.url } : { path: path.join(dataDir, `to-${type}`) }),
});
const destinations = Object.fromEntries(types.map((type) => [type, settingsOf(type)]));
const server = await replicaChild(dataDir, Number(size), { destinations });
const megabytes = () => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))?.[1]) / 1024;

async function run(name: string): Promise<Record<"inserted" | "updated", number>> {
  const { id } = await server.call(`/destinations/${name}/run`, {});
  for (;;) {
    const [{ endedAt, error, tables }] = (await server.call(`/destinations/${name}/runs?id=${id}`)).data;
    if (error) throw new Error(error);
    const sum = (count: string) =>
      (tables as Record<string, number>[]).reduce((all, one) => all + (one[count] ?? 0), 0);
    if (endedAt) return { inserted: sum("inserted"), updated: sum("updated") };
    await sleep(50);
  }
}

try {
  for (const type of types) {
    const [before, loading, waits] = [megabytes(), timed(run(type)), [] as number[]];
    let peak = before;
    while (!(await Promise.race([loading, sleep(20)]))) {
      waits.push((await timed(fetch(`${server.url}/healthz`).then((response) => response.text())))[0]);
      peak = Math.max(peak, megabytes());
    }
    const [[ms, { inserted }], p99] = [await loading, percentile(waits, 0.99)];
    const whole = `${type}: ${inserted.toLocaleString("en")} records in ${(ms / 1000).toFixed(1)} s`;
    const memory = `${type}: ${peak.toFixed(0)} MB at most, from ${before.toFixed(0)} MB`;
    if (type === "parquet" || type === "iceberg") {
      report(whole, "under 60 s", ms < 60_000);
      report(memory, "under 500 MB", peak < 500);
    } else console.log(`${whole}\n${memory}`);
    report(`${type}: /healthz meanwhile, p99 ${p99.toFixed(1)} ms of ${waits.length}`, "under 50 ms", p99 < 50);
    if (type === "parquet") continue;
    const times: number[] = [];
    for (let edit = 0; edit < EDITS; edit++) {
      await server.edit(`Owner ${type} ${edit}`, CHANGES);
      const [time, { updated }] = await timed(run(type));
      if (updated !== CHANGES) throw new Error(`${updated} rows were updated, and not ${CHANGES}.`);
      times.push(time);
    }
    const shown = times.map((time) => (time / 1000).toFixed(2)).join(", ");
    report(`${type}: runs after ${CHANGES} changes took ${shown} s`, "under 2 s", Math.max(...times) < 2000);
  }
} finally {
  await server.stop();
  await postgres?.stop();
  rmSync(dataDir, { recursive: true, force: true });
}
