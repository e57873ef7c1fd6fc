import { AttacheError, type ErrorCode } from "../../../support/errors.ts";
import type { CallOptions, ChangeOptions, ChangePage } from "../../connection.ts";
import type { Api } from "../api.ts";
import type { Entity } from "../definition/schema.ts";
import { runCheck } from "../lookup/check.ts";
import { GapLog } from "../lookup/gap-log.ts";
import { isolate, MAX_FAILING_RECORDS } from "../lookup/isolate.ts";
import type { Mapper } from "../lookup/mapper.ts";
import type { ChangeState } from "./change-cursor.ts";

/** Failures that a retry would not cure. */
const LASTING: ErrorCode[] = ["forbidden", "not_found", "limit_exceeded", "invalid_input"];
/** How vendors refuse a page token that has expired. */
const STALE_TOKEN: ErrorCode[] = ["invalid_input", "not_found", "conflict", "address_refused"];

/** One entity of one connection, as a sync pass reads it. */
export interface Stream {
  api: Api;
  mapper: Mapper;
  name: string;
  entity: Entity;
  options: ChangeOptions;
  /** What the passes before this one left. */
  state: ChangeState;
}

/** `postponed` has the ids of the records that could not be read whole. */
export type Content = Pick<ChangePage, "records" | "removed" | "gaps" | "listsAll"> & { postponed?: string[] };

export function mayBeStaleToken(error: unknown): boolean {
  return error instanceof AttacheError && STALE_TOKEN.includes(error.code);
}

/** Whether the vendor will not answer a query at all, as opposed to failing for now. */
export function isRefusal(error: unknown): boolean {
  return mayBeStaleToken(error) || (error instanceof AttacheError && LASTING.includes(error.code));
}

/** `isolate`, for the reads by id that begin a pass. They are the first to meet an outage, which must close no record. */
export function readByIds(
  { api, options }: Stream,
  ids: string[],
  read: Parameters<typeof isolate>[2],
): ReturnType<typeof isolate> {
  return isolate(ids, options, read, async () => (await runCheck(api, undefined, options)).status !== "unknown");
}

/** Sync goes on without a table or join whose failure will last, and without a few records. Anything else stops it. */
export function syncGapLog(options: CallOptions): GapLog {
  const gapLog = new GapLog(options, ({ code }) => LASTING.includes(code));
  gapLog.mayPostpone = MAX_FAILING_RECORDS;
  return gapLog;
}
