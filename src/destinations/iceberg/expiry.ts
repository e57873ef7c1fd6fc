// Which snapshots expire, and the removal of the files that none needs.
import { chunks } from "../../support/collections.ts";
import type { IcebergSettings } from "../settings.ts";
import { type Catalog, numberOf } from "./catalogs/catalog.ts";
import { livePathsOf, manifestsOf } from "./manifests.ts";
import { ancestry, checkpointOf, type Long, MAX_OLD_METADATA_FILES, type Metadata, type Version } from "./metadata.ts";
import { type TableFolder, tagIn, tagOf } from "./table-folder.ts";

const DAY_MS = 86_400_000;
/** Until then, a file that no snapshot names may belong to a commit that is still being made. */
const MAX_ORPHAN_AGE_MS = 3 * DAY_MS;
const MAX_READS_AT_ONCE = 8;

/** The snapshots to drop as one more is added. Tags and other branches keep theirs. */
export function expiredIn(metadata: Metadata, { keepSnapshots, keepDays }: IcebergSettings): Long[] {
  const main = ancestry(metadata);
  const kept = new Set(metadata.snapshots.filter((one) => one["timestamp-ms"] > Date.now() - keepDays * DAY_MS));
  for (const one of main.slice(keepSnapshots - 1)) kept.delete(one);
  for (const [name, ref] of Object.entries(metadata.refs)) {
    if (name === "main") continue;
    const line = ancestry(metadata, ref["snapshot-id"]);
    for (const one of line) if (one === line[0] || (ref.type === "branch" && !main.includes(one))) kept.add(one);
  }
  return metadata.snapshots.filter((one) => !kept.has(one)).map((one) => one["snapshot-id"]);
}

/** The names of all the files in its folder that a version of a table needs. */
export async function filesOf(files: TableFolder, { location, metadata }: Version): Promise<Set<string>> {
  const locations = new Set([
    location,
    ...metadata["metadata-log"].map((one) => one["metadata-file"]),
    ...[...metadata.statistics, ...metadata["partition-statistics"]].map((one) => one["statistics-path"]),
  ]);
  for (const snapshots of chunks(metadata.snapshots, MAX_READS_AT_ONCE)) {
    const reads = snapshots.map(async (snapshot) => {
      locations.add(snapshot["manifest-list"]);
      for (const manifest of await manifestsOf(files, snapshot)) {
        locations.add(manifest.manifest_path);
        for (const path of await livePathsOf(files, manifest)) locations.add(path);
      }
    });
    await Promise.all(reads);
  }
  // A data file at a location that is not understood could be one of those here, so it is not passed over.
  return new Set(
    [...locations].flatMap((one) =>
      one.includes(".metadata.json") ? (files.nameIfInside(one) ?? []) : files.nameOf(one),
    ),
  );
}

/**
 * Removes expired files and those that a killed run left. It works from what is there, so the next run finishes it.
 * @param known What the table needed before the last commit, which cannot belong to a commit in the making.
 */
export async function sweep(files: TableFolder, catalog: Catalog, known?: Set<string>): Promise<void> {
  // Listing comes first: a file that is committed meanwhile is then seen to be needed.
  const listed = await files.folder.list(files.table);
  const version = await catalog.load(files);
  if (!version) return;
  const [needed, tag] = [await filesOf(files, version), tagOf(checkpointOf(version))];
  const oldestCopy = numberOf(version) - Math.min(version.metadata.snapshots.length - 1, MAX_OLD_METADATA_FILES);
  const unneeded = listed.filter(({ name, modifiedAt }) => {
    if (needed.has(name)) return false;
    const copy = /\/metadata\/v(\d+)\.metadata\.json$/.exec(name);
    if (copy) return Number(copy[1]) < oldestCopy;
    if (known?.has(name) || (tagIn(name) ?? tag) !== tag) return true;
    const isTableFile = tagIn(name) !== undefined || /\/(data|metadata)\/.*\.(parquet|avro|metadata\.json)$/.test(name);
    return isTableFile && modifiedAt < Date.now() - MAX_ORPHAN_AGE_MS;
  });
  await files.folder.remove(unneeded.map(({ name }) => name));
}
