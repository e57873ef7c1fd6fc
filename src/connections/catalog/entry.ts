import type { Description } from "../../connectors/connection.ts";
import type { Definition } from "../../connectors/http/definition/schema.ts";
import type { CatalogState } from "../../support/catalog-schema.ts";
import type { Row } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";

/** One version of a connector in a catalog. */
export interface Listing {
  name: string;
  /** Null for a connector that is code. */
  version: string | null;
  state: CatalogState;
  source: "built-in" | "config" | "api";
  /** Null opens it to every workspace. */
  workspaces: string[] | null;
  /** What a list shows of it. */
  summary: Row & { description: string };
  /** Changes with the text of its file. */
  digest: string;
  /** Undefined for a connector that is code. */
  definition(): Promise<Definition | undefined>;
}

export function summaryOf({ title, description, job, supportLevel }: Description | Definition): Listing["summary"] {
  return { title, description: String(description), job, supportLevel };
}

/** As a list shows it. It does not say which workspaces may use it. */
export function entryOf({
  name,
  version,
  state,
  source,
  summary,
}: Listing): Pick<Listing, "name" | "version" | "state" | "source"> & Listing["summary"] {
  return { name, version, state, source, ...summary };
}

/** `shop`, or `shop@1.2.0`. */
export function parseReference(reference: string): { name: string; version: string | undefined } {
  const [, name = reference, version] = /^([a-z][a-z0-9-]*)@(\d+\.\d+\.\d+)$/.exec(reference) ?? [];
  return { name, version };
}

export function newestFirst(left: Listing, right: Listing): number {
  return (right.version ?? "").localeCompare(left.version ?? "", "en", { numeric: true });
}

export function isSame(left: Listing | undefined, right: Listing | undefined): boolean {
  return (["version", "state", "source", "digest"] as const).every((key) => left?.[key] === right?.[key]);
}

export function isOpenTo({ workspaces }: Listing, workspace: string): boolean {
  return workspaces?.includes(workspace) ?? true;
}

/** The version that a name alone stands for. It is never a draft. */
export function currentOf(versions: Listing[]): Listing | undefined {
  const sorted = versions.toSorted(newestFirst);
  const newest = (wanted: CatalogState): Listing | undefined => sorted.find(({ state }) => state === wanted);
  return newest("published") ?? newest("deprecated") ?? newest("retired");
}

function refusal({ name, version, state }: Listing, consequence: string): AttacheError {
  return new AttacheError(
    "conflict",
    `The connector ${name}${version ? ` ${version}` : ""} is ${state}, so ${consequence}.`,
  );
}

export function requireRunning(listing: Listing): Listing {
  if (listing.state === "retired") throw refusal(listing, "its connections no longer work");
  return listing;
}

export function requireConnectable(listing: Listing): void {
  if (listing.state === "deprecated" || listing.state === "retired")
    throw refusal(listing, "it takes no new connections");
}
