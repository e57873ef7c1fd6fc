// npm run chaos -- [--tasks 10000] [--per-second 40] [--seed TEXT] [--without-fencing]
import { randomUUID } from "node:crypto";
import { parseArgs } from "node:util";
import { z } from "zod";
import { Teardown } from "../../../../src/support/teardown.ts";
import { runChaos } from "./run.ts";
import { waitsByFault } from "./waits.ts";

const { values } = parseArgs({
  options: {
    tasks: { type: "string", default: "10000" },
    "per-second": { type: "string", default: "40" },
    seed: { type: "string", default: randomUUID().slice(0, 8) },
    "without-fencing": { type: "boolean", default: false },
  },
});
const count = z.coerce.number().positive();
const options = {
  seed: values.seed,
  tasks: count.parse(values.tasks),
  perSecond: count.parse(values["per-second"]),
  fenced: !values["without-fencing"],
};
console.log(`Seed ${options.seed}: at least ${options.tasks} tasks, at up to ${options.perSecond} a second.`);

const teardown = new Teardown();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void teardown.run().then(() => process.exit(1)));
const { errands, evidence, violations, faults, died, watchedChanges } = await runChaos(options, teardown);

const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
console.table({
  tasks: errands.length,
  canceled: errands.filter(({ canceled }) => canceled).length,
  "events streamed": sum(errands.map(({ streamed }) => streamed.length)),
  "streams resumed": sum(errands.map(({ resumes }) => resumes)),
  "pushes received": sum([...evidence.pushes.values()].map(({ length }) => length)),
  "vendor writes": sum([...evidence.writes.values()].map(({ length }) => length)),
  "watched changes": watchedChanges,
  "nodes that died unasked": died,
  violations: violations.length,
});
const waits = waitsByFault(faults);
console.table(waits);
for (const [rule, found] of Map.groupBy(violations, ({ rule }) => rule)) {
  console.log([`${found.length} × ${rule}`, ...found.slice(0, 3).map(({ detail }) => detail)].join("\n  "));
}
const missed = waits.filter((row) => row["slowest, ms"] > row["target, ms"]);
for (const row of missed) console.log(`MISSED: after ${row.fault}, a task waited ${row["slowest, ms"]} ms.`);
process.exit(violations.length > 0 || died > 0 || missed.length > 0 ? 1 : 0);
