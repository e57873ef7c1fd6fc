import { AttacheError, type ErrorCode } from "../../../support/errors.ts";
import type { CallOptions } from "../../connection.ts";
import { GapLog } from "../lookup/gap-log.ts";

/** Trying again would not cure these. */
const LASTING: ErrorCode[] = ["forbidden", "not_found", "limit_exceeded", "invalid_input"];
/** How vendors refuse a page token that has expired. */
const STALE_TOKEN: ErrorCode[] = ["invalid_input", "not_found", "conflict", "address_refused"];

export function mayBeStaleToken(error: unknown): boolean {
  return error instanceof AttacheError && STALE_TOKEN.includes(error.code);
}

export function isRefusal(error: unknown): boolean {
  return mayBeStaleToken(error) || (error instanceof AttacheError && LASTING.includes(error.code));
}

/** Sync goes on without a table or join whose failure will last. Any other failure stops the pass. */
export function syncGapLog(options: CallOptions): GapLog {
  return new GapLog(options, ({ code }) => LASTING.includes(code));
}
