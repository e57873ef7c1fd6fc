import path from "node:path";
import {
  allPages,
  type BatchResult,
  type Call,
  executeBatch,
  executeCall,
  type FieldSelection,
} from "../connectors/calls.ts";
import type { Action, CallOptions, Connection, ExecuteResult, Params } from "../connectors/connection.ts";
import type { TokenStore } from "../connectors/http/auth/oauth.ts";
import { connectionSchema } from "../support/config/config-schema.ts";
import { parseOrThrow } from "../support/errors.ts";
import { Outbound } from "../support/http/outbound.ts";
import { createConnection } from "./open-connection.ts";

/**
 * The credentials and settings that `openConnector` takes.
 * @example
 * ```ts
 * import type { ConnectorOptions } from "attache-agent";
 * const options: ConnectorOptions = { auth: { accessToken: process.env.HUBSPOT_TOKEN } };
 * ```
 */
export interface ConnectorOptions {
  auth?: Record<string, unknown>;
  config?: Record<string, unknown>;
  baseUrl?: string;
  /** Stores renewed tokens. Without it, a vendor that rotates refresh tokens leaves the next process a spent one. */
  tokens?: TokenStore;
}

type Options = CallOptions & FieldSelection;

/**
 * An open connection to one vendor's account. Close it when done.
 * @example
 * ```ts
 * import type { Connector } from "attache-agent";
 * async function printDeals(crm: Connector): Promise<void> {
 *   for await (const page of crm.pages("deals", "list")) console.log(page.data);
 * }
 * ```
 */
export interface Connector extends Pick<Connection, "describe" | "check"> {
  execute(entity: string, action: Action, params?: Params, options?: Options): Promise<ExecuteResult>;
  pages(entity: string, action: Action, params?: Params, options?: Options): AsyncIterable<ExecuteResult>;
  batch(calls: readonly Call[], options?: Omit<CallOptions, "idempotencyKey">): Promise<BatchResult[]>;
  close(): Promise<void>;
}

/**
 * Opens a connector by its catalog name or the path of its file. It needs no server and no database.
 * @example
 * ```ts
 * import { openConnector } from "attache-agent";
 * const crm = await openConnector("hubspot", { auth: { accessToken: process.env.HUBSPOT_TOKEN } });
 * console.log(await crm.execute("deals", "list"));
 * await crm.close();
 * ```
 */
export async function openConnector(
  connector: string,
  { tokens, ...given }: ConnectorOptions = {},
): Promise<Connector> {
  const config = parseOrThrow(connectionSchema, { ...given, connector }, "openConnector", "invalid_config");
  const outbound = new Outbound({ allow: [], public: true }, "operator");
  const connection = await createConnection(path.parse(connector).name, config, process.cwd(), { outbound, tokens });
  return {
    describe: () => connection.describe(),
    check: (entity, options) => connection.check(entity, options),
    execute: (entity, action, params, { select, exclude, ...options } = {}) =>
      executeCall(connection, { entity, action, params, select, exclude }, options),
    pages: (entity, action, params, { select, exclude, ...options } = {}) =>
      allPages(connection, { entity, action, params, select, exclude }, options),
    batch: (calls, options) => executeBatch(connection, calls, options),
    close: async () => {
      await connection.close?.();
      await outbound.close();
    },
  };
}
