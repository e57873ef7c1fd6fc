import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { Worker } from "node:worker_threads";
import fc from "fast-check";
import { INPUTS } from "./inputs.ts";
import type { Input, Target } from "./targets.ts";

export interface Outcome {
  /** An input is refused when it ends in an AttacheError or a reported problem. */
  result: "read" | "refused" | "fault";
  detail: string;
  cpuMs: number;
}

/** The stack is the main thread's size, where a worker's would be four times that. */
const CAPS = { maxOldGenerationSizeMb: 256, stackSizeMb: 1 };

/** The inputs of the seeds from `first` on. Each depends on its own seed alone. */
export function* inputsOf(target: Target, first: number): Generator<[seed: number, input: Input]> {
  const arbitrary = fc.noBias(INPUTS[target]());
  for (let seed = first; ; seed++) yield [seed, fc.sample(arbitrary, { seed, numRuns: 1 })[0]];
}

/** Tries inputs in a worker, which is replaced after one that hangs or exhausts its heap. */
export class Fuzzer {
  readonly #folder = mkdtempSync(path.join(tmpdir(), "attache-fuzz-"));
  readonly #deadlineMs: number;
  #worker: Worker | undefined;

  constructor(deadlineMs: number) {
    this.#deadlineMs = deadlineMs;
  }

  async try(target: Target, input: Input): Promise<Outcome> {
    const worker = (this.#worker ??= new Worker(new URL("./worker.ts", import.meta.url), {
      workerData: { folder: mkdtempSync(path.join(this.#folder, "worker-")) },
      execArgv: [],
      resourceLimits: CAPS,
    }));
    const signal = AbortSignal.timeout(this.#deadlineMs);
    worker.postMessage({ target, input });
    try {
      return (await once(worker, "message", { signal }))[0];
    } catch (error) {
      this.#worker = undefined;
      await worker.terminate();
      return { result: "fault", detail: signal.aborted ? "It hangs." : String(error), cpuMs: 0 };
    }
  }

  async close() {
    await this.#worker?.terminate();
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
