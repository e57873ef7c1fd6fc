import type { Definition } from "../../connectors/http/definition/schema.ts";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import type { CatalogEntry } from "./entry.ts";

const MAX_DEFINITIONS_KEPT = 50;
/** Parsed definitions by the digest of their text, so that many connections to one entry parse it once. */
const definitions = new Map<string, Definition>();

async function definitionOf(db: Db, name: string, version: string, digest: string): Promise<Definition> {
  const known = definitions.get(digest);
  if (known) return known;
  const { parseDefinition } = await import("../../connectors/http/definition/load.ts");
  const row = await db
    .selectFrom("catalog_entries")
    .select("text")
    .where((eb) => eb.and({ name, version, digest }))
    .executeTakeFirst();
  if (!row) throw new AttacheError("conflict", `The connector ${name} ${version} was changed meanwhile. Look again.`);
  const definition = parseDefinition(`${name}@${version}`, row.text);
  if (definitions.size >= MAX_DEFINITIONS_KEPT) definitions.clear();
  definitions.set(digest, definition);
  return definition;
}

/** The entries that were added through the API, or those of them that have one of `names`. */
export async function storedEntries(db: Db, names?: string[]): Promise<CatalogEntry[]> {
  // Drop text that cannot be a connector's name, since it may hold characters that PostgreSQL refuses.
  const wanted = names && [...new Set(names)].filter((name) => /^[a-z\d-]+$/.test(name));
  if (wanted?.length === 0) return [];
  const all = db
    .selectFrom("catalog_entries as e")
    .leftJoin("catalog_workspaces as w", (join) =>
      join.onRef("w.name", "=", "e.name").onRef("w.version", "=", "e.version"),
    )
    .select(["e.name", "e.version", "e.state", "e.limited", "e.summary", "e.digest", "w.workspace"])
    .orderBy("w.workspace");
  const rows = await (wanted ? all.where("e.name", "in", wanted) : all).execute();
  const entries = new Map<string, CatalogEntry>();
  for (const { name, version, state, limited, summary, digest, workspace } of rows) {
    const catalogEntry = entries.get(digest) ?? {
      name,
      version,
      state,
      source: "api",
      workspaces: limited === 1 ? [] : null,
      summary: JSON.parse(summary) as CatalogEntry["summary"],
      digest,
      definition: () => definitionOf(db, name, version, digest),
    };
    if (workspace !== null) catalogEntry.workspaces?.push(workspace);
    entries.set(digest, catalogEntry);
  }
  return [...entries.values()];
}
