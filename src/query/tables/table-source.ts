// What the SQL engine is given: the rows that one caller may read, and how a copy of them is kept current.
import type { Principal } from "../../access/principal.ts";
import type { SourceState } from "../../context/bulk/bulk-read.ts";
import type { Coverage } from "../../records/coverage.ts";
import type { Column, Table, TableName } from "../../records/tables.ts";

/** The key of each row in a batch: an integer below 2^53, unique in its table. It is no column, and is never shown. */
export const ROW_KEY = "_row";

/** One step towards a table's current rows. Apply batches in order, and `remove` before `rows`. */
export interface Batch {
  /** The `ROW_KEY`s of rows to delete. A changed row is removed and added again. */
  remove: number[];
  /**
   * Rows to add: in UTF-8, a JSON array of objects with `ROW_KEY` and the columns by name. What is absent is null.
   * Decimals, days and instants are strings that cast to their column's type, the instants in UTC with no zone.
   */
  rows: Uint8Array;
  count: number;
}

/** Where one copy of one table stands. Keep it with that copy, and do not look inside. */
export type Mark = object;

export interface TableRead {
  /** True when the batches are all the rows, for a table that is made anew with `columns`. */
  whole: boolean;
  columns: Column[];
  /** None when nothing has changed. */
  batches: AsyncIterable<Batch>;
  /** The mark for the next read, once every batch is applied. After a failure, drop the table and its old mark. */
  mark(): Mark;
}

/** Some tables as one caller finds them, for the length of one query. */
export interface CallerTables {
  /** Equal for callers with equal rights. A revocation, a change of policy, an erasure or a new replica changes it. */
  readonly rightsKey: string;
  /** Differs once an erasure of a person begins, and again once it has ended. */
  readonly erasures: string;
  readonly sources: SourceState[];
  /** A table's columns, with the custom fields that the caller may read. */
  describe(table: TableName): Promise<Table>;
  /** All of a table's rows or, given the mark of a copy under the same `rightsKey`, what has changed. One at a time. */
  read(table: TableName, since?: Mark): Promise<TableRead>;
  /** Whether the last read left work undone, so that reading again from its mark gives more. */
  isUnfinished(table: TableName): boolean;
  /**
   * What the tables that were opened rest on. Ask after reading them, since it counts values that were not understood.
   * @param columns The names of the columns that the query uses, where known, so that others raise no warning.
   */
  coverage(columns?: string[]): Promise<Coverage[]>;
  /** Whether a person, connection or workspace has been erased since, so that copies must go. Cheap: poll it. */
  readonly isErased: () => Promise<boolean>;
}

export interface OpenOptions {
  signal?: AbortSignal | undefined;
  /** The oldest replica that the caller accepts. */
  maxAgeSeconds?: number | undefined;
  /** Lowers the time spent on `signals` or `findings`. */
  researchMs?: number | undefined;
  /** A reader with one copy of each table, whose marks stay of use for at least `keepMs`. */
  holder?: { name: string; keepMs: number } | undefined;
}

export interface TableSource {
  /** Decides the caller's rights, and waits a while for replicas that are behind. Audits nothing. */
  open(principal: Principal, tables: TableName[], options?: OpenOptions): Promise<CallerTables>;
  close(): Promise<void>;
}
