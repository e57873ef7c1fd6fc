// node bench/start-up.ts [LAUNCHER]: how long `attache serve` takes to answer /healthz, on an existing SQLite database
// with no connection. Another build's bin/attache.js is timed in turns with this one's. Memory is read from /proc.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { LAUNCHER } from "../test/fixtures/launcher.ts";
import { percentile } from "./support/load.ts";

const RUNS = 15;

async function start(launcher: string, cwd: string): Promise<[ms: number, megabytes: number]> {
  const startedAt = performance.now();
  const child = spawn(process.execPath, [launcher, "serve"], { cwd, stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(child, "exit");
  try {
    const [output] = await Promise.race([once(child.stdout, "data"), exited]);
    const url = /http:\/\/[\w.:]+/.exec(String(output))?.[0];
    if (!url || !(await fetch(`${url}/healthz`)).ok) throw new Error(`${launcher} did not start. Build it first.`);
    const ms = performance.now() - startedAt;
    return [ms, Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1]) / 1024];
  } finally {
    child.kill("SIGTERM");
    await exited;
  }
}

const cases = [LAUNCHER, ...process.argv.slice(2, 3)].map((launcher) => ({
  launcher: path.resolve(launcher),
  folder: mkdtempSync(path.join(tmpdir(), "attache-bench-")),
  runs: [] as [number, number][],
}));
try {
  for (const { folder } of cases) writeFileSync(path.join(folder, "attache.yaml"), "port: 0\n");
  // The first turn makes the database and fills the compile cache.
  for (let turn = 0; turn <= RUNS; turn++)
    for (const { launcher, folder, runs } of cases) runs.push(await start(launcher, folder));
  for (const { launcher, runs } of cases) {
    const [first, later] = [runs[0]?.[0] ?? 0, runs.slice(1)];
    const median = (at: 0 | 1): string =>
      percentile(
        later.map((run) => run[at]),
        0.5,
      ).toFixed(0);
    console.log(
      `${launcher}: ${median(0)} ms and ${median(1)} MB at p50 of ${RUNS}; the first start took ${first.toFixed(0)} ms`,
    );
  }
} finally {
  for (const { folder } of cases) rmSync(folder, { recursive: true, force: true });
}
