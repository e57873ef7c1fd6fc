import { z } from "zod";
import { hasScope } from "../access/principal.ts";
import type { WorkspaceConnection } from "../connections/connections.ts";
import { quotaOf } from "../connections/quota/quota-left.ts";
import { healthSchema } from "../connectors/health.ts";
import { audienceOf, hasPersonalPermissions } from "../context/permissions/access.ts";
import { syncStatusSchema } from "../context/sync/status.ts";
import { catalogStateSchema } from "../support/catalog-schema.ts";
import { webhookView, webhookViewSchema } from "./hooks/webhook-view.ts";
import type { ApiCall } from "./operation.ts";

const text = z.string().nullable();
const forOperators = 'Only with the scope "manage".';

export const checkSchema = z.object({
  status: z.enum(["ok", "failed", "unknown"]),
  detail: z.string(),
  warnings: z.array(z.string()).optional().describe("Settings that need mending, which detail says too."),
});

export const connectionViewSchema = z.object({
  name: z.string(),
  connector: z.string(),
  catalog: z.object({ version: text, state: catalogStateSchema }).optional().describe("The entry that it runs."),
  source: z.enum(["config", "api"]).describe("One from the configuration file can be changed only there."),
  needsAuth: z.boolean().describe("The vendor has refused its credentials."),
  perPersonPermissions: z.boolean(),
  whoMayRead: z.string().describe("In words, with how to turn on per-person permissions where that is possible."),
  writes: z.union([z.boolean(), z.array(z.string())]),
  settings: z.record(z.string(), z.unknown()).optional().describe(`Of auth, only the names. ${forOperators}`),
});

export const connectionStatusSchema = connectionViewSchema.extend({
  health: healthSchema.optional().describe(forOperators),
  quota: z.object({ perDay: z.number(), left: z.number() }).nullable().optional().describe(forOperators),
  sync: syncStatusSchema.optional().describe(forOperators),
  webhook: webhookViewSchema.optional().describe(forOperators),
});

function withoutCredentials(address: string | undefined): string | undefined {
  const url = address === undefined ? null : URL.parse(address);
  return url ? url.origin + url.pathname.replace(/^\/$/, "") : undefined;
}

export function viewOf(entry: WorkspaceConnection, { principal }: ApiCall): z.input<typeof connectionViewSchema> {
  const { connection, health, revision } = entry;
  const { connector: _named, webhook: _secrets, auth, baseUrl, writes = false, ...settings } = entry.config;
  return {
    name: connection.name,
    connector: connection.connector,
    catalog: entry.catalogEntry && { version: entry.catalogEntry.version, state: entry.catalogEntry.state },
    source: revision === undefined ? "config" : "api",
    needsAuth: health?.needsAuth ?? false,
    perPersonPermissions: hasPersonalPermissions(entry),
    whoMayRead: audienceOf(entry),
    writes,
    ...(hasScope(principal, "manage") && {
      settings: { ...settings, baseUrl: withoutCredentials(baseUrl), auth: Object.keys(auth) },
    }),
  };
}

/** Counts and errors can tell of records that not every caller may read. */
export async function statusOf(
  entry: WorkspaceConnection,
  call: ApiCall,
): Promise<z.input<typeof connectionStatusSchema>> {
  if (!hasScope(call.principal, "manage")) return viewOf(entry, call);
  const [sync] = await call.context.status(call.workspace, entry.connection.name);
  return {
    ...viewOf(entry, call),
    health: entry.health?.summary(),
    quota: await quotaOf(call.storage.db, entry),
    sync,
    webhook: await webhookView(entry, call),
  };
}
