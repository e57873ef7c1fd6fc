// node bench/responsive.ts [RECORDS] [postgres]: how long /healthz and a task take during a sync, searches and scans.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { request } from "undici";
import { startPostgres } from "../test/fixtures/postgres-server.ts";
import { RECORDS_AN_ACCOUNT } from "./support/generated-source.ts";
import { report, rpc, sendParams } from "./support/load.ts";

/** As bin/attache.js starts a server. */
const NODE_FLAGS = ["--max-semi-space-size=8", "--heap-growing-percent=20"];
const WARM_UP = 50;
const PAUSE_MS = 20;
const LOADS = { ingest: "a sync", search: "searches", scan: "aggregates and scans" };

/** Calls `ask` again and again until `work` ends, and gives its times, the shortest first. */
async function timesDuring(work: Promise<object>, ask: () => Promise<void>): Promise<number[]> {
  const times: number[] = [];
  do {
    const started = performance.now();
    await ask();
    times.push(performance.now() - started);
  } while (!(await Promise.race([work, sleep(PAUSE_MS)])));
  return times.sort((left, right) => left - right);
}

const accounts = Math.ceil(Number(process.argv[2] ?? 1_000_000) / RECORDS_AN_ACCOUNT);
const dataDir = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
const postgres = process.argv[3] === "postgres" ? await startPostgres() : undefined;
const child = fork(
  path.join(import.meta.dirname, "support/context-server.ts"),
  [dataDir, String(accounts), ...(postgres ? [postgres.url] : [])],
  { execArgv: NODE_FLAGS },
);
const exited = once(child, "exit");

async function answer() {
  const [message] = await Promise.race([once(child, "message"), exited]);
  if (!message || typeof message !== "object") throw new Error("The server stopped.");
  return message;
}

try {
  const target = await answer();
  const health = async () => {
    const { statusCode, body } = await request(`${target.url}/healthz`);
    if (statusCode !== 200) throw new Error(await body.text());
    await body.dump();
  };
  const task = async () => {
    const sent = await rpc(target, "SendMessage", {
      message: { ...sendParams().message, metadata: { skill: "load" } },
    });
    if (sent.task.status.state !== "TASK_STATE_COMPLETED") throw new Error(JSON.stringify(sent.task.status));
  };
  for (let run = 0; run < WARM_UP; run++) await Promise.all([health(), task()]);
  for (const [step, load] of Object.entries(LOADS)) {
    child.send(step);
    const work = answer();
    const [checks, tasks] = await Promise.all([timesDuring(work, health), timesDuring(work, task)]);
    const [slowest, p99] = [checks.at(-1)!, tasks[Math.ceil(tasks.length * 0.99) - 1]!];
    report(
      `/healthz during ${load}: ${slowest.toFixed(1)} ms at worst, of ${checks.length}`,
      "under 100 ms",
      slowest < 100,
    );
    report(`a task during ${load}: p99 ${p99.toFixed(1)} ms, of ${tasks.length}`, "under 50 ms", p99 < 50);
  }
} finally {
  if (child.connected) child.disconnect();
  await exited;
  await postgres?.stop();
  rmSync(dataDir, { recursive: true, force: true });
}
