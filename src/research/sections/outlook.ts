import type { TrackedFinding } from "../../findings/tracking.ts";
import { happenedAt } from "../../records/kinds.ts";
import { formatDay, inTimeOrder, isAfter, relativeDay } from "../../text/dates.ts";
import { joined, quoted, sentence } from "../../text/wording.ts";
import { dealName, nextRenewal } from "../dossier/account-facts.ts";
import { isBookedMeeting } from "../dossier/activities.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { type DraftClaim, notShown } from "../report/evidence.ts";
import { isRisk, SIGNALS, type Signal } from "../signals/signals.ts";
import { dealTotals, lastClosed, rankedOpenDeals } from "./deals.ts";
import { asserted, candidates, describeFinding, isAdverse, isUnplaced, listFindings } from "./findings.ts";

const MAX_HEADLINES = 3;
export const LEADING_STAKE = 0.55;
const WEIGHTY_POINTS = 15;
const COMMITMENT_ROWS = 6;

function isWeighty({ kind }: Signal): boolean {
  return SIGNALS[kind].points >= WEIGHTY_POINTS;
}

function renewal(dossier: Dossier): DraftClaim[] {
  const next = nextRenewal(dossier);
  if (!next) return [];
  const text = `Next renewal: ${formatDay(next.date)}, ${relativeDay(next.date, dossier.asOf)}.`;
  return [{ text, cites: [{ record: next.record }] }];
}

function nextMeeting({ later, asOf }: Dossier): DraftClaim[] {
  const booked = later.filter(isBookedMeeting).filter((record) => !isAfter(record.createdAt, asOf));
  const [record] = inTimeOrder(booked, happenedAt, "oldest");
  const day = record && happenedAt(record);
  if (!record || !day) return [];
  const text = `Next meeting: ${joined([record.subject && quoted(record.subject), formatDay(day), relativeDay(day, asOf)])}.`;
  return [{ text, cites: [{ record }] }];
}

/** How fresh the relationship is: the last call or, with none, the last win. */
function lastEvent(dossier: Dossier): DraftClaim[] {
  const record = dossier.calls[0] ?? lastClosed("won", dossier);
  const day = record && (record.kind === "deal" ? record.closeDate : happenedAt(record));
  if (!record || !day) return [];
  const text = `Last ${record.kind === "deal" ? "win" : "call"}: ${formatDay(day)}, ${relativeDay(day, dossier.asOf)}.`;
  return [{ text, cites: [{ record }] }];
}

/**
 * Splits the candidates into those that weigh enough to open a report, in the places that its weightiest risks leave,
 * and the rest. Words that a risk quotes already are in neither.
 */
export function rankQuotes({ findings }: Dossier, risks: Signal[]): Record<"leading" | "rest", TrackedFinding[]> {
  const told = risks.flatMap(({ cites }) => cites.flatMap((cite) => ("quote" in cite && cite.quote) || []));
  const quotes = candidates(findings).filter(
    ({ quote }) => !told.some((words) => quote.includes(words) || words.includes(quote)),
  );
  const room = Math.max(0, MAX_HEADLINES - risks.filter(isWeighty).length);
  const leading = quotes
    .filter((finding) => finding.stake >= LEADING_STAKE && isAdverse(finding) && !isUnplaced(finding))
    .slice(0, room);
  return { leading, rest: quotes.filter((finding) => !leading.includes(finding)) };
}

export function summarySection(dossier: Dossier, risks: Signal[]): DraftClaim[] {
  const quotes = rankQuotes(dossier, risks).leading;
  const headlines = risks.slice(0, MAX_HEADLINES - quotes.length);
  const told = (kind: Signal["kind"]): boolean => headlines.some((signal) => signal.kind === kind);
  const lead = (own: Signal[]): DraftClaim[] => own.map(({ headline, cites }) => ({ text: headline, cites }));
  const position = dealTotals(dossier, ["open", "won", "unknown"]);
  return [
    ...lead(headlines.filter(isWeighty)),
    ...quotes.map((finding) => describeFinding(finding)),
    ...lead(headlines.filter((signal) => !isWeighty(signal))),
    ...(told("renewal-at-risk") ? [] : renewal(dossier)),
    ...nextMeeting(dossier),
    ...(position.length > 0 ? position : dealTotals(dossier, ["lost"])),
    ...(headlines.length + quotes.length === MAX_HEADLINES || told("gone-quiet") ? [] : lastEvent(dossier)),
  ];
}

/** The next steps of open deals, and the open tasks. */
export function plannedWork(dossier: Dossier): DraftClaim[] {
  const planned = rankedOpenDeals(dossier).flatMap((record) =>
    record.nextStep
      ? [{ text: sentence(`Planned for ${dealName(record)}: ${quoted(record.nextStep)}`), cites: [{ record }] }]
      : [],
  );
  const todos = dossier.todos.map((record) => {
    const what = joined([
      quoted(record.subject ?? record.text ?? record.id),
      record.at && `due ${formatDay(record.at)}`,
    ]);
    return {
      text: sentence(`${record.type === "task" ? "Open task" : `Planned ${record.type}, not done`}: ${what}`),
      cites: [{ record }],
    };
  });
  return [...planned, ...todos];
}

export function nextStepsSection(dossier: Dossier, signals: Signal[], limit: number): DraftClaim[] {
  const advised = signals.flatMap(({ action, cites }) => (action ? [{ text: action, cites }] : []));
  const actions = [...Map.groupBy(advised, ({ text }) => text).values()].flatMap((same) => same.slice(0, 1));
  const planned = plannedWork(dossier);
  const cut = planned
    .slice(limit - 1)
    .flatMap(({ cites }) => cites.flatMap((cite) => ("record" in cite ? [cite.record] : [])));
  return [
    ...actions.slice(0, limit + 1),
    ...signals.filter((signal) => !isRisk(signal)),
    ...listFindings(asserted(dossier.findings, "commitment"), Math.max(COMMITMENT_ROWS, limit), "commitment"),
    ...planned.slice(0, limit - 1),
    ...notShown(cut, "planned step"),
  ];
}
