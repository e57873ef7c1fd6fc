// Tracks which words of a request a skill used. Unused ones that could have changed the answer are reported as ignored.

import { nameWords } from "../../records/company-name.ts";
import { opensAsRequest } from "../../tasks/request/prose.ts";
import { isEnglish } from "../../text/english-words.ts";
import { ASIDES, isMedium, isRequestWord } from "../accounts/vocabulary.ts";
import { type Clause, clausesOf, isAct, withoutJoints } from "./clauses.ts";
import { anyWord, isQualifier, MANNER, NEGATED, OCCASION, OPENER } from "./qualifiers.ts";

interface Word {
  text: string;
  /** In lower case, without a possessive. */
  plain: string;
  start: number;
  end: number;
  clause: Clause;
}

const LEAD = anyWord(
  "over|under|above|below|than|more|less|least|most|between|in|on|at|by|for|from|to|of|with|about|during|before|after|this|the|worth|owned|and",
);
const RESTRICTS = anyWord(
  "in|on|at|by|for|from|with|about|regarding|involving|where|whose|mentioning|especially|only|including|vs|than",
);
const ENDS_PHRASE = anyWord("is|are|was|were|at|with|that|which|but|please|do|does|did");
const LISTED = anyWord(
  "deals?|opps?|opportunit(?:y|ies)|pipeline|renewals?|calls?|meetings?|demos?|accounts|customers|reps|team|ones",
);
const MAX_PHRASE_WORDS = 4;

