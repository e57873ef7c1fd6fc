import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { catalogNames, describeConnector, findDefinition } from "../../connections/catalog/built-in.ts";
import { Catalog } from "../../connections/catalog/catalog.ts";
import { type CatalogEntry, currentOf, entryOf, parseReference } from "../../connections/catalog/entry.ts";
import { describeCatalogEntry } from "../../connections/catalog/fixed-entries.ts";
import type { Description } from "../../connectors/connection.ts";
import { describeDefinition } from "../../connectors/http/definition/describe.ts";
import type { Row } from "../../support/collections.ts";
import type { Config, ConnectionConfig } from "../../support/config/config-schema.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { AttacheError } from "../../support/errors.ts";
import { Outbound } from "../../support/http/outbound.ts";
import type { GlobalOptions } from "../options.ts";
import { note } from "../output.ts";

/** Lists the connectors, or only the built-in ones if the configuration cannot be read, as when a secret is unset. */
async function localCatalog(options: GlobalOptions): Promise<CatalogEntry[]> {
  try {
    return (await new Catalog(loadConfig(options.config)).view()).all();
  } catch (error) {
    if (!(error instanceof AttacheError)) throw error;
    note(`attache: Only built-in connectors are known. ${error.message}`);
    return (await new Catalog({ catalog: [], baseDir: "." }).view()).all();
  }
}

export async function listConnectors(_input: Row, options: GlobalOptions): Promise<object> {
  const entries = await localCatalog(options);
  return { data: entries.map((catalogEntry) => ({ ...entryOf(catalogEntry), workspaces: catalogEntry.workspaces })) };
}

function isConnectorFile(file: string): boolean {
  return /\.ya?ml$/i.test(file) || (/\.json$/i.test(file) && /"baseUrl"\s*:/.test(readFileSync(file, "utf8")));
}

/** For the connectors whose entities depend on the connection. */
async function describeOpened(name: string, settings: ConnectionConfig, config: Config): Promise<Description> {
  const { createConnection } = await import("../../connections/open-connection.ts");
  const outbound = new Outbound(config.outbound, "operator");
  try {
    return await (await createConnection(name, settings, config.baseDir, { outbound })).describe();
  } finally {
    await outbound.close();
  }
}

async function descriptionOf(target: string, options: GlobalOptions): Promise<Description> {
  if (catalogNames().includes(target)) return describeConnector(target);
  if (existsSync(target) && isConnectorFile(target)) return describeConnector(target);
  const config = loadConfig(options.config);
  const { connections, baseDir } = config;
  const configured = Object.hasOwn(connections, target) ? connections[target] : undefined;
  if (configured && ["a2a", "files", "mcp", "postgres", "web"].includes(configured.connector))
    return describeOpened(target, configured, config);
  const { name, version } = parseReference(configured?.connector ?? target);
  const versions = (await new Catalog(config).view()).versionsOf(name);
  const catalogEntry = version ? versions.find((one) => one.version === version) : (currentOf(versions) ?? versions[0]);
  if (catalogEntry) return describeCatalogEntry(catalogEntry);
  if (configured) return describeDefinition(findDefinition(configured.connector, baseDir));
  if (!existsSync(target)) return describeConnector(target);
  const { FilesConnection } = await import("../../connectors/files/files-connection.ts");
  return new FilesConnection(target, { path: target }, path.resolve()).describe();
}

export function describe({ name }: Row, options: GlobalOptions): Promise<Description> {
  return descriptionOf(String(name), options);
}
