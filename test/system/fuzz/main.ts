// npm run fuzz -- [TARGET...] [--seconds 7] [--seed 1] [--runs N] [--slow 1500]
import { mkdirSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { Fuzzer, inputsOf } from "./fuzzer.ts";
import { INPUTS } from "./inputs.ts";
import type { Target } from "./targets.ts";

const DEADLINE_MS = 15_000;
const KEPT = path.join(tmpdir(), "attache-fuzz-found");

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seconds: { type: "string", default: "7" },
    seed: { type: "string", default: "1" },
    // In milliseconds. Not a fault, but the same input at ten times the size may hang.
    slow: { type: "string", default: "1500" },
    runs: { type: "string", default: "Infinity" },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(INPUTS, name));
if (unknown) throw new Error(`There is no target "${unknown}". Targets: ${Object.keys(INPUTS).join(", ")}.`);

const fuzzer = new Fuzzer(DEADLINE_MS);
for (const target of (positionals.length > 0 ? positionals : Object.keys(INPUTS)) as Target[]) {
  const counts = { read: 0, refused: 0, fault: 0 };
  const until = Date.now() + Number(values.seconds) * 1000;
  for (const [seed, input] of inputsOf(target, Number(values.seed))) {
    if (Date.now() > until || seed >= Number(values.seed) + Number(values.runs)) break;
    const { result, detail, cpuMs } = await fuzzer.try(target, input);
    counts[result]++;
    if (result !== "fault" && cpuMs < Number(values.slow)) continue;
    const file = path.join(KEPT, `${target}-${seed}-${input.name.replace(/[^\w.-]/g, "")}`);
    mkdirSync(KEPT, { recursive: true });
    writeFileSync(file, input.content);
    const what = result === "fault" ? JSON.stringify(detail.slice(0, 330)) : `Slow: ${Math.round(cpuMs)} ms.`;
    console.log(`${target} --seed ${seed}: ${what} Kept as ${file}`);
  }
  console.log(`${target}: ${counts.read} read, ${counts.refused} refused, ${counts.fault} faults`);
  if (counts.fault > 0) process.exitCode = 1;
}
await fuzzer.close();
