import { tmpdir } from "node:os";
import { DEFAULT_WORKSPACE } from "../../access/principal.ts";
import type { Vault } from "../../access/vault/vault.ts";
import { Catalog } from "../../connections/catalog/catalog.ts";
import { OAuthApps } from "../../connections/connect/oauth-apps.ts";
import { Connections, type WorkspaceConnection } from "../../connections/connections.ts";
import { createConnection, openConnection } from "../../connections/open-connection.ts";
import { StoredConnections } from "../../connections/stored/stored-connections.ts";
import { UploadFolders } from "../../connections/uploads/upload-folders.ts";
import { type CheckResult, type Connection, MAX_BROWSER_CHECK_MS } from "../../connectors/connection.ts";
import { audienceOf, hasPersonalPermissions } from "../../context/permissions/access.ts";
import { checkRestrictions } from "../../context/permissions/restrictions.ts";
import type { Storage } from "../../storage/database.ts";
import { within } from "../../support/async.ts";
import type { Config, ConnectionConfig } from "../../support/config/config-schema.ts";
import { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import { checkBrowser } from "./check-browser.ts";
import { ANSWER_MS, type Finding, failed, ok, reachAdvice, skipped, warning } from "./finding.ts";

const CHECKS_AT_ONCE = 16;

interface Parts {
  config: Config;
  outbound: Outbound;
  log: Logger;
  /** The database and vault, through which a check shares a running server's tokens and quota. */
  stores: { storage: Storage; vault: Vault } | undefined;
}

/** `tried` collects the connections that were checked. */
type Round = Parts & { tried: Connection[] };

function checkName(workspace: string, name: string): string {
  return `connection ${workspace === DEFAULT_WORKSPACE ? name : `${workspace}/${name}`}`;
}

/** Why a server's last attempt to read a connection's permissions failed. Reading them here could take much of its quota. */
async function permissionsError(entry: WorkspaceConnection, stores: Parts["stores"]): Promise<string | null> {
  if (!stores || !hasPersonalPermissions(entry)) return null;
  const source = await stores.storage.db
    .selectFrom("context_sources")
    .select("grants_error")
    .where("workspace", "=", entry.workspace)
    .where("connection", "=", entry.connection.name)
    .where("identity", "is not", null)
    .executeTakeFirst();
  return source?.grants_error ?? null;
}

function webhookProblem(
  { connection, config: { webhook } }: WorkspaceConnection,
  config: Parts["config"],
): string | null {
  if (!webhook) return null;
  if (webhook.secret === undefined) return "Its webhook has no secret, so every delivery is refused.";
  const verify = connection.webhook?.verify;
  const signsUrl = verify?.type === "jwt" ? verify.urlClaim : verify?.type === "hmac" && verify.signs.includes("{url}");
  const isKnown = config.publicUrl !== undefined || config.trustedProxies.length > 0;
  return signsUrl && !isKnown ? "Its vendor signs the webhook's address, and publicUrl is not set." : null;
}

function checkInTime(connection: Connection): Promise<CheckResult> {
  const limitMs = connection.usesBrowser ? MAX_BROWSER_CHECK_MS : ANSWER_MS;
  const late = (): CheckResult => ({ status: "unknown", detail: "Time ran out before an answer." });
  return within(limitMs, undefined, (signal) => connection.check(undefined, { signal }), { late });
}

function portalAdvice(status: CheckResult["status"], place: string): string {
  return status === "failed"
    ? `Check auth of ${place}, and the named step in its connector file.`
    : `Check that the site is up and still fits the connector file of ${place}. A slow site needs a higher config.http.timeoutSeconds.`;
}

async function tryConnection(
  entry: WorkspaceConnection,
  { config, stores, tried }: Pick<Round, "config" | "stores" | "tried">,
): Promise<Finding> {
  const { workspace, connection, revision } = entry;
  const { name, connector } = connection;
  tried.push(connection);
  const check = checkName(workspace, name);
  const place = revision ? `${name}, which the workspace ${workspace} made through the API` : `connections.${name}`;
  try {
    const { status, detail, warnings } = await checkInTime(connection);
    const said = `${detail.replace(/[^.]$/, "$&.")} ${audienceOf(entry)}`;
    const unread = status === "ok" && (await permissionsError(entry, stores));
    if (unread) {
      const advice = `Callers are denied once the last permissions expire. Fix that, then run \`attache connections sync ${name}\`.`;
      return failed(check, `Its permissions could not be read. ${unread}`, advice);
    }
    if (status === "ok" && warnings)
      return warning(
        check,
        said,
        `Correct the fields of ${place}, or let its user read them. \`attache connections describe ${name}\` lists them.`,
      );
    const unhooked = status === "ok" && webhookProblem(entry, config);
    if (unhooked) return warning(check, unhooked, `\`attache connections show ${name}\` gives the set-up steps.`);
    if (status === "ok") return ok(check, said);
    if (connector === "files") return failed(check, detail, `Check the files in config.path of ${place}.`);
    if (connector === "web") return failed(check, detail, `Check auth, config.origins and config.signIn of ${place}.`);
    if (connection.usesBrowser) return failed(check, detail, portalAdvice(status, place));
    if (connector === "postgres") return failed(check, detail, `Check auth.url and config.queries of ${place}.`);
    if (status === "failed") return failed(check, detail, `Check the auth, its scopes and the baseUrl of ${place}.`);
    return failed(check, detail, reachAdvice(`the vendor's status and the baseUrl of ${place}`, config.outbound));
  } catch (error) {
    return failed(check, error, `Correct ${place}.`);
  }
}

async function checkConfigured(name: string, settings: ConnectionConfig, parts: Round): Promise<Finding> {
  const { config, outbound, stores } = parts;
  const workspace = DEFAULT_WORKSPACE;
  const check = checkName(workspace, name);
  const context = stores && {
    baseDir: config.baseDir,
    outbound,
    workspace,
    db: stores.storage.db,
    cluster: stores.storage.cluster,
    vault: stores.vault,
  };
  let connection: Connection | undefined;
  try {
    const catalogEntry = await new Catalog(config).forConfigured(name, settings.connector);
    connection = context
      ? (await openConnection(name, settings, { ...context, catalogEntry })).connection
      : await createConnection(name, settings, config.baseDir, { outbound, catalogEntry });
    const entry = { workspace, connection, config: settings };
    await checkRestrictions(entry);
    if (!stores && settings.auth.refreshToken) {
      // Some vendors' refresh tokens work only once, so a check that could not store the new one would lose access.
      return skipped(check, "Not tried until a server has started: a renewed token could not be stored.");
    }
    return await tryConnection(entry, parts);
  } catch (error) {
    return failed(check, error, `Correct connections.${name}. \`attache connectors list\` shows the catalog.`);
  } finally {
    await connection?.close?.();
  }
}

/** Checks the stored connections under the outbound rules for callers, since workspaces chose their addresses. */
async function checkStored({ config, log, stores, tried, outbound: operatorOutbound }: Round): Promise<Finding[]> {
  if (!stores) return [];
  const outbound = new Outbound(config.outbound, "caller");
  const connections = new Connections([]);
  const bounds = { baseDir: config.baseDir, workspaceFiles: config.workspaceFiles, outbound };
  const deployment = config.connect.oauthApps;
  const oauthApps = await OAuthApps.open({
    vault: stores.vault,
    deployment,
    operatorOutbound,
    callerOutbound: outbound,
  });
  const catalog = new Catalog(config, stores.storage.db);
  const uploadFolders = new UploadFolders(stores.storage.db, tmpdir());
  await new StoredConnections({ ...stores, connections, oauthApps, catalog, bounds, uploadFolders, log }).refresh();
  const select = stores.storage.db.selectFrom("connections").select(["workspace", "name"]);
  const rows = (await select.orderBy("workspace").orderBy("name").execute()).filter(
    ({ workspace, name }) => workspace !== DEFAULT_WORKSPACE || !Object.hasOwn(config.connections, name),
  );
  const findings: Finding[] = [];
  const waiting = rows.entries();
  const checkInTurn = async (): Promise<void> => {
    for (const [at, { workspace, name }] of waiting) {
      const entry = connections.find(workspace, name);
      findings[at] = entry
        ? await tryConnection(entry, { config, stores, tried })
        : failed(checkName(workspace, name), "Its stored settings cannot be read.", "Restore them from a backup.");
    }
  };
  await Promise.all(Array.from({ length: CHECKS_AT_ONCE }, checkInTurn));
  await connections.close();
  await uploadFolders.close();
  await outbound.close();
  return findings;
}

export async function checkConnections(given: Parts): Promise<Finding[]> {
  const parts: Round = { ...given, tried: [] };
  const configured = Object.entries(parts.config.connections);
  const findings = await Promise.all(configured.map(([name, settings]) => checkConfigured(name, settings, parts)));
  findings.push(...(await checkStored(parts)));
  return parts.tried.some(({ usesBrowser }) => usesBrowser) ? [...findings, await checkBrowser()] : findings;
}
