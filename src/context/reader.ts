import type { AccountQuery } from "../connectors/connection.ts";
import type { Conversation } from "../findings/utterances.ts";
import type { Account } from "../records/account.ts";
import type { History } from "../records/changes.ts";
import type { Coverage } from "../records/coverage.ts";
import type { CommonRecord } from "../records/schemas.ts";
import type { StoredReadings } from "./findings/findings-store.ts";
import type { Demand } from "./findings/on-demand.ts";

export interface ReadOptions {
  signal?: AbortSignal | undefined;
  /** The oldest replica that the caller accepts. */
  maxAgeSeconds?: number | undefined;
  /** The read is for an account's history, so it waits for a sync as a search does. */
  forChanges?: boolean | undefined;
}

export interface LoadWait {
  signal?: AbortSignal | undefined;
  limitMs?: number;
  /** Is told in words how far a load has come. */
  onProgress?: (connection: string, text: string) => Promise<void>;
}

export interface AccountCandidates {
  /** Accounts that may fit, loose matches and typos included, in no order. */
  accounts: Account[];
  /** Connections that could not be searched in full, so that "none fits" is never said of one that failed. */
  gaps: Coverage[];
}

export interface SourceRecords {
  records: CommonRecord[];
  coverage: Coverage;
  /** The connection holds only the team's own writing, so what it lacks says nothing about contact with the customer. */
  internal?: boolean;
  /** Absent when the connection could not be read. */
  history?: History;
}

/** All that research can see. A reader belongs to one caller and holds only what that caller may read. */
export interface RecordReader {
  readonly connections: string[];
  /** The connections that can hold records, which are those that research reads. */
  readonly sources: string[];
  /** Waits for connections that are loading and have no older copy. Later reads wait no longer than this did. */
  untilLoaded?(wait: LoadWait): Promise<void>;
  findAccounts(query: AccountQuery, options?: ReadOptions): Promise<AccountCandidates>;
  /** A connection that fails or runs out of time is reported in `coverage`, never thrown. */
  read(account: Account, connection: string, options?: ReadOptions): Promise<SourceRecords>;
  readings(records: Conversation[], demand?: Demand): Promise<StoredReadings>;
}
