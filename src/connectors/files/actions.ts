import { apartFrom } from "../../records/apart-from.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { eachPaced } from "../../support/async.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { ExecuteResult, Params } from "../connection.ts";
import type { Dataset } from "./dataset/dataset.ts";
import { allProblemsOf, problemsOf, shortList } from "./dataset/lookups.ts";
import { getParams, listParams } from "./description.ts";
import type { Entity } from "./entities.ts";
import { type Series, sliceOf, someOf, viewOf } from "./spool/series.ts";

export function encodeCursor(fingerprint: string, offset: number | "end"): string {
  return Buffer.from(`${fingerprint}:${offset}`).toString("base64url");
}

/** A cursor's offset, or null when the files have changed since it was given. */
export function cursorOffset(cursor: string, fingerprint: string): number | "end" | null {
  const [, from, offset] = /^(.*):(\d+|end)$/.exec(Buffer.from(cursor, "base64url").toString()) ?? [];
  if (from !== fingerprint) return null;
  return offset === "end" ? offset : Number(offset);
}

export async function list(dataset: Dataset, entity: Entity, params: Params, hidden: string[]): Promise<ExecuteResult> {
  const { limit, cursor, filter, fields } = parseOrThrow(listParams, params, `Parameters of ${entity}.list`);
  const scope = `${dataset.fingerprint}:${entity}`;
  const start = cursor ? cursorOffset(cursor, scope) : 0;
  if (typeof start !== "number") {
    throw new AttacheError(
      "invalid_input",
      "The cursor is not from this list, or the files have changed since. List again without it.",
    );
  }
  const { records } = dataset.entities[entity].shelf;
  // Only an account can be hidden whole, and accounts are in memory.
  const all =
    entity === "accounts"
      ? [...records].flatMap((record) => apartFrom(hidden, record) ?? [])
      : viewOf(records, (record) => apartFrom(hidden, record) as CommonRecord);
  const conditions = Object.entries(filter);
  checkFields(all, [...Object.keys(filter), ...(fields ?? [])], entity);
  const isFiltered = conditions.length > 0;
  const page = isFiltered ? [] : sliceOf(all, start, start + limit);
  let total = isFiltered ? 0 : all.length;
  if (isFiltered) {
    await eachPaced(all, (record) => {
      if (!conditions.every(([field, wanted]) => equals(valueOf(record, field), wanted))) return;
      if (total++ >= start && page.length < limit) page.push(record);
    });
  }
  // A value that could not be read might have passed the filter.
  const gaps = shortList(isFiltered ? allProblemsOf(dataset, [entity]) : problemsOf(dataset, [entity], page));
  const next = start + limit < total ? encodeCursor(scope, start + limit) : null;
  return { data: page.map((record) => select(record, fields)), meta: { cursor: next, total, gaps } };
}

export function get(dataset: Dataset, entity: Entity, params: Params, hidden: string[]): ExecuteResult {
  const { id, fields } = parseOrThrow(getParams, params, `Parameters of ${entity}.get`);
  const { shelf, gaps } = dataset.entities[entity];
  const found = shelf.withId(String(id));
  const record = found && apartFrom(hidden, found);
  if (!record)
    throw new AttacheError("not_found", [`There is no record "${id}" in ${entity}.`, ...shortList(gaps, 3)].join(" "));
  checkFields(shelf.records, fields ?? [], entity);
  return { data: select(record, fields), meta: { cursor: null, gaps: shortList(problemsOf(dataset, [], [record])) } };
}

/** Refuses a field that no record has. A mistyped one would otherwise look like a list with no matches. */
function checkFields(records: Series<CommonRecord>, names: string[], entity: Entity): void {
  const first = records.at(0);
  const unknown = names.find((name) => !someOf(records, (record) => valueOf(record, name) !== undefined));
  if (first === undefined || unknown === undefined) return;
  const known = Object.keys(first).join(", ");
  throw new AttacheError(
    "invalid_input",
    `No record in ${entity} has a field or column "${unknown}". Fields: ${known}.`,
  );
}

/** A field of the record, a path into one such as "amount.currency", or else a column of its row. */
function valueOf(record: CommonRecord, name: string): unknown {
  const field = name.split(".").reduce<unknown>((value, key) => (value === null ? null : own(value, key)), record);
  return field === undefined ? own(record.raw, name) : field;
}

function own(value: unknown, key: string): unknown {
  return typeof value === "object" && value !== null && Object.hasOwn(value, key)
    ? (value as Record<string, unknown>)[key]
    : undefined;
}

/** A list, an amount or an account link equals any of its parts. */
function equals(value: unknown, wanted: string | number | boolean | null): boolean {
  if (typeof value === "object" && value !== null) {
    const parts = Object.values(value).flat();
    return wanted === null ? parts.length === 0 : parts.some((part) => equals(part, wanted));
  }
  if (value === null || value === undefined || wanted === null) return (value ?? null) === wanted;
  return String(value as string | number | boolean).toLowerCase() === String(wanted).toLowerCase();
}

function select(record: CommonRecord, fields: string[] | undefined): object {
  if (!fields) return record;
  return Object.fromEntries([
    ["id", record.id],
    ...fields.map((name) => [name, valueOf(record, name) ?? null]),
  ]) as object;
}
