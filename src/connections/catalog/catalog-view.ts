import { AttacheError } from "../../support/errors.ts";
import { type CatalogEntry, currentOf, isOpenTo, parseReference } from "./entry.ts";
import type { FixedEntries } from "./fixed-entries.ts";

/** The whole catalog at one moment. */
export class CatalogView {
  readonly #fixed: FixedEntries;
  readonly #custom: Map<string, CatalogEntry[]>;

  constructor(fixed: FixedEntries, stored: CatalogEntry[]) {
    const byName = (entries: CatalogEntry[]): Map<string, CatalogEntry[]> => Map.groupBy(entries, ({ name }) => name);
    this.#fixed = fixed;
    this.#custom = new Map([...byName(stored), ...byName(fixed.configured)]);
  }

  /** A connector's versions. Custom ones hide a built-in, so an upgrade cannot send credentials to another vendor. */
  versionsOf(name: string): CatalogEntry[] {
    return this.#custom.get(name) ?? [this.#fixed.builtIn(name) ?? []].flat();
  }

  all(): CatalogEntry[] {
    return this.#names().flatMap((name) => this.versionsOf(name));
  }

  /** The entries that a workspace is shown: the current version of each name, unless that is retired. */
  offeredTo(workspace: string): CatalogEntry[] {
    return this.#names()
      .flatMap((name) => this.find(name, workspace) ?? [])
      .filter(({ state }) => state !== "retired");
  }

  find(reference: string, workspace: string, { drafts = true } = {}): CatalogEntry | undefined {
    const { name, version } = parseReference(reference);
    const open = this.versionsOf(name).filter((one) => isOpenTo(one, workspace) && (drafts || one.state !== "draft"));
    return version === undefined ? currentOf(open) : open.find((one) => one.version === version);
  }

  /** Finds an entry or throws. One limited to other workspaces gives the same error as one that does not exist. */
  get(reference: string, workspace: string, { drafts = true } = {}): CatalogEntry {
    const catalogEntry = this.find(reference, workspace, { drafts });
    if (catalogEntry) return catalogEntry;
    const draft = drafts && this.versionsOf(reference).find((one) => isOpenTo(one, workspace));
    if (draft)
      throw new AttacheError(
        "not_found",
        `${reference} has only drafts. Name one, as in ${reference}@${draft.version}.`,
      );
    const offered = this.offeredTo(workspace).map(({ name }) => name);
    throw new AttacheError("not_found", `That connector is not in the catalog (${offered.join(", ")}).`);
  }

  #names(): string[] {
    return [...new Set([...this.#fixed.builtInNames, ...this.#custom.keys()])].sort();
  }
}
