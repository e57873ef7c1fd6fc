// The report on what changed at an account in a period.
import { z } from "zod";
import type { Change, History } from "../../records/changes.ts";
import { type Coverage, isGap } from "../../records/coverage.ts";
import { happenedAt } from "../../records/kinds.ts";
import { formatDay, isAfter } from "../../text/dates.ts";
import { count, joined } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { type Scope, subjectOf } from "../dossier/family.ts";
import { withOwners } from "../report/group-report.ts";
import { type DraftSection, type Report, writeReport } from "../report/report.ts";
import { byWeight, listNews, type News, newRecord, newsIn } from "./news.ts";
import { beginningAfter, formatTime, keyInFeed, keyOfChange } from "./past.ts";
import { setbacksIn } from "./setbacks.ts";

const ROWS = 40;
const MAX_IN_DATA = 200;
/** The id that a row of an export is given when it has none, which is made from its values. */
const MADE_ID = /^row-[\da-f]{12}/;

/** A stretch of time, by instants in UTC. */
export interface Span {
  from: string;
  /** Undefined for a span that runs until now. */
  until: string | undefined;
  /** Such as "since 7 Dec 2026". */
  words: string;
  /** The changes in it, where a caller's own place in history says so more exactly than times can. */
  changes?: Change[];
}

export const sinceSchema = z.union([z.iso.date(), z.iso.datetime({ offset: true })], {
  error: "must be a date such as 2026-12-01 or a time such as 2026-12-01T10:00:00Z",
});

/** The span from a day or an instant until now. */
export function spanFrom(time: string): Span {
  const from = new Date(time).toISOString();
  return { from, until: undefined, words: `since ${time.includes("T") ? formatTime(from) : formatDay(from)}` };
}

/** A change that no source dates counts if it may have happened in the span. Its claim gives both ends. */
function mayBeIn({ at, after, seenAt }: Change, { from, until }: Span): boolean {
  return !isAfter(from, at ?? seenAt) && (until === undefined || !isAfter(at ?? after, until));
}

/** Calls, tickets and invoices carry their own dates, which hold before history begins too. */
function newByDate({ calls, tickets, invoices }: Dossier, { from, until }: Span, told: News[]): News[] {
  const known = new Set(told.flatMap(({ change }) => (change?.type === "created" ? keyOfChange(change) : [])));
  return [...calls, ...tickets, ...invoices].flatMap((record) => {
    const time = happenedAt(record);
    if (time === null || known.has(keyInFeed(record))) return [];
    return isAfter(from, time) || (until !== undefined && isAfter(time, until)) ? [] : [newRecord(record, time)];
  });
}

function withHistory(entry: Coverage, history: History | undefined, { from }: Span, changes: Change[]): Coverage {
  if (!history) return entry;
  const beginning = history.position && beginningAfter(history, from);
  const ofType = (type: Change["type"]): number =>
    changes.filter((change) => change.connection === entry.connection && change.type === type).length;
  const gaps = [
    history.gap,
    isAfter(from, history.checkedAt ?? from) && "It has not been synced since the period began.",
    beginning && `${beginning}, so earlier changes are not known.`,
    ofType("lost") > 0 && `${count(ofType("lost"), "record")} can no longer be read, and may not have been deleted.`,
    ofType("found") > 0 &&
      `${count(ofType("found"), "record")} came into sight after a fault, and may have changed meanwhile.`,
  ].filter(Boolean);
  const status = gaps.length > 0 && !isGap(entry) ? "partial" : entry.status;
  return { ...entry, status, detail: joined([entry.detail, ...gaps], " ") };
}

function dataOf({ type, kind, record, change }: News): object {
  const { connection, entity, id: recordId } = record;
  const { fields = [], after = null, seenAt = null, at = null } = change ?? {};
  const fate = change?.type === "deleted" ? "deleted" : "moved";
  return { connection, entity, kind, recordId, type: type === "removed" ? fate : type, fields, after, seenAt, at };
}

/** Gives the report, and one sentence that sums it up. */
export function writeChanges(scope: Scope, span: Span): { report: Report; summary: string } {
  const { dossier } = scope;
  const changes = span.changes ?? dossier.changes.filter((change) => mayBeIn(change, span));
  const seen = newsIn(dossier, changes);
  const news = [...seen, ...(span.changes ? [] : newByDate(dossier, span, seen))];
  const { created = [], changed = [], removed = [] } = Object.groupBy(news, ({ type }) => type);
  const coverage = dossier.coverage.map((entry) => {
    const history = dossier.histories.find(({ connection }) => connection === entry.connection);
    return withHistory(entry, history, span, changes);
  });
  const setbacks = span.until === undefined ? setbacksIn(dossier).filter(({ change }) => changes.includes(change)) : [];
  const sections: DraftSection[] = [
    ["risks", "What calls for attention", setbacks],
    ["changed", "Changed", listNews(changed, ROWS)],
    ["new", "New", listNews(created, ROWS)],
    ["removed", "Deleted or moved", listNews(removed, ROWS)],
  ];
  const subject = `${subjectOf(scope)} ${span.words}`;
  const [checkedAt] = dossier.histories.flatMap((history) => history.checkedAt ?? []).sort();
  const nothing = coverage.some(isGap)
    ? `No change was found at ${subject}, but part of that is not covered, so there may have been some.`
    : `Nothing changed at ${subject}${checkedAt && (!span.until || isAfter(span.until, checkedAt)) ? `, up to the last sync on ${formatTime(checkedAt)}` : ""}.`;
  const begins = dossier.histories.map((history) => [history.connection, history.begins] as const);
  const report = writeReport({
    skill: "account-changes",
    title: `What changed at ${subject}`,
    account: dossier.account,
    asOf: dossier.asOf,
    isPast: dossier.isPast,
    metrics: {
      since: span.from,
      until: span.until ?? null,
      created: created.length,
      changed: changed.length,
      removed: removed.length,
      historyBegins: Object.fromEntries(begins),
      changes: news.toSorted(byWeight).slice(0, MAX_IN_DATA).map(dataOf),
    },
    sections: withOwners(scope, sections),
    coverage,
    notes: [
      news.length === 0 && nothing,
      removed.some(({ record }) => MADE_ID.test(record.id)) &&
        "Some rows have no id, so one that was edited shows as one deleted and one new.",
    ],
  });
  const late = dossier.histories.flatMap((history) => (history.position && beginningAfter(history, span.from)) || []);
  const found = news.length > 0 ? `Found ${count(news.length, "change")} at ${subject}.` : false;
  return { report, summary: joined([found, late.length > 0 && `${late.sort().at(-1)}.`], " ") };
}
