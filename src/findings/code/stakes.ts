import type { Finding, FindingType } from "../../records/findings.ts";
import type { Token } from "./classifier/tokens.ts";
import type { WordClass } from "./classifier/word-classes.ts";

/** What a finding of each type puts at stake, before its own words are looked at. */
const BY_TYPE: Record<FindingType, number> = {
  "churn-intent": 0.95,
  "champion-change": 0.9,
  competitor: 0.8,
  blocker: 0.6,
  objection: 0.6,
  budget: 0.65,
  timeline: 0.65,
  expansion: 0.6,
  resolution: 0.35,
  commitment: 0.25,
};
const BY_TOPIC: Partial<Record<NonNullable<Finding["topic"]>, number>> = { setback: 0.25, price: 0.1 };

type Raises = Partial<Record<WordClass, number>>;
const RISK: Raises = {
  STOPPER: 0.12,
  NEED: 0.08,
  UNTIL: 0.1,
  APPROVE: 0.08,
  NOT: 0.06,
  SUM: 0.04,
  BOSS: 0.04,
  RENEW: 0.04,
};
/** Money given back or away outweighs a price, a contract or a fix, and those outweigh slides or a meeting. */
const PROMISE: Raises = {
  PAYBACK: 0.5,
  OFFER: 0.18,
  PRICE: 0.15,
  SUM: 0.12,
  RENEW: 0.1,
  LEGAL: 0.1,
  SECURITY: 0.1,
  FAULT: 0.1,
  FIX: 0.1,
  TRIAL: 0.05,
  TECH: 0.05,
  DAY: 0.1,
  MONTH: 0.1,
  PERIOD: 0.08,
  BOOK: -0.08,
  MEDIA: -0.05,
};

/** Runs of stems in which "free" and "credit" give nothing away. */
const NO_PAYBACK = /^(?:(?:feel|am|are) fre|credit (?:card|union|check))$/;

function givesNothing(tokens: Token[], at: number): boolean {
  const [before, word, after] = [at - 1, at, at + 1].map((place) => tokens[place]?.stem);
  return word !== undefined && [`${before} ${word}`, `${word} ${after}`].some((run) => NO_PAYBACK.test(run));
}

/** How much a finding puts at stake, from 0 to 1, if it is what it seems. */
export function stakeOf(type: FindingType, topic: Finding["topic"], tokens: Token[]): number {
  const raises = type === "commitment" ? PROMISE : RISK;
  const classes = new Set(tokens.filter((_, at) => !givesNothing(tokens, at)).map(({ wordClass }) => wordClass));
  const raised = [...classes].reduce((sum, one) => sum + ((one && raises[one]) ?? 0), 0);
  return Math.min(1, BY_TYPE[type] + ((topic && BY_TOPIC[topic]) ?? 0) + raised);
}
