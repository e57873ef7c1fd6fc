import { hash, randomUUID } from "node:crypto";
import type { Vault } from "../../access/vault/vault.ts";
import type { Connection } from "../../connectors/connection.ts";
import type { Storage } from "../../storage/database.ts";
import type { Tables } from "../../storage/tables.ts";
import { type ConnectionConfig, connectionSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import type { CatalogView } from "../catalog/catalog-view.ts";
import { parseReference, requireRunning } from "../catalog/entry.ts";
import type { OAuthApps } from "../connect/oauth-apps.ts";
import type { WorkspaceConnection } from "../connections.ts";
import { openConnection } from "../open-connection.ts";
import { takesUploads, type UploadFolders } from "../uploads/upload-folders.ts";
import { type Bounds, confine, folderOf } from "./confine.ts";

export type ConnectionRow = Tables["connections"];

export interface OpenerParts {
  storage: Storage;
  vault: Vault;
  oauthApps: OAuthApps;
  bounds: Bounds;
  uploadFolders: UploadFolders;
  log: Logger;
}

const purposeOf = (name: string): string => `connection:${name}`;

/** The vault's name for the tokens of these credentials, so that a trial of new ones cannot overwrite those in use. */
export function tokensName(name: string, { auth }: ConnectionConfig): string {
  return `connection-tokens:${name}:${hash("sha256", JSON.stringify(auth), "hex").slice(0, 12)}`;
}

export async function sealRow(
  vault: Vault,
  workspace: string,
  name: string,
  settings: ConnectionConfig,
): Promise<ConnectionRow> {
  const sealed = await vault.seal(workspace, purposeOf(name), JSON.stringify(settings));
  return { workspace, name, connector: settings.connector, sealed, revision: randomUUID(), refused: 0 };
}

/** Opens a stored connection. Throws if its settings are invalid, or name a path or address that is not allowed. */
export async function openRow(
  { storage, vault, bounds, oauthApps, uploadFolders }: OpenerParts,
  { workspace, name, revision }: ConnectionRow,
  settings: ConnectionConfig,
  view: CatalogView,
): Promise<WorkspaceConnection> {
  const catalogEntry = requireRunning(view.get(settings.connector, workspace));
  const confined = confine(workspace, settings, bounds);
  const { settings: whole, tokenOutbound } = await oauthApps.complete(workspace, confined);
  const uploaded = takesUploads(settings) ? await uploadFolders.open({ workspace, connection: name }) : undefined;
  const { uploads: _uploads, ...config } = whole.config;
  const opened = uploaded ? { ...whole, config: { ...config, path: uploaded } } : whole;
  const entry = await openConnection(name, opened, {
    workspace,
    catalogEntry,
    vault,
    db: storage.db,
    cluster: storage.cluster,
    baseDir: bounds.baseDir,
    within: uploaded ?? folderOf(workspace, bounds),
    outbound: bounds.outbound,
    tokenOutbound,
    tokensName: tokensName(name, settings),
  });
  return { ...entry, config: settings, revision };
}

/** Unseals and opens a stored connection. If it cannot be opened, returns a stand-in that says why at every use. */
export async function loadRow(parts: OpenerParts, row: ConnectionRow, view: CatalogView): Promise<WorkspaceConnection> {
  const { vault, log } = parts;
  const { workspace, name, connector, revision } = row;
  const settings = connectionSchema.parse(JSON.parse(await vault.unseal(workspace, purposeOf(name), row.sealed)));
  return openRow(parts, row, settings, view).catch((error: unknown) => {
    if (!(error instanceof AttacheError)) throw error;
    log.error({ err: error, workspace, connection: name }, "a stored connection cannot be opened");
    const connection = brokenConnection(name, parseReference(connector).name, error.message);
    const mayOpenLater = takesUploads(settings) && error.code === "unavailable" && error.cause !== undefined;
    const catalogEntry = view.find(connector, workspace);
    return { workspace, revision, config: settings, connection, catalogEntry, mayOpenLater };
  });
}

/** Stands for a stored connection that can no longer be opened, so that it is reported as failed and never as absent. */
function brokenConnection(name: string, connector: string, cause: string): Connection {
  const detail = `The connection ${name} cannot be opened. ${cause}`;
  const fail = (): Promise<never> => Promise.reject(new AttacheError("unavailable", detail));
  return {
    name,
    connector,
    describe: fail,
    execute: fail,
    findAccounts: fail,
    accountRecords: fail,
    changes: () => ({ [Symbol.asyncIterator]: () => ({ next: fail }) }),
    check: async () => ({ status: "failed", detail }),
  };
}
