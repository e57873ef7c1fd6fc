// Puts one connection's records back as they were at an earlier time, and says how far that can be trusted.
import { storableKey } from "../../context/replica/storable.ts";
import { type Change, type History, isUndoable, timeOf, undone } from "../../records/changes.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { formatDay, isAfter } from "../../text/dates.ts";
import { count, joined } from "../../text/wording.ts";

export function keyOfChange({ connection, entity, recordId }: Change): string {
  return JSON.stringify([connection, entity, recordId]);
}

/** The key that a record's changes have. */
export function keyInFeed({ connection, entity, id }: CommonRecord): string {
  return JSON.stringify([connection, entity, storableKey(id)]);
}

export function formatTime(time: string): string {
  return `${formatDay(time)} at ${time.slice(11, 16)} UTC`;
}

/** Whether every change to an entity's records since `time` is known. */
export function reaches({ begins }: Pick<History, "begins">, entity: string, time: string): boolean {
  const from = begins[entity];
  return typeof from === "string" && !isAfter(from, time);
}

/** Says where history begins, if it does not reach back to `time` for everything. */
export function beginningAfter({ begins }: Pick<History, "begins">, time: string): string | false {
  const entities = Object.keys(begins);
  const short = entities.filter((entity) => !reaches({ begins }, entity, time));
  if (short.length === 0 && entities.length > 0) return false;
  const subject = short.length < entities.length ? `The history of ${short.join(", ")}` : "History";
  const latest = short
    .flatMap((entity) => begins[entity] ?? [])
    .sort()
    .at(-1);
  if (!latest) return `${subject} has not begun`;
  const unbegun = short.filter((entity) => begins[entity] === null);
  return `${subject} begins on ${formatTime(latest)}${unbegun.length > 0 ? ` (for ${unbegun.join(", ")}, not yet)` : ""}`;
}

export interface Past<Item> {
  records: Item[];
  /** Records that were not there yet. */
  later: Item[];
  /** What a reader must know of how true `records` are to that time. */
  remark: string;
  /** Records that were there then are missing. */
  isPartial: boolean;
}

function isMove({ fields }: Change): boolean {
  return fields.some(({ field }) => field === "account");
}

/** Whether a source's time is surely no later than `asOf`. A bare day may mean its end. */
function isDatedBy(time: string | null, asOf: string): boolean {
  return time !== null && !isAfter(time.includes("T") ? time : `${time}T23:59:59.999Z`, asOf);
}

/** @param byAccount The records are one account's, so one that was another's at the time is left out. */
export function asTheyWere<Item extends CommonRecord>(
  all: Item[],
  history: Pick<History, "begins" | "changes" | "gap">,
  asOf: string,
  byAccount: boolean,
): Past<Item> {
  const since = new Map<string, Change[]>();
  for (const [key, own] of Map.groupBy(history.changes, keyOfChange))
    since.set(key, own.slice(own.findLastIndex((change) => !isAfter(timeOf(change), asOf)) + 1));
  const [records, later]: [Item[], Item[]] = [[], []];
  const tally = { arrived: 0, unseen: 0, rewritten: 0 };
  const doubtful = [...since.values()].flat().filter(({ at, after }) => at === null && isAfter(asOf, after));
  for (const record of all) {
    const own = since.get(keyInFeed(record)) ?? [];
    since.delete(keyInFeed(record));
    const isNew = record.kind !== "account" && own.some(({ type }) => type === "created");
    // The source's own dates win: a call can be filed days later, and before history begins they are all there is.
    if (isNew && !isDatedBy(happenedAt(record), asOf)) later.push(record);
    else if (!reaches(history, record.entity, asOf) && isDatedBy(record.updatedAt, asOf)) records.push(record);
    else if (byAccount && own.some(isMove)) tally.arrived++;
    else {
      const fields = own.flatMap((change) => change.fields).filter(({ field }) => field !== "account");
      tally.unseen += Number(own.some(({ type }) => type === "found"));
      tally.rewritten += Number(!fields.every(isUndoable));
      records.push(own.reduceRight((version, change) => undone(version, change.fields), record));
    }
  }
  const others = [...since.values()].flatMap((own) => own.at(-1) ?? []);
  const gone = (test: (change: Change) => boolean): number => others.filter(test).length;
  const missing: [number, string][] = [
    [gone(({ type }) => type === "deleted"), "deleted since, and so missing"],
    [gone(({ type }) => type === "lost"), "unreadable since, and so missing"],
    [gone(({ departed }) => departed === true), "moved to another account since, and so missing"],
  ];
  const notes: [number, string][] = [
    ...missing,
    [tally.arrived, "moved here since, left out"],
    [tally.unseen, "out of sight for a time since, so some changes may not be undone"],
    [tally.rewritten, "with long text that has changed since, shown as it is now"],
  ];
  const beginning = beginningAfter(history, asOf);
  const day = formatDay(asOf);
  const remark = joined(
    [
      history.gap,
      beginning && `${beginning}, so values may have changed since ${day}.`,
      ...notes.map(([amount, words]) => amount > 0 && `${count(amount, "record")} ${words}.`),
      doubtful.length > 0 &&
        `${count(doubtful.length, "change")} came between syncs either side of that time, taken as after it.`,
    ],
    " ",
  );
  return { records, later, remark, isPartial: missing.some(([amount]) => amount > 0) };
}
