import type { Description } from "../../connectors/connection.ts";
import type { Definition } from "../../connectors/http/definition/schema.ts";
import type { CatalogState } from "../../support/catalog-schema.ts";
import type { Row } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";

type Summary = Row & { description: string };

/** One version of a connector in a catalog. */
export interface CatalogEntry {
  name: string;
  /** The connector's version. Null for `files` and `mcp`, which are written in code. */
  version: string | null;
  state: CatalogState;
  source: "built-in" | "config" | "api";
  /** The workspaces that may use the entry. Null means all. */
  workspaces: string[] | null;
  /** The fields that a list of the catalog shows. */
  summary: Summary;
  /** A digest that changes whenever the text of the connector's file does. */
  digest: string;
  /** Loads the connector's definition. Undefined for `files` and `mcp`, which are written in code. */
  definition(): Promise<Definition | undefined>;
}

export function summaryOf({ title, description, job, supportLevel }: Description | Definition): Summary {
  return { title, description: String(description), job, supportLevel };
}

/** An entry as a list shows it, without the workspaces that may use it. */
export function entryOf(entry: CatalogEntry): Pick<CatalogEntry, "name" | "version" | "state" | "source"> & Summary {
  const { name, version, state, source, summary } = entry;
  return { name, version, state, source, ...summary };
}

/** Splits a connector reference, such as `shop` or `shop@1.2.0`, into its name and version. */
export function parseReference(reference: string): { name: string; version: string | undefined } {
  const [, name = reference, version] = /^([a-z][a-z0-9-]*)@(\d+\.\d+\.\d+)$/.exec(reference) ?? [];
  return { name, version };
}

export function newestFirst(left: CatalogEntry, right: CatalogEntry): number {
  return (right.version ?? "").localeCompare(left.version ?? "", "en", { numeric: true });
}

export function isSame(left: CatalogEntry | undefined, right: CatalogEntry | undefined): boolean {
  return (["version", "state", "source", "digest"] as const).every((key) => left?.[key] === right?.[key]);
}

export function isOpenTo({ workspaces }: CatalogEntry, workspace: string): boolean {
  return workspaces?.includes(workspace) ?? true;
}

/** The version that a name alone stands for. It is never a draft. */
export function currentOf(versions: CatalogEntry[]): CatalogEntry | undefined {
  const sorted = versions.toSorted(newestFirst);
  const newest = (wanted: CatalogState): CatalogEntry | undefined => sorted.find(({ state }) => state === wanted);
  return newest("published") ?? newest("deprecated") ?? newest("retired");
}

function refusal({ name, version, state }: CatalogEntry, consequence: string): AttacheError {
  return new AttacheError(
    "conflict",
    `The connector ${name}${version ? ` ${version}` : ""} is ${state}, so ${consequence}.`,
  );
}

export function requireRunning(catalogEntry: CatalogEntry): CatalogEntry {
  if (catalogEntry.state === "retired") throw refusal(catalogEntry, "its connections no longer work");
  return catalogEntry;
}

export function requireConnectable(catalogEntry: CatalogEntry): void {
  if (catalogEntry.state === "deprecated" || catalogEntry.state === "retired")
    throw refusal(catalogEntry, "it takes no new connections");
}
