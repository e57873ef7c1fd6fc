// Types only, read from the server's build, so a change to an answer's shape breaks this build and not a page.
import type { z } from "zod";
import type { connectionStatusSchema } from "#attache/api/connection-view";
import type { destinationSummarySchema } from "#attache/api/operations/destinations";
import type { taskSchema } from "#attache/api/operations/tasks";
import type { scheduleSchema } from "#attache/api/schedules/operations";
import type { Task } from "#attache/tasks/wire";

export type { AuditEntry } from "#attache/access/audit/entry";
export type { Key } from "#attache/access/credentials/api-keys";
export type { Page } from "#attache/api/paging";
export type { RowCounts } from "#attache/connectors/files/dataset/ledger";
export type { Unclear } from "#attache/connectors/files/unclear";
export type { Correction } from "#attache/context/linking/company";
export type { FoundRecord } from "#attache/context/search/found-records";
export type { SyncJob } from "#attache/context/sync/jobs";
export type { Run as DestinationRun } from "#attache/destinations/runs/report";
export type { QueryResult } from "#attache/query/result";
export type { Money } from "#attache/records/schemas";
export type { AccountPage } from "#attache/research/report/account-page";
export type { Brief } from "#attache/research/report/brief";
export type { Claim, Evidence } from "#attache/research/report/evidence";
export type { ChartedDeal, TimelineEvent } from "#attache/research/report/overview";
export type { RiskMetrics } from "#attache/skills/deal-risk/sections";
export type { PolicyRule, Scope } from "#attache/support/config/access-schema";
export type * as Meanings from "#attache/support/config/label-setting";
export type { TaskSummary } from "#attache/tasks/queries/overview";
export type { Part } from "#attache/tasks/task-api";
export type { Artifact, Message, Status, Task } from "#attache/tasks/wire";

export type Connection = z.output<typeof connectionStatusSchema>;
export type Destination = z.output<typeof destinationSummarySchema>;
export type Schedule = z.output<typeof scheduleSchema>;

type Conversation = Pick<Task, "status" | "history" | "artifacts">;
export type TaskDetail = Omit<z.output<typeof taskSchema>, keyof Conversation> & Conversation;

export interface Skill {
  id: string;
  name: string;
  examples?: string[];
}
