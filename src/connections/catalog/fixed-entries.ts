import path from "node:path";
import type { Description } from "../../connectors/connection.ts";
import { describeDefinition } from "../../connectors/http/definition/describe.ts";
import { loadDefinition } from "../../connectors/http/definition/load.ts";
import { textOf } from "../../support/collections.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { catalogNames, describeConnector, findDefinition } from "./built-in.ts";
import { type CatalogEntry, summaryOf } from "./entry.ts";

export async function describeCatalogEntry(catalogEntry: CatalogEntry): Promise<Description> {
  const definition = await catalogEntry.definition();
  return {
    ...(definition ? describeDefinition(definition) : describeConnector(catalogEntry.name)),
    state: catalogEntry.state,
  };
}

/** The built-in connectors, and what the configuration's `catalog` adds or says of them. */
export class FixedEntries {
  readonly builtInNames = catalogNames();
  readonly configured: CatalogEntry[] = [];
  readonly #settings = new Map<string, Pick<CatalogEntry, "state" | "workspaces">>();
  readonly #builtIn = new Map<string, CatalogEntry>();

  constructor({ catalog, baseDir }: Pick<Config, "catalog" | "baseDir">) {
    for (const [at, { file, name = "", state, workspaces = null }] of catalog.entries()) {
      const fault =
        file === undefined
          ? this.#set(name, { state, workspaces })
          : this.#add(path.resolve(baseDir, file), { state, workspaces });
      if (fault) throw new AttacheError("invalid_config", `catalog.${at}: ${fault}.`);
    }
  }

  /** A built-in entry. Its file is read on first use, since reading all of them would slow every start. */
  builtIn(name: string): CatalogEntry | undefined {
    if (this.#builtIn.has(name) || !this.builtInNames.includes(name)) return this.#builtIn.get(name);
    const description = describeConnector(name);
    const version = textOf(description.version) ?? null;
    const catalogEntry: CatalogEntry = {
      name,
      version,
      ...(this.#settings.get(name) ?? { state: "published", workspaces: null }),
      source: "built-in",
      summary: summaryOf(description),
      digest: "",
      definition: async () => (version === null ? undefined : findDefinition(name)),
    };
    this.#builtIn.set(name, catalogEntry);
    return catalogEntry;
  }

  #set(name: string, settings: Pick<CatalogEntry, "state" | "workspaces">): string | undefined {
    if (!this.builtInNames.includes(name)) return `"${name}" is not built in (${this.builtInNames.join(", ")})`;
    if (this.#settings.has(name)) return `${name} is listed twice`;
    if (settings.state === "draft") return "a built-in connector cannot be a draft";
    this.#settings.set(name, settings);
    return undefined;
  }

  #add(file: string, settings: Pick<CatalogEntry, "state" | "workspaces">): string | undefined {
    const definition = loadDefinition(file);
    const { name, version } = definition;
    if (this.builtInNames.includes(name)) return `${file} has the name of the built-in ${name}. Give it another`;
    if (this.configured.some((one) => one.name === name && one.version === version))
      return `${name} ${version} is listed twice`;
    const summary = summaryOf(definition);
    this.configured.push({
      name,
      version,
      ...settings,
      source: "config",
      summary,
      digest: "",
      definition: async () => definition,
    });
    return undefined;
  }
}
