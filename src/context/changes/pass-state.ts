// What a stream's row says of its history: whether a pass is a baseline, and whether a fault explains what it misses.
import type { ChangePage, ListedTable } from "../../connectors/connection.ts";
import { addCount, overlaps, unique } from "../../support/collections.ts";
import type { StreamRow } from "../replica/sources.ts";
import { digestOf } from "./account-links.ts";
import type { FeedPass } from "./write-feed.ts";

const MAX_FAULTS = 200;
/** Begins the entries of a stored list that stand for a table: one that a pass read or, in `lost_to`, one that went. */
const TABLE = "table:";
/** Begin what a pass notes of a table: its number of rows, that it is torn or empty, and that it was cut short. */
const [ROWS, ODD, CUT] = ["rows:", "odd:", "cut:"];
/** Among the faults in `lost_to`: some records had never been in sight when it began. */
const NEVER_WHOLE = "never whole";

function listIn(stored: string | null): string[] {
  return stored === null ? [] : (JSON.parse(stored) as string[]);
}

function isOfTable(entry: string): boolean {
  return entry.includes(":");
}

function faultsIn(stored: string | null): string[] {
  return listIn(stored).filter((entry) => !isOfTable(entry));
}

function tablesIn(stored: string | null): string[] {
  return listIn(stored).filter((entry) => entry.startsWith(TABLE));
}

function tablesCut(stored: string): string[] {
  return listIn(stored).flatMap((entry) => (entry.startsWith(CUT) ? TABLE + entry.slice(CUT.length) : []));
}

/** The number of rows of each table, by the hash of its name. */
function rowsIn(stored: string): Map<string, number> {
  const counts = listIn(stored).flatMap((entry) => (entry.startsWith(ROWS) ? [entry.split(":")] : []));
  return new Map(counts.map(([, key = "", rows]) => [key, Number(rows)]));
}

/** What a pass notes of its tables. One is cut short when it has lost all of several rows, or is newly torn. */
function tableNotes({ unread, lost_to }: StreamRow, tables: ListedTable[]): string[] {
  if (tables.length === 0) return [];
  const [last, blamed, lastRows] = [new Set(listIn(unread)), new Set(listIn(lost_to)), rowsIn(unread)];
  return tables.flatMap(({ name, rows, isTorn }) => {
    const key = digestOf(name);
    if (rows === null) return TABLE + key;
    const [isAway, had] = [blamed.has(TABLE + key) && !blamed.has(ODD + key), lastRows.get(key) ?? 0];
    const isCut = isTorn ? isAway || (had > 0 && !last.has(ODD + key)) : rows === 0 && (isAway || had > 1);
    return [
      TABLE + key,
      `${ROWS}${key}:${rows}`,
      ...(isTorn || rows === 0 ? [ODD + key] : []),
      ...(isCut ? [CUT + key] : []),
    ];
  });
}

/** The tables of `wanted` that a pass did not read whole. */
function tablesMissing(wanted: string | null, read: string): string[] {
  const present = new Set(tablesIn(read));
  for (const table of tablesCut(read)) present.delete(table);
  return tablesIn(wanted).filter((table) => !present.has(table));
}

function stored(faults: string[], tables: string[]): string {
  return JSON.stringify([...unique(faults).slice(0, MAX_FAULTS), ...unique(tables)]);
}

/** The pass's faults with those of a page. Like faults are counted and lose their numbers, since rows move. */
export function withFaults(stream: StreamRow, { unread, gaps, listsAll, tables = [] }: ChangePage): string {
  const { pass_unread } = stream;
  const faults = unread ?? (listsAll ? [] : gaps);
  const seen = new Map<string, number>();
  const alike = faults.map((fault) => fault.replace(/(?<= )\d[\d,]*\b/g, ""));
  return stored(
    [...faultsIn(pass_unread), ...alike.map((fault) => digestOf(`${addCount(seen, fault, 1)} ${fault}`))],
    [...listIn(pass_unread).filter(isOfTable), ...tableNotes(stream, tables)],
  );
}

