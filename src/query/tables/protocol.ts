// What the request thread and the thread that makes rows tell each other.
import type { MessagePort } from "node:worker_threads";
import type { BulkStream } from "../../context/bulk/bulk-read.ts";
import type { BulkScans } from "../../context/bulk/bulk-scans.ts";
import type { Dismissal } from "../../context/findings/dismissals.ts";
import type { FindingsStore } from "../../context/findings/findings-store.ts";
import type { Correction } from "../../context/linking/company.ts";
import type { SourceRecords } from "../../context/reader.ts";
import type { RecordKind } from "../../records/schemas.ts";
import { type Column, TABLES, type TableName } from "../../records/tables.ts";
import type { Line } from "./line.ts";
import type { Batch } from "./table-source.ts";

/** The workspace as one query finds it. */
export interface Snapshot {
  rightsKey: string;
  workspace: string;
  streams: BulkStream[];
  /** The connections in which two accounts are two companies. */
  crms: string[];
  corrections: Correction[];
  /** The reader's name, if it keeps one copy of each table. */
  holder: string | undefined;
  /** Only for `findings` and `signals`. */
  research?: Research | undefined;
}

export interface Research {
  asOf: string;
  sources: Pick<SourceRecords, "coverage" | "internal">[];
  hasModel: boolean;
  competitors: string[];
  dismissals: Dismissal[];
  /** How long the query may work on dossiers. */
  limitMs: number;
}

/** The words by which coverage says that `findings` or `signals` has accounts left. The console looks for them. */
export const NOT_REACHED = "has not reached yet";

/** Something that coverage says of one connection's rows. */
export interface Remark {
  /** Null when it holds for every connection. */
  connection: string | null;
  text: string;
  /** It is said only to a query that uses one of these. With none, it is always said. */
  columns: string[];
  isGap: boolean;
}

export interface Outcome {
  /** Names what the thread remembers of the copy. */
  ledger: string;
  /** The connections that gave any of the records. */
  suppliers: string[];
  remarks: Remark[];
  /** Some work is left, so the next query must read again even if nothing changes. */
  isUnfinished: boolean;
}

export interface Plan {
  columns: Column[];
  /** Whether the copy can be brought up to date, and need not be made anew. */
  continues: boolean;
}

/** What the thread may ask for. All of it is read under the caller's rights. */
export type Scans = Pick<
  BulkScans,
  "listing" | "bodies" | "hasAny" | "hasCustom" | "feedListing" | "feedEntries" | "modelRead"
> &
  Pick<FindingsStore, "stored">;

export type Scanner = Line<Scans>;

export interface Maker {
  plan(table: TableName, ledger: string | undefined): Promise<Plan>;
  /** @param ledger Undefined for all the rows. */
  begin(table: TableName, columns: Column[], ledger: string | undefined): void;
  next(): Promise<IteratorResult<Batch, Outcome>>;
}

export type ToThread = { port: MessagePort; snapshot: Snapshot } | { forget: string };

export const ACCOUNT_COLUMNS = ["account_id", "account_name", "account_ids"];
const TABLE_KINDS = Object.values(TABLES).flatMap(({ kind }) => kind ?? []);

/** The kinds of record that a table's rows come from. */
export function kindsOf(table: TableName): RecordKind[] {
  const { kind } = TABLES[table];
  return kind ? [kind] : table === "findings" ? ["call", "message", "ticket"] : TABLE_KINDS;
}

/** Those, and the kinds that place them: accounts, and for findings the records that tell a speaker's side. */
export function kindsBehind(table: TableName): RecordKind[] {
  return [...kindsOf(table), "account", ...(table === "findings" ? (["contact", "deal"] as const) : [])];
}

export function isResearch(table: TableName): boolean {
  return table === "findings" || table === "signals";
}

/** Signals and findings' statuses are worked out again when the hour moves. */
export function hourOf({ asOf }: Research): string {
  return asOf.slice(0, asOf.indexOf(":"));
}
