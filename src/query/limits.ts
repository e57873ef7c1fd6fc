// The limits of SQL. docs/sql.md repeats the main ones.
import { AttacheError } from "../support/errors.ts";

export const MAX_SQL_LENGTH = 50_000;
export const MAX_RUN_MS = 20_000;
/** How long one query works on `signals`, and on `findings`. The next query goes on with the accounts that are left. */
export const MAX_RESEARCH_MS = 15_000;
/** For all that comes before the run: the wait for a turn and for replicas, and the loading of tables. */
export const MAX_PREPARE_MS = 180_000;
/** DuckDB's own count, which includes the tables. */
export const MAX_MEMORY_MB = 1024;
/** DuckDB does not count all that it allocates, so the whole process has a limit too. */
export const MAX_PROCESS_MB = 2048;
export const MAX_ROWS = 10_000;
export const MAX_RESULT_BYTES = 8_000_000;
export const MAX_PENDING_A_WORKSPACE = 200;
export const MAX_DATABASES = 6;
export const MAX_IDLE_MS = 10 * 60_000;
/** A described column lists its values when it has no more than this many. */
export const MAX_LISTED_VALUES = 40;

export function tooSlow(limitMs: number): AttacheError {
  const advice = "Filter earlier, and check that every join has a condition.";
  const message = `The query was stopped at its time limit of ${limitMs / 1000} s. ${advice}`;
  return new AttacheError("invalid_input", message, { details: { limit: "time" } });
}

export function outOfMemory(): AttacheError {
  const advice = "Name fewer tables, filter or group earlier, and check that every join has a condition.";
  const message = `The query was stopped at its memory limit of ${MAX_MEMORY_MB} MB. ${advice}`;
  return new AttacheError("invalid_input", message, { details: { limit: "memory" } });
}
