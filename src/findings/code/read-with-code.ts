import { excerpt } from "../../text/wording.ts";
import { dueDate } from "../due-date.ts";
import { type Judgement, type Reading, verified } from "../reading.ts";
import { type Conversation, MAX_QUOTE_LENGTH, type Utterance, utterancesOf } from "../utterances.ts";
import { isInBand } from "./bands.ts";
import { Cast } from "./cast.ts";
import { hasAny, type Token, tokensOf } from "./classifier/tokens.ts";
import { isDismissed, mayBePerson, mentionFinder, unlistedName } from "./competitor-names.ts";
import { isOurWord, type Label, labelOf } from "./judge-sentence.ts";
import { isForeign, isInEnglish } from "./language.ts";
import { MAX_READ_LENGTH, type Passage, passagesOf, quoteOf } from "./passages.ts";
import { stakeOf } from "./stakes.ts";
import { trackerFinder } from "./trackers.ts";

/** Raise this when the reader would find anything else, so that stored readings are redone. */
export const CODE_READER_VERSION = 8;
/** A conversation keeps this many findings, the weightiest. An hour's call gives well under a hundred. */
export const MAX_FINDINGS = 500;
/** A reply of up to this many words is read with the question before it. */
const MAX_BARE_ANSWER = 6;
/** What stands for the chance of a competitor that is named only to be dismissed, or in words that cannot be read. */
const DOUBTFUL = 0.3;

const LAST_CLAUSE = /, (?:and|but) ([^,]+)$/;

interface Verdict extends Label {
  name: string | null;
  asserted: boolean;
}

interface Weighed extends Verdict {
  passage: Passage;
  weight: number;
}

function weighed(verdict: Verdict, passage: Passage, tokens: Token[]): Weighed {
  const { type, topic, interest, asserted } = verdict;
  return {
    ...verdict,
    passage,
    weight: Math.round(100 * stakeOf(type, topic, tokens) * (asserted ? 1 : interest)) / 100,
  };
}

function judgementOf({ passage, type, topic, asserted, weight, name }: Weighed): Judgement {
  const { index, utterance, sentence } = passage;
  const due = type === "commitment" || type === "timeline" ? dueDate(sentence, utterance.at) : null;
  return { type, topic, asserted, weight, utterance: index, ...quoteOf(passage), name, due };
}

function actionItem(utterance: Utterance, index: number): Weighed {
  const sentence = excerpt(utterance.text, MAX_QUOTE_LENGTH);
  const verdict = { type: "commitment", topic: null, chance: 1, interest: 1, name: null, asserted: true } as const;
  return weighed(verdict, { index, utterance, sentence, previous: undefined }, tokensOf(sentence));
}

function questionBefore({ index, previous }: Passage, tokens: Token[]): Token[] {
  const isAnswer = previous?.index !== index && previous?.sentence.endsWith("?") && tokens.length <= MAX_BARE_ANSWER;
  return previous && isAnswer ? tokensOf(previous.sentence) : [];
}

function listedVerdict(name: string, sentence: string, isEnglish: boolean): Verdict {
  const asserted = isEnglish && !isDismissed(name, sentence);
  const chance = asserted ? 1 : DOUBTFUL;
  return { type: "competitor", topic: null, chance, interest: chance, name, asserted };
}

function labelVerdicts(label: Label, { sentence, utterance }: Passage, tokens: Token[], cast: Cast): Verdict[] {
  const name = label.type === "competitor" ? unlistedName(sentence, cast.familiar) : null;
  // The classifier sees every name alike, so it takes talk of a colleague or of our own product for talk of a rival.
  const isOnlyAName = hasAny(tokens, ["NAME"]) && !hasAny(tokens, ["RIVAL", "SHOP", "OFFER"]);
  if (label.type === "competitor" && name === null && isOnlyAName) return [];
  const isMisplaced = label.type === "commitment" && cast.isForOtherSide(sentence, utterance);
  const lacksRival =
    label.type === "competitor" && (name === null || isDismissed(name, sentence) || mayBePerson(name, sentence));
  const asserted = isInBand(label, tokens) && !isMisplaced && !lacksRival;
  return [{ ...label, name, asserted }];
}

/** A price objection in a sentence's last clause, which the words before it can drown out. */
function trailingObjection({ sentence, utterance }: Passage): Verdict | undefined {
  const clause = LAST_CLAUSE.exec(sentence)?.[1];
  const tokens = tokensOf(clause ?? "");
  const label = hasAny(tokens, ["PRICE", "OFFER"]) ? labelOf(tokens, [], utterance, []) : undefined;
  return label?.type === "objection" && isInBand(label, tokens) ? { ...label, name: null, asserted: true } : undefined;
}

function weightiest(all: Weighed[]): Weighed[] {
  if (all.length <= MAX_FINDINGS) return all;
  const kept = new Set(all.toSorted((a, b) => b.weight - a.weight).slice(0, MAX_FINDINGS));
  return all.filter((one) => kept.has(one));
}

/** Reads a conversation without a model. `competitors` are the names in the configuration. */
export function readWithCode(record: Conversation, competitors: string[]): Reading {
  const utterances = utterancesOf(record);
  const cast = new Cast(record, utterances);
  const listedIn = mentionFinder(competitors);
  const trackedIn = trackerFinder(record);
  const passages = passagesOf(utterances);
  const read = passages.flatMap((passage) => {
    const { sentence, utterance } = passage;
    const tokens = tokensOf(sentence);
    cast.hear(sentence, isOurWord(utterance));
    const listed = isOurWord(utterance) ? [] : listedIn(sentence);
    const label = labelOf(tokens, questionBefore(passage, tokens), utterance, trackedIn(sentence, utterance));
    const trailing = trailingObjection(passage);
    if (!label && !trailing && listed.length === 0) return [];
    const isEnglish = isInEnglish(passage);
    const isNew = label && !(label.type === "competitor" && listed.length > 0);
    const whole = isNew ? labelVerdicts(label, passage, tokens, cast) : [];
    const labelled = trailing && !whole.some(({ asserted }) => asserted) ? [trailing] : whole;
    const named = listed.map((name) => listedVerdict(name, sentence, isEnglish));
    return [...named, ...(isEnglish ? labelled : [])].map((verdict) => weighed(verdict, passage, tokens));
  });
  const items = utterances.flatMap((one, index) =>
    one.form === "action-item" && one.text.trim() ? [actionItem(one, index)] : [],
  );
  const findings = verified(weightiest([...read, ...items]).map(judgementOf), utterances);
  const length = utterances.reduce((sum, { text }) => sum + text.length, 0);
  const isCut = length > MAX_READ_LENGTH || read.length + items.length > MAX_FINDINGS;
  const unread = isForeign(passages) ? "language" : isCut && "length";
  return { reader: "code", findings, ...(unread && { unread }) };
}