/** The page's records that are only the start of a row. A short row that was added to a table is not among them. */
export function tornIds({ unread, pass_unread, lost_to }: StreamRow, { torn = [] }: ChangePage): string[] {
  if (torn.length === 0) return [];
  const [cut, blamed, had, has] = [tablesCut(pass_unread), tablesIn(lost_to), rowsIn(unread), rowsIn(pass_unread)];
  return torn.flatMap(({ table, id }) => {
    const key = digestOf(table);
    const hasGrown = !blamed.includes(TABLE + key) && (has.get(key) ?? 0) > (had.get(key) ?? 0);
    return cut.includes(TABLE + key) && !hasGrown ? id : [];
  });
}

/** What readers are told while records are lost to a table that is cut short. */
export function cutShortGaps({ entity, unread, lost_to }: StreamRow): string[] {
  if (lost_to === null || !overlaps(tablesIn(lost_to), tablesCut(unread))) return [];
  return [
    `A file of ${entity} has lost all its rows or stops in mid-row. The missing ${entity} may not have been deleted.`,
  ];
}

/** Whether a fault has ended that may have hidden records from the start. One that was blamed hid only known ones. */
function isMended({ unread, pass_unread, lost_to }: StreamRow): boolean {
  const [standing, blamed] = [faultsIn(pass_unread), faultsIn(lost_to)];
  const ended = faultsIn(unread).filter((fault) => !standing.includes(fault));
  return ended.some((fault) => !blamed.includes(fault) || blamed.includes(NEVER_WHOLE));
}

/** Null while the pass is a baseline. */
export function feedPassOf(stream: StreamRow): FeedPass | null {
  const { id, workspace, source, history_from, synced_at, pass_started_at } = stream;
  if (history_from === null) return null;
  return {
    workspace,
    source,
    stream: id,
    after: Math.max(synced_at ?? 0, history_from),
    mappedFrom: stream.mapped_from,
    hasLost: stream.lost_to !== null,
    mended: pass_started_at !== null && isMended(stream),
  };
}

/**
 * The faults, and the vanished or cut tables, to blame for what a full pass misses, as `lost_to` stores them. Null when they were
 * deleted: a fault that the last pass had too, while it still listed them, is no cause, unless the list was cut short.
 */
export function faultsToBlame(stream: StreamRow): string | null {
  const known = stream.pass_skipped ? [] : faultsIn(stream.unread);
  const fresh = faultsIn(stream.pass_unread).filter((fault) => !known.includes(fault));
  const gone = tablesMissing(stream.unread, stream.pass_unread);
  if (fresh.length === 0 && gone.length === 0) return null;
  const doubt = stream.pass_skipped || isMended(stream) ? [NEVER_WHOLE] : [];
  // A table that was torn or empty, and no worse for it, may come back the same.
  const [last, cut] = [new Set(listIn(stream.unread)), [...tablesCut(stream.unread), ...tablesCut(stream.pass_unread)]];
  const odd = gone.filter((table) => !cut.includes(table)).map((table) => ODD + table.slice(TABLE.length));
  const tables = unique([
    ...gone,
    ...odd.filter((note) => last.has(note)),
    ...listIn(stream.lost_to).filter(isOfTable),
  ]);
  return stored([...doubt, ...fresh, ...faultsIn(stream.lost_to)], tables.slice(0, MAX_FAULTS));
}

/** Whether records are lost, and none of the faults that were blamed still stands. A table may still be away. */
export function isPastFaults({ lost_to, pass_unread }: StreamRow): boolean {
  return lost_to !== null && !overlaps(faultsIn(lost_to), faultsIn(pass_unread));
}

/** Whether records are lost to faults that this pass no longer had, or with tables that it read again. */
export function hasRecovered(stream: StreamRow): boolean {
  return isPastFaults(stream) && tablesMissing(stream.lost_to, stream.pass_unread).length === 0;
}
