// Runs a watched query, and tells of the rows that a change or the clock made enter, leave or differ.
import { digestOf } from "../../context/changes/account-links.ts";
import type { QueryResult } from "../../query/result.ts";
import type { Change } from "../../records/changes.ts";
import { TABLES, type TableName } from "../../records/tables.ts";
import { isoTime } from "../../support/time.ts";
import { groupDigits } from "../../text/wording.ts";
import {
  type Check,
  conditionsAt,
  isRecent,
  isUnread,
  nextLook,
  nextMidnight,
  type Outcome,
  placesAt,
  placesHolding,
  type Subject,
  type SubjectState,
  seqIn,
  type Unreadable,
  unreadableIn,
  WHOLE,
} from "../check.ts";
import { ANY_CHANGE, kindKey } from "../keys.ts";
import { MAX_ROWS, type QueryTarget } from "../spec.ts";
import { differences, marksOf, type RowMark, type RowNews } from "./row-marks.ts";
import { recordsOfRows } from "./row-records.ts";
import type { Told } from "./row-words.ts";
import { rowsAlert } from "./rows-alert.ts";

const MAX_FEED_PAGES = 20;
/** An entry is dated before its commit, by a clock that may be another node's. */
const FEED_SLACK_MS = 60_000;
export const TOO_MANY_ROWS = `The query gives more than a watch takes, which is ${groupDigits(MAX_ROWS)} rows.`;

export interface RowsState extends SubjectState {
  at: number;
  /** A digest of all that decides which records the query can see. */
  sight: string;
  rows: RowMark[];
  /** The ids among `rows` whose records are lost. They are compared when they return. */
  away?: string[];
  /** The result has outgrown the limit, and the caller has been told. */
  isOver: boolean;
  unreadable?: Unreadable;
  /** A record changed while a connection was held, which may be why the rows differ once it is back. */
  hasCause?: boolean;
}

/** A row names its account, and the tables that are worked out rest on records of any kind. */
function keysOf(tables: TableName[]): string[] {
  const kinds = tables.map((table) => TABLES[table].kind);
  return kinds.includes(null) ? [ANY_CHANGE] : [...new Set([...kinds, "account"])].map((kind) => kindKey(String(kind)));
}

/** @param result Read after the check began. */
export async function rowsSubject(check: Check, result: QueryResult, last?: RowsState): Promise<Subject<RowsState>> {
  const { ends, now } = check;
  const unread = result.coverage.filter(isUnread);
  const sight = [
    await check.rightsKey(result.tables),
    ends.map(({ baseline }) => baseline),
    unread.map(({ connection }) => connection),
    result.columns,
  ];
  const state: RowsState = {
    places: placesAt(ends),
    conditions: conditionsAt(ends),
    nextAt: nextMidnight(now),
    at: now,
    sight: digestOf(JSON.stringify(sight)),
    rows: marksOf(result),
    isOver: false,
    unreadable: unreadableIn(unread, last?.unreadable, ({ connection }) =>
      last && Object.hasOwn(last.places, connection) ? now : 0,
    ),
  };
  return { subject: WHOLE, state, keys: keysOf(result.tables) };
}

/** The changes since the last check that the caller may read. They reach past `ends`, as the query may have. */
async function changesSince({ records, ends, signal }: Check, { places, at }: RowsState): Promise<Change[]> {
  const reached = new Map(ends.map(({ connection, position }) => [connection, seqIn(places, connection, position)]));
  const changes: Change[] = [];
  let cursor: string | undefined;
  for (let left = MAX_FEED_PAGES; left > 0; left--) {
    const page = await records.changes({ since: isoTime(at - FEED_SLACK_MS), cursor, limit: 1000 }, { signal });
    changes.push(...page.changes.filter(({ connection, seq }) => seq > (reached.get(connection) ?? 0)));
    if (!page.more) break;
    ({ cursor } = page);
  }
  return changes;
}

function rowIdOf({ kind, connection, recordId }: Change): string {
  return kind === "account" ? `${connection}:${recordId}` : recordId;
}

interface Causes {
  /** The ids of the records that are still lost. */
  lost: Set<string>;
  real: Change[];
  /** Whether records were lost or found. */
  hasFaults: boolean;
}

