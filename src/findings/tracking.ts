// Follows findings from one conversation to the next. It runs over what one caller may read, so a conversation that
// is hidden from them neither raises nor settles anything.
import { normaliseName } from "../records/company-name.ts";
import type { Finding, FindingType } from "../records/findings.ts";
import { daysUntil } from "../text/dates.ts";
import { isDismissed } from "./code/competitor-names.ts";
import { laterWordsFinder, type PlacedUtterance, type Words } from "./later-words.ts";
import { isSameSubject, overlap, subjectOf } from "./subject.ts";
import type { Conversation, Utterance } from "./utterances.ts";

/** A finding beside its conversation, with the speaker's side as far as it is known. */
export interface PlacedFinding extends Finding, Pick<Utterance, "form" | "untilMs" | "text"> {
  record: Conversation;
}

export interface TrackedFinding extends PlacedFinding {
  /** Null for a type that nothing settles. `open` and `overdue` mean only that no later words were found to. */
  status: "open" | "overdue" | "met" | null;
  /** Later words on the same subject. They settle the finding only when `status` is `met`. */
  followUp: Words | null;
  /** In how many conversations it was said. */
  times: number;
  /** Its weight, lowered as it ages and once it is met, from 0 to 1. */
  stake: number;
}

const SETTLED_TYPES = new Set<FindingType>(["blocker", "commitment", "objection"]);
const HALF_LIFE_DAYS = 180;
const MET_SHARE = 0.3;
const MAY_BE_DONE_SHARE = 0.5;
const OVERDUE_GAIN = 0.15;
/** Later words are sought for this many open findings, which is more than a report shows. */
const MAX_FOLLOWED = 24;
/** Merging compares each finding with every earlier one, so only this many of the weightiest are followed. */
const MAX_TRACKED = 600;
/** Later words suggest that a thing was done when they hold one of the first and none of the second. */
const DELIVERED =
  /\b(?:attach\w+|enclosed|here(?:['’]s| is| are)|got|received|arrived|came|thanks?|sent|done|fixed|works|through|reviewed|satisfied|signed|approved|looks (?:good|fine))\b/i;
const STILL_OWED =
  /\b(?:still|yet|please|need|never|not|no|waiting|chas\w+|where|when|sorry|late|will)\b|n['’]t\b|['’]ll\b|\?/i;

interface Thread {
  finding: PlacedFinding;
  subject: Set<string>;
  followUp: Words | null;
  met: boolean;
  records: Set<Conversation>;
}

function repeats(thread: Thread, finding: PlacedFinding, subject: Set<string>): boolean {
  const earlier = thread.finding;
  if (earlier.type !== finding.type) return false;
  if (earlier.name && finding.name) return normaliseName(earlier.name) === normaliseName(finding.name);
  const sides = new Set([earlier.side, finding.side]);
  if (sides.has("internal") && sides.has("external")) return false;
  const { shared, ofSmaller, ofLarger } = overlap(thread.subject, subject);
  // Two promises that each have a word of their own may be for two things, and merging them would lose one.
  const enough = shared === 1 || finding.type === "commitment" ? 1 : 0.75;
  return earlier.quote === finding.quote || (ofSmaller >= enough && ofLarger >= 0.5);
}

function isRuledOut({ type, asserted, name, quote }: PlacedFinding): boolean {
  return type === "competitor" && !asserted && name !== null && isDismissed(name, quote);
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
    .filter(({ thread, ofSmaller }) => ofSmaller === 1 || isSameSubject(thread.subject, subject));
  // The arrival of a promised report keeps the promise, and does not yet satisfy whoever asked for it.
  const keepsPromise = fits.some(({ thread }) => thread.finding.type === "commitment");
  for (const sameType of Map.groupBy(fits, ({ thread }) => thread.finding.type).values()) {
    const [best, next] = sameType.sort((a, b) => b.shared - a.shared);
    if (!best) continue;
    best.thread.followUp = resolution;
    const isOwn = best.shared !== next?.shared && (best.thread.finding.type === "commitment" || !keepsPromise);
    best.thread.met = isOwn && maySettle(resolution, best.thread.finding);
  }
  return fits.length > 0;
}

function tracked({ finding, followUp, met, records }: Thread, asOf: string): TrackedFinding {
  // Later words on the subject may have settled it, so it is not called late.
  const mayBeDone = followUp !== null && DELIVERED.test(followUp.quote) && !STILL_OWED.test(followUp.quote);
  const isLate = !mayBeDone && finding.due !== null && daysUntil(finding.due, asOf) < 0;
  const open = finding.type !== "objection" && isLate ? "overdue" : "open";
  const status = !SETTLED_TYPES.has(finding.type) ? null : met ? "met" : open;
  const age = finding.at === null ? HALF_LIFE_DAYS : Math.max(0, -daysUntil(finding.at, asOf));
  const share = met ? MET_SHARE : mayBeDone && !finding.asserted ? MAY_BE_DONE_SHARE : 1;
  const weight = finding.weight * share + (status === "overdue" ? OVERDUE_GAIN * records.size : 0);
  return {
    ...finding,
    status,
    followUp,
    times: records.size,
    stake: Math.min(1, weight) * 0.5 ** (age / HALF_LIFE_DAYS),
  };
}

/**
 * Merges repeats, and gives each blocker, objection and commitment its status at `asOf`.
 * @param findings Oldest first.
 * @param utterances All that was said up to `asOf`, newest first.
 * @returns The greatest stake first. A resolution that fits no earlier finding stands alone.
 */
export function track(findings: PlacedFinding[], asOf: string, utterances: PlacedUtterance[] = []): TrackedFinding[] {
  const threads: Thread[] = [];
  const kept = new Set(findings.toSorted((a, b) => b.weight - a.weight).slice(0, MAX_TRACKED));
  for (const finding of findings.filter((one) => kept.has(one))) {
    if (finding.type === "resolution" && settle(threads, finding)) continue;
    const subject = subjectOf(finding);
    const thread = threads.find((one) => repeats(one, finding, subject));
    if (!thread) threads.push({ finding, subject, followUp: null, met: false, records: new Set([finding.record]) });
    else if (isRuledOut(finding))
      Object.assign(thread, { finding: { ...thread.finding, asserted: false }, followUp: finding });
    // A candidate is not enough to reopen what was settled.
    else if (finding.asserted || !thread.met) {
      const shown = thread.met ? finding : better(thread.finding, finding);
      Object.assign(thread, { finding: shown, subject: subjectOf(shown), followUp: null, met: false });
      thread.records.add(finding.record);
    }
  }
  const laterWords = laterWordsFinder(utterances);
  const open = threads.filter(
    ({ finding, met }) => !met && (finding.type === "commitment" || finding.type === "blocker"),
  );
  for (const thread of open.sort((a, b) => b.finding.weight - a.finding.weight).slice(0, MAX_FOLLOWED)) {
    const since = (thread.followUp ?? thread.finding).at;
    if (since)
      thread.followUp = laterWords(thread.subject, since, thread.finding.type === "blocker") ?? thread.followUp;
  }
  return threads.map((thread) => tracked(thread, asOf)).sort((a, b) => b.stake - a.stake);
}
