import type { Kysely } from "kysely";
import type { AccessTables } from "./migrations/0001-access.ts";
import type { TaskTables } from "./migrations/0002-tasks.ts";
import type { QuotaTables } from "./migrations/0003-quota.ts";
import type { ContextTables } from "./migrations/0004-context.ts";
import type { ModelTables } from "./migrations/0005-model.ts";
import type { WorkspaceColumns, WorkspaceTables } from "./migrations/0006-workspaces.ts";
import type { ClusterTables } from "./migrations/0007-cluster.ts";
import type { CatalogTables } from "./migrations/0008-catalog.ts";
import type { ConnectColumns, ConnectTables } from "./migrations/0012-connect.ts";
import type { QuotaHoldTables } from "./migrations/0014-quota-holds.ts";
import type { ReadingColumns, ReadingTables } from "./migrations/0016-readings.ts";
import type { ChangeColumns, ChangeTables } from "./migrations/0017-changes.ts";
import type { SourceNoteTables } from "./migrations/0018-source-notes.ts";
import type { ErasureTables } from "./migrations/0020-erasure.ts";
import type { StandingTables } from "./migrations/0021-standing.ts";
import type { FeedCursorTables } from "./migrations/0022-feed-cursors.ts";
import type { ErasedCitationTables, SuccessionColumns } from "./migrations/0023-succession.ts";
import type { ScheduleTables } from "./migrations/0024-schedules.ts";
import type { HookTables } from "./migrations/0025-hooks.ts";
import type { WatchTables } from "./migrations/0026-watches.ts";
import type { LastValueColumns } from "./migrations/0027-last-values.ts";
import type { DestinationTables } from "./migrations/0028-destinations.ts";
import type { DismissalTables } from "./migrations/0029-dismissals.ts";
import type { UploadTables } from "./migrations/0030-uploads.ts";

type FirstJobs = ContextTables["context_jobs"];
/** A job's reason is text in the database, so another one needs no migration. */
type SyncTables = Omit<ContextTables, "context_jobs"> & {
  context_jobs: Omit<FirstJobs, "reason"> & { reason: FirstJobs["reason"] | "settings" };
};

/** All tables' row types. Times are epoch milliseconds and JSON is text, so both databases return the same values. */
export type Tables = AccessTables &
  TaskTables &
  QuotaTables &
  QuotaHoldTables &
  SyncTables &
  ChangeTables &
  ChangeColumns &
  LastValueColumns &
  FeedCursorTables &
  WatchTables &
  DestinationTables &
  SourceNoteTables &
  HookTables &
  ErasureTables &
  StandingTables &
  ErasedCitationTables &
  SuccessionColumns &
  ModelTables &
  ScheduleTables &
  ReadingTables &
  DismissalTables &
  UploadTables &
  ReadingColumns &
  CatalogTables &
  WorkspaceTables &
  WorkspaceColumns &
  ConnectTables &
  ConnectColumns &
  ClusterTables;

/** The database, or a transaction on it. */
export type Db = Kysely<Tables>;
