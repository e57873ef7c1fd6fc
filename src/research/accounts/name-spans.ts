import { coreNameWords, legalForm, nameWords } from "../../records/company-name.ts";
import { CAPITALISED_ANYWAY, CUES, isRequestWord, NAME_JOINERS } from "./vocabulary.ts";

export interface Token {
  text: string;
  word: string;
  capitalised: boolean;
  startsSentence: boolean;
  /** Whether punctuation or a possessive follows the token. */
  pause: boolean;
  /** No name goes on past this token. */
  stop: boolean;
}
export type Span = [start: number, end: number];

export const POSSESSIVE = /['’]s$/i;

/** A link in Slack's markup or in Markdown stands for its label. */
const CHAT_LINK = /<[^\s<>|]{1,500}\|([^<>]{1,300})>|\[([^\][]{1,300})\]\([^\s)]{1,500}\)/g;
const INTRODUCES = /^(the|an?|our|my|for|of|me|please|pls|customer|client|prospect|brief|report|acct)$/;

export function tokenise(text: string): Token[] {
  const tokens: Token[] = [];
  let [startsSentence, afterDot] = [true, false];
  const spaced = text
    .replace(CHAT_LINK, "$1$2")
    .replace(/\n/g, "; ")
    .replace(/([,;—]|[:?!](?!\S*[/=]))/g, "$1 ");
  for (const chunk of spaced.split(/\s+/)) {
    const [, bare = "", after = ""] = /^[^\p{L}\p{N}&]*(.*[\p{L}\p{N}\p{M}&])?(.*)$/u.exec(chunk) ?? [];
    const ends = /[?!;:]/.test(chunk.at(-1) ?? "") || (after.includes(".") && bare.replace(/.*\./, "").length > 2);
    const previous = tokens.at(-1);
    if (bare) {
      const possessive = POSSESSIVE.test(bare);
      const capitalised = /^\p{Lu}/u.test(bare);
      const word = nameWords(bare).join("");
      // The full stop of "Acme KG." ends the sentence too, when one such as "Please…" follows.
      if (previous && afterDot && capitalised && isRequestWord(word) && !legalForm(word))
        previous.stop = startsSentence = true;
      tokens.push({ text: bare, word, capitalised, startsSentence, pause: possessive || after !== "", stop: ends });
    } else if (previous) {
      previous.pause = true;
      previous.stop ||= ends;
    }
    afterDot = after.includes(".");
    startsSentence = ends || (startsSentence && !bare);
  }
  return tokens;
}

export function isLegalSuffix({ word, capitalised }: Token): boolean {
  return word !== "and" && (word !== "as" || capitalised) && coreNameWords(`x ${word}`).length === 1;
}

/** Which tokens are not the request's own wording. */
function markNames(tokens: Token[]): boolean[] {
  const ordinary = tokens.map(
    ({ text, word }) =>
      nameWords(text.replace(POSSESSIVE, "")).every(isRequestWord) ||
      isRequestWord(word) ||
      /^\d+(am|pm|th)$/.test(word),
  );
  const shouted = !tokens.some(({ text }) => /\p{Ll}/u.test(text));
  // An opening word such as "Research" is capitalised anyway, so it is no sign that the request is in title case.
  const wording = ordinary.filter((is, at) => is && (shouted || at > 0 || !CUES.has(tokens[0]?.word ?? "")));
  const headline = !tokens.some(({ text }) => /^\p{Ll}/u.test(text)) && wording.length > 1;
  return tokens.map(({ capitalised, startsSentence, text, word, pause }, at) => {
    const anyway = CAPITALISED_ANYWAY.has(nameWords(text.replace(POSSESSIVE, "")).join(""));
    const beforeName = !pause && ordinary[at + 1] === false && tokens[at + 1]?.capitalised === capitalised;
    const opensName = beforeName && tokens[at - 1]?.word === "research" && !CUES.has(word) && !INTRODUCES.test(word);
    return !ordinary[at] || opensName || (capitalised && !startsSentence && !headline && !anyway);
  });
}

/** Whether the token at `at` belongs to the name that `span` holds so far. */
function continuesName(tokens: Token[], [start, end]: Span, at: number, named: boolean): boolean {
  const [previous, token, between] = [tokens[end - 1], tokens[at], tokens.slice(end, at)];
  if (!previous || !token || previous.stop || between.length > 2) return false;
  if (between.some(({ word, stop }) => stop || !NAME_JOINERS.has(word))) return false;
  if (POSSESSIVE.test(previous.text) && !token.capitalised) return false;
  if (isLegalSuffix(token) && between.every(({ word }) => word === "and")) return true;
  // In "compare Acme" and "the gist on Acme", the capital shows where the name starts.
  const startsName =
    token.capitalised && /^[\p{Ll}\d-]+$/u.test(previous.text) && (between.length > 0 || previous.startsSentence);
  if (previous.startsSentence && end === start + 1 && between[0]?.text === "the" && token.capitalised) return false;
  const figure = between.length > 0 && /^[\d\W]+$/.test(token.text);
  return named && !startsName && !figure && !isPerson(tokens, [start, end]);
}

/** Whether a span names a person, as "Dana" does in "my call with Dana at Acme" and after a greeting. */
export function isPerson(tokens: Token[], [start, end]: Span): boolean {
  const before = tokens[start - 1]?.word ?? "";
  if (/^(thanks|cheers|regards)$/.test(before) && tokens[start - 1]?.pause && start > 2) return end === tokens.length;
  return /^(hi|hey|hello)$/.test(before)
    ? (tokens[end - 1]?.pause ?? false) && end < tokens.length
    : /^(with|meet|meeting|seeing|calling|to)$/.test(before) && /^(at|from)$/.test(tokens[end]?.word ?? "");
}

/** Whether a span is the sentence's verb, as "Outline" is in "Outline what we know". */
export function isVerb(tokens: Token[], [start, end]: Span): boolean {
  const { startsSentence = false, pause = false, capitalised = false } = tokens[start] ?? {};
  const next = tokens[end];
  const object =
    /^(me|us|what|the|a|an|up|everything|all|our|my|how)$/.test(next?.word ?? "") ||
    (!capitalised && next?.capitalised);
  return end === start + 1 && startsSentence && !pause && object === true;
}

export function nameSpans(tokens: Token[]): Span[] {
  const spans: Span[] = [];
  for (const [at, named] of markNames(tokens).entries()) {
    const last = spans.at(-1);
    if (last && continuesName(tokens, last, at, named)) last[1] = at + 1;
    else if (named) spans.push([at, at + 1]);
  }
  return spans;
}
