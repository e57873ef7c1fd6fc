// What a destination implements. Attaché works out what changed, and a destination only commits it.
import type { z } from "zod";
import type { DestinationConfig } from "../support/config/destination-setting.ts";

export type Mode = DestinationConfig["mode"];

/** Tells a table's rows apart. Every row has it, as text. */
export const KEY = "_key";
/** In `append`, what happened to the record: `insert`, `update` or `delete`. */
export const OPERATION = "_operation";
/** In `append`, when that was seen. */
export const SEEN_AT = "_seen_at";

/**
 * `integer` and `double` are numbers, `boolean` is a boolean, and the rest are strings: `json` is JSON text, `decimal`
 * has at most 32 digits before its point and 6 after, `date` is `2026-01-31`, and `timestamp` is `2026-01-31T09:30:00.000Z`.
 */
export type ColumnType = "text" | "json" | "boolean" | "integer" | "double" | "decimal" | "date" | "timestamp";

export interface Column {
  /** Any text of up to 63 bytes, so quote it. No two differ only by case. */
  name: string;
  type: ColumnType;
}

/** Cells by column name. One that is absent is null. */
export type Row = Record<string, string | number | boolean | undefined>;

/** Delete first, then add. In one load, no key is deleted after it was added, and only `append` adds one twice. */
export interface Batch {
  /** The `_key`s of rows that the table holds and must lose. A changed record is deleted and added again. */
  deleted: string[];
  rows: Row[];
}

/** One change to one table. Readers must see all of it or none. */
export interface Load {
  table: string;
  mode: Mode;
  /** From one load to the next, columns are only added, at the end, and none changes its type. */
  columns: Column[];
  /** The batches are all the rows, and take the place of those that the table holds. There may be none. */
  replace: boolean;
  /** Something was erased, so keep no older snapshot or file that a `replace` leaves behind. */
  purge: boolean;
  /** The checkpoint that `check` gave. If the table has another by the time of the commit, refuse the load. */
  previous: string | null;
  /** Store it in the same commit as the rows. It is safe in a file's name, and sorts after every earlier one. */
  checkpoint: string;
  /** Read to its end before committing. If it throws, commit nothing. */
  batches: AsyncIterable<Batch>;
}

export interface Target<Config> {
  config: Config;
  /** `WORKSPACE/NAME`. Mark a new table with it, and refuse a table that has another mark or none. */
  owner: string;
  /** Follows the outbound rules. */
  fetch: typeof fetch;
  /** The absolute path for one in `config`. For a workspace's own destination, it refuses one outside its folder. */
  localPath(path: string): string;
  signal: AbortSignal;
}

/** The checkpoint that each table holds: null for a table that does not exist yet. */
export type Checkpoints = Record<string, string | null>;

export interface Destination<Config = unknown, Given extends Target<Config> = Target<Config>> {
  /** Parses the destination's own settings, such as `path`. */
  config: z.ZodType<Config>;
  /** With false, no batch deletes: `append_dedup` replaces a table that has changed. Default: true. */
  deletes?: boolean | undefined;
  /**
   * Throws if the tables cannot be written. It comes before each run, and changes no table.
   * @returns Nothing if checkpoints are not stored. A load that was cut off is then sent again.
   */
  check(target: Given, tables: string[]): Promise<Checkpoints | undefined | void>;
  /** Resolves only once the load is durable, which acknowledges its checkpoint. */
  write(target: Given, load: Load): Promise<void>;
}
