// What every sort of watch is given for a check, and what it gives back.
import type { FeedEnd } from "../context/changes/feed-ends.ts";
import type { ContextReader } from "../context/context-reader.ts";
import type { Query } from "../query/result.ts";
import type { Position } from "../records/changes.ts";
import type { Coverage } from "../records/coverage.ts";
import type { TableName } from "../records/tables.ts";
import type { DraftSection, Report } from "../research/report/report.ts";
import type { ResearchSettings } from "../support/config/config-schema.ts";
import { DAY_MS } from "../support/time.ts";

/** The subject of a query's watch, and the one that lists an owner's accounts. */
export const WHOLE = "";
export const QUERY_ENTITY = "(query)";
const MIN_RETRY_MS = 2000;
/** A denial may be a failure to learn who may read, so for this long the changes behind one are kept for later. */
const MAX_HELD_MS = 3_600_000;

/** One check of one watch, under its caller's rights of that moment. */
export interface Check {
  records: ContextReader;
  settings: ResearchSettings;
  signal: AbortSignal;
  query: Query;
  /** Changes whenever the caller's rights to the tables do. */
  rightsKey(tables: TableName[]): Promise<string>;
  now: number;
  /** Read before any record. A change past these is left for the next check, which it has woken or will. */
  ends: FeedEnd[];
  /** Where the feeds end by now. */
  readEnds(): Promise<FeedEnd[]>;
}

/** For each connection, the last change that has been accounted for. */
export type Places = Record<string, Position>;

export interface SubjectState {
  places: Places;
  /** The sources' conditions at the last check. Empty until there has been one. */
  conditions: string;
  /** When the clock alone calls for the next check. */
  nextAt: number;
}

export interface Subject<State extends SubjectState = SubjectState> {
  subject: string;
  state: State;
  /** The keys by which a change wakes it. Absent when they stay as they were. */
  keys?: string[];
}

/** An alert, before its citations are numbered. */
export interface AlertDraft {
  type: "account" | "summary" | "rows" | "source-down";
  title: string;
  /** One sentence, for the task's status. */
  headline: string;
  account?: Report["account"];
  metrics: object;
  sections: DraftSection[];
  coverage: Coverage[];
  notes?: string[];
  /** The query that a citation of `QUERY_ENTITY` stands for, and its number of rows. */
  query?: { sql: string; count: number };
}

export interface Outcome {
  subjects: Subject[];
  /** Subjects that the watch no longer has. */
  dropped: string[];
  alerts: AlertDraft[];
  /** What the check rested on. Empty when nothing needed reading. */
  coverage: Coverage[];
  /** Something to say on the task that is no alert. */
  notice?: string;
}

export function placesAt(ends: FeedEnd[]): Places {
  return Object.fromEntries(ends.map(({ connection, position }) => [connection, position]));
}

/** How far a feed has been accounted for. One that the places do not know is new, and so at its start. */
export function seqIn(places: Places, connection: string, [feed]: Position): number {
  const place = Object.hasOwn(places, connection) ? places[connection] : undefined;
  return place?.[0] === feed ? place[1] : 0;
}

export function isAtEnd(places: Places, { connection, position }: FeedEnd): boolean {
  return seqIn(places, connection, position) === position[1];
}

/** By connection, since when it could not be read. It is 0 for one that never could, for which nothing is kept. */
export type Unreadable = Record<string, number>;

export function isUnread({ status }: Coverage): boolean {
  return status === "failed" || status === "denied";
}

/** @param began Gives the time for a connection that `last` does not have. */
export function unreadableIn(
  coverage: Coverage[],
  last: Unreadable | undefined,
  began: (one: Coverage) => number,
): Unreadable {
  return Object.fromEntries(
    coverage.filter(isUnread).map((one) => [one.connection, last?.[one.connection] ?? began(one)]),
  );
}

export function isRecent(since: number | undefined, now: number): boolean {
  return since !== undefined && now - since < MAX_HELD_MS;
}

/** The connections whose changes are kept for later: those that fail, and those that were denied lately. */
export function heldAmong(coverage: Coverage[], unreadable: Unreadable, now: number): string[] {
  return coverage.flatMap(({ connection, status }) =>
    status === "failed" || isRecent(unreadable[connection], now) ? connection : [],
  );
}

/** The feeds' ends, but for the held connections, which keep their last places. */
export function placesHolding(ends: FeedEnd[], last: Places, held: string[]): Places {
  return Object.fromEntries(
    ends.map(({ connection, position }) => [
      connection,
      held.includes(connection) ? [position[0], seqIn(last, connection, position)] : position,
    ]),
  );
}

export function conditionsAt(ends: FeedEnd[]): string {
  return ends.map(({ condition }) => condition).join();
}

/** Whether neither a source nor the clock has given a subject anything to look at. */
export function isCurrent({ places, conditions, nextAt }: SubjectState, { ends, now }: Check): boolean {
  return nextAt > now && conditions === conditionsAt(ends) && ends.every((end) => isAtEnd(places, end));
}

/** Signals count days in UTC. */
export function nextMidnight(now: number): number {
  return (Math.floor(now / DAY_MS) + 1) * DAY_MS;
}

/** When to look again at what has been awaited since `since`: the longer the wait, the less often. */
export function nextTry(since: number, now: number): number {
  return now + Math.max(MIN_RETRY_MS, Math.round((now - since) / 2));
}

/** When to look again at connections that are held, and at midnight if that is sooner. */
export function nextLook(held: string[], unreadable: Unreadable, now: number): number {
  return Math.min(nextMidnight(now), ...held.map((connection) => nextTry(unreadable[connection] ?? now, now)));
}
