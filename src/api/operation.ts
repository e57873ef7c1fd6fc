// api/ is the management API. Its table of operations also makes the OpenAPI document and the commands of cli/.

import { z } from "zod";
import type { AuditEvent, AuditLog } from "../access/audit/audit-log.ts";
import type { ConnectLinks } from "../access/credentials/connect-links.ts";
import type { Sessions } from "../access/credentials/sessions.ts";
import type { Gate } from "../access/gate.ts";
import type { Policies } from "../access/policy/policies.ts";
import type { Principal, Session } from "../access/principal.ts";
import type { Vault } from "../access/vault/vault.ts";
import type { Writer } from "../agent/approval/writer.ts";
import type { Planner } from "../agent/schedules/plan.ts";
import type { Catalog } from "../connections/catalog/catalog.ts";
import type { OAuthApps } from "../connections/connect/oauth-apps.ts";
import type { Connections } from "../connections/connections.ts";
import type { StoredConnections } from "../connections/stored/stored-connections.ts";
import type { ContextStore } from "../context/context-store.ts";
import type { Destinations } from "../destinations/destinations.ts";
import type { Queries } from "../query/queries.ts";
import type { Storage } from "../storage/database.ts";
import type { Scrubber } from "../storage/scrub/scrubber.ts";
import type { Scope } from "../support/config/access-schema.ts";
import type { Config } from "../support/config/config-schema.ts";
import type { Logger } from "../support/log.ts";
import type { Arrival } from "../tasks/intake/traced-send.ts";
import type { TaskService } from "../tasks/task-service.ts";
import type { PersonErasure } from "./erasure/person-erasure.ts";
import type { WorkspaceRemoval } from "./workspace-removal.ts";

/** The parts of the server that operations use. */
export interface Services {
  config: Config;
  log: Logger;
  storage: Storage;
  vault: Vault;
  gate: Gate;
  sessions: Sessions;
  policies: Policies;
  audit: AuditLog;
  catalog: Catalog;
  connections: Connections;
  stored: StoredConnections;
  oauthApps: OAuthApps;
  links: ConnectLinks;
  context: ContextStore;
  queries: Queries;
  destinations: Destinations;
  tasks: TaskService;
  removal: WorkspaceRemoval;
  erasure: PersonErasure;
  scrubber: Scrubber;
  /** Where clients reach this server. */
  publicUrl: () => string;
  writerFor(principal: Principal, task?: string): Writer;
  plannerFor(principal: Principal): Planner;
}

export interface RequestServices extends Services {
  arrival: Arrival;
  /** For an operation that `takesBytes`, when the request has them. `bytes` is the length that the sender gave. */
  body?: { content: AsyncIterable<Uint8Array>; bytes: number | undefined };
}

export interface ApiCall extends RequestServices {
  session: Session;
  /** The caller, in the workspace that the call is for. */
  principal: Principal;
  workspace: string;
  /** Aborts when the caller hangs up, or its credential ends. */
  signal: AbortSignal;
}

/** An answer that is not JSON. */
export class Stream {
  readonly contentType: string;
  readonly body: AsyncIterable<string | Uint8Array>;

  constructor(contentType: string, body: AsyncIterable<string | Uint8Array>) {
    this.contentType = contentType;
    this.body = body;
  }
}

/** One row of the API. Routes, the OpenAPI document and the checks before each call are all made from these. */
export interface Operation<Input extends z.ZodObject = z.ZodObject, Output extends z.ZodType = z.ZodType> {
  /** "resource.verb", which is also its command. */
  id: string;
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** `{name}` is taken from the input. */
  path: string;
  summary: string;
  /** The caller needs one of these scopes. With none, any credential will do. */
  scopes: Scope[];
  /** Connect tokens are refused everywhere else. */
  takesConnectToken?: boolean;
  /** The secrets of connect links are refused everywhere else. */
  takesLink?: boolean;
  /** The operation belongs to no workspace, so it takes no `workspace` parameter. */
  global?: boolean;
  destructive?: boolean;
  /** A body of the type application/octet-stream is handed over unread, and the input is in the query. */
  takesBytes?: boolean;
  input: Input;
  output: Output;
  /** The media type of the `Stream` that the operation can give in place of JSON. */
  streams?: string;
  /** The audit entry for a call. Without this function, `callOperation` records only refusals. */
  audit?(input: z.output<Input>, output: z.input<Output> | undefined): Pick<AuditEvent, "connection" | "detail">;
  run(input: z.output<Input>, call: ApiCall): Promise<z.input<Output> | Stream>;
}

export function operation<Input extends z.ZodObject, Output extends z.ZodType>(
  row: Operation<Input, Output>,
): Operation {
  return row;
}

export const idSchema = z.string().regex(/^[\w.:-]{1,200}$/, "is not an id");
