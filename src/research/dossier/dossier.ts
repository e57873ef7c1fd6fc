import type { SourceRecords } from "../../context/reader.ts";
import type { TrackedFinding } from "../../findings/tracking.ts";
import type { Account } from "../../records/account.ts";
import { type Change, type History, timeOf } from "../../records/changes.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isGap } from "../../records/coverage.ts";
import { happenedAt, RECORD_KINDS } from "../../records/kinds.ts";
import type { CommonRecord, RecordKind, RecordOf } from "../../records/schemas.ts";
import { isPublicPage } from "../../records/websites.ts";
import { inTimeOrder, isAfter } from "../../text/dates.ts";
import { joined } from "../../text/wording.ts";
import { asTheyWere, reaches } from "../history/past.ts";
import { standingOf, withOutcome } from "./activities.ts";
import { withSides } from "./speakers.ts";

/** A list for every kind of record, such as `deals` and `tickets`. The account's own records are its `profiles`. */
type Lists = { [Kind in RecordKind as Kind extends "account" ? "profiles" : `${Kind}s`]: RecordOf<Kind>[] };

/** One account's records, as they stood at `asOf`. `calls` and `messages` are newest first. */
export interface Dossier extends Lists {
  account: Account;
  asOf: string;
  /** Whether the records were put back as they were at `asOf`. */
  isPast: boolean;
  /** Tasks and planned activities that are not done, soonest due first. `messages` holds only what took place. */
  todos: RecordOf<"message">[];
  /** Activities that fell through, such as a no-show, newest first. */
  missed: RecordOf<"message">[];
  /** Pages of the account's own site. They are not among `documents`, and nothing is inferred from them. */
  publicPages: RecordOf<"document">[];
  /** Records that are left out for being dated after `asOf`. */
  later: CommonRecord[];
  /** Records that closed after `asOf`, and so are held here as open. */
  reopened: CommonRecord[];
  /** Every record that is not `later`, of whatever kind or standing. */
  known: CommonRecord[];
  histories: History[];
  /** What had changed by `asOf`, oldest first within each connection. */
  changes: Change[];
  /** Changes to other accounts' deals, which show the order of stages. Empty until `withPrecedents` needs them. */
  precedents: Change[];
  /** What recent conversations hold, greatest stake first. Empty until `withFindings` has read them. */
  findings: TrackedFinding[];
  /** What a report must say of how the conversations were read. */
  notes: string[];
  coverage: Coverage[];
  /** Every connection was read in full, so a record that is missing does not exist. */
  complete: boolean;
}

export interface Moment {
  asOf: string;
  /** Whether the caller chose `asOf`. If not, it is now, and records' statuses are trusted whatever their dates. */
  chosen: boolean;
}

/** Whether the caller asked about a time that has passed. */
export function isPast({ asOf, chosen }: Moment): boolean {
  return chosen && Date.parse(asOf) < Date.now();
}

/** One connection's records as its history shows that they were, with what that leaves unknown in its coverage. */
function atMoment(source: SourceRecords, moment: Moment): SourceRecords & { later: CommonRecord[] } {
  const { history, coverage } = source;
  if (!history || !isPast(moment)) return { ...source, later: [] };
  const { records, later, remark, isPartial } = asTheyWere(source.records, history, moment.asOf, true);
  const status = isPartial && !isGap(coverage) ? "partial" : coverage.status;
  const detail = joined([coverage.detail, (source.records.length > 0 || isPartial) && remark], " ");
  return { ...source, records, later, coverage: { ...coverage, status, detail } };
}

function isLater(record: CommonRecord, { asOf, chosen }: Moment): boolean {
  if (record.kind === "account" || (record.kind === "deal" && !chosen)) return false;
  return isAfter(happenedAt(record), asOf);
}

