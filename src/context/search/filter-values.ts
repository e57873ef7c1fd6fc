// A filter's value may be a guess, such as "negotiation" for "Negotiation". An empty result then proves nothing.
import { sql } from "kysely";
import { z } from "zod";
import { RECORD_SCHEMAS } from "../../records/kinds.ts";
import type { RecordKind } from "../../records/schemas.ts";
import { pauseIfDue } from "../../support/async.ts";
import { unique } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { nearestOfMany } from "../../text/nearest.ts";
import { clip } from "../../text/wording.ts";
import type { Replica } from "../replica/replica.ts";
import { compileFilter, joined, recordFields } from "./compile-filter.ts";
import { encodeText, isDecimal, listKey, pathKey, type Scalar } from "./field-values.ts";
import type { Filter } from "./grammar.ts";

const MAX_VALUES_READ = 2000;
const MAX_UNMATCHED = 10;
const MAX_NEAREST = 5;
const MAX_VALUE_LENGTH = 200;

/** A value in a filter that no record has which the caller may read. */
export interface Unmatched {
  field: string;
  value: string;
  /** The real values that are most like it, best first. */
  nearest: string[];
}

/** One comparison of a filter with some values or a pattern. */
interface Comparison {
  field: string;
  /** For a list, the field of its elements. */
  inner: string | undefined;
  values: Scalar[];
  isPattern: boolean;
  test: Filter;
  /** Whether every record found must pass it, so that any result shows its value to be real. */
  isRequired: boolean;
}

function comparisonsIn(filter: Filter, isRequired = true): Comparison[] {
  if ("all" in filter) {
    const [element, like] = filter.all;
    // `contains` is one comparison, which tries a field both as a list and as a text.
    if (filter.op === "or" && element?.op === "any" && like?.op === "like")
      return comparisonsIn(element, isRequired).map((one) => ({ ...one, test: filter, isPattern: true }));
    return filter.all.flatMap((inner) => comparisonsIn(inner, isRequired && filter.op === "and"));
  }
  if (filter.op === "not") return comparisonsIn(filter.filter, false);
  const { field } = filter;
  if (filter.op === "any") {
    return comparisonsIn(filter.filter, isRequired).map((one) => ({
      ...one,
      field,
      inner: one.field,
      test: { op: "any", field, filter: one.test },
    }));
  }
  const own = { field, inner: undefined, test: filter, isRequired };
  if (filter.op === "in") return [{ ...own, values: filter.values, isPattern: false }];
  return ["like", "fuzzy", "keyword"].includes(filter.op) ? [{ ...own, values: [filter.value], isPattern: true }] : [];
}

function pathOf({ field, inner }: Comparison): string {
  return inner === undefined || inner === "value" ? field : `${field}.${inner}`;
}

function schemaAt(schema: unknown, steps: string[]): unknown {
  if (schema instanceof z.ZodArray) return schemaAt(schema.element, steps);
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodNullable || schema instanceof z.ZodOptional)
    return schemaAt(schema.unwrap(), steps);
  const [step, ...rest] = steps;
  if (step === undefined) return schema;
  return schema instanceof z.ZodObject ? schemaAt(schema.shape[step], rest) : undefined;
}

/** The only values that a field can have in these kinds. Undefined if it is free in any that has it. */
function fixedValues(kinds: readonly RecordKind[], path: string): Scalar[] | undefined {
  const sets = kinds
    .flatMap((kind) => schemaAt(RECORD_SCHEMAS.get(kind), path.split(".")) ?? [])
    .map((schema): Scalar[] | undefined =>
      schema instanceof z.ZodEnum ? schema.options : schema instanceof z.ZodBoolean ? [true, false] : undefined,
    );
  return sets.length > 0 && sets.every((set) => set !== undefined) ? unique(sets.flat()) : undefined;
}

/** Throws when a filter compares a field that has a fixed set of values with one outside it. */
export function checkFixedValues(kinds: readonly RecordKind[], filter: Filter | undefined): void {
  for (const comparison of filter ? comparisonsIn(filter) : []) {
    const path = pathOf(comparison);
    const allowed = comparison.isPattern ? undefined : fixedValues(kinds, path);
    const wrong = allowed && comparison.values.find((value) => value !== null && !allowed.includes(value));
    if (wrong === undefined) continue;
    const message = `${path} is never ${clip(JSON.stringify(wrong))}. Its values are: ${allowed?.join(", ")}.`;
    throw new AttacheError("invalid_input", message);
  }
}

