import type { Vault } from "../access/vault/vault.ts";
import type { Connection } from "../connectors/connection.ts";
import { Health } from "../connectors/health.ts";
import type { HttpDependencies } from "../connectors/http/http-connection.ts";
import type { Cluster } from "../storage/cluster/cluster.ts";
import type { Db } from "../storage/tables.ts";
import type { ConnectionConfig } from "../support/config/config-schema.ts";
import { AttacheError } from "../support/errors.ts";
import type { Outbound } from "../support/http/outbound.ts";
import type { CatalogEntry } from "./catalog/entry.ts";
import type { WorkspaceConnection } from "./connections.ts";
import { databaseQuotaStore } from "./quota/database-store.ts";
import { clusterQuotaStore } from "./quota/shared-quota.ts";

interface ConnectionContext {
  /** Where relative paths start. */
  baseDir: string;
  /** The folder that the connection's files must stay in, links included. */
  within?: string | undefined;
  /** The HTTP client. It follows the operator's outbound rules if the connection is from the configuration. */
  outbound: Outbound;
  tokenOutbound?: Outbound | undefined;
  workspace: string;
  db: Db;
  cluster: Cluster | undefined;
  vault: Vault;
  /** The vault's name for the tokens that the connection is issued. */
  tokensName?: string;
  /** The entry to run. Without one, `connector` is a built-in name or a path. */
  catalogEntry?: CatalogEntry | undefined;
}

/** Builds a connection and checks its config. It makes no request, so a vendor that is down cannot stop a start. */
export async function createConnection(...given: Parameters<typeof build>): Promise<Connection> {
  const [name, { webhook, sync }] = given;
  const connection = await build(...given);
  if (!webhook) return connection;
  if (sync === false || connection.holdsRecords === false)
    throw new AttacheError("invalid_config", `Connection "${name}" has no replica, so it cannot have a webhook.`);
  const [{ checkSecrets }, { webhookOf }] = await Promise.all([
    import("../connectors/webhooks/verify.ts"),
    import("../connectors/webhooks/generic.ts"),
  ]);
  checkSecrets(name, webhookOf(connection).verify, webhook);
  return connection;
}

async function build(
  name: string,
  config: ConnectionConfig,
  baseDir: string,
  { catalogEntry, within, ...dependencies }: HttpDependencies & Pick<ConnectionContext, "catalogEntry" | "within">,
): Promise<Connection> {
  if (config.connector === "files") {
    const { FilesConnection } = await import("../connectors/files/files-connection.ts");
    return new FilesConnection(name, config.config, baseDir, within, config);
  }
  if (config.connector === "a2a") {
    return new (await import("../connectors/a2a/a2a-connection.ts")).A2aConnection(name, config, dependencies);
  }
  if (config.connector === "web") {
    return new (await import("../connectors/web/web-connection.ts")).WebConnection(name, config, dependencies);
  }
  if (config.connector === "mcp") {
    return new (await import("../connectors/mcp/mcp-connection.ts")).McpConnection(name, config, dependencies);
  }
  if (config.connector === "postgres") {
    const { PostgresConnection } = await import("../connectors/postgres/postgres-connection.ts");
    return new PostgresConnection(name, config, dependencies);
  }
  const [{ findDefinition }, { HttpConnection }] = await Promise.all([
    import("./catalog/built-in.ts"),
    import("../connectors/http/http-connection.ts"),
  ]);
  const definition = (await catalogEntry?.definition()) ?? findDefinition(config.connector, baseDir);
  return new HttpConnection(name, definition, config, dependencies);
}

/** A server's connection, whose rotated tokens and spent quota are kept in the database. */
export async function openConnection(
  name: string,
  config: ConnectionConfig,
  context: ConnectionContext,
): Promise<WorkspaceConnection> {
  const { baseDir, outbound, tokenOutbound, catalogEntry, within, workspace, db, cluster, vault } = context;
  const secret = context.tokensName ?? `connection-tokens:${name}`;
  const health = new Health();
  const connection = await createConnection(name, config, baseDir, {
    outbound,
    tokenOutbound,
    catalogEntry,
    within,
    health,
    tokens: {
      read: () => vault.read(workspace, secret),
      write: (text) => vault.write(workspace, secret, text),
      ...(cluster && { alone: (renew) => cluster.inTurn(workspace, secret, renew) }),
    },
    quota: cluster ? clusterQuotaStore(cluster, db, workspace, name) : databaseQuotaStore(db, workspace, name),
  });
  return { workspace, config, connection, health, catalogEntry };
}
