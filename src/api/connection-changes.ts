import { isDeepStrictEqual } from "node:util";
import { policyRefusal } from "../access/policy/policy.ts";
import { hasScope, type Principal, requireScope } from "../access/principal.ts";
import { parseReference, requireConnectable } from "../connections/catalog/entry.ts";
import { hostFields } from "../connections/connect/oauth-endpoints.ts";
import { connectsAccount } from "../connections/connect/offers.ts";
import type { WorkspaceConnection } from "../connections/connections.ts";
import { takesUploads } from "../connections/uploads/upload-folders.ts";
import { type CheckResult, MAX_BROWSER_CHECK_MS } from "../connectors/connection.ts";
import type { Definition } from "../connectors/http/definition/schema.ts";
import { checkRestrictions } from "../context/permissions/restrictions.ts";
import { type ConnectionConfig, connectionSchema } from "../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import { offersName } from "./hooks/offered-secrets.ts";
import { secretChange, webhookAfter, webhookChangeSchema } from "./hooks/webhook-view.ts";
import type { ApiCall } from "./operation.ts";

const CHECK_MS = 20_000;
/** The only settings that the scope "connect" may set. The rest decides who sees what, and what is written. */
const CONNECTING = ["connector", "auth", "baseUrl", "config"];

type Changes = { [Key in keyof ConnectionConfig]?: unknown };

/** A connection that policy closes to the caller cannot be made, changed or checked by it either. */
export async function namesOpenTo({ policies, principal }: ApiCall): Promise<(name: string) => boolean> {
  const policy = await policies.of(principal);
  return (name) => hasScope(principal, "manage") || policy.allowsConnection(name);
}

export function requireOpen(name: string, isOpen: (name: string) => boolean): void {
  if (!isOpen(name)) throw new AttacheError("forbidden", policyRefusal(`to use ${name}`));
}

export async function connectionFor(name: string, call: ApiCall): Promise<WorkspaceConnection> {
  const { stored, connections, workspace } = call;
  await stored.refresh(workspace);
  const entry = connections.get(workspace, name);
  requireOpen(name, await namesOpenTo(call));
  return entry;
}

export async function checkConnection(
  { connection }: WorkspaceConnection,
  signal: AbortSignal,
  entity?: string,
): Promise<CheckResult> {
  const limitMs = connection.usesBrowser ? MAX_BROWSER_CHECK_MS : CHECK_MS;
  const timeout = AbortSignal.timeout(limitMs);
  const late: CheckResult = { status: "unknown", detail: `There was no answer within ${limitMs / 1000} s.` };
  return connection
    .check(entity, { signal: AbortSignal.any([signal, timeout]) })
    .catch((error: unknown) => (timeout.aborted ? late : Promise.reject(error)));
}

function settingsAfter(earlier: ConnectionConfig | undefined, changes: Changes): ConnectionConfig {
  const webhook = changes.webhook
    ? { webhook: webhookAfter(earlier?.webhook, webhookChangeSchema.parse(changes.webhook)) }
    : {};
  const merged = Object.entries({ ...earlier, ...changes, ...webhook }).filter(([, value]) => value !== null);
  const settings = parseOrThrow(connectionSchema, Object.fromEntries(merged), "The connection");
  const moves = earlier && !isDeepStrictEqual([earlier.baseUrl, earlier.config], [settings.baseUrl, settings.config]);
  // A new address needs new credentials, or a stored secret could be sent to the caller's own server.
  if (moves && changes.auth === undefined && Object.keys(earlier.auth).length > 0) {
    throw new AttacheError("invalid_input", "To change baseUrl or config, send auth again with it.");
  }
  return settings;
}

/** Config can decide who sees what, so without `manage` one may change only the values that say where the account is. */
export function requireOwnSettings(
  principal: Principal,
  definition: Definition | undefined,
  config: ConnectionConfig["config"],
  earlier: ConnectionConfig | undefined,
): void {
  if (hasScope(principal, "manage")) return;
  const open = definition ? hostFields(definition) : [];
  const closed = Object.keys({ ...earlier?.config, ...config }).find(
    (key) => !open.includes(key) && !isDeepStrictEqual(config[key], earlier?.config[key]),
  );
  if (closed !== undefined)
    throw new AttacheError("forbidden", `Only an operator can set config.${closed.slice(0, 100)}.`);
}

interface Saving {
  earlier?: WorkspaceConnection | undefined;
  check: boolean;
  /** Runs just before the connection is stored, and throws to prevent that. */
  accept?: (checked: CheckResult | null) => Promise<void>;
}

/** Adds a connection, or changes `earlier`. With `check`, credentials that the vendor refuses are not stored. */
export async function saveConnection(
  name: string,
  changes: Changes,
  { earlier, check, accept }: Saving,
  { stored, catalog, audit, vault, principal, workspace, signal }: ApiCall,
): Promise<{ entry: WorkspaceConnection; checked: CheckResult | null }> {
  if (Object.keys(changes).some((key) => !CONNECTING.includes(key))) requireScope(principal, "manage");
  let checked: CheckResult | null = null;
  const trial = async (entry: WorkspaceConnection): Promise<void> => {
    await checkRestrictions(entry);
    // A connection for uploads starts with no files, which a check would call a failure.
    if (check && !takesUploads(entry.config)) checked = await checkConnection(entry, signal);
    if (checked?.status === "failed") throw new AttacheError("bad_credentials", `Nothing was saved. ${checked.detail}`);
    await accept?.(checked);
  };
  const settings = settingsAfter(earlier?.config, changes);
  const { connector } = settings;
  // A files connection takes no credentials, so it would be a second way into files that another one restricts.
  if (!connectsAccount(connector)) requireScope(principal, "manage");
  const moves = connector !== earlier?.config.connector;
  if (earlier && parseReference(connector).name !== parseReference(earlier.config.connector).name) {
    throw new AttacheError("invalid_input", "A connection can move only to another version of its connector.");
  }
  if (earlier && takesUploads(earlier.config) !== takesUploads(settings))
    throw new AttacheError("invalid_input", "config.uploads cannot be changed. Add another connection instead.");
  const drafts = !moves || hasScope(principal, "deployment");
  const catalogEntry = (await catalog.view([connector])).get(connector, workspace, { drafts });
  if (moves) requireConnectable(catalogEntry);
  requireOwnSettings(principal, await catalogEntry.definition(), settings.config, earlier?.config);
  const entry = await stored.save(workspace, name, settings, {
    trial,
    ...(earlier && { earlier }),
  });
  const detail = secretChange(earlier?.config.webhook, settings.webhook);
  if (detail) {
    await audit.record({ principal }, { operation: "webhook.secret", connection: name, detail });
    await vault.forget(workspace, offersName(name));
  }
  return { entry, checked };
}
