// What a stream's row says of its history: whether a pass is a baseline, and whether a fault explains what it misses.
import type { ChangePage } from "../../connectors/connection.ts";
import { addCount, overlaps, unique } from "../../support/collections.ts";
import type { StreamRow } from "../replica/sources.ts";
import { digestOf } from "./account-links.ts";
import type { FeedPass } from "./write-feed.ts";

const MAX_FAULTS = 200;

function listIn(stored: string | null): string[] {
  return stored === null ? [] : (JSON.parse(stored) as string[]);
}

function stored(faults: string[]): string {
  return JSON.stringify(unique(faults).slice(0, MAX_FAULTS));
}

/** The pass's faults with those of a page. Like faults are counted and lose their numbers, since rows move. */
export function withFaults({ pass_unread }: StreamRow, { unread, gaps, listsAll }: ChangePage): string {
  const faults = unread ?? (listsAll ? [] : gaps);
  const seen = new Map<string, number>();
  const alike = faults.map((fault) => fault.replace(/(?<= )\d[\d,]*\b/g, ""));
  return stored([...listIn(pass_unread), ...alike.map((fault) => digestOf(`${addCount(seen, fault, 1)} ${fault}`))]);
}

/** Null while the pass is a baseline. */
export function feedPassOf(stream: StreamRow): FeedPass | null {
  const { id, workspace, source, history_from, synced_at, pass_started_at } = stream;
  if (history_from === null) return null;
  const faults = listIn(stream.pass_unread);
  return {
    workspace,
    source,
    stream: id,
    after: Math.max(synced_at ?? 0, history_from),
    mappedFrom: stream.mapped_from,
    hasLost: stream.lost_to !== null,
    mended: pass_started_at !== null && listIn(stream.unread).some((fault) => !faults.includes(fault)),
  };
}

/**
 * The faults to blame if records are missing at the end of a full pass, as `lost_to` stores them. Null when they were
 * deleted: a fault that the last pass had too, while it still listed them, is no cause, unless the list was cut short.
 */
export function faultsToBlame(stream: StreamRow): string | null {
  const known = stream.pass_skipped ? [] : listIn(stream.unread);
  const fresh = listIn(stream.pass_unread).filter((fault) => !known.includes(fault));
  return fresh.length > 0 ? stored([...fresh, ...listIn(stream.lost_to)]) : null;
}

/** Whether records are lost to faults that this pass no longer had. */
export function hasRecovered({ lost_to, pass_unread }: StreamRow): boolean {
  return lost_to !== null && !overlaps(listIn(lost_to), listIn(pass_unread));
}
