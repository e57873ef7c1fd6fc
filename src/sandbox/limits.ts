// The limits that docs/sandbox.md states. Those that an operator can set are under `sandbox` in the configuration.
import type { Config } from "../support/config/config-schema.ts";
import { count } from "../text/wording.ts";

export type Limits = Config["sandbox"];
export type Limit = "time" | "wait" | "memory" | "output" | "calls" | "files" | "writes";

export const MAX_CODE_LENGTH = 200_000;
/** For a whole run, with the time that it waits for its reads. */
export const MAX_RUN_SECONDS = 300;
export const MAX_READS_AT_ONCE = 4;
/** The arguments of one read or proposed write, as JSON. */
export const MAX_CALL_LENGTH = 200_000;
export const MAX_WRITES = 100;
export const MAX_FILES_MADE = 50;
export const MAX_FILE_BYTES_MADE = 5_000_000;
export const MAX_RESULT_DEPTH = 30;
export const MAX_ERROR_LENGTH = 2000;
export const MAX_IDLE_MS = 5 * 60_000;

export function limitWords(limit: Limit, { seconds, memoryMb, outputBytes, calls }: Limits): string {
  const reached: Record<Limit, string> = {
    time: `time limit of ${seconds} s (sandbox.seconds)`,
    wait: `time limit of ${MAX_RUN_SECONDS} s, with its reads`,
    memory: `memory limit of ${memoryMb} MB (sandbox.memoryMb)`,
    output: `output limit of ${count(outputBytes, "byte")} (sandbox.outputBytes)`,
    calls: `limit of ${count(calls, "call")} (sandbox.calls)`,
    files: `limit of ${MAX_FILES_MADE} files and ${count(MAX_FILE_BYTES_MADE, "byte")} in them`,
    writes: `limit of ${MAX_WRITES} proposed writes`,
  };
  return `The program was stopped at its ${reached[limit]}.`;
}