/** Numbers and dates are not guesses at a label: that none is equal is an answer. */
function isLabel(value: Scalar): value is string {
  return typeof value === "string" && !isDecimal(value) && !/^\d{4}-\d\d/.test(value);
}

/** A field's different values in the readable records that pass `test`, encoded. A record without one gives null. */
async function valuesOf(replica: Replica, { field, inner }: Comparison, test?: Filter): Promise<(string | null)[]> {
  const values: (string | null)[] = [];
  for (const kind of unique(replica.streams.map((stream) => stream.kind))) {
    const fields = recordFields(kind);
    const { json, key } = fields(field);
    const wanted = joined([replica.ofKind(kind), ...(test ? [compileFilter(replica.sql, test, fields)] : [])], "and");
    // A vendor that is asked about each record is asked only about likely ones. The rest stay closed.
    if (test) await replica.askAbout(wanted);
    const rows = await replica.query<{ single: string | null; list: string | null }>(
      sql`select distinct ${replica.sql.textAt(json, key)} as single, ${replica.sql.textAt(json, listKey(key))} as list
        from context_records r where ${wanted} and ${replica.readable()} limit ${MAX_VALUES_READ}`,
    );
    for (const { single, list } of rows) {
      const elements = list === null ? undefined : (JSON.parse(list) as Record<string, string>[]);
      values.push(...(elements?.map((element) => element[pathKey(inner ?? "value")] ?? null) ?? [single]));
    }
  }
  return values;
}

/** A test for values that hold the start or the end of `value`, to find near ones in a field that has too many to read. */
function resembling({ field, inner }: Comparison, value: string): Filter {
  const letters = Array.from(value.replace(/[\\%_]/g, " ").trim());
  const pieces = [letters.slice(0, 4), letters.slice(-4)].map((piece) => `%${piece.join("")}%`);
  const test: Filter = { op: "or", all: pieces.map((piece) => ({ op: "like", field: inner ?? field, value: piece })) };
  return inner === undefined ? test : { op: "any", field, filter: test };
}

/**
 * The filter's text values that no readable record has, whatever the rest of the search asks. When something was
 * found, only those are given that are close to a real value, since a list may well name some that do not occur.
 */
export async function unmatchedValues(
  replica: Replica,
  filter: Filter | undefined,
  found: boolean,
): Promise<{ unmatched?: Unmatched[] }> {
  const kinds = unique(replica.streams.map(({ kind }) => kind));
  const unmatched: Unmatched[] = [];
  for (const comparison of filter ? comparisonsIn(filter) : []) {
    const { values, isPattern, isRequired, test } = comparison;
    const field = pathOf(comparison);
    const labels = values.filter(isLabel);
    const isSettled = found ? isPattern || (isRequired && values.length === 1) : false;
    if (labels.length === 0 || isSettled || (!isPattern && fixedValues(kinds, field))) continue;
    const held = await valuesOf(replica, comparison, test);
    const missing = labels.filter((label) => (isPattern ? held.length === 0 : !held.includes(encodeText(label))));
    if (missing.length === 0) continue;
    const some = await valuesOf(replica, comparison);
    const asksVendor = replica.streams.some(({ ask }) => ask);
    // With no records at all, no other value would have found one.
    if (some.length === 0 && !asksVendor) continue;
    for (const value of missing.slice(0, MAX_UNMATCHED - unmatched.length)) {
      await pauseIfDue();
      const isCut = asksVendor || some.length >= MAX_VALUES_READ;
      const more = isCut ? await valuesOf(replica, comparison, resembling(comparison, value)) : [];
      const real = [...some, ...more].flatMap((one) =>
        one?.startsWith("s") ? clip(one.slice(1), MAX_VALUE_LENGTH) : [],
      );
      const { close, others } = await nearestOfMany(clip(value, MAX_VALUE_LENGTH), unique(real));
      const nearest = (close.length > 0 ? close : others).slice(0, MAX_NEAREST);
      if (!found || close.length > 0) unmatched.push({ field, value, nearest });
    }
  }
  return unmatched.length > 0 ? { unmatched } : {};
}
