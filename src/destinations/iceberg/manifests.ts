// Manifests and manifest lists, with the field ids of format version 2.
import { z } from "zod";
import { decodeAvro, encodeAvro } from "./avro.ts";
import { FileCache } from "./file-cache.ts";
import { longSchema, type Schema, type Snapshot, stringifyExactly } from "./metadata.ts";
import type { TableFolder } from "./table-folder.ts";

const MAX_ENTRIES_KEPT = 10_000;

export const STATUS = { existing: 0, added: 1, deleted: 2 };
export const CONTENT = { data: 0, positionDeletes: 1, equalityDeletes: 2 };

const field = (id: number, name: string, type: unknown): object => ({ name, type, "field-id": id });
const optional = (id: number, name: string, type: unknown): object => ({
  ...field(id, name, ["null", type]),
  default: null,
});
const record = (name: string, fields: object[]): object => ({ type: "record", name, fields });
const list = (id: number, items: unknown): object => ({ type: "array", items, "element-id": id });
const byColumn = (key: number, type: string): object => ({
  type: "array",
  logicalType: "map",
  items: record(`k${key}_v${key + 1}`, [field(key, "key", "int"), field(key + 1, "value", type)]),
});

const DATA_FILE = record("r2", [
  field(134, "content", "int"),
  field(100, "file_path", "string"),
  field(101, "file_format", "string"),
  field(102, "partition", record("r102", [])),
  field(103, "record_count", "long"),
  field(104, "file_size_in_bytes", "long"),
  optional(108, "column_sizes", byColumn(117, "long")),
  optional(109, "value_counts", byColumn(119, "long")),
  optional(110, "null_value_counts", byColumn(121, "long")),
  optional(137, "nan_value_counts", byColumn(138, "long")),
  optional(125, "lower_bounds", byColumn(126, "bytes")),
  optional(128, "upper_bounds", byColumn(129, "bytes")),
  optional(131, "key_metadata", "bytes"),
  optional(132, "split_offsets", list(133, "long")),
  optional(135, "equality_ids", list(136, "int")),
  optional(140, "sort_order_id", "int"),
  optional(143, "referenced_data_file", "string"),
]);

const ENTRY = record("manifest_entry", [
  field(0, "status", "int"),
  optional(1, "snapshot_id", "long"),
  optional(3, "sequence_number", "long"),
  optional(4, "file_sequence_number", "long"),
  field(2, "data_file", DATA_FILE),
]);

const PARTITION_SUMMARY = record("r508", [
  field(509, "contains_null", "boolean"),
  optional(518, "contains_nan", "boolean"),
  optional(510, "lower_bound", "bytes"),
  optional(511, "upper_bound", "bytes"),
]);

const MANIFEST = record("manifest_file", [
  field(500, "manifest_path", "string"),
  field(501, "manifest_length", "long"),
  field(502, "partition_spec_id", "int"),
  field(517, "content", "int"),
  field(515, "sequence_number", "long"),
  field(516, "min_sequence_number", "long"),
  field(503, "added_snapshot_id", "long"),
  field(504, "added_files_count", "int"),
  field(505, "existing_files_count", "int"),
  field(506, "deleted_files_count", "int"),
  field(512, "added_rows_count", "long"),
  field(513, "existing_rows_count", "long"),
  field(514, "deleted_rows_count", "long"),
  optional(507, "partitions", list(508, PARTITION_SUMMARY)),
]);

const counts = z.array(z.object({ key: z.int(), value: z.number() })).nullish();
const bounds = z.array(z.object({ key: z.int(), value: z.instanceof(Buffer) })).nullish();
const fileSchema = z.object({
  content: z.int(),
  file_path: z.string(),
  file_format: z.string(),
  record_count: z.int(),
  file_size_in_bytes: z.int(),
  column_sizes: counts,
  value_counts: counts,
  null_value_counts: counts,
  nan_value_counts: counts,
  lower_bounds: bounds,
  upper_bounds: bounds,
  key_metadata: z.instanceof(Buffer).nullish(),
  split_offsets: z.array(z.number()).nullish(),
  equality_ids: z.array(z.int()).nullish(),
  sort_order_id: z.int().nullish(),
  referenced_data_file: z.string().nullish(),
});
const entrySchema = z.object({
  status: z.int(),
  snapshot_id: longSchema.nullish(),
  sequence_number: z.int().nullish(),
  file_sequence_number: z.int().nullish(),
  data_file: fileSchema,
});
const manifestSchema = z.object({
  manifest_path: z.string(),
  partition_spec_id: z.int(),
  sequence_number: z.int(),
  added_snapshot_id: longSchema,
});

