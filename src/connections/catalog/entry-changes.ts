import { hash } from "node:crypto";
import { requireWorkspace } from "../../access/workspaces.ts";
import { InvalidFile } from "../../connectors/http/definition/document.ts";
import { parseDefinition } from "../../connectors/http/definition/load.ts";
import type { Definition } from "../../connectors/http/definition/schema.ts";
import type { Db } from "../../storage/tables.ts";
import type { CatalogState } from "../../support/catalog-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type { CatalogView } from "./catalog-view.ts";
import { type CatalogEntry, newestFirst, summaryOf } from "./entry.ts";

const MAX_ENTRIES = 1000;
const MAX_FAULTS = 200;
const MAX_NAME_LENGTH = 64;

/** Identifies one version of a connector. It is a type because Kysely's `eb.and` does not accept an interface. */
export type CatalogEntryKey = { name: string; version: string };

interface CatalogEntryChange {
  state?: CatalogState | undefined;
  /** The workspaces that may use the entry. Null means all. */
  workspaces?: string[] | null | undefined;
}

function parse(text: string): Definition {
  try {
    if (text.includes("\0") || !text.isWellFormed()) throw new InvalidFile("text", "it is not plain text");
    return parseDefinition("text", text);
  } catch (error) {
    if (!(error instanceof InvalidFile)) throw error;
    throw new AttacheError("invalid_input", error.message, { details: { faults: error.faults.slice(0, MAX_FAULTS) } });
  }
}

function conflict(message: string): AttacheError {
  return new AttacheError("conflict", message);
}

function storedVersions(view: CatalogView, name: string): CatalogEntry[] {
  const versions = view.versionsOf(name);
  const fixed = versions.find(({ source }) => source !== "api");
  if (!fixed) return versions.toSorted(newestFirst);
  const place = fixed.source === "config" ? "in the configuration file" : "built in";
  throw conflict(`The connector ${name} is ${place}. Only \`catalog\` in the configuration can change it.`);
}

function storedVersion(view: CatalogView, { name, version }: CatalogEntryKey): CatalogEntry {
  const catalogEntry = storedVersions(view, name).find((one) => one.version === version);
  if (catalogEntry) return catalogEntry;
  throw new AttacheError("not_found", `The catalog has no ${name} ${version}.`);
}

async function limitTo(tx: Db, key: CatalogEntryKey, workspaces: string[] | null): Promise<void> {
  await tx
    .deleteFrom("catalog_workspaces")
    .where((eb) => eb.and(key))
    .execute();
  await tx
    .updateTable("catalog_entries")
    .set({ limited: workspaces ? 1 : 0 })
    .where((eb) => eb.and(key))
    .execute();
  for (const workspace of new Set(workspaces)) {
    await requireWorkspace(tx, workspace);
    await tx
      .insertInto("catalog_workspaces")
      .values({ ...key, workspace })
      .execute();
  }
}

/** Adds a version of a connector to the catalog, or replaces that version if it is a draft. */
export async function addCatalogEntry(
  db: Db,
  view: CatalogView,
  text: string,
  { state = "draft", workspaces }: CatalogEntryChange,
): Promise<CatalogEntryKey> {
  const definition = parse(text);
  const { name, version } = definition;
  if (Math.max(name.length, version.length) > MAX_NAME_LENGTH) {
    throw new AttacheError(
      "invalid_input",
      `A connector's name and its version may each have ${MAX_NAME_LENGTH} characters.`,
    );
  }
  const versions = storedVersions(view, name);
  const replaced = versions.find((one) => one.version === version);
  const row = {
    name,
    version,
    state,
    limited: 1,
    summary: JSON.stringify(summaryOf(definition)),
    text,
    digest: hash("sha256", text),
  };
  await db.transaction().execute(async (tx) => {
    const { entries } = await tx
      .selectFrom("catalog_entries")
      .select(tx.fn.countAll<number>().as("entries"))
      .executeTakeFirstOrThrow();
    if (!replaced && entries >= MAX_ENTRIES) {
      throw new AttacheError(
        "limit_exceeded",
        `The catalog may have ${MAX_ENTRIES} stored versions. Remove some that are retired.`,
      );
    }
    const written = await tx
      .insertInto("catalog_entries")
      .values(row)
      .onConflict((on) => on.columns(["name", "version"]).doUpdateSet(row).where("catalog_entries.state", "=", "draft"))
      .returning("name")
      .executeTakeFirst();
    if (!written)
      throw conflict(`${name} ${version} is no longer a draft, so it cannot change. Give the file a new version.`);
    // Without `workspaces`, inherit the earlier limit, so a private connector's new version does not become public.
    await limitTo(
      tx,
      { name, version },
      workspaces === undefined ? ((replaced ?? versions[0])?.workspaces ?? null) : workspaces,
    );
  });
  return { name, version };
}

export async function changeCatalogEntry(
  db: Db,
  view: CatalogView,
  key: CatalogEntryKey,
  { state, workspaces }: CatalogEntryChange,
): Promise<void> {
  const { state: earlier, digest } = storedVersion(view, key);
  if (state === "draft" && earlier !== "draft")
    throw conflict("A version cannot become a draft again. Add a new version.");
  await db.transaction().execute(async (tx) => {
    const same = tx
      .updateTable("catalog_entries")
      .set({ state: state ?? earlier })
      .where((eb) => eb.and({ ...key, digest, state: earlier }));
    if (!(await same.returning("name").executeTakeFirst()))
      throw conflict(`${key.name} ${key.version} was changed meanwhile. Look again.`);
    if (workspaces !== undefined) await limitTo(tx, key, workspaces);
  });
}

export async function removeCatalogEntry(db: Db, view: CatalogView, key: CatalogEntryKey): Promise<void> {
  storedVersion(view, key);
  const unused = db
    .deleteFrom("catalog_entries")
    .where((eb) => eb.and(key))
    .where("state", "in", ["draft", "retired"]);
  if (!(await unused.returning("name").executeTakeFirst()))
    throw conflict(`${key.name} ${key.version} may be in use. Retire it first.`);
}
