// How findings are worded. The brief, meeting prep, call summaries and deal risk all use this, so they agree.
import type { TrackedFinding } from "../../findings/tracking.ts";
import { isOwnWords, MAX_QUOTE_LENGTH, withoutGreeting } from "../../findings/utterances.ts";
import type { FindingType } from "../../records/findings.ts";
import { capitalised } from "../../text/calendar.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, joined } from "../../text/wording.ts";
import { type DraftClaim, notShown } from "../report/evidence.ts";
import { bareQuote } from "../report/quotes.ts";
import type { DraftSection } from "../report/report.ts";

export const CANDIDATES_TITLE = "Worth reading";
const MIN_WORDS = 3;

const LABELS: Record<FindingType, string> = {
  blocker: "blocker",
  budget: "budget",
  timeline: "timeline",
  "champion-change": "champion change",
  competitor: "competitor",
  objection: "objection",
  commitment: "commitment",
  "churn-intent": "risk of churn",
  expansion: "expansion",
  resolution: "settled",
};

const PROMISES = { internal: "Our promise", external: "Their promise", unknown: "Action item" };

/** The side that a commitment binds. A note or the recorder may tell of either side's. */
export function promiser(finding: TrackedFinding): TrackedFinding["side"] {
  return isOwnWords(finding) ? finding.side : "unknown";
}

export function labelOf(finding: TrackedFinding): string {
  const { type, topic, name } = finding;
  if (type === "competitor" && name) return `Competitor ${clip(name)}`;
  if (type === "commitment") return PROMISES[promiser(finding)];
  if (topic === "setback") return capitalised(`${LABELS[type]} setback`);
  return capitalised(joined([(type === "blocker" || type === "objection") && topic, LABELS[type]], " "));
}

function standingOf({ type, status, due, followUp }: TrackedFinding): string | false {
  if (status === "met") return type === "commitment" ? "met" : "settled";
  if (status === "overdue" && due)
    return joined([`overdue since ${formatDay(due)}`, !followUp && "with no record that it was met"]);
  if (due) return `${type === "timeline" ? "for" : "due"} ${formatDay(due)}`;
  return type === "blocker" && "open";
}

/** An asserted finding with its label and status. A candidate is only quoted. */
export function describeFinding(finding: TrackedFinding, options: { dated?: boolean } = {}): DraftClaim {
  const said = bareQuote(finding, options);
  const later = finding.followUp && bareQuote(finding.followUp, options);
  const again = finding.times > 1 && `in ${finding.times} conversations`;
  const label = finding.asserted && `${joined([labelOf(finding), again, standingOf(finding)])}.`;
  return {
    text: joined([label, said.text, later && `Later, ${later.text}`], " "),
    cites: [...said.cites, ...(later?.cites ?? [])],
  };
}

/** The first `limit` findings, and a count of the rest. */
export function listFindings(
  findings: TrackedFinding[],
  limit: number,
  noun: string,
  options: { dated?: boolean } = {},
): DraftClaim[] {
  const shown = findings.slice(0, limit).map((finding) => describeFinding(finding, options));
  const cut = findings.slice(limit).map(({ record }) => record);
  return [...shown, ...notShown(cut, noun)];
}

/** Whether a finding would work against the deal, if it is what it seems. */
export function isAdverse({ type, topic, status }: TrackedFinding): boolean {
  const isBad = ["blocker", "champion-change", "churn-intent", "competitor", "objection"].includes(type);
  return status !== "met" && (isBad || topic === "setback");
}

export function isUnplaced(finding: TrackedFinding): boolean {
  return isOwnWords(finding) && finding.side === "unknown";
}

export function asserted(findings: TrackedFinding[], ...types: FindingType[]): TrackedFinding[] {
  return findings.filter((finding) => finding.asserted && types.includes(finding.type));
}

/** The asserted findings that are neither a commitment nor told as a risk. */
export function otherFindings(findings: TrackedFinding[], told: TrackedFinding[]): TrackedFinding[] {
  return findings.filter((finding) => finding.asserted && finding.type !== "commitment" && !told.includes(finding));
}

/**
 * The findings that no reader is sure of, greatest stake first. With no label to go by, a reader needs their context,
 * so a short utterance is quoted whole, once, unless that would repeat an asserted finding.
 */
export function candidates(findings: TrackedFinding[]): TrackedFinding[] {
  const told = findings.filter((finding) => finding.asserted);
  const first = told.length;
  for (const finding of findings.filter((one) => !one.asserted)) {
    const beside = told.filter(({ record, utterance }) => record === finding.record && utterance === finding.utterance);
    if (beside.some(({ quote }) => quote.includes(finding.quote))) continue;
    const whole = withoutGreeting(finding.text).trim();
    const isQuotable = whole.length <= MAX_QUOTE_LENGTH && beside.length === 0 && whole.includes(finding.quote);
    const quote = isQuotable ? whole : finding.quote;
    if (quote.split(/\s+/).length >= MIN_WORDS) told.push({ ...finding, quote });
  }
  return told.slice(first);
}

/** The candidates as bare quotes, with those of speakers who could not be placed kept apart. */
export function quoteSections(
  quotes: TrackedFinding[],
  limit: number,
  options: { dated?: boolean } = {},
): DraftSection[] {
  const { unplaced = [], placed = [] } = Object.groupBy(quotes, (finding) =>
    isUnplaced(finding) ? "unplaced" : "placed",
  );
  return [
    ["quotes", CANDIDATES_TITLE, listFindings(placed, limit, "quote", options)],
    ["side-unknown", "Said by speakers whose side is unknown", listFindings(unplaced, limit, "quote", options)],
  ];
}
