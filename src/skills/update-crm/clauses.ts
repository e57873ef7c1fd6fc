// Finds where one request goes on to a second change, so that its words never become the value of the first.

/** A deal's fields, as requests name them. */
export const FIELD = "stage|amount|value|clos(?:e|ing) date|next step|name";

const JOINT = /(?:[,;.]? (?:and then|and also|and|then|also|plus),?|[,;.])\s+(?:(?:please|also|then),? )*/gi;
const ADDS =
  /^(?:(?:log|add|create|make|leave|record|write|put|set|set up|schedule) (?:(?:a|an|another|new|quick|short|follow[- ]?up) )+(?:note|comment|task|to-?do|reminder)\b|(?:log|note|record|jot down) that |remind me )/i;
const CHANGES = new RegExp(
  `^(?:(?:set|change|update|move|push|advance|raise|lower|bump|rename) .{0,80}?\\b(?:${FIELD}|deal|opportunity|renewal|it|\\S*\\d\\S*)\\b.{0,80}? ?\\b(?:to|as) |(?:mark|close) .{1,80}?\\b(?:won|lost)\\b)`,
  "i",
);
/** Work that this skill cannot do. Lower case tells it from a stage's name, such as "Review and Send". */
const OTHER =
  /^(?:e-?mail|send|notify|tell|ping|invite|book|schedule|(?:re)?assign|delete|remove|archive|add|create|let) \S/;
/** A further field of the same deal, which belongs to the same write. */
const SAME_DEAL = new RegExp(`^(?:set|change|move) (?:the |its )?(?:${FIELD}) to `, "i");
const SETS_FIELD =
  /^(?:set|change|update|move|push|advance|raise|lower|bump|rename|mark|close) (?!.*\b(?:task|reminder|crm)\b)/i;
const DICTATION = /:(?!\/\/|\d)|\n| [-–—] /;

export interface Clause {
  words: string;
  isOther?: true;
  /** Words at its end that read as a change, but follow a colon and so are kept as the note's or the task's own. */
  dictated?: string;
}

function isQuoted(before: string): boolean {
  return (before.match(/["“”]/g)?.length ?? 0) % 2 === 1;
}

/** The request, cut at each "and" or full stop that is followed by another command. */
export function clausesOf(text: string): Clause[] {
  for (const { 0: joint, index } of text.matchAll(JOINT)) {
    const [words, rest] = [text.slice(0, index), text.slice(index + joint.length)];
    if (isQuoted(words) || /^(?:update|in) (?:the |our |my )?crm$/i.test(words)) continue;
    const isOnDeal = SETS_FIELD.test(words);
    if (isOnDeal && SAME_DEAL.test(rest) && /^(?:,| and|, and) $/i.test(joint)) continue;
    if (ADDS.test(rest) || CHANGES.test(rest)) {
      const isOpenEnded = !isOnDeal && DICTATION.test(words) && !/["”]$/.test(words);
      return isOpenEnded ? [{ words: text, dictated: rest }] : [{ words }, ...clausesOf(rest)];
    }
    // A next step is itself work to do, as in "call Dana and send the quote".
    if (isOnDeal && !/\bnext step\b/i.test(words) && OTHER.test(rest))
      return [{ words }, { words: rest, isOther: true }];
  }
  return [{ words: text }];
}
