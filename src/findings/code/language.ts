import { isEnglish } from "../../text/english-words.ts";
import { tokensOf } from "./classifier/tokens.ts";
import type { Passage } from "./passages.ts";

/** The share of words that must be known for a text to count as English. Dutch, its nearest, reaches about a half. */
const MIN_KNOWN_SHARE = 0.65;
/** A sentence with fewer words to go by is judged with the one before it. */
const MIN_WORDS = 3;
const MAX_SAMPLED = 12;
const MIN_SAMPLED_LENGTH = 20;
const MIN_SAMPLED_WORDS = 6;
/** A word that is not capitalised, and so is no name. Scripts without capitals count too. */
const PLAIN_WORD = /(?<![\p{L}\p{N}'’])[\p{Ll}\p{Lo}]\p{L}+(?![\p{L}\p{N}'’])/gu;

function wordsOf(sentence: string): string[] {
  const text = /\p{Ll}/u.test(sentence) ? sentence : sentence.toLowerCase();
  const [opening = ""] = /^\p{L}+/u.exec(text) ?? [];
  const words: string[] = text.match(PLAIN_WORD) ?? [];
  return /^\p{Lu}/u.test(opening) && isEnglish(opening.toLowerCase(), "commonest")
    ? [opening.toLowerCase(), ...words]
    : words;
}

function isKnown(word: string): boolean {
  return isEnglish(word, "everyday") || isEnglish(word, "rare") || tokensOf(word).every(({ wordClass }) => wordClass);
}

/** Whether a sentence is in English, the one language that the classifier was trained on. */
export function isInEnglish({ sentence, previous }: Passage): boolean {
  const own = wordsOf(sentence);
  const words = own.length < MIN_WORDS && previous ? [...own, ...wordsOf(previous.sentence)] : own;
  return words.length > 0 && words.filter(isKnown).length >= words.length * MIN_KNOWN_SHARE;
}

/** Whether most of a conversation is in another language, going by a sample of its longer sentences. */
export function isForeign(passages: Passage[]): boolean {
  const long = passages.filter(({ sentence }) => sentence.length >= MIN_SAMPLED_LENGTH);
  const step = Math.ceil(long.length / MAX_SAMPLED);
  const sample = long.filter((_, at) => at % step === 0).map(({ sentence }) => wordsOf(sentence));
  const words = sample.flat();
  return words.length >= MIN_SAMPLED_WORDS && words.filter(isKnown).length < words.length * MIN_KNOWN_SHARE;
}
