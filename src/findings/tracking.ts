// Follows findings from one conversation to the next. It runs over what one caller may read, so a conversation that
// is hidden from them neither raises nor settles anything.
import { normaliseName } from "../records/company-name.ts";
import type { Finding, FindingType } from "../records/findings.ts";
import { daysUntil } from "../text/dates.ts";
import { overlap, subjectOf } from "./subject.ts";
import type { Conversation, Utterance } from "./utterances.ts";

/** A finding beside its conversation, with the speaker's side as far as it is known. */
export interface PlacedFinding extends Finding, Pick<Utterance, "form" | "untilMs" | "text"> {
  record: Conversation;
}

export interface TrackedFinding extends PlacedFinding {
  /** Null for a type that nothing settles. `open` and `overdue` mean only that no later words were found to. */
  status: "open" | "overdue" | "met" | null;
  /** Later words on the same subject. They settle the finding only when `status` is `met`. */
  followUp: PlacedFinding | null;
  /** Its weight, lowered as it ages and once it is met, from 0 to 1. */
  stake: number;
}

const SETTLED_TYPES = new Set<FindingType>(["blocker", "commitment", "objection"]);
const HALF_LIFE_DAYS = 180;
const MET_SHARE = 0.3;
const OVERDUE_GAIN = 0.15;

interface Thread {
  finding: PlacedFinding;
  subject: Set<string>;
  followUp: PlacedFinding | null;
  met: boolean;
}

function repeats(thread: Thread, finding: PlacedFinding, subject: Set<string>): boolean {
  const earlier = thread.finding;
  if (earlier.type !== finding.type) return false;
  if (earlier.name && finding.name) return normaliseName(earlier.name) === normaliseName(finding.name);
  const sides = new Set([earlier.side, finding.side]);
  if (sides.has("internal") && sides.has("external")) return false;
  const { ofSmaller, ofLarger } = overlap(thread.subject, subject);
  return earlier.quote === finding.quote || (ofSmaller >= 0.75 && ofLarger >= 0.5);
}

/** Which of two mentions of one thing to show: an asserted one, then a later conversation's, then the fuller. */
function better(earlier: PlacedFinding, later: PlacedFinding): PlacedFinding {
  if (earlier.asserted !== later.asserted) return earlier.asserted ? earlier : later;
  if (earlier.record !== later.record || earlier.at !== later.at) return later;
  if (earlier.due !== later.due) return later.due ? later : earlier;
  return later.weight > earlier.weight ? later : earlier;
}

/** Whether a resolution's speaker can lift the finding. Our own "it is fixed" does not lift the customer's condition. */
function maySettle(resolution: PlacedFinding, { type }: PlacedFinding): boolean {
  const isTheirs = resolution.side === "external" || resolution.form === "report";
  return resolution.asserted && (type === "commitment" || isTheirs);
}

/** Ties a resolution to the open finding that it shares most words with. A tie settles neither. */
function settle(threads: Thread[], resolution: PlacedFinding): boolean {
  const subject = subjectOf(resolution);
  const fits = threads
    .filter(({ finding, met }) => SETTLED_TYPES.has(finding.type) && !met)
    .filter(({ finding }) => finding.record !== resolution.record || finding.utterance !== resolution.utterance)
    .filter(({ finding }) => !finding.topic || !resolution.topic || finding.topic === resolution.topic)
    .map((thread) => ({ thread, ...overlap(thread.subject, subject) }))
    .filter(({ shared, ofSmaller }) => (shared >= 2 && ofSmaller >= 0.4) || ofSmaller === 1);
  for (const sameType of Map.groupBy(fits, ({ thread }) => thread.finding.type).values()) {
    const [best, next] = sameType.sort((a, b) => b.shared - a.shared);
    if (!best) continue;
    best.thread.followUp = resolution;
    best.thread.met = best.shared !== next?.shared && maySettle(resolution, best.thread.finding);
  }
  return fits.length > 0;
}

function tracked({ finding, followUp, met }: Thread, asOf: string): TrackedFinding {
  // Later words on the subject may have settled it, so it is not called late.
  const isLate = followUp === null && finding.due !== null && daysUntil(finding.due, asOf) < 0;
  const open = finding.type !== "objection" && isLate ? "overdue" : "open";
  const status = !SETTLED_TYPES.has(finding.type) ? null : met ? "met" : open;
  const age = finding.at === null ? HALF_LIFE_DAYS : Math.max(0, -daysUntil(finding.at, asOf));
  const weight = met ? finding.weight * MET_SHARE : finding.weight + (status === "overdue" ? OVERDUE_GAIN : 0);
  return { ...finding, status, followUp, stake: Math.min(1, weight) * 0.5 ** (age / HALF_LIFE_DAYS) };
}

/**
 * Merges repeats, and gives each blocker, objection and commitment its status at `asOf`.
 * @param findings Oldest first.
 * @returns The greatest stake first. A resolution that fits no earlier finding stands alone.
 */
export function track(findings: PlacedFinding[], asOf: string): TrackedFinding[] {
  const threads: Thread[] = [];
  for (const finding of findings) {
    if (finding.type === "resolution" && settle(threads, finding)) continue;
    const subject = subjectOf(finding);
    const thread = threads.find((one) => repeats(one, finding, subject));
    if (!thread) threads.push({ finding, subject, followUp: null, met: false });
    // A candidate is not enough to reopen what was settled.
    else if (finding.asserted || !thread.met) {
      const shown = thread.met ? finding : better(thread.finding, finding);
      Object.assign(thread, { finding: shown, subject: subjectOf(shown), followUp: null, met: false });
    }
  }
  return threads.map((thread) => tracked(thread, asOf)).sort((a, b) => b.stake - a.stake);
}
