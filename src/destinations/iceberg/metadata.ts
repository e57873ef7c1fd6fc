// A table's metadata file. Whatever another engine put in it is carried over as it is.
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";

export const OWNER = "attache.owner";
export const MODE = "attache.mode";
export const CHECKPOINT = "attache.checkpoint";
export const MAX_OLD_METADATA_FILES = 10;

/** A 64-bit integer. It is a bigint only when no number holds it, so `===` compares two. */
export const longSchema = z.union([z.number(), z.bigint()]);
export type Long = z.output<typeof longSchema>;

const fieldSchema = z.looseObject({ id: z.int(), name: z.string(), required: z.boolean(), type: z.unknown() });
const schemaSchema = z.looseObject({ type: z.literal("struct"), "schema-id": z.int(), fields: z.array(fieldSchema) });
const snapshotSchema = z.looseObject({
  "snapshot-id": longSchema,
  "parent-snapshot-id": longSchema.nullish(),
  "timestamp-ms": z.number(),
  "manifest-list": z.string(),
  summary: z.record(z.string(), z.string()),
});
const statisticsSchema = z.array(z.looseObject({ "snapshot-id": longSchema, "statistics-path": z.string() }));

/** The specification lets a writer leave out each list that is empty. */
const metadataSchema = z.looseObject({
  "table-uuid": z.string(),
  location: z.string(),
  "last-sequence-number": z.int(),
  "last-updated-ms": z.number(),
  "last-column-id": z.int(),
  schemas: z.array(schemaSchema),
  "current-schema-id": z.int(),
  "partition-specs": z.array(z.looseObject({ "spec-id": z.int(), fields: z.array(z.unknown()) })),
  "default-spec-id": z.int(),
  properties: z.record(z.string(), z.string()).default({}),
  "current-snapshot-id": longSchema.nullish(),
  snapshots: z.array(snapshotSchema).default([]),
  "snapshot-log": z.array(z.looseObject({ "snapshot-id": longSchema })).default([]),
  "metadata-log": z.array(z.looseObject({ "metadata-file": z.string() })).default([]),
  refs: z.record(z.string(), z.looseObject({ "snapshot-id": longSchema, type: z.string() })).default({}),
  statistics: statisticsSchema.default([]),
  "partition-statistics": statisticsSchema.default([]),
});

export type Schema = z.output<typeof schemaSchema>;
export type Snapshot = z.output<typeof snapshotSchema>;
export type Metadata = z.output<typeof metadataSchema>;

/** A table as its catalog has it. `location` is that of the metadata file. */
export interface Version {
  location: string;
  metadata: Metadata;
}

/** All that one commit does. */
export interface Change {
  schema: Schema;
  snapshot: Snapshot;
  properties: Record<string, string>;
  expired: Long[];
  /** Leave no other branch or tag, and no earlier metadata file. */
  purge: boolean;
}

/** Other engines' snapshot ids need all 64 bits, which `JSON.parse` alone would round. */
export function parseExactly(text: string): unknown {
  try {
    return JSON.parse(text, (_key, value: unknown, context?: { source: string }) =>
      context && typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(context.source)
        ? BigInt(context.source)
        : value,
    );
  } catch (error) {
    throw error instanceof RangeError ? new SyntaxError("it is nested too deeply") : error;
  }
}

export function stringifyExactly(value: unknown): string {
  const json = JSON as JSON & { rawJSON(text: string): unknown };
  return JSON.stringify(value, (_key, one: unknown) => (typeof one === "bigint" ? json.rawJSON(String(one)) : one));
}

export function refusal(table: string, why: string): AttacheError {
  return new AttacheError("conflict", `The table ${table} ${why}`);
}

export function metadataOf(table: string, json: unknown): Metadata {
  const subject = `The metadata of the table ${table}`;
  const version = parseOrThrow(z.object({ "format-version": z.int() }), json, subject, "conflict")["format-version"];
  if (version !== 2)
    throw refusal(table, `has format version ${version}, and Attaché writes only version 2, so it is left alone.`);
  return parseOrThrow(metadataSchema, json, subject, "conflict");
}

/** The current snapshot, or another, and then each ancestor that has not expired. */
export function ancestry(metadata: Metadata, from = metadata["current-snapshot-id"]): Snapshot[] {
  const unseen = new Map<unknown, Snapshot>(metadata.snapshots.map((one) => [one["snapshot-id"], one]));
  const line: Snapshot[] = [];
  for (let one = unseen.get(from); one; one = unseen.get(one["parent-snapshot-id"])) {
    line.push(one);
    unseen.delete(one["snapshot-id"]);
  }
  return line;
}

/** A snapshot's checkpoint follows a rollback. The property outlasts the expiry of all Attaché's snapshots. */
export function checkpointOf(version: Version | undefined): string | null {
  if (!version) return null;
  const holder = ancestry(version.metadata).find(({ summary }) => CHECKPOINT in summary);
  return (holder?.summary ?? version.metadata.properties)[CHECKPOINT] ?? null;
}

export function emptyMetadata(location: string): Metadata {
  return metadataSchema.parse({
    "format-version": 2,
    "table-uuid": randomUUID(),
    location,
    "last-sequence-number": 0,
    "last-updated-ms": 0,
    "last-column-id": 0,
    schemas: [],
    "current-schema-id": -1,
    "partition-specs": [{ "spec-id": 0, fields: [] }],
    "default-spec-id": 0,
    "last-partition-id": 999,
    "sort-orders": [{ "order-id": 0, fields: [] }],
    "default-sort-order-id": 0,
  });
}

/** The next metadata file, for the catalogs that leave writing it to their client. */
export function applied(base: Version | undefined, tableLocation: string, change: Change): Uint8Array {
  const { schema, snapshot, purge } = change;
  const old = base?.metadata ?? emptyMetadata(tableLocation);
  const [id, at, expired] = [snapshot["snapshot-id"], snapshot["timestamp-ms"], new Set(change.expired)];
  const isKept = (one: { "snapshot-id": Long }): boolean => !expired.has(one["snapshot-id"]);
  // A log with a gap would give the wrong snapshot for a time within the gap.
  const log = old["snapshot-log"].slice(old["snapshot-log"].findLastIndex((one) => !isKept(one)) + 1);
  const files =
    base && !purge
      ? [...old["metadata-log"], { "metadata-file": base.location, "timestamp-ms": old["last-updated-ms"] }]
      : [];
  const next: Metadata = {
    ...old,
    "last-sequence-number": old["last-sequence-number"] + 1,
    "last-updated-ms": at,
    "last-column-id": Math.max(old["last-column-id"], ...schema.fields.map((field) => field.id)),
    schemas: schema["schema-id"] === old["current-schema-id"] ? old.schemas : [...old.schemas, schema],
    "current-schema-id": schema["schema-id"],
    properties: { ...old.properties, ...change.properties },
    "current-snapshot-id": id,
    snapshots: [...old.snapshots.filter(isKept), snapshot],
    "snapshot-log": [...log, { "snapshot-id": id, "timestamp-ms": at }],
    "metadata-log": files.slice(-MAX_OLD_METADATA_FILES),
    refs: { ...(!purge && old.refs), main: { ...old.refs.main, "snapshot-id": id, type: "branch" } },
    statistics: old.statistics.filter(isKept),
    "partition-statistics": old["partition-statistics"].filter(isKept),
  };
  return Buffer.from(stringifyExactly(next));
}
