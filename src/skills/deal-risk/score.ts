import type { TrackedFinding } from "../../findings/tracking.ts";
import type { Dossier } from "../../research/dossier/dossier.ts";
import type { Deal } from "../../research/dossier/find-deal.ts";
import { type Setback, setbackFinder } from "../../research/history/setbacks.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import { candidates, isAdverse } from "../../research/sections/findings.ts";
import { findSignals, SIGNALS, type Signal } from "../../research/signals/signals.ts";
import { daysUntil, formatDay, relativeDay } from "../../text/dates.ts";
import { clip, count } from "../../text/wording.ts";
import type { Lacks } from "./kept-fields.ts";

interface Factor extends DraftClaim {
  kind: string;
  points: number;
  action?: string | undefined;
}

export interface ScoredDeal {
  deal: Deal;
  accountName: string | null;
  /** The sum of the factors' points, and nothing else. */
  score: number;
  level: (typeof LEVELS)[number];
  factors: Factor[];
  /** Signals in the deal's favour, which score nothing. */
  openings: Signal[];
  /** Words that may tell against the deal. No reader is sure of them, so they score nothing, and only break ties. */
  doubts: TrackedFinding[];
}

/** What an account's records and conversations mean for each of its deals. */
export interface Standing {
  signals: Signal[];
  doubts: TrackedFinding[];
  isPartlyRead: boolean;
  setbacksOf: (deal: Deal) => Setback[];
}

const MIN_DOUBT_STAKE = 0.4;

export function standingOf(dossier: Dossier): Standing {
  const doubts = candidates(dossier.findings).filter((one) => isAdverse(one) && one.stake >= MIN_DOUBT_STAKE);
  const isPartlyRead = dossier.notes.length > 0;
  return { signals: findSignals(dossier), doubts, isPartlyRead, setbacksOf: setbackFinder(dossier) };
}

export const LEVELS = ["high", "medium", "low"] as const;
const [HIGH, MEDIUM] = [50, 25];
const SOON_DAYS = 14;
const EARLY_STAGE = /prospect|qualif|discover|lead|appointment/i;

/** The console's list of accounts works out the same in SQL, in accounts/account-risk.ts. */
function ownFactors(deal: Deal, asOf: string, lacks: Lacks): Factor[] {
  const { closeDate, createdAt, stage } = deal;
  const factors: Factor[] = [];
  const add = (kind: string, points: number, text: string, action: string): void => {
    factors.push({ kind, points, text, action, cites: [{ record: deal }] });
  };
  if (lacks(deal, "closeDate")) add("no-close-date", 10, "No close date is set.", "Agree a close date.");
  else if (closeDate && daysUntil(closeDate, asOf) < 0) {
    const text = `Past its close date of ${formatDay(closeDate)}, ${relativeDay(closeDate, asOf)}.`;
    add("slipped", 25, text, "Agree a new close date, or close it out.");
  } else if (closeDate && daysUntil(closeDate, asOf) <= SOON_DAYS && stage && EARLY_STAGE.test(stage)) {
    const text = `Due to close ${relativeDay(closeDate, asOf)}, and still at the stage ${clip(stage)}.`;
    add("early-stage", 15, text, "Check that the close date is real.");
  }
  const age = createdAt ? -daysUntil(createdAt, asOf) : 0;
  if (createdAt && age > 180) {
    add(
      "old",
      age > 365 ? 20 : 10,
      `Open for ${count(age, "day")}, since ${formatDay(createdAt)}.`,
      "Qualify it again, or close it out.",
    );
  }
  if (lacks(deal, "nextStep"))
    add("no-next-step", 5, "No next step is recorded on the deal.", "Agree a next step, and record it.");
  if (lacks(deal, "amount")) add("no-amount", 5, "No amount is set.", "Set an amount.");
  return factors;
}

/** Scores a deal's risk from its own fields and setbacks, and its account's standing, if that was read. Each kind of signal counts once. */
export function scoreDeal(
  deal: Deal,
  accountName: string | null,
  standing: Standing | undefined,
  asOf: string,
  setbacks: Setback[],
  lacks: Lacks,
): ScoredDeal {
  const { signals = [], doubts = [] } = standing ?? {};
  const shared = signals
    .filter(({ kind }, at) => signals.findIndex((other) => other.kind === kind) === at)
    .map(({ kind, text, cites, action }) => ({ kind, text, cites, action, points: SIGNALS[kind].points }))
    .filter(({ points }) => points > 0);
  const factors = [...ownFactors(deal, asOf, lacks), ...setbacks, ...shared].sort((a, b) => b.points - a.points);
  const score = factors.reduce((total, { points }) => total + points, 0);
  const openings = signals.filter(({ kind }) => kind === "near-limit");
  return {
    deal,
    accountName,
    score,
    factors,
    openings,
    doubts,
    level: score >= HIGH ? "high" : score >= MEDIUM ? "medium" : "low",
  };
}

/** Sorts deals by risk, then what is in doubt, then close date, then age. Amounts break no ties, as their currencies may differ. */
export function byRisk(a: ScoredDeal, b: ScoredDeal): number {
  const inDoubt = ({ doubts }: ScoredDeal): number => doubts.reduce((total, { stake }) => total + stake, 0);
  const key = ({ deal }: ScoredDeal): string => `${deal.closeDate ?? "9"} ${deal.createdAt ?? "9"} ${deal.id}`;
  return b.score - a.score || inDoubt(b) - inDoubt(a) || (key(a) < key(b) ? -1 : 1);
}
