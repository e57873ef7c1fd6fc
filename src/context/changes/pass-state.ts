// What a stream's row says of its history: whether a pass is a baseline, and whether a fault explains what it misses.
import type { ChangePage } from "../../connectors/connection.ts";
import { addCount, overlaps, unique } from "../../support/collections.ts";
import type { StreamRow } from "../replica/sources.ts";
import { digestOf } from "./account-links.ts";
import type { FeedPass } from "./write-feed.ts";

const MAX_FAULTS = 200;
/** Begins the entries of a stored list that stand for a table: one that a pass read or, in `lost_to`, one that went. */
const TABLE = "table:";

function listIn(stored: string | null): string[] {
  return stored === null ? [] : (JSON.parse(stored) as string[]);
}

function faultsIn(stored: string | null): string[] {
  return listIn(stored).filter((entry) => !entry.startsWith(TABLE));
}

function tablesIn(stored: string | null): string[] {
  return listIn(stored).filter((entry) => entry.startsWith(TABLE));
}

function tablesMissing(wanted: string | null, read: string | null): string[] {
  const present = new Set(tablesIn(read));
  return tablesIn(wanted).filter((table) => !present.has(table));
}

function stored(faults: string[], tables: string[]): string {
  return JSON.stringify([...unique(faults).slice(0, MAX_FAULTS), ...unique(tables)]);
}

/** The pass's faults with those of a page. Like faults are counted and lose their numbers, since rows move. */
export function withFaults({ pass_unread }: StreamRow, { unread, gaps, listsAll, tables = [] }: ChangePage): string {
  const faults = unread ?? (listsAll ? [] : gaps);
  const seen = new Map<string, number>();
  const alike = faults.map((fault) => fault.replace(/(?<= )\d[\d,]*\b/g, ""));
  return stored(
    [...faultsIn(pass_unread), ...alike.map((fault) => digestOf(`${addCount(seen, fault, 1)} ${fault}`))],
    [...tablesIn(pass_unread), ...tables.map((table) => TABLE + digestOf(table))],
  );
}

/** Null while the pass is a baseline. */
export function feedPassOf(stream: StreamRow): FeedPass | null {
  const { id, workspace, source, history_from, synced_at, pass_started_at } = stream;
  if (history_from === null) return null;
  const faults = faultsIn(stream.pass_unread);
  return {
    workspace,
    source,
    stream: id,
    after: Math.max(synced_at ?? 0, history_from),
    mappedFrom: stream.mapped_from,
    hasLost: stream.lost_to !== null,
    mended: pass_started_at !== null && faultsIn(stream.unread).some((fault) => !faults.includes(fault)),
  };
}

/**
 * The faults and vanished tables to blame for what a full pass misses, as `lost_to` stores them. Null when they were
 * deleted: a fault that the last pass had too, while it still listed them, is no cause, unless the list was cut short.
 */
export function faultsToBlame(stream: StreamRow): string | null {
  const known = stream.pass_skipped ? [] : faultsIn(stream.unread);
  const fresh = faultsIn(stream.pass_unread).filter((fault) => !known.includes(fault));
  const gone = tablesMissing(stream.unread, stream.pass_unread);
  if (fresh.length === 0 && gone.length === 0) return null;
  return stored([...fresh, ...faultsIn(stream.lost_to)], [...gone, ...tablesIn(stream.lost_to)].slice(0, MAX_FAULTS));
}

/** Whether records are lost, and none of the faults that were blamed still stands. A table may still be away. */
export function isPastFaults({ lost_to, pass_unread }: StreamRow): boolean {
  return lost_to !== null && !overlaps(faultsIn(lost_to), faultsIn(pass_unread));
}

/** Whether records are lost to faults that this pass no longer had, or with tables that it read again. */
export function hasRecovered(stream: StreamRow): boolean {
  return isPastFaults(stream) && tablesMissing(stream.lost_to, stream.pass_unread).length === 0;
}