/** Whether a whole clause goes unmet. "Draft an email" always does. So does "don't include billing", unlike "don't summarise the call". */
function isUnmet({ text, kind, at }: Clause): boolean {
  if (kind !== "refusal") return at > 0 && kind === "ask" && isAct(text);
  return !/forget|mind|scratch/i.test(text) && !opensAsRequest(text.replace(/^.*?(?:not|n['’]?t|to) /i, ""));
}

const RUN = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu;

/**
 * Where a stretch stands in a text, in any case and with any punctuation between its words. It is compared word by word,
 * since a pattern with Unicode classes takes a millisecond to compile, and each name would need its own.
 */
function spansOf(stretch: string | RegExp, text: string): [start: number, end: number][] {
  if (typeof stretch !== "string") {
    const pattern = stretch.global ? stretch : new RegExp(stretch, `${stretch.flags}g`);
    return [...text.matchAll(pattern)].map(({ 0: found, index }) => [index, index + found.length]);
  }
  const wanted = (stretch.match(RUN) ?? []).map((word) => word.toLowerCase());
  const runs = [...text.matchAll(RUN)];
  const plain = runs.map(([word]) => word.toLowerCase());
  return runs.flatMap(({ index }, at): [number, number][] => {
    const last = wanted.length > 0 && runs[at + wanted.length - 1];
    return last && wanted.every((word, place) => word === plain[at + place])
      ? [[index, last.index + last[0].length]]
      : [];
  });
}

export class WordLedger {
  readonly #text: string;
  readonly #words: Word[];
  readonly #used = new Set<Word>();
  readonly #unread: string[] = [];

  constructor(text: string) {
    this.#text = text;
    this.#words = clausesOf(text).flatMap((clause) =>
      [...clause.text.matchAll(/(?:[\p{L}\p{N}$€£¥]|[<>](?=[=\s$€£¥]{0,3}\d))(?:[^\s—()]*[\p{L}\p{N}\p{M}%+])?/gu)].map(
        ({ 0: word, index }) => ({
          text: word,
          plain: word.toLowerCase().replace(/['’]s$/, ""),
          start: clause.at + index,
          end: clause.at + index + word.length,
          clause,
        }),
      ),
    );
    this.use(MANNER, OCCASION);
  }

  /** Marks stretches of the request as used, wherever they stand. */
  use(...stretches: (string | RegExp | undefined)[]): void {
    for (const stretch of stretches) {
      if (!stretch) continue;
      for (const [start, end] of spansOf(stretch, this.#text)) {
        for (const word of this.#words) if (word.start < end && word.end > start) this.#used.add(word);
      }
    }
  }

  /** Marks as used the request's words that occur in `names`, except negated ones, which do not ask for the name. */
  useNames(names: (string | null | undefined)[]): void {
    const known = new Set(names.flatMap((name) => nameWords(name ?? "")));
    const negated = [...this.#text.matchAll(NEGATED)];
    for (const [at, word] of this.#words.entries()) {
      const isNegated = negated.some(({ 0: found, index }) => word.start >= index && word.end <= index + found.length);
      const fits = (part: string): boolean => known.has(part) || known.has(part.replace(/s$/, ""));
      // A deal named "2027 renewal" applies that year in "the 2027 renewal", and not in "in 2027".
      const isNamed =
        !isQualifier(word.plain) ||
        (/\d/.test(word.plain) && !LEAD.test(this.#words[at - 1]?.plain.replace(/^the$/, "") ?? "")) ||
        /^\p{L}+-\d/u.test(word.plain);
      if (!isNegated && isNamed && nameWords(word.plain).every(fits)) this.#used.add(word);
    }
  }

  /** Adds something that was sent and not read, such as a field or a second request. */
  leave(...unread: string[]): void {
    this.#unread.push(...unread);
    this.use(...unread);
  }

  /**
   * The phrases that were not used, in the caller's words.
   * @param idle Words that ask for nothing more than this skill does anyway.
   */
  leftovers(idle: RegExp): string[] {
    const open = (word: Word | undefined, beside: Word): word is Word =>
      word?.clause === beside.clause && !this.#used.has(word);
    const negations = [...this.#text.matchAll(NEGATED)];
    const spans: [from: number, to: number][] = [];
    for (const [at, word] of this.#words.entries()) {
      if (word.clause.kind !== "ask" || isUnmet(word.clause) || this.#used.has(word)) continue;
      const negation = negations.find(({ index }) => index === word.start);
      if (!negation && (idle.test(word.plain) || !this.#qualifies(at))) continue;
      const end = negation ? negation.index + negation[0].length : word.end;
      let [from, to] = [at, this.#words.findLastIndex((other) => other.start < end)];
      while (open(this.#words[from - 1], word) && LEAD.test(this.#words[from - 1]?.plain ?? "")) from--;
      while (from < at && /^(?:the|and)$/.test(this.#words[from]?.plain ?? "")) from++;
      const goesOn = (next: Word | undefined): boolean =>
        open(next, word) && (to === at || !ENDS_PHRASE.test(next.plain)) && this.#text[next.start - 2] !== ",";
      while (!negation && OPENER.test(word.plain) && to - at < MAX_PHRASE_WORDS && goesOn(this.#words[to + 1])) to++;
      while (to > at && LEAD.test(this.#words[to]?.plain ?? "")) to--;
      const previous = spans.at(-1);
      const isNext = previous && previous[1] >= from - 1 && this.#words[previous[1]]?.clause === word.clause;
      if (previous && isNext) previous[1] = Math.max(previous[1], to);
      else spans.push([from, to]);
    }
    const phrases = spans.map(([from, to]) => this.#text.slice(this.#words[from]?.start, this.#words[to]?.end));
    const unmet = this.#words.filter(({ clause }) => isUnmet(clause)).map(({ clause }) => withoutJoints(clause.text));
    return [...new Set([...phrases, ...unmet, ...this.#unread])];
  }

  #qualifies(at: number): boolean {
    const [word, next] = [this.#words[at], this.#words[at + 1]];
    if (!word) return false;
    const { text, plain, clause } = word;
    const before = this.#words.slice(Math.max(0, at - 2), at).filter((other) => other.clause === clause);
    const previous = before.findLast((other) => !/^(?:the|an?|our|their|its)$/.test(other.plain));
    const modifies = next?.clause === clause && LISTED.test(next.plain);
    if (plain === "may" && text === plain) return false;
    if (isQualifier(plain)) return true;
    if (/^(?:my|mine)$/.test(plain)) return modifies || /^(?:open|talk)$/.test(next?.plain ?? "") || plain === "mine";
    if (previous?.plain === "by" || (plain === "renewals" && !modifies)) return true;
    const parts = nameWords(plain);
    if (parts.every(isRequestWord) || isRequestWord(parts.join("")) || isMedium(plain) || plain.endsWith("ly"))
      return false;
    const isShouted = !/\p{Ll}/u.test(clause.text);
    const isName =
      before.length > 0 &&
      !isShouted &&
      /^\p{Lu}/u.test(text) &&
      !/^(?:hi|hey|hello|dear|thanks)$/.test(previous?.plain ?? "");
    const isOwned = previous !== undefined && /['’]s$/.test(previous.text) && !isRequestWord(previous.plain);
    const isStrange =
      before.length > 0 &&
      !parts.every((part) => isEnglish(part, "everyday") || isEnglish(part, "rare") || ASIDES.has(part));
    return isName || isStrange || modifies || isOwned || RESTRICTS.test(previous?.plain ?? "");
  }
}
