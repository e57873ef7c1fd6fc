// node bench/context.ts [RECORDS] [postgres]: sync, briefs and search at RECORDS (default 1,000,000) and at a tenth of it.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "../test/fixtures/postgres-server.ts";
import { accountName, RECORDS_AN_ACCOUNT } from "./support/generated-source.ts";
import { percentile, report, rpc, sendParams } from "./support/load.ts";

/** As bin/attache.js starts a server. */
const NODE_FLAGS = ["--max-semi-space-size=8", "--heap-growing-percent=20"];
const BRIEFS = 200;
const WARM_UP = 50;
const TARGETS =
  process.argv[3] === "postgres"
    ? { brief: 50, search: 100, ingest: 10_000 }
    : { brief: 20, search: 50, ingest: 15_000 };
const size = Number(process.argv[2] ?? 1_000_000);

async function timeTask(target: { url: string; key: string }, message: object): Promise<number> {
  const started = performance.now();
  const { task } = await rpc(target, "SendMessage", { message: { ...sendParams().message, ...message } });
  if (task.status.state !== "TASK_STATE_COMPLETED" || !task.artifacts?.length)
    throw new Error(JSON.stringify(task.status));
  return performance.now() - started;
}

async function measure(records: number) {
  const accounts = Math.ceil(records / RECORDS_AN_ACCOUNT);
  const dataDir = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
  const postgres = process.argv[3] === "postgres" ? await startPostgres() : undefined;
  const child = fork(
    path.join(import.meta.dirname, "support/context-server.ts"),
    [dataDir, String(accounts), ...(postgres ? [postgres.url] : [])],
    { execArgv: NODE_FLAGS },
  );
  const exited = once(child, "exit");
  const answer = async () => {
    const [message] = await Promise.race([once(child, "message"), exited]);
    if (!message || typeof message !== "object") throw new Error("The server stopped.");
    return message;
  };
  try {
    const target = await answer();
    const shortTask = () => timeTask(target, { metadata: { skill: "load" } });
    for (let run = 0; run < WARM_UP; run++) await shortTask();
    child.send("ingest");
    const syncing = answer();
    const duringSync: number[] = [];
    while (!(await Promise.race([syncing, sleep(20)]))) duringSync.push(await shortTask());

    const briefs: number[] = [];
    for (let run = 0; run < WARM_UP + BRIEFS; run++) {
      briefs.push(
        await timeTask(target, { parts: [{ text: `What do we know about ${accountName((run * 37) % accounts)}?` }] }),
      );
    }
    child.send("search");
    return { ...(await syncing), ...(await answer()), duringSync, brief: percentile(briefs.slice(WARM_UP), 0.95) };
  } finally {
    if (child.connected) child.disconnect();
    await exited;
    await postgres?.stop();
    rmSync(dataDir, { recursive: true, force: true });
  }
}

const tenth = await measure(size / 10);
const { seconds, cpuSeconds, megabytes, duringSync, brief, times, liveRequests } = await measure(size);
const searches = percentile(Object.values<number[]>(times).flat(), 0.95);
const waited = percentile(duringSync, 0.99);
const rate = (time: number) => Math.round(size / time).toLocaleString("en");

console.log(
  `${size.toLocaleString("en")} records, of which 60% are transcript chunks, on ${process.argv[3] ?? "sqlite"}`,
);
report(
  `brief p95 ${brief.toFixed(1)} ms with ${liveRequests} vendor requests`,
  `under ${TARGETS.brief} ms, none`,
  brief < TARGETS.brief && liveRequests === 0,
);
report(
  `${(brief / tenth.brief).toFixed(2)} times the p95 at a tenth of the data`,
  "1.5 at most",
  brief <= 1.5 * tenth.brief,
);
report(`search p95 ${searches.toFixed(1)} ms`, `under ${TARGETS.search} ms`, searches < TARGETS.search);
for (const [shape, own] of Object.entries<number[]>(times))
  console.log(`          ${shape}: p95 ${percentile(own, 0.95).toFixed(1)} ms`);
report(
  `ingest ${rate(seconds)} records a second, ${rate(cpuSeconds)} a second of CPU`,
  TARGETS.ingest.toLocaleString("en"),
  size / seconds >= TARGETS.ingest,
);
report(`peak memory ${Math.round(megabytes)} MB`, "400 MB", megabytes <= 400);
report(
  `a whole A2A task during the sync: p99 ${waited.toFixed(1)} ms of ${duringSync.length}`,
  "under 50 ms",
  waited < 50,
);
