import { nameWords } from "../records/company-name.ts";
import type { Passage } from "./facts.ts";

const QUOTE = /“([^”]+)”|„([^“”]+)[“”]|«([^»]+)»|「([^」]+)」|"([^"]+)"|(?<![\p{L}\d])['‘](\S.*?)['’](?![\p{L}\d])/gu;
const NEGATION = /\b(?:not|no|never|cannot|without|unless)\b|n't/;
const DENIAL =
  /\b(?:not|no|never|cannot|unable|unwilling|refus\w+|declin\w+|den\w+|against|reluctant|rule[sd] out)\b|n't/;
const SAYS = "(?:said|says|told|asked|wrote|replied|answered|added|noted|warned|promised|called|put it)";
/** The speaker is the last name before the quote that has a verb of speech, or the first after it. */
const CREDIT = new RegExp(
  `(\\p{Lu}\\p{L}+) ${SAYS}\\b(?:(?! ${SAYS}\\b)[^¦;])*¦|¦[ ,]*(?:${SAYS} (\\p{Lu}\\p{L}+)|((?:\\p{Lu}\\p{L}+ )+)${SAYS}\\b)`,
  "gu",
);

export function takeQuotes(text: string): { quotes: string[]; rest: string } {
  const quotes: string[] = [];
  const rest = text.replace(QUOTE, (...groups) => {
    quotes.push(groups.slice(1, 7).join(""));
    return " ¦ ";
  });
  return { quotes, rest };
}

/** Folds text for comparison. Every position is kept, so that a match can be cut from the original. */
function folded(text: string): string {
  return text
    .replace(/[‘’“”"]/g, "'")
    .replace(/[‐-―]/g, "-")
    .replace(/\p{Lu}/gu, (letter) => (letter.toLowerCase().length === letter.length ? letter.toLowerCase() : letter));
}

function wholeWordsAt(text: string, piece: string, from: number): number {
  const spaced = /[\p{Script=Latin}\p{Script=Cyrillic}\p{Script=Greek}\d]/u;
  for (let at = text.indexOf(piece, from); at >= 0; at = text.indexOf(piece, at + 1)) {
    const after = text.slice(at + piece.length, at + piece.length + 2);
    if (!spaced.test(text.charAt(at - 1)) && !spaced.test(after.charAt(0)) && !/^('t|[.,]\d)/.test(after)) return at;
  }
  return -1;
}

/** The passage's own words for the start of the quote. An ellipsis may skip words, but not a negation. */
export function findQuote(quote: string, passage: string): string | undefined {
  const text = folded(passage);
  const pieces = folded(quote)
    .split(/\[?\.\.\.\]?/)
    .map((piece) => piece.replace(/^[\s.,;:]+|[\s.,;:!?]+$/g, ""))
    .filter(Boolean);
  let first: string | undefined;
  let end = 0;
  for (const piece of pieces) {
    const at = wholeWordsAt(text, piece, end);
    if (at < 0 || (first !== undefined && NEGATION.test(text.slice(end, at)))) return undefined;
    end = at + piece.length;
    first ??= passage.slice(at, end);
  }
  return first;
}

/** Whether the quote runs from a sentence's start to a sentence's end. A part of one can mean its opposite. */
export function isWholeSentences(quote: string, passage: string): boolean {
  const words = folded(quote).trim();
  const sentence = /[.!?]$/.test(words) ? words : `${words}.`;
  const text = ` ${folded(passage)}${/[.!?]$/.test(passage) ? "" : "."} `;
  return (
    text.startsWith(` ${sentence} `) ||
    [".", "!", "?"].some((end) => text.replaceAll("...", "…").includes(`${end} ${sentence} `))
  );
}

/** Whether the quote starts just after a "not" that the claim leaves out. */
export function dropsNegation(claim: string, words: string, passage: string): boolean {
  const before = passage.slice(0, passage.indexOf(words));
  return /(?:\b(?:not|never|cannot|no)|n['’]t) $/i.test(before) && !DENIAL.test(folded(claim));
}

/** Whether the claim gives the words to someone in `people`, and to nobody who said them. */
export function isMisattributed(claim: string, saidIn: Passage[], people: string[][]): boolean {
  const wordsOf = (text: string): string[] => nameWords(text.replace(/['’]s\b/g, ""));
  const speakers = saidIn.flatMap(({ speaker }) => wordsOf(speaker ?? ""));
  const isPerson = (word: string): boolean => people.some((name) => name.includes(word));
  const credited = [...claim.matchAll(CREDIT)].flatMap((match) => wordsOf(match.slice(1).join(" "))).filter(isPerson);
  const named = credited.length > 0 ? credited : wordsOf(claim).filter(isPerson);
  return (
    saidIn.every(({ speaker }) => speaker !== undefined) &&
    named.length > 0 &&
    !named.some((word) => speakers.includes(word))
  );
}
