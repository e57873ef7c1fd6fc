// What the server and an engine's process tell each other. An engine answers one call at a time.
import type { Column, TableName } from "../records/tables.ts";
import type { ErrorCode } from "../support/errors.ts";
import type { QueryResult } from "./result.ts";
import type { Batch } from "./tables/table-source.ts";

export interface Judged {
  tables: TableName[];
  /** The names of the columns that the statement uses. Undefined when it may use any. */
  columns: string[] | undefined;
}

export interface RunRequest {
  sql: string;
  /** An ISO instant. */
  asOf: string | undefined;
  maxRows: number;
  maxBytes: number;
  parsed: boolean;
}

export interface Profile {
  rows: number;
  values: Map<string, string[]>;
}

export interface EngineCalls {
  judge(sql: string): Promise<Judged>;
  /** Makes the table anew, with no rows. */
  create(table: TableName, columns: Column[]): Promise<void>;
  apply(table: TableName, batch: Batch): Promise<void>;
  run(request: RunRequest): Promise<Omit<QueryResult, "coverage" | "tables">>;
  profile(table: TableName): Promise<Profile>;
}

export type ToEngine = { method: keyof EngineCalls; input: unknown[] } | "interrupt";

export type FromEngine =
  | { result: unknown }
  | { refusal: { code: ErrorCode; message: string; details: Record<string, unknown> | undefined } }
  /** Something that is no fault of the query's. Its words are for the log. */
  | { fault: string }
  | { isOutOfMemory: true };
