import { FINDING_TYPES, type Finding, type FindingType } from "../../records/findings.ts";
import type { Utterance } from "../utterances.ts";
import { type Chances, classify, shippedWeights, TOPIC_LABELS, TYPE_LABELS } from "./classifier/classify.ts";
import { featuresOf } from "./classifier/features.ts";
import { hasAny, type Token } from "./classifier/tokens.ts";
import type { WordClass } from "./classifier/word-classes.ts";

export interface Label extends Pick<Finding, "type" | "topic"> {
  /** The classifier's chance that the type is right. */
  chance: number;
}

/** A sentence is a candidate when its likeliest type has this chance, or a third of it where a tracker agrees. */
const CANDIDATE_FROM = 0.4;
const TRACKER_FACTOR = 3;
const MIN_TOPIC_CHANCE = 0.5;
/** What our own people say or write to the customer can promise or settle something. It raises no risk. */
const OUR_TYPES: readonly FindingType[] = ["commitment", "resolution"];
const TOPICS: Partial<Record<FindingType, Finding["topic"][]>> = {
  blocker: ["security", "legal", "technical"],
  objection: ["price", "technical", "security", "legal"],
  resolution: ["security", "legal", "technical", "price"],
  budget: ["setback"],
  timeline: ["setback"],
};

/** Kinds of word that a sentence of each type nearly always has. Without one, the classifier is trusted half as far. */
const ANCHORS: Partial<Record<FindingType, WordClass[]>> = {
  budget: ["BUDGET", "SUM", "PRICE", "OFFER", "APPROVE", "BOSS", "NOT"],
  timeline: ["DAY", "MONTH", "PERIOD", "DELAY", "HALT", "UNTIL"],
  competitor: ["NAME", "ACRONYM", "RIVAL", "SHOP", "MAKE"],
  objection: ["NOT", "FAULT", "UPSET", "DEAR", "PRICE", "MORE", "CHEAP", "OFFER", "NEED", "TECH", "DELAY"],
  commitment: ["WILL", "GIVE", "MAKE", "CHASE", "BOOK", "MEETING", "PAYBACK", "DAY", "APPROVE"],
  resolution: ["SETTLED", "DONE", "GIVE", "WAS", "THANKS", "GLAD"],
};
const UNANCHORED_SHARE = 0.5;
const PRICE_WORDS: WordClass[] = ["PRICE", "DEAR", "SUM", "OFFER", "CHEAP", "BUDGET", "MORE", "NUMBER", "PAYBACK"];

function topicOf(type: FindingType, { topics }: Chances): Finding["topic"] {
  return TOPICS[type]?.find((topic) => topic && (topics[TOPIC_LABELS.indexOf(topic)] ?? 0) > MIN_TOPIC_CHANCE) ?? null;
}

export function isOurWord({ side, form }: Utterance): boolean {
  return side === "internal" && form !== "report";
}

/** The likeliest label of a sentence, or undefined when it seems to bear on nothing. */
export function labelOf(
  tokens: Token[],
  asked: Token[],
  utterance: Utterance,
  tracked: FindingType[],
): Label | undefined {
  const chances = classify(featuresOf(tokens, asked), shippedWeights());
  const chanceOf = (type: FindingType): number => chances.types[TYPE_LABELS.indexOf(type)] ?? 0;
  const types = isOurWord(utterance) ? OUR_TYPES : FINDING_TYPES;
  const type = types.reduce((best, one) => (chanceOf(one) > chanceOf(best) ? one : best));
  const anchors = ANCHORS[type];
  const chance = chanceOf(type) * (!anchors || hasAny(tokens, anchors) ? 1 : UNANCHORED_SHARE);
  if (chance * (tracked.includes(type) ? TRACKER_FACTOR : 1) < CANDIDATE_FROM) return undefined;
  const topic = topicOf(type, chances);
  return { type, topic: topic === "price" && !hasAny(tokens, PRICE_WORDS) ? null : topic, chance };
}
