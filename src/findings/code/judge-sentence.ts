import { FINDING_TYPES, type Finding, type FindingType, TOPICS_OF } from "../../records/findings.ts";
import { wordSet } from "../../text/english-words.ts";
import type { Utterance } from "../utterances.ts";
import { type Chances, classify, shippedWeights, TOPIC_LABELS, TYPE_LABELS } from "./classifier/classify.ts";
import { featuresOf } from "./classifier/features.ts";
import { hasAny, type Token } from "./classifier/tokens.ts";
import type { WordClass } from "./classifier/word-classes.ts";

export interface Label extends Pick<Finding, "type" | "topic"> {
  /** The classifier's chance that the type is right. */
  chance: number;
  /** Its chance of being worth a quote. A risk is, even when the classifier cannot tell which risk it is. */
  interest: number;
}

/** A sentence is a candidate when its interest is this high, or a third of it with a hint such as a tracker. */
const CANDIDATE_FROM = 0.45;
const HINT_FACTOR = 3;
/** A remark this short gives the classifier little to go on, so a word that is typical of the type is a hint. */
const MAX_SHORT_REMARK = 8;
const HALLMARKS: Partial<Record<FindingType, WordClass[]>> = {
  budget: ["BUDGET", "HALT"],
  timeline: ["HALT", "DELAY"],
  competitor: ["RIVAL", "CHEAP"],
  objection: ["FAULT", "UPSET", "CHEAP", "DEAR"],
  "churn-intent": ["QUIT"],
  commitment: ["PAYBACK", "BOOK", "MEETING"],
};
const OTHER_RISKS_SHARE = 0.5;
const MIN_TOPIC_CHANCE = 0.5;
/** What our own people say or write to the customer can promise or settle something. It raises no risk. */
const OUR_TYPES: readonly FindingType[] = ["commitment", "resolution"];

/** Kinds of word that a sentence of each type nearly always has. Without one, the classifier is trusted half as far. */
const ANCHORS: Partial<Record<FindingType, WordClass[]>> = {
  budget: ["BUDGET", "SUM", "PRICE", "OFFER", "APPROVE", "BOSS"],
  timeline: ["DAY", "MONTH", "PERIOD", "DELAY", "HALT", "UNTIL"],
  competitor: ["NAME", "ACRONYM", "RIVAL", "SHOP", "MAKE"],
  objection: ["NOT", "FAULT", "UPSET", "DEAR", "PRICE", "MORE", "CHEAP", "OFFER", "NEED", "TECH", "DELAY"],
  commitment: ["WILL", "GIVE", "MAKE", "CHASE", "BOOK", "MEETING", "PAYBACK", "BY", "APPROVE"],
  resolution: [
    "PAPER",
    "OFFER",
    "LEGAL",
    "SECURITY",
    "TECH",
    "FAULT",
    "UPSET",
    "PAYBACK",
    "PRICE",
    "BUDGET",
    "RENEW",
    "APPROVE",
    "GIVE",
    "HALT",
    "STOPPER",
    "FIX",
  ],
};
/** These are said of work, where "finished" and "arrived" are said of anything. */
const SETTLES_WORK = wordSet("fixed resolved deployed implemented patched approved signed");
const UNANCHORED_SHARE = 0.5;
const PRICE_WORDS: WordClass[] = ["PRICE", "DEAR", "SUM", "OFFER", "CHEAP", "BUDGET", "PAYBACK"];

const LATER: Token["wordClass"][] = ["DAY", "BY"];
/** What speakers say that they will do within the call itself. */
const PRESENTING =
  /^(?:demo|present|focu|concentrat|run through|go (?:through|over)|let you|be (?:honest|frank|brief|quick|direct|upfront|transparent))\b/;

/** Whether every "will" and "going to" in a sentence is about how the call will go, and no later time is named. */
function isAboutThisCall(tokens: Token[]): boolean {
  const verbs = tokens.flatMap(({ stem, wordClass }, at) => {
    const isFuture = wordClass === "WILL" || (stem === "to" && tokens[at - 1]?.stem === "going");
    return isFuture ? [tokens.slice(at + 1, at + 3)] : [];
  });
  const isLater = tokens.some(
    ({ stem, wordClass }) => stem === "week" || (stem !== "today" && LATER.includes(wordClass)),
  );
  const presents = (verb: Token[]): boolean =>
    verb[0]?.wordClass === "SHOW" || PRESENTING.test(verb.map(({ stem }) => stem).join(" "));
  return verbs.length > 0 && !isLater && verbs.every(presents);
}

function topicOf(type: FindingType, { topics }: Chances): Finding["topic"] {
  return (
    TOPICS_OF[type]?.find((topic) => topic && (topics[TOPIC_LABELS.indexOf(topic)] ?? 0) > MIN_TOPIC_CHANCE) ?? null
  );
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
  if (type === "commitment" && utterance.form === "speech" && isAboutThisCall(tokens)) return undefined;
  const anchors = ANCHORS[type];
  const trust =
    !anchors || hasAny(tokens, anchors) || tokens.some(({ stem }) => SETTLES_WORK.has(stem)) ? 1 : UNANCHORED_SHARE;
  const others = OUR_TYPES.includes(type) ? [] : types.filter((one) => one !== type && !OUR_TYPES.includes(one));
  const chance = trust * chanceOf(type);
  const interest = chance + trust * OTHER_RISKS_SHARE * others.reduce((sum, one) => sum + chanceOf(one), 0);
  // In a comparison, the typical word may be said of somebody else.
  const isPlain = tokens.length <= MAX_SHORT_REMARK && !tokens.some(({ stem }) => stem === "than");
  const isHinted = tracked.includes(type) || (isPlain && hasAny(tokens, HALLMARKS[type] ?? []));
  if (interest * (isHinted ? HINT_FACTOR : 1) < CANDIDATE_FROM) return undefined;
  const topic = topicOf(type, chances);
  return { type, topic: topic === "price" && !hasAny(tokens, PRICE_WORDS) ? null : topic, chance, interest };
}
