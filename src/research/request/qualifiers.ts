// The words that put a condition on a request, and the phrases that look like one and are not.
import { CALENDAR_WORD } from "../../text/spoken-dates.ts";

export function anyWord(words: string): RegExp {
  return new RegExp(`^(?:${words})$`);
}

const NEGATION =
  "not|no|non|never|without|except|excluding|exclude|besides|other than|apart from|aside from|ignor(?:e|ing)|skip(?:ping)?|leav(?:e|ing) out|omit(?:ting)?|minus|neither|outside(?: of)?|instead of|rather than|(?:filter(?:ing)?|tak(?:e|ing)|cut(?:ting)?) out|drop(?:ping)?|remov(?:e|ing)|hid(?:e|ing)|(?:all|any(?:one|thing)|every(?:one|thing))(?: \\w+)? but|(?:is|are|was|were|has|have|does|do|did)n['’]?t";
/** A negation with the words that it governs. */
export const NEGATED = new RegExp(
  String.raw`(?<![\w-])(?:${NEGATION})[ -](?:(?! (?:is|are|at risk|that|which|but)\b| [-–—] )[^,.;?!()\n]){1,80}`,
  "gi",
);
/** Matches the occasion for a request, such as "before my renewal call", which is neither a topic nor a condition. */
export const OCCASION =
  /\b(?:before|ahead of|prior to|in time for|for) (?:my|our|an?|the|their|this|next|\w+['’]s) (?:[^\s,;]+ ){0,4}?(?:call|meeting|demo|qbr|ebr|review|renewal|visit|lunch|dinner|negotiation|1:1|one-on-one|stand-?up|sync|kick-?off|check-?in|presentation|conversation|chat|session|onsite|pitch)\b(?:(?! (?:since|without|except|excluding|not|only|but|over|under|sorted|in (?:the (?:last|past)|Q\d)))[^.?!,;\n])*|\b(?:before|ahead of) (?:i|we)\b[^.?!,;\n]*/gi;
/** Matches words on when or how the caller wants the answer, such as "by 3pm", which do not change the answer. */
export const MANNER =
  /\b(?:(?:at|by|before|around) )?(?:\d\d?(?::\d\d)? ?[ap]\.?m\b\.?|\d\d?:\d\d)(?: [A-Z]{2,4}\b)?|\b(?:at|in) \d\d?(?=[\s.,!?]*$)|\b(?:\d+|an?|five|ten)[ -](?:min(?:ute)?s?|h(?:ou)?rs?|seconds?)\b|\b(?:right now|as of (?:now|today)|at the moment|(?:our|the) internal|in (?:detail|depth|full|short|brief|general|english|markdown|json|(?:the|our) (?:crm|system|records))|on (?:file|record)|one[- ]pag(?:e|er)|360|one more|these days|next(?=[\s.!]*(?:$|\n))|(?:when|if) you (?:get|have) an? \w+|<http[^>|]*\||next(?: up|(?=:))|first of all|first(?=[\s.,!]*$)|^first\b|^no(?=,)|if (?:possible|you can)|other(?! than))|<?(?<!\w)@\w+>?|\bcc\b/gi;

const ORDER =
  "first|second|third|fourth|fifth|sixth|penultimate|previous|prior|last|past|next|earliest|(?:bigg|larg|small|high|low|old|new|long|short|cheap|saf|healthi|soon|fast|slow)est|bottom|top|least";
const QUANTITY =
  "two|three|four|five|six|seven|eight|nine|ten|hundred|thousand|million|percent|average|median|total|sum";
const TIME = "since|until|till|ago|ytd|changed?|changes";
const GROUPING = "per|each|group(?:ed)?|sort(?:ed)?|breakdown|compared?|comparison|versus|vs";
const QUALIFIER = anyWord(
  `${NEGATION}|other|apart|aside|${ORDER}|${QUANTITY}|${TIME}|${GROUPING}|${CALENDAR_WORD}|won|lost|closed`,
);
/** Matches a qualifier that means nothing without the words after it, such as "without" or "top". */
export const OPENER = anyWord(
  `${NEGATION}|other|apart|aside|${ORDER}|${QUANTITY}|${GROUPING}|since|until|my|won|lost|closed`,
);

export function isQualifier(word: string): boolean {
  return QUALIFIER.test(word) || /[\d$€£¥<>]|^non-/.test(word);
}

/** `text` with its names blanked, so that "First Call Plumbing" holds no ordinal, and "March Foods" no month. */
export function outsideNames(text: string): string {
  return /(?:^|\s)\p{Ll}/u.test(text) ? text.replace(/(?<=\S )\p{Lu}\p{Ll}+(?: \p{Lu}\p{Ll}+)+/gu, "X") : text;
}
