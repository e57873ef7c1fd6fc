import { DEFAULT_WORKSPACE } from "../../access/principal.ts";
import type { Db } from "../../storage/tables.ts";
import { eachPaced } from "../../support/async.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import { CatalogView } from "./catalog-view.ts";
import { type CatalogEntry, parseReference, requireRunning } from "./entry.ts";
import type { FixedEntries } from "./fixed-entries.ts";
import { storedEntries } from "./stored-entries.ts";

type CatalogConfig = Pick<Config, "catalog" | "baseDir">;

/** A deployment's catalog: the built-in connectors, those of its configuration, and those in its database. */
export class Catalog {
  readonly #config: CatalogConfig;
  readonly #db: Db | undefined;
  #fixed: Promise<FixedEntries> | undefined;

  constructor(config: CatalogConfig, db?: Db) {
    this.#config = config;
    this.#db = db;
  }

  /** Reads the configuration's connector files now, so that a fault in one stops the start. */
  async check(): Promise<void> {
    if (this.#config.catalog.length > 0) await this.#loadFixed();
  }

  /** Takes a snapshot of the catalog. With `references`, only the stored entries that they name are read. */
  async view(references?: string[]): Promise<CatalogView> {
    const names = references?.map((reference) => parseReference(reference).name);
    const fixed = await this.#loadFixed();
    // A built-in connector's file is parsed on first use. Other requests get a turn between the files.
    if (!names) await eachPaced(fixed.builtInNames, (name) => void fixed.builtIn(name));
    return new CatalogView(fixed, this.#db ? await storedEntries(this.#db, names) : []);
  }

  /**
   * The entry for a connection in the configuration, or nothing if it names a file. Never a stored entry: that can
   * change while a server is up, and would reach private addresses through it.
   */
  async forConfigured(connection: string, reference: string): Promise<CatalogEntry | undefined> {
    const { name, version } = parseReference(reference);
    if (this.#config.catalog.length === 0 && version === undefined) return undefined;
    const view = new CatalogView(await this.#loadFixed(), []);
    const versions = view.versionsOf(name);
    if (versions.length === 0) return undefined;
    const invalid = (cause: string): AttacheError =>
      new AttacheError("invalid_config", `connections.${connection}: ${cause}`);
    if (versions.every(({ workspaces }) => workspaces?.includes(DEFAULT_WORKSPACE) === false)) {
      throw invalid(`${name} is limited to other workspaces. Add ${DEFAULT_WORKSPACE} to them.`);
    }
    try {
      return requireRunning(view.get(reference, DEFAULT_WORKSPACE));
    } catch (error) {
      throw invalid(messageOf(error));
    }
  }

  #loadFixed(): Promise<FixedEntries> {
    return (this.#fixed ??= import("./fixed-entries.ts").then(({ FixedEntries }) => new FixedEntries(this.#config)));
  }
}
