// What the request thread and a destination's delivery thread tell each other.
import type { MessagePort } from "node:worker_threads";
import type { Batch as SourceBatch } from "../../query/tables/table-source.ts";
import type { Change } from "../../records/changes.ts";
import type { Column as SourceColumn, TableName } from "../../records/tables.ts";
import type { ErrorCode } from "../../support/errors.ts";
import type { OutboundRules } from "../../support/http/address-policy.ts";
import type { KeptColumn } from "../columns.ts";
import type { Batch, Checkpoints, Load } from "../destination.ts";
import type { BuiltInType } from "../settings.ts";
import type { Place } from "../target.ts";

/** A thread's start-up data. A destination of the user's own stays on the request thread, and has no `builtIn`. */
export interface Setup {
  builtIn?: { type: BuiltInType; config: unknown; place: Place; rules: OutboundRules };
}

export type LoadHeader = Omit<Load, "batches">;

export interface Plan extends LoadHeader {
  table: TableName;
  columns: KeptColumn[];
  sourceColumns: SourceColumn[];
  /** The source gives all its rows, and not only those that moved since the last load. */
  isWhole: boolean;
  /** The ledger starts empty, so every row is sent. */
  isFresh: boolean;
  /** Every row is sent, and so are the deletions that the ledger shows. */
  resends: boolean;
  /** Commit even if no row differs, as for a new table or column. */
  mustWrite: boolean;
  /** Only tell whether any row differs. */
  isProbe: boolean;
  /** How much of the ledger to hand back for storing. */
  stores: "nothing" | "changes" | "all";
  /** In `append`, the feed's entries since the last load, which ended at `after`. */
  feed: { after: number; changes: Change[] };
}

export interface Counts {
  /** Rows that were compared. */
  read: number;
  inserted: number;
  updated: number;
  deleted: number;
}

export interface Summary extends Counts {
  differs: boolean;
  /** Records that the destination now holds. */
  rows: number;
  /** Ledger entries that were handed back. */
  stored: number;
  /** A record changed after this load had sent it, so the next must compare all. */
  wasOvertaken: boolean;
  /** The keys of records whose earlier versions were rebuilt from the feed, and a count of versions that could not be. */
  rebuilt: string[];
  unbuilt: number;
}

/** An error loses its class between threads, so it travels as data. One that is no `AttacheError` has no code. */
export type Outcome<Value> = { value: Value } | { code: ErrorCode | undefined; message: string };

export interface Deliverer {
  check(tables: string[]): Promise<Outcome<Checkpoints | undefined>>;
  load(plan: Plan): Promise<Outcome<Summary>>;
  /** The next batch for a destination on the request thread. */
  next(): Promise<Batch | null>;
}

export interface Supplier {
  /** The table's next rows, or null at their end. */
  source(counts: Counts): Promise<SourceBatch | null>;
  /** The stored ledger's next part, or null at its end. */
  storedPart(): Promise<string | null>;
  stage(part: string): Promise<void>;
  /** Makes the staged ledger durable. The destination may commit once this has resolved. */
  seal(summary: Summary): Promise<void>;
  write(header: LoadHeader): Promise<void>;
}

export interface ToThread {
  port: MessagePort;
}