async function causesOf(check: Check, last: RowsState, held: string[]): Promise<Causes> {
  const changes = (await changesSince(check, last)).filter(({ connection }) => !held.includes(connection));
  const real = changes.filter(({ type }) => type !== "lost" && type !== "found");
  const lost = new Set(last.away);
  for (const change of changes) {
    if (change.type === "lost") lost.add(rowIdOf(change));
    else lost.delete(rowIdOf(change));
  }
  return { lost, real, hasFaults: real.length < changes.length };
}

/** Keeps the rows that are missing only because their records are lost. */
function withAway(state: RowsState, last: RowsState, lost: Set<string>): RowsState {
  const present = new Set(state.rows.map(([key]) => key));
  const kept = last.rows.filter(([key, , id]) => id !== null && lost.has(id) && !present.has(key)).slice(0, MAX_ROWS);
  return { ...state, rows: [...state.rows, ...kept], away: kept.flatMap(([, , id]) => id ?? []) };
}

/**
 * The differences that are news, and not only what came into sight or went out of it.
 * @param isSteady Whether the query saw what it saw before, so that a row's own record need not have changed.
 */
async function newsOf(
  check: Check,
  result: QueryResult,
  found: RowNews[],
  real: Change[],
  isSteady: boolean,
): Promise<Told[]> {
  const records = await recordsOfRows(
    check.query,
    result.tables,
    found.flatMap(({ id }) => id ?? []),
  );
  const byId = Map.groupBy(real, rowIdOf);
  // A record that can no longer be found, and was not deleted, is only no longer shared with the caller.
  const isOfRecords = result.tables.every((table) => TABLES[table].kind !== null);
  return found
    .map((one) => ({ ...one, record: records.get(one.id ?? "") ?? undefined, changes: byId.get(one.id ?? "") ?? [] }))
    .filter(({ id, changes: own }) => own.length > 0 || (isSteady && (id === null || records.has(id) || !isOfRecords)));
}

/** While a connection is held, only the rows that were told move on. The rest are compared once it is back. */
function holding({ ends, now }: Check, last: RowsState, state: RowsState, held: string[], told: Told[]): RowsState {
  const { conditions, unreadable = {} } = state;
  const ids = new Set(told.map(({ id }) => id));
  const rows = [...last.rows.filter(([, , id]) => !ids.has(id)), ...state.rows.filter(([, , id]) => ids.has(id))];
  const places = placesHolding(ends, last.places, held);
  return { ...last, places, conditions, nextAt: nextLook(held, unreadable, now), rows, unreadable };
}

export async function checkRows(check: Check, { sql, events }: QueryTarget, last: RowsState): Promise<Outcome> {
  const result = await check.query(sql, { maxRows: MAX_ROWS });
  const subject = await rowsSubject(check, result, last);
  const { state } = subject;
  const outcome: Outcome = { subjects: [subject], dropped: [], alerts: [], coverage: result.coverage };
  if (result.truncated) {
    subject.state = { ...state, rows: [], isOver: true };
    return { ...outcome, ...(!last.isOver && { notice: `${TOO_MANY_ROWS} Nothing alerts until it fits again.` }) };
  }
  if (last.isOver) return { ...outcome, notice: "The query fits again, and its rows are watched from here." };
  const held = Object.entries(state.unreadable ?? {}).flatMap(([name, since]) =>
    isRecent(since, check.now) ? name : [],
  );
  const found = differences(last.rows, state.rows, result.rows);
  if (found.length + held.length === 0) return outcome;
  const { lost, real, hasFaults } = await causesOf(check, last, held);
  const hasCause = last.hasCause === true || real.length > 0 || nextMidnight(last.at) <= check.now;
  const isSteady = hasCause && !hasFaults && held.length === 0 && state.sight === last.sight;
  const inSight = found.filter(({ event, id }) => event !== "left" || id === null || !lost.has(id));
  const news = await newsOf(check, result, inSight, real, isSteady);
  if (held.length > 0)
    subject.state = { ...holding(check, last, state, held, news), hasCause, ...(hasFaults && { sight: "" }) };
  else subject.state = withAway(state, last, lost);
  const told = news.filter(({ event }) => events.includes(event));
  return { ...outcome, alerts: told.length > 0 ? [await rowsAlert(check, sql, result, told, real)] : [] };
}
