import type { Operation } from "../operation.ts";
import { scheduleOperations } from "../schedules/operations.ts";
import { auditOperations } from "./access/audit.ts";
import { keyOperations } from "./access/keys.ts";
import { policyOperations } from "./access/policy.ts";
import { tokenOperations } from "./access/tokens.ts";
import { workspaceOperations } from "./access/workspaces.ts";
import { accountOperations } from "./accounts.ts";
import { catalogOperations } from "./catalog.ts";
import { changesOperation } from "./changes.ts";
import { connectOperations } from "./connect.ts";
import { connectionOperations } from "./connections.ts";
import { destinationOperations } from "./destinations.ts";
import { erasureOperations } from "./erasure.ts";
import { executeOperation } from "./execute.ts";
import { oauthAppOperations } from "./oauth-apps.ts";
import { queryOperations } from "./query.ts";
import { findingsOperation, openOperation, recordOperation } from "./records.ts";
import { syncOperations } from "./sync.ts";
import { taskOperations } from "./tasks.ts";
import { uploadOperations } from "./uploads.ts";

export const OPERATIONS: Operation[] = [
  ...workspaceOperations,
  ...keyOperations,
  ...tokenOperations,
  ...catalogOperations,
  ...connectionOperations,
  ...uploadOperations,
  executeOperation,
  recordOperation,
  openOperation,
  findingsOperation,
  ...accountOperations,
  changesOperation,
  ...queryOperations,
  ...connectOperations,
  ...oauthAppOperations,
  ...syncOperations,
  ...destinationOperations,
  ...taskOperations,
  ...scheduleOperations,
  ...erasureOperations,
  ...policyOperations,
  ...auditOperations,
];
