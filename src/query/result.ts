// query/ answers SQL over the records that one caller may read. This file has what its callers give and get.
import type { Coverage } from "../records/coverage.ts";
import type { ColumnType, TableName } from "../records/tables.ts";

/** Decimals, days, instants, integers beyond 2^53, NaN and the infinities are text. */
export type Cell = string | number | boolean | null | Cell[] | { [key: string]: Cell };

export interface QueryOptions {
  signal?: AbortSignal | undefined;
  /** An ISO day or instant for `current_date` and `now()`. The records are still today's. */
  asOf?: string | undefined;
  /** Lowers the limit on rows. */
  maxRows?: number | undefined;
  /** Lowers the limit on the result's size as JSON. */
  maxBytes?: number | undefined;
  /** Lowers the limit on the time that the statement may run. */
  timeoutMs?: number | undefined;
  /** Lowers the time spent on working out `signals` or `findings`, during which other queries may wait. */
  researchMs?: number | undefined;
  /** The oldest replica that the caller accepts. */
  maxAgeSeconds?: number | undefined;
  /** Adds `statement` to the result. */
  parsed?: boolean | undefined;
}

export interface QueryResult {
  columns: { name: string; type: string }[];
  rows: Cell[][];
  coverage: Coverage[];
  /** What a reader would otherwise get wrong, such as a total across currencies. Empty for a sound query. */
  notes: string[];
  /** Whether rows were left out at a limit. A note then says which. */
  truncated: boolean;
  /** The tables that the query names. */
  tables: TableName[];
  /** With `parsed`: the statement's `node`, as DuckDB's `json_serialize_sql` gives it. */
  statement?: unknown;
}

export interface DescribedTable {
  name: TableName;
  description: string;
  /** How many rows the caller may read. Only for a table that was asked for by name. */
  rows?: number;
  /** `values` has a column's fixed values or, for a table that was asked for by name, the few that it holds. */
  columns: { name: string; type: ColumnType; description: string; values?: string[] }[];
}

export interface TablesResult {
  tables: DescribedTable[];
  coverage: Coverage[];
}

/** Runs one read-only statement. A query that cannot run throws `invalid_input`, with words on how to mend it. */
export type Query = (sql: string, options?: QueryOptions) => Promise<QueryResult>;

/** Describes every table or, with their row counts and real values too, those that are named. */
export type DescribeTables = (names?: string[], options?: Pick<QueryOptions, "signal">) => Promise<TablesResult>;
