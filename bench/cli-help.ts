// How long the built command takes to print help, from the start of its process to the end, beside an empty Node.
import { spawnSync } from "node:child_process";
import { cpus, loadavg } from "node:os";
import { LAUNCHER } from "../test/fixtures/launcher.ts";

const RUNS = 30;
const TARGET_MS = 150;
const COMMANDS = ["--help", "connections --help", "connections add --help", "connections add --describe"];

const cases = [
  { name: "node, doing nothing", args: ["-e", ""] },
  ...COMMANDS.map((line) => ({ name: `attache ${line}`, args: [LAUNCHER, ...line.split(" ")] })),
].map((one) => ({ ...one, times: [] as number[] }));

// In turns, so that a change in load falls on every case alike. The first turn fills the compile cache.
for (let turn = 0; turn <= RUNS; turn++) {
  for (const { name, args, times } of cases) {
    const start = performance.now();
    if (spawnSync(process.execPath, args).status !== 0) throw new Error(`${name} failed. Run npm run build first.`);
    if (turn > 0) times.push(performance.now() - start);
  }
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}`);
console.log(`${RUNS} runs each. The target for --help is under ${TARGET_MS} ms.`);
for (const { name, times } of cases) {
  const sorted = times.toSorted((left, right) => left - right);
  const at = (share: number): string => (sorted[Math.ceil(share * RUNS) - 1] ?? 0).toFixed(0).padStart(4);
  console.log(`${name.padEnd(36)} fastest ${at(1 / RUNS)} ms   p50 ${at(0.5)} ms   p95 ${at(0.95)} ms`);
}
