// What a change to a record is: how two versions are compared, and how a change is undone.
import { isDeepStrictEqual } from "node:util";
import Big from "big.js";
import { isObject } from "../support/collections.ts";
import { specOf } from "./kinds.ts";
import type { CommonRecord, RecordKind } from "./schemas.ts";

/** A value that is longer than this as JSON is recorded as changed, and not copied. */
export const MAX_VALUE_LENGTH = 300;
export const CUSTOM_PREFIX = "custom.";

/** Fields that say where a record is from or who may read it, and not what it holds. A move has a rule of its own. */
const UNTRACKED = new Set(
  "id kind connection entity fetchedAt raw hidden url updatedAt readers externalIds account impliedBy contactDomains emailsUnread custom".split(
    " ",
  ),
);
const PROSE = ["summary", "description"];

/** One field's change. Long text, and a move to another account (the field `account`), have no `old` and `new`. */
export interface FieldChange {
  /** A common field, or `custom.NAME`. */
  field: string;
  old?: unknown;
  new?: unknown;
  /** How many items of a list, or characters of a text, were added at its end, when nothing else in it changed. */
  added?: number;
}

export interface Change {
  connection: string;
  entity: string;
  kind: RecordKind;
  recordId: string;
  /** A record is `lost` when it goes out of sight by a fault or with its whole table, and `found` when it is back. */
  type: "created" | "changed" | "deleted" | "lost" | "found";
  /** Rises with each change of one connection's replica. */
  seq: number;
  /** It happened between these two syncs. */
  after: string;
  seenAt: string;
  /** When the source says that the record was made or last edited, if that is between the two. */
  at: string | null;
  fields: FieldChange[];
  /** In an account's history: this is how the record left for another account. */
  departed?: true;
}

/** What the feed holds of one account in one connection, as one caller may see it. */
export interface History {
  connection: string;
  /** For each entity, the time from which every change is known. Null until its first sync has ended. */
  begins: Record<string, string | null>;
  /** When the connection was last compared with its source. */
  checkedAt: string | null;
  /** The replica, and its last change. A later read finds what is new by this. Null without a replica. */
  position: Position | null;
  /** Oldest first. */
  changes: Change[];
  /** Why recent changes may be missing. */
  gap: string | null;
}

export type Position = [replica: number, seq: number];

export function isEmpty(value: unknown): boolean {
  return value === null || value === undefined || (Array.isArray(value) && value.length === 0);
}

function isSame(left: unknown, right: unknown): boolean {
  if (left === right || (isEmpty(left) && isEmpty(right))) return true;
  if (isObject(left) && isObject(right) && typeof left.amount === "string" && typeof right.amount === "string")
    return left.currency === right.currency && new Big(left.amount).eq(right.amount);
  return isDeepStrictEqual(left, right);
}

/** Whether the feed may hold a field's value. */
export function isCopied(kind: RecordKind, field: string, value: unknown): boolean {
  const { text } = specOf(kind);
  const prose: string[] = [...PROSE, ...(text?.bodyFields ?? []), ...(text?.derivedFields ?? [])];
  if (prose.includes(field)) return false;
  return !(Array.isArray(value) && value.some(isObject)) && JSON.stringify(value).length <= MAX_VALUE_LENGTH;
}

function growth(old: unknown, now: unknown): Pick<FieldChange, "added"> {
  if (typeof now !== "string" && !Array.isArray(now)) return {};
  const start = (old ?? now.slice(0, 0)) as string | unknown[];
  return isDeepStrictEqual(now.slice(0, start.length), start) ? { added: now.length - start.length } : {};
}

export function trackedValues(record: CommonRecord): Map<string, unknown> {
  const common = Object.entries(record).filter(([field]) => !UNTRACKED.has(field));
  const custom = Object.entries(record.custom ?? {}).map(([name, value]) => [CUSTOM_PREFIX + name, value] as const);
  return new Map([...common, ...custom]);
}

/**
 * The fields in which two versions of a record differ.
 * @param remapped The versions were mapped differently, so a field that had no value may just not have been read.
 */
export function changedFields(before: CommonRecord, after: CommonRecord, remapped: boolean): FieldChange[] {
  return changedValues(after.kind, trackedValues(before), trackedValues(after), remapped);
}

export function changedValues(
  kind: RecordKind,
  was: Map<string, unknown>,
  is: Map<string, unknown>,
  remapped: boolean,
): FieldChange[] {
  const { text } = specOf(kind);
  return [...new Set([...was.keys(), ...is.keys()])].flatMap((field): FieldChange[] => {
    const [old, now] = [was.get(field) ?? null, is.get(field) ?? null];
    if (isSame(old, now)) return [];
    // A transcript is read apart from its call, so it can arrive while the call itself stays as it was.
    if (remapped && isEmpty(old) && field !== text?.bulkField) return [];
    const copied = isCopied(kind, field, old) && isCopied(kind, field, now);
    return [copied ? { field, old, new: now } : { field, ...growth(old, now) }];
  });
}

/** Whether the value that a field had before this change can be told. */
export function isUndoable(change: FieldChange): boolean {
  return "old" in change || change.added !== undefined;
}

/** The record as it was before a change, apart from the fields that are not `isUndoable`. */
export function undone<Item extends CommonRecord>(record: Item, fields: FieldChange[]): Item {
  const earlier: Record<string, unknown> = { ...record };
  for (const { field, old, added } of fields.filter(isUndoable)) {
    const name = field.startsWith(CUSTOM_PREFIX) ? field.slice(CUSTOM_PREFIX.length) : undefined;
    const holder = name === undefined ? earlier : (earlier.custom = { ...(earlier.custom as object) });
    const now = holder[name ?? field];
    const isSliced = added !== undefined && (typeof now === "string" || Array.isArray(now));
    const value = isSliced ? now.slice(0, -added) : added === undefined ? old : now;
    const kept = isSliced && value === "" ? null : value;
    if (name !== undefined && kept === null) delete holder[name];
    else holder[name ?? field] = kept;
  }
  return earlier as Item;
}

/** The best time known for a change: the source's own, or else that of the sync which saw it. */
export function timeOf({ at, seenAt }: Change): string {
  return at ?? seenAt;
}
