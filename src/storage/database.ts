import type { Cluster } from "./cluster/cluster.ts";
import type { Notifications } from "./notifications.ts";
import type { Dialect } from "./storage.ts";
import type { Db } from "./tables.ts";

export interface Storage {
  readonly dialect: Dialect;
  /** SQLite has one connection: inside a transaction use only that transaction, and wait for nothing else. */
  readonly db: Db;
  /** On SQLite, notifications reach this process only. */
  readonly notifications: Notifications;
  /** Set by `claimAsServer`, on a database that servers can share. */
  readonly cluster?: Cluster | undefined;
  /** Joins the cluster or, on SQLite, refuses when another server has the folder. It lasts until `close`. */
  claimAsServer(): Promise<void>;
  close(): Promise<void>;
}
