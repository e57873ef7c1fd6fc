// On one PostgreSQL: throughput beside the SDK's DatabaseTaskStore, the database's work for a task, the delay of an
// event between nodes, and how waiting work scales. Reading the database's CPU time needs Linux.
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { startPostgres } from "../test/fixtures/postgres-server.ts";
import { completeTask, completeTasks, median, post, report, sendParams } from "./support/load.ts";
import { type BenchServer, startAttache, startSdk } from "./support/servers.ts";

const ROUNDS = 3;
const TASKS = { sdk: 1000, attache: 4000 };
const WAITING = { concurrency: 50, waitMs: 1000, tasks: 1800 };
const WARM_UP_TASKS = 1000;
const TIMED_EVENTS = 300;

process.env.ATTACHE_SECRET_KEY = randomBytes(32).toString("base64");
const postgres = await startPostgres();
const admin = new pg.Client(postgres.url);
await admin.connect();
let databases = 0;

async function newDatabase(): Promise<string> {
  await admin.query(`create database bench${++databases}`);
  return postgres.url.replace(/postgres$/, `bench${databases}`);
}

async function withNodes<Result>(configs: object[], work: (nodes: BenchServer[]) => Promise<Result>): Promise<Result> {
  const database = await newDatabase();
  const nodes = await Promise.all(configs.map((config) => startAttache({ database, ...config })));
  return work(nodes).finally(() => Promise.all(nodes.map((node) => node.stop())));
}

/** Of the server's processes, living and ended. Linux counts in hundredths of a second. */
function databaseCpuMs(): number {
  let ticks = 0;
  for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    try {
      const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]!.split(" ").map(Number);
      if (Number(pid) !== postgres.pid && fields[1] !== postgres.pid) continue;
      for (const time of fields.slice(11, 15)) ticks += time;
    } catch {
      // The process has just ended.
    }
  }
  return ticks * 10;
}

async function databaseWork(): Promise<number[]> {
  const { rows } = await admin.query({
    text: `select pg_current_wal_lsn() - '0/0', pg_current_xact_id()::text, pg_database_size('bench${databases}')`,
    rowMode: "array",
  });
  return [databaseCpuMs(), ...(rows[0] ?? []).map(Number)];
}

async function reportWork(path: string, node: BenchServer): Promise<void> {
  const before = await databaseWork();
  const rate = await completeTasks(node, TASKS.attache);
  const [cpu = 0, wal = 0, commits = 0, disk = 0] = (await databaseWork()).map(
    (total, index) => (total - before[index]!) / TASKS.attache,
  );
  const work = `${cpu.toFixed(2)} ms of CPU, ${wal.toFixed(0)} bytes of WAL, ${commits.toFixed(2)} commits`;
  console.log(
    `        a task ${path} costs PostgreSQL ${work} and ${disk.toFixed(0)} bytes on disk (${rate.toFixed(0)} a second)`,
  );
}

async function throughput(): Promise<void> {
  const sdk = await startSdk(await newDatabase());
  await withNodes([{}], async ([node]) => {
    const rates: [number[], number[]] = [[], []];
    // The first round warms up.
    for (let round = 0; round <= ROUNDS; round++) {
      rates[0].push(await completeTasks(sdk, TASKS.sdk));
      rates[1].push(await completeTasks(node!, TASKS.attache));
    }
    await sdk.stop();
    const [theirs = 0, ours = 0] = rates.map((all) => median(all.slice(1)));
    const figure = `${ours.toFixed(0)} tasks a second, ${(ours / theirs).toFixed(2)} times DatabaseTaskStore's ${theirs.toFixed(0)}`;
    report(figure, "2 times", ours >= 2 * theirs);
    await reportWork("run where it was accepted", node!);
  });
}

/** From the time that the worker stamps on a task's last status, before its commit, to its arrival from the API node. */
async function eventDelay(node: BenchServer): Promise<number> {
  const { body } = await post(node, "SendStreamingMessage", sendParams({ waitMs: 100 }));
  for await (const chunk of body) {
    const stamp = /COMPLETED","timestamp":"([^"]+)/.exec(String(chunk))?.[1];
    if (stamp) return Date.now() - Date.parse(stamp);
  }
  throw new Error("The stream ended before its task.");
}

async function betweenNodes(): Promise<void> {
  await withNodes([{ role: "api" }, { role: "worker" }], async ([api]) => {
    await completeTasks(api!, TASKS.sdk);
    const delays = await Promise.all(
      Array.from({ length: TIMED_EVENTS }, (_, index) => sleep(index * 20).then(() => eventDelay(api!))),
    );
    const p95 = delays.sort((left, right) => left - right)[Math.floor(TIMED_EVENTS * 0.95)] ?? Number.NaN;
    report(
      `an event reaches another node's stream in ${p95} ms at p95, ${median(delays)} at p50`,
      "under 50 ms",
      p95 < 50,
    );
    await reportWork("passed to a worker", api!);
  });
}

/** Sends round robin, with twice as many open as there are slots. */
function waitingRate(count: number): Promise<number> {
  const { concurrency, waitMs } = WAITING;
  const tasks = (WAITING.tasks * count) / 3;
  return withNodes(Array(count).fill({ tasks: { concurrency } }), async (nodes) => {
    // A node that has just started is slow, and three of them share the machine.
    for (const node of nodes) await completeTasks({ ...node, key: nodes[0]!.key }, WARM_UP_TASKS);
    const started = performance.now();
    let sent = 0;
    const caller = async () => {
      while (sent < tasks) await completeTask({ ...nodes[sent++ % count]!, key: nodes[0]!.key }, { waitMs });
    };
    await Promise.all(Array.from({ length: 2 * concurrency * count }, caller));
    return (tasks * 1000) / (performance.now() - started);
  });
}

try {
  await throughput();
  await betweenNodes();
  const [one, three] = [await waitingRate(1), await waitingRate(3)];
  const figure = `three nodes complete ${three.toFixed(0)} waiting tasks a second, ${(three / one).toFixed(2)} times one node's ${one.toFixed(0)}`;
  report(figure, "2.5 times", three >= 2.5 * one);
} finally {
  await admin.end();
  await postgres.stop();
}
