import type { AccountQuery } from "../connectors/connection.ts";
import type { CommonRecord } from "../records/schemas.ts";

/** Why a record is taken to belong to an account. */
export type LinkReason = "operator" | "source" | "crm-id" | "domain" | "name";

/** One company, as linked across the workspace's connections. Plain JSON, so a task can store it. */
export interface Account {
  name: string;
  domains: string[];
  /** The account records that make it up. */
  sources: { connection: string; id: string; name: string; reason?: LinkReason }[];
  /** Other companies, whose records are not this one's. */
  related?: { name: string; relation: "parent" | "subsidiary"; connection: string; id: string }[];
  /** Other companies that bear one of its names, so that a read knows of them even when their source is down. */
  namesakes?: { connection: string; id: string; name: string; domains: string[] }[];
  /** For telling look-alikes apart in a question. */
  industry: string | null;
  location: string | null;
}

export interface Coverage {
  connection: string;
  status: "ok" | "empty" | "partial" | "stale" | "failed" | "denied";
  detail: string;
}

export interface ReadOptions {
  signal?: AbortSignal | undefined;
  /** The oldest copy that the caller accepts. */
  maxAgeSeconds?: number | undefined;
}

export interface AccountCandidates {
  /** Accounts that may fit, loose matches and typos included, in no order. */
  accounts: Account[];
  /** Connections that could not be searched in full, so that "none fits" is never said of a source that failed. */
  gaps: Coverage[];
}

export interface SourceRecords {
  records: CommonRecord[];
  coverage: Coverage;
  /** The source holds only the team's own writing, so what it lacks says nothing about contact with the customer. */
  internal?: boolean;
}

/** All that research can see. A reader belongs to one caller and holds only what that caller may read. */
export interface RecordReader {
  readonly connections: string[];
  /** The connections that can hold records, which are those that research reads. */
  readonly sources: string[];
  findAccounts(query: AccountQuery, options?: ReadOptions): Promise<AccountCandidates>;
  /** A source that fails or runs out of time is reported in `coverage`, never thrown. */
  read(account: Account, connection: string, options?: ReadOptions): Promise<SourceRecords>;
}