function beforeItClosed(record: CommonRecord, asOf: string): CommonRecord | undefined {
  if (
    record.kind === "deal" &&
    (record.status === "won" || record.status === "lost") &&
    isAfter(record.closeDate, asOf)
  ) {
    return { ...record, status: "open", stage: null, closeDate: null, amount: null, nextStep: null };
  }
  if (record.kind === "invoice" && record.status === "paid" && isAfter(record.paidAt, asOf)) {
    return { ...record, status: "open", paidAt: null, amountDue: null };
  }
  if (record.kind === "subscription" && record.status === "ended" && isAfter(record.cancelsAt, asOf)) {
    return { ...record, status: "active" };
  }
  if (record.kind === "issue" && record.state !== "open" && isAfter(record.closedAt, asOf)) {
    return { ...record, state: "open", status: null, closedAt: null };
  }
  return undefined;
}

/** Treats an open deal's zero amount as unknown, since exports put zero where a deal has not been priced yet. */
function withoutPlaceholder(deal: RecordOf<"deal">): RecordOf<"deal"> {
  return deal.status === "open" && Number(deal.amount?.amount) === 0 ? { ...deal, amount: null } : deal;
}

function listsOf(records: CommonRecord[]): Lists {
  const byKind = Map.groupBy(records, ({ kind }) => kind);
  const entries = RECORD_KINDS.map((kind) => [kind === "account" ? "profiles" : `${kind}s`, byKind.get(kind) ?? []]);
  return Object.fromEntries(entries);
}

export function compileDossier(account: Account, current: SourceRecords[], moment: Moment): Dossier {
  const { asOf } = moment;
  const sources = current.map((source) => atMoment(source, moment));
  const histories = sources.flatMap(({ history }) => history ?? []);
  const changes = histories.flatMap((history) => history.changes);
  // Dates are only a guide to what a record was, for when its history does not reach back far enough.
  const isExact = ({ connection, entity }: CommonRecord): boolean =>
    isPast(moment) && histories.some((one) => one.connection === connection && reaches(one, entity, asOf));
  const [known, later, reopened]: [CommonRecord[], CommonRecord[], CommonRecord[]] = [
    [],
    sources.flatMap((source) => source.later),
    [],
  ];
  for (const record of sources.flatMap(({ records }) => records)) {
    if (isLater(record, moment)) {
      later.push(record);
      continue;
    }
    const earlier = moment.chosen && !isExact(record) ? beforeItClosed(record, asOf) : undefined;
    if (earlier) reopened.push(earlier);
    known.push(earlier ?? record);
  }
  const lists = listsOf(known);
  const { profiles, contacts, deals, messages } = lists;
  const calls = withSides(lists.calls, { domains: account.domains, contacts, owned: [...profiles, ...deals] });
  const { logged = [], todo = [], missed = [] } = Object.groupBy(messages.map(withOutcome), standingOf);
  return {
    account,
    asOf,
    isPast: isPast(moment),
    ...lists,
    documents: lists.documents.filter((record) => !isPublicPage(record)),
    publicPages: lists.documents.filter(isPublicPage),
    deals: deals.map(withoutPlaceholder),
    calls: inTimeOrder(calls, happenedAt, "newest"),
    messages: inTimeOrder(logged, happenedAt, "newest"),
    todos: inTimeOrder(todo, ({ at }) => at, "oldest"),
    missed: inTimeOrder(missed, happenedAt, "newest"),
    later,
    reopened,
    known,
    histories,
    changes: isPast(moment) ? changes.filter((change) => !isAfter(timeOf(change), asOf)) : changes,
    precedents: [],
    findings: [],
    notes: [],
    coverage: sources.map(({ coverage }) => coverage),
    complete: sources.every(({ coverage, internal }) => internal || !isGap(coverage)),
  };
}

export const NO_ACCOUNT: Account = { name: "", domains: [], sources: [], industry: null, location: null };
const END_OF_TIME: Moment = { asOf: "9999-12-31", chosen: false };

/** A dossier of records read apart from the rest of their account. It is never `complete`. */
export function dossierOf(records: CommonRecord[], account = NO_ACCOUNT, moment = END_OF_TIME): Dossier {
  return compileDossier(account, [{ records, coverage: { connection: "", status: "partial", detail: "" } }], moment);
}