export type DataFile = z.output<typeof fileSchema>;
export type Manifest = z.output<typeof manifestSchema>;
export interface Entry extends z.output<typeof entrySchema> {
  sequence_number: number;
}

/** The snapshot that is being written. */
export interface Commit {
  id: number;
  parent: Snapshot | undefined;
  sequence: number;
  schema: Schema;
  specId: number;
}

const lists = new FileCache<Manifest[]>(MAX_ENTRIES_KEPT, (manifests) => manifests.length);
const paths = new FileCache<string[]>(10 * MAX_ENTRIES_KEPT, (files) => files.length);

function recordsIn<Item>(files: TableFolder, location: string, schema: z.ZodType<Item>): Promise<Item[]> {
  return files.decoding(location, async () => z.array(schema).parse(decodeAvro(await files.read(location))));
}

export function manifestsOf(files: TableFolder, { "manifest-list": location }: Snapshot): Promise<Manifest[]> {
  return lists.get(location, () => recordsIn(files, location, manifestSchema));
}

/** The files that are part of the table, with what they inherit from the manifest filled in. */
export async function liveEntriesOf(files: TableFolder, manifest: Manifest): Promise<Entry[]> {
  const entries = await recordsIn(files, manifest.manifest_path, entrySchema);
  return entries
    .filter(({ status }) => status !== STATUS.deleted)
    .map((entry) => ({
      ...entry,
      snapshot_id: entry.snapshot_id ?? manifest.added_snapshot_id,
      sequence_number: entry.sequence_number ?? manifest.sequence_number,
      file_sequence_number: entry.file_sequence_number ?? manifest.sequence_number,
    }));
}

export function livePathsOf(files: TableFolder, manifest: Manifest): Promise<string[]> {
  return paths.get(manifest.manifest_path, async () =>
    (await liveEntriesOf(files, manifest)).map((entry) => entry.data_file.file_path),
  );
}

export const rowsIn = (files: DataFile[]): number => files.reduce((sum, file) => sum + file.record_count, 0);

async function writeManifest(
  files: TableFolder,
  commit: Commit,
  content: "data" | "deletes",
  entries: Entry[],
): Promise<object> {
  const name = files.newName("metadata/", "-m0.avro");
  const records = entries.map((entry) => ({ ...entry, data_file: { ...entry.data_file, partition: {} } }));
  const bytes = encodeAvro(ENTRY, records, {
    schema: stringifyExactly(commit.schema),
    "schema-id": String(commit.schema["schema-id"]),
    "partition-spec": "[]",
    "partition-spec-id": String(commit.specId),
    "format-version": "2",
    content,
  });
  const totals = Object.entries(STATUS).flatMap(([word, status]): [string, number][] => {
    const some = entries.filter((entry) => entry.status === status).map((entry) => entry.data_file);
    return [
      [`${word}_files_count`, some.length],
      [`${word}_rows_count`, rowsIn(some)],
    ];
  });
  const live = entries.filter(({ status }) => status !== STATUS.deleted);
  return {
    manifest_path: files.folder.locationOf(name),
    manifest_length: await files.folder.write(name, bytes),
    partition_spec_id: commit.specId,
    content: content === "data" ? 0 : 1,
    sequence_number: commit.sequence,
    min_sequence_number: live.reduce((least, entry) => Math.min(least, entry.sequence_number), commit.sequence),
    added_snapshot_id: commit.id,
    ...Object.fromEntries(totals),
    partitions: [],
  };
}

/**
 * Compaction keeps the files few, so each snapshot lists them afresh, in one manifest for data and one for deletes.
 * @returns The manifest list's location.
 */
export async function writeManifests(files: TableFolder, commit: Commit, entries: Entry[]): Promise<string> {
  const manifests: object[] = [];
  for (const content of ["data", "deletes"] as const) {
    const some = entries.filter((entry) => (entry.data_file.content === CONTENT.data) === (content === "data"));
    if (some.length > 0) manifests.push(await writeManifest(files, commit, content, some));
  }
  const name = files.newName(`metadata/snap-${commit.id}-`, ".avro");
  const header = {
    "snapshot-id": String(commit.id),
    "parent-snapshot-id": String(commit.parent?.["snapshot-id"] ?? null),
    "sequence-number": String(commit.sequence),
    "format-version": "2",
  };
  await files.folder.write(name, encodeAvro(MANIFEST, manifests, header));
  return files.folder.locationOf(name);
}
