import type { BulkWriter } from "./bulk-write.ts";
import type { Cluster } from "./cluster/cluster.ts";
import type { Sql } from "./dialect-sql.ts";
import type { Notifications } from "./notifications.ts";
import type { ScanOptions } from "./scan-queue.ts";
import type { Dialect } from "./storage.ts";
import type { Db } from "./tables.ts";

export interface Storage {
  readonly dialect: Dialect;
  /** On SQLite this is one connection, on the request thread: inside a transaction use only that transaction, and wait for nothing else. */
  readonly db: Db;
  /** On SQLite, notifications reach this process only. */
  readonly notifications: Notifications;
  /** Set by `claimAsServer`, on a database that servers can share. */
  readonly cluster?: Cluster | undefined;
  /** Only SQLite has one, since PostgreSQL does a write's work in its own process. */
  readonly bulkWriter?: BulkWriter | undefined;
  /** Runs a read whose work grows with the data, without holding up requests or other workspaces' scans. */
  scan<Row>(query: Sql, options: ScanOptions): Promise<Row[]>;
  /**
   * Empties SQLite's write-ahead log, in which deleted rows linger. Gives false if a reader is in the way. With `wait`,
   * it outwaits this server's scans, so only another process, such as a backup, can be.
   * PostgreSQL's log is not ours to empty, so there it does nothing. Never call it in a transaction.
   */
  emptyLog(options: { wait: boolean }): Promise<boolean>;
  /** Joins the cluster or, on SQLite, refuses when another server has the folder. It lasts until `close`. */
  claimAsServer(): Promise<void>;
  close(): Promise<void>;
}
