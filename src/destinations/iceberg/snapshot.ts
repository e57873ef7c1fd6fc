// Reads the files of a table's current snapshot, and writes the next one.
import { randomBytes } from "node:crypto";
import type { Load } from "../destination.ts";
import {
  CONTENT,
  type DataFile,
  type Entry,
  liveEntriesOf,
  manifestsOf,
  rowsIn,
  STATUS,
  writeManifests,
} from "./manifests.ts";
import { ancestry, CHECKPOINT, type Metadata, refusal, type Schema, type Snapshot } from "./metadata.ts";
import type { TableFolder } from "./table-folder.ts";

export interface FileChanges {
  added: DataFile[];
  removed: Set<DataFile>;
}

export async function currentEntries(files: TableFolder, metadata: Metadata): Promise<Entry[]> {
  const [current] = ancestry(metadata);
  const entries: Entry[][] = [];
  for (const manifest of current ? await manifestsOf(files, current) : []) {
    const live = await liveEntriesOf(files, manifest);
    if (live.length > 0 && manifest.partition_spec_id !== metadata["default-spec-id"])
      throw refusal(
        files.table,
        "has files from when it was partitioned. Rewrite them with the engine that wrote them.",
      );
    entries.push(live);
  }
  return entries.flat();
}

function summaryOf(load: Load, added: DataFile[], removed: DataFile[], total: DataFile[]): Record<string, string> {
  const summary: Record<string, string> = {};
  for (const [word, some] of Object.entries({ added, removed, total })) {
    const holding = (content: number): DataFile[] => some.filter((file) => file.content === content);
    const [data, dataWord] = [holding(CONTENT.data), word === "removed" ? "deleted" : word];
    const counts = {
      [`${dataWord}-data-files`]: data.length,
      [`${dataWord}-records`]: rowsIn(data),
      [`${word}-delete-files`]: some.length - data.length,
      [`${word}-position-deletes`]: rowsIn(holding(CONTENT.positionDeletes)),
      [`${word}-equality-deletes`]: rowsIn(holding(CONTENT.equalityDeletes)),
      [`${word}-files-size`]: some.reduce((sum, file) => sum + file.file_size_in_bytes, 0),
    };
    for (const [key, count] of Object.entries(counts)) if (count > 0 || word === "total") summary[key] = String(count);
  }
  const addsData = added.some((file) => file.content === CONTENT.data);
  const onlyAdds = removed.length === 0 && added.every((file) => file.content === CONTENT.data);
  const operation = onlyAdds ? "append" : addsData ? "overwrite" : "delete";
  return { operation, ...summary, "engine-name": "attache", [CHECKPOINT]: load.checkpoint };
}

/** A removed file's bounds are left out, since they quote its rows. */
function withoutBounds(file: DataFile): DataFile {
  return { ...file, lower_bounds: null, upper_bounds: null };
}

export async function writeSnapshot(
  files: TableFolder,
  { metadata, schema, load, entries }: { metadata: Metadata; schema: Schema; load: Load; entries: Entry[] },
  { added, removed }: FileChanges,
): Promise<Snapshot> {
  // With 52 bits, an id is exact also in readers that parse it as a double.
  const id = Number(randomBytes(8).readBigUInt64LE() >> 12n) + 1;
  const [[parent], sequence] = [ancestry(metadata), metadata["last-sequence-number"] + 1];
  const next = [
    ...entries.map(
      (entry): Entry =>
        removed.has(entry.data_file)
          ? { ...entry, status: STATUS.deleted, snapshot_id: id, data_file: withoutBounds(entry.data_file) }
          : { ...entry, status: STATUS.existing },
    ),
    ...added.map((file) => ({
      status: STATUS.added,
      snapshot_id: id,
      sequence_number: sequence,
      file_sequence_number: sequence,
      data_file: file,
    })),
  ];
  const live = next.filter(({ status }) => status !== STATUS.deleted).map((entry) => entry.data_file);
  return {
    "snapshot-id": id,
    ...(parent && { "parent-snapshot-id": parent["snapshot-id"] }),
    "sequence-number": sequence,
    "timestamp-ms": Math.max(Date.now(), metadata["last-updated-ms"] + 1),
    "manifest-list": await writeManifests(
      files,
      { id, parent, sequence, schema, specId: metadata["default-spec-id"] },
      next,
    ),
    summary: summaryOf(load, added, [...removed], live),
    "schema-id": schema["schema-id"],
  };
}
