// One load: its data files are written once, and its commit is worked out again whenever another comes first.
import { setTimeout as sleep } from "node:timers/promises";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { Load, Row, Target } from "../destination.ts";
import { temporaryFolderOf } from "../folder/local-folder.ts";
import type { IcebergSettings } from "../settings.ts";
import type { Catalog } from "./catalogs/catalog.ts";
import { rewrite, writeData } from "./data-files.ts";
import { expiredIn, filesOf, sweep } from "./expiry.ts";
import { fileChanges } from "./file-changes.ts";
import { KeyHashes } from "./key-hashes.ts";
import type { DataFile } from "./manifests.ts";
import {
  CHECKPOINT,
  type Change,
  checkpointOf,
  emptyMetadata,
  MAX_OLD_METADATA_FILES,
  MODE,
  OWNER,
  refusal,
  type Version,
} from "./metadata.ts";
import { type Field, layoutOf } from "./schema.ts";
import { currentEntries, writeSnapshot } from "./snapshot.ts";
import { type TableFolder, tagIn } from "./table-folder.ts";

const MAX_COMMIT_ATTEMPTS = 10;
const MAX_RETRY_WAIT_MS = 2000;

/** What a load's batches came to. */
interface Staged {
  fields: Field[];
  written: DataFile[];
  deleted: KeyHashes;
}

/** The table, if it exists, once it is known to be this destination's and safe to write. */
export async function loadOwned(files: TableFolder, catalog: Catalog, owner: string): Promise<Version | undefined> {
  const { table } = files;
  const remedy = "so it is left alone. Choose another place, or leave it out of tables.";
  let version = await catalog.load(files);
  if (!version) {
    if ((await files.folder.list(table)).every(({ name }) => tagIn(name) !== undefined)) return undefined;
    // Another run may have made the table since the catalog was asked.
    version = await catalog.load(files);
    if (!version)
      throw refusal(
        table,
        `is not in the catalog, and its folder holds files that were not created by Attaché for it, ${remedy}`,
      );
  }
  const { properties, location, "partition-specs": specs, "default-spec-id": specId } = version.metadata;
  if (properties[OWNER] !== owner)
    throw refusal(
      table,
      `${OWNER in properties ? "belongs to another destination" : "was not created by Attaché"}, ${remedy}`,
    );
  if (!files.isAt(location)) throw refusal(table, `is at ${location} and not at ${files.location}, ${remedy}`);
  if (specs.find((spec) => spec["spec-id"] === specId)?.fields.length !== 0)
    throw refusal(table, "is partitioned, and Attaché writes only tables that are not. Remove its partitioning.");
  return catalog.publish(files, version);
}

const modeOf = ({ mode }: Load): string => (mode === "append" ? "versions" : "latest");

function requireUnchanged(base: Version | undefined, load: Load): void {
  if (checkpointOf(base) !== load.previous)
    throw new AttacheError(
      "conflict",
      `Another run wrote to the table ${load.table} meanwhile, so this one wrote nothing.`,
    );
  if (base && base.metadata.properties[MODE] !== modeOf(load))
    throw refusal(load.table, "was written in another mode. Choose another place, or drop it.");
}

async function stage(files: TableFolder, base: Version | undefined, load: Load): Promise<Staged> {
  const { fields } = layoutOf(base?.metadata ?? emptyMetadata(files.location), load);
  const deleted = new KeyHashes();
  async function* rows(): AsyncGenerator<Row[]> {
    for await (const batch of load.batches) {
      for (const key of batch.deleted) deleted.add(key);
      yield batch.rows;
    }
  }
  return { fields, written: await writeData(files, fields, rows()), deleted };
}

async function prepare(
  files: TableFolder,
  base: Version | undefined,
  target: Target<IcebergSettings>,
  load: Load,
  staged: Staged,
): Promise<Change> {
  const metadata = base?.metadata ?? emptyMetadata(files.location);
  const layout = layoutOf(metadata, load);
  // Another engine that added a column meanwhile has taken a field id that the staged files use.
  const isStale = layout.fields.some(({ id }, index) => id !== staged.fields[index]?.id);
  const written = isStale
    ? await rewrite(files, staged.written, { from: staged.fields, to: layout.fields })
    : staged.written;
  const entries = await currentEntries(files, metadata);
  const present = entries.map((entry) => entry.data_file);
  const changes = await fileChanges(files, { layout, load, present, written, deleted: staged.deleted });
  const first = {
    [OWNER]: target.owner,
    [MODE]: modeOf(load),
    "write.metadata.delete-after-commit.enabled": "true",
    "write.metadata.previous-versions-max": String(MAX_OLD_METADATA_FILES),
  };
  return {
    schema: layout.schema,
    snapshot: await writeSnapshot(files, { metadata, schema: layout.schema, load, entries }, changes),
    properties: { ...(!base && first), [CHECKPOINT]: load.checkpoint },
    expired: load.purge ? metadata.snapshots.map((one) => one["snapshot-id"]) : expiredIn(metadata, target.config),
    purge: load.purge,
  };
}

export async function writeLoad(
  files: TableFolder,
  catalog: Catalog,
  target: Target<IcebergSettings>,
  load: Load,
): Promise<void> {
  const reload = (): Promise<Version | undefined> => loadOwned(files, catalog, target.owner);
  let base = await reload();
  requireUnchanged(base, load);
  let known: Set<string> | undefined;
  let mayBeCommitted = false;
  try {
    const staged = await stage(files, base, load);
    base = await reload();
    for (let attempt = 1; checkpointOf(base) !== load.checkpoint; attempt++) {
      requireUnchanged(base, load);
      if (attempt > MAX_COMMIT_ATTEMPTS)
        throw refusal(
          load.table,
          `was changed by others during each of ${MAX_COMMIT_ATTEMPTS} tries to commit, so nothing was written.`,
        );
      const change = await prepare(files, base, target, load, staged);
      known = base && (await filesOf(files, base));
      target.signal.throwIfAborted();
      mayBeCommitted = true;
      const isMade = await catalog.commit(files, base, change).catch(async (cause: unknown) => {
        if (checkpointOf(await reload()) === load.checkpoint) return true;
        throw new AttacheError(
          "unavailable",
          `${messageOf(cause)} The next run finds out whether the table ${load.table} took the commit.`,
          { cause },
        );
      });
      if (!isMade)
        await sleep(Math.random() * Math.min(MAX_RETRY_WAIT_MS, 10 * 2 ** attempt), undefined, {
          signal: target.signal,
        });
      base = await reload();
      if (isMade) break;
    }
  } catch (error) {
    // Once a commit was sent, only a sweep may judge its files. A sweep also takes any that cannot be removed now.
    if (!mayBeCommitted) await Promise.allSettled([files.folder.remove(files.created)]);
    throw error;
  }
  await sweep(files, catalog, known);
  // The file that a killed run was writing may hold erased rows too.
  if (load.purge)
    await files.folder.remove((await files.folder.list(temporaryFolderOf(load.table))).map(({ name }) => name));
}
