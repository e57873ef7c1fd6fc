// What is kept of a lost record, so that what changed while it was away can be told. Text that the feed would not copy
// is kept only as a hash.
import type { ErasedPeople } from "../../access/erasure/erased-people.ts";
import { changedValues, type FieldChange, isCopied, isEmpty, trackedValues } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { withSortedKeys } from "../../support/collections.ts";
import { digestOf, isMove, termsBySort } from "./account-links.ts";

/** Stands for a hashed value that has been replaced. It is equal to none, and is never copied. */
const REPLACED = [{}];

interface LastValues {
  values: [field: string, value: unknown][];
  hashed: [field: string, digest: string, length: number | null][];
  /** Hashes of its keys to an account, by sort. */
  account: string[][];
  raw: string | null;
  updatedAt: string | null;
  byEarlierRelease: boolean;
}

function hashOf(value: unknown): string {
  return digestOf(JSON.stringify(value, withSortedKeys));
}

function canGrow(value: unknown): value is string | unknown[] {
  return typeof value === "string" || Array.isArray(value);
}

function accountOf(record: CommonRecord): string[][] {
  return termsBySort(record).map((terms) => terms.map(digestOf));
}

export function lastValuesOf(record: CommonRecord, byEarlierRelease: boolean): string {
  const { kind, raw, updatedAt } = record;
  const last: LastValues = {
    values: [],
    hashed: [],
    account: accountOf(record),
    raw: Object.keys(raw).length > 0 ? hashOf(raw) : null,
    updatedAt,
    byEarlierRelease,
  };
  for (const [field, value] of trackedValues(record)) {
    if (isEmpty(value)) continue;
    if (isCopied(kind, field, value)) last.values.push([field, value]);
    else last.hashed.push([field, hashOf(value), canGrow(value) ? value.length : null]);
  }
  return JSON.stringify(last);
}

/** How a record that is back differs from what it last held. `links` lead to the account that it has left, if any. */
export function changeSince(
  stored: string,
  record: CommonRecord,
): { fields: FieldChange[]; dated: string | null; links: string[] } {
  const last = JSON.parse(stored) as LastValues;
  const [was, is] = [new Map(last.values), trackedValues(record)];
  for (const [field, digest, length] of last.hashed) {
    const now = is.get(field) ?? null;
    const start = length !== null && canGrow(now) ? now.slice(0, length) : now;
    was.set(field, hashOf(start) === digest ? start : REPLACED);
  }
  const isUntouched = last.raw === hashOf(record.raw);
  if (last.byEarlierRelease && isUntouched) return { fields: [], dated: null, links: [] };
  const fields = changedValues(record.kind, was, is, last.byEarlierRelease || isUntouched);
  const moved = isMove(last.account, accountOf(record));
  return {
    fields: moved ? [...fields, { field: "account" }] : fields,
    dated: record.updatedAt === last.updatedAt ? null : record.updatedAt,
    links: moved ? (last.account.find((terms) => terms.length > 0) ?? []) : [],
  };
}

/** Whether the values name an erased person, or have a hash of text that might. */
export function mayHold(stored: string, people: ErasedPeople): boolean {
  const { values, hashed } = JSON.parse(stored) as LastValues;
  return hashed.length > 0 || people.areIn(values);
}
