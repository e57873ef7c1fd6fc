import { RECORD_SCHEMAS } from "../../records/kinds.ts";
import type { CommonRecord, RecordKind } from "../../records/schemas.ts";

const PROVENANCE = ["connection", "entity"];

const COMMON_FIELDS = new Map<string, Set<string>>(
  [...RECORD_SCHEMAS].map(([kind, { shape }]) => [kind, new Set([...Object.keys(shape), ...PROVENANCE])]),
);

/** A name means a common field when the kind has one, and otherwise a field of `raw`. `raw.` forces the latter. */
export function locate(kind: RecordKind, field: string): { raw: boolean; path: string } {
  if (field.startsWith("raw.")) return { raw: true, path: field.slice("raw.".length) };
  return { raw: !COMMON_FIELDS.get(kind)?.has(field.split(".")[0] ?? ""), path: field };
}

/** The value at a dotted path, where a dot can step into an object or be part of a column's name. */
function valueAt(value: unknown, path: string): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return null;
  const object = value as Record<string, unknown>;
  if (Object.hasOwn(object, path)) return object[path] ?? null;
  const step = Object.keys(object).find((key) => path.startsWith(`${key}.`));
  return step === undefined ? null : valueAt(object[step], path.slice(step.length + 1));
}

export function fieldOf(record: CommonRecord, field: string): unknown {
  if (field === "raw" || field === "fetchedAt") return record[field];
  const { raw, path } = locate(record.kind, field);
  return valueAt(raw ? record.raw : record, path);
}
