// Accounts for a request's words. A skill marks what it used, and whatever could have changed the answer is left over.
import { nameWords } from "../../records/company-name.ts";
import { opensAsRequest } from "../../tasks/request/prose.ts";
import { isEnglish } from "../../text/english-words.ts";
import { CALENDAR_WORD } from "../../text/spoken-dates.ts";
import { ASIDES, isMedium, isRequestWord } from "../accounts/vocabulary.ts";
import { type Clause, clausesOf, isAct, withoutJoints } from "./clauses.ts";

interface Word {
  text: string;
  /** In lower case, without a possessive. */
  plain: string;
  start: number;
  end: number;
  clause: Clause;
}

function anyWord(words: string): RegExp {
  return new RegExp(`^(?:${words})$`);
}

export const NEGATION =
  "not|no|non|never|without|except|excluding|exclude|besides|other than|apart from|aside from|ignor(?:e|ing)|skip(?:ping)?|leav(?:e|ing) out|omit(?:ting)?|minus|(?:is|are|was|were|has|have|does|do|did)n['’]?t";
/** A negation with the words that it governs. */
export const NEGATED = new RegExp(
  String.raw`(?<![\w-])(?:${NEGATION})[ -](?:(?! (?:is|are|at risk|that|which|but)\b)[^,.;?!()\n]){1,80}`,
  "gi",
);
/** In "before my renewal call" the call is the occasion, and neither a topic nor a condition. */
export const OCCASION =
  /\b(?:before|ahead of|prior to|in time for|for) (?:my|our|an?|the|their|this|next|\w+['’]s) (?:[^\s,;]+ ){0,4}?(?:call|meeting|demo|qbr|ebr|review|renewal|visit|lunch|dinner|negotiation|1:1|one-on-one|stand-?up|sync|kick-?off|check-?in|presentation|conversation|chat|session|onsite|pitch)\b(?:(?! (?:since|without|except|excluding|not|only|but|over|under|sorted|in (?:the (?:last|past)|Q\d)))[^.?!,;\n])*|\b(?:before|ahead of) (?:i|we)\b[^.?!,;\n]*/gi;
/** When the caller needs the answer, or in what manner. Neither changes it. */
const HASTE =
  /\b(?:(?:at|by|before|around) )?(?:\d\d?(?::\d\d)? ?[ap]\.?m\b\.?|\d\d?:\d\d)(?: [A-Z]{2,4}\b)?|\b(?:at|in) \d\d?(?=[\s.,!?]*$)|\b(?:\d+|an?|five|ten)[ -](?:min(?:ute)?s?|h(?:ou)?rs?|seconds?)\b|\b(?:right now|as of (?:now|today)|at the moment|(?:our|the) internal|in (?:detail|depth|full|short|brief|general|english|markdown|json|(?:the|our) (?:crm|system|records))|on (?:file|record)|one[- ]pag(?:e|er)|360|one more|<http[^>|]*\||next(?: up|(?=:))|first of all|first(?=[\s.,!]*$)|^first\b|if (?:possible|you can)|other(?! than))/gi;

const ORDER =
  "first|second|third|fourth|fifth|sixth|penultimate|previous|prior|last|past|next|earliest|(?:bigg|larg|small|high|low|old|new|long|short|cheap|saf|healthi|soon|fast|slow)est|bottom|top|least";
const QUANTITY =
  "two|three|four|five|six|seven|eight|nine|ten|hundred|thousand|million|percent|average|median|total|sum";
const TIME = "since|until|till|ago|ytd|changed?|changes";
const GROUPING = "per|each|group(?:ed)?|sort(?:ed)?|breakdown|compared?|comparison|versus|vs";
const QUALIFIER = anyWord(
  `${NEGATION}|other|apart|aside|${ORDER}|${QUANTITY}|${TIME}|${GROUPING}|${CALENDAR_WORD}|won|lost|closed`,
);
/** A qualifier of this kind means nothing without the words after it. */
const OPENER = anyWord(`${NEGATION}|other|apart|aside|${ORDER}|${QUANTITY}|${GROUPING}|since|until|my|won|lost|closed`);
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

export function isQualifier(word: string): boolean {
  return QUALIFIER.test(word) || /[\d$€£¥<>]|^non-/.test(word);
}

/** "Draft an email" is never met. "Don't summarise the call" is, and "don't include billing" is not. */
function isUnmet({ text, kind, at }: Clause): boolean {
  if (kind !== "refusal") return at > 0 && kind === "ask" && isAct(text);
  return !/forget|mind|scratch/i.test(text) && !opensAsRequest(text.replace(/^.*?(?:not|n['’]?t|to) /i, ""));
}

/** A stretch of text matches in any case and with any punctuation between its words. */
function patternOf(stretch: string | RegExp): RegExp {
  if (typeof stretch !== "string") return stretch.global ? stretch : new RegExp(stretch, `${stretch.flags}g`);
  const words = stretch.match(/[\p{L}\p{N}\p{M}]+/gu) ?? ["(?!)"];
  return new RegExp(`(?<![\\p{L}\\p{N}])${words.join("[^\\p{L}\\p{N}]+")}(?![\\p{L}\\p{N}])`, "giu");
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
    this.use(HASTE, OCCASION);
  }

  /** Marks stretches of the request as used, wherever they stand. */
  use(...stretches: (string | RegExp | undefined)[]): void {
    for (const stretch of stretches) {
      if (!stretch) continue;
      for (const { 0: found, index } of this.#text.matchAll(patternOf(stretch))) {
        for (const word of this.#words) if (word.start < index + found.length && word.end > index) this.#used.add(word);
      }
    }
  }

  /** Marks the words that these names have too, in any order and spelling. A negated word does not ask for its name. */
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
    const spans: [from: number, to: number][] = [];
    for (const [at, word] of this.#words.entries()) {
      if (word.clause.kind !== "ask" || isUnmet(word.clause) || this.#used.has(word)) continue;
      if (idle.test(word.plain) || !this.#qualifies(at)) continue;
      let [from, to] = [at, at];
      while (open(this.#words[from - 1], word) && LEAD.test(this.#words[from - 1]?.plain ?? "")) from--;
      while (from < at && /^(?:the|and)$/.test(this.#words[from]?.plain ?? "")) from++;
      const goesOn = (next: Word | undefined): boolean =>
        open(next, word) && (to === at || !ENDS_PHRASE.test(next.plain)) && this.#text[next.start - 2] !== ",";
      while (OPENER.test(word.plain) && to - at < MAX_PHRASE_WORDS && goesOn(this.#words[to + 1])) to++;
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
