import { parentPort, workerData } from "node:worker_threads";
import { AttacheError } from "../../../src/support/errors.ts";
import type { Outcome } from "./fuzzer.ts";
import { type Input, TARGETS, type Target } from "./targets.ts";

/** A crash that was caught and passed on as if it were a reason. */
const NO_CAUSE =
  /call stack size|Cannot read propert|Cannot convert|is not (a function|iterable)|Invalid (string length|array length|time value)|circular structure|reading it failed|\[object Object\]/;
const LONGEST_MESSAGE = 20_000;
const inherited = () => Reflect.ownKeys(Object.prototype).length + Reflect.ownKeys(Object).length;
const INHERITED = inherited();

async function attempt(target: Target, input: Input): Promise<Omit<Outcome, "cpuMs">> {
  let problem: string | undefined | void;
  try {
    problem = await TARGETS[target](input, workerData.folder);
  } catch (error) {
    if (!(error instanceof AttacheError)) return { result: "fault", detail: String((error as Error)?.stack ?? error) };
    problem = error.message;
  }
  if (inherited() !== INHERITED) return { result: "fault", detail: "Object or its prototype was changed." };
  if (!problem) return { result: "read", detail: "" };
  if (problem.split("\n").some(({ length }) => length > LONGEST_MESSAGE))
    return { result: "fault", detail: `The message is too long to read: ${problem.slice(0, 150)}` };
  return { result: NO_CAUSE.test(problem) ? "fault" : "refused", detail: problem };
}

parentPort?.on("message", async ({ target, input }) => {
  const before = process.threadCpuUsage();
  const outcome = await attempt(target, input);
  parentPort?.postMessage({ ...outcome, cpuMs: process.threadCpuUsage(before).user / 1000 });
});
