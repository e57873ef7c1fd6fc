// Tells what a request asks for from what it only says in passing, so that "my call is at 3" is no condition.
import { opensAsRequest } from "../../tasks/request/prose.ts";

export interface Clause {
  text: string;
  /** Where it starts in the request. */
  at: number;
  /** A `remark` states something, and a `refusal` says what not to do. */
  kind: "ask" | "remark" | "refusal";
}

/** Acts that no report performs. */
export const ACTS =
  "draft|compose|e-?mail|send(?! (?:me|it|back|over))|forward|share (?:it|this|that) with|post|book|(?:re)?schedule|invite|translate|export|delete|cancel|log|add an?|create an? (?:task|note|ticket|reminder)|remind|notify|(?:write|make|build|prepare|create|set up|put together|turn (?:it|this|that) into)(?: \\S+){0,4}? (?:e-?mail|message|proposal|letter|deck|slides?|presentation|spreadsheet|chart|quote|invite|pdf|post)s?|(?:call|text|ping|message|tell|ask|let) (?:him|her|them)|update (?:the |our )?crm|save|upload|print|assign";
const ACT = new RegExp(`^(?:(?:and|then|also|please) )*(?:${ACTS})\\b`, "i");
const SUBJECT = String.raw`(?:i|we|they|he|she|it|there)(?:['’]\w+)?\b`;
const BOUNDARY =
  /(?<=[.!?])(?<!\b(?:Inc|Corp|Co|Ltd|St|Mrs?|Ms|Dr|vs|[A-Z]|[ap]\.m)\.)\s+|(?<=\.)\s+(?=\p{Lu}\p{Ll}*\b)|\s*[\n;]\s*|\s+[-–—]+\s+|—|[,:]\s+|\s+(?=(?:and|then|but|so|because|since|as)\s)/gu;
const GOES_ON = new RegExp(
  `^(?:(?:and|then|but|so(?: that)?|because|since|as) )*(?:${SUBJECT}|(?:do not|don['’]?t|not sure|no rush|thanks)\\b)`,
  "i",
);
const FINITE_VERB =
  "is|are|was|were|has|have|had|found|said|says|told|asked|came|went|got|starts|ends|renews|wants|needs|here|shows|returned";
const REMARK = new RegExp(
  String.raw`^(?:(?:and|but|so(?: that)?|because|since|as|also|btw|fyi),? )*(?:${SUBJECT}|(?:sorry|(?:many )?thanks|cheers|thank you|thx|hope|good (?:morning|afternoon|evening)|no (?:rush|worries|hurry)|not (?:sure|urgent)|got an?|quick (?:one|question)|heading|(?:call|meeting) (?:is|in|at))\b|(?!(?:which|what|who|how|any|only|just|not|exclud\w+|except|without|deals|those)\b)(?:(?!(?:that|which|who|where)\b)\S+ ){1,5}(?:${FINITE_VERB})\b)`,
  "i",
);
const WISH =
  /\b(?:i|we|user|he|she)(?:['’]\w+)?(?: \S+){0,2}? (?:wants?|needs?|like|cares?|interested|meant?|looking for|wonder\w*|curious|ask(?:s|ing))\b|\bonly\b/i;
const REFUSAL =
  /^(?:(?:and|but|please) )*(?:do not|don['’]?t(?! (?:we|they|you|i)\b)|no need to|never ?mind|forget|scratch)\b/i;

export function isAct(text: string): boolean {
  return ACT.test(text);
}

/** A clause as it is shown back, without the "and" that joined it. */
export function withoutJoints(text: string): string {
  return text.replace(/^(?:(?:and|then|also|but) )+|[.?!]+$/gi, "");
}

function kindOf(text: string): Clause["kind"] {
  if (REFUSAL.test(text)) return "refusal";
  return REMARK.test(text) && !WISH.test(text) && !opensAsRequest(text) && !text.endsWith("?") ? "remark" : "ask";
}

export function clausesOf(text: string): Clause[] {
  const starts = [0];
  for (const { 0: gap, index } of text.matchAll(BOUNDARY)) {
    const [before, next] = [text.slice(starts.at(-1), index), text.slice(index + gap.length, index + gap.length + 60)];
    const endsSentence =
      /[\n;]/.test(gap) || (/[.!?]$/.test(before) && !/\b(?:Inc|Corp|Co|Ltd|St|Mrs?|Ms|Dr|vs|[A-Z])\.$/.test(before));
    const isNew = opensAsRequest(next) && !/^(?:and )?(?:is|are|has|have|any)\b/.test(next);
    if (endsSentence || isNew || isAct(next) || GOES_ON.test(next) || (REFUSAL.test(before) && gap.trim() !== "")) {
      starts.push(index + gap.length);
    }
  }
  const clauses = starts
    .map((at, place) => ({ at, text: text.slice(at, starts[place + 1]).replace(/[\s,;–—-]+$/, "") }))
    .filter((clause) => clause.text !== "")
    .map((clause) => ({ ...clause, kind: kindOf(clause.text) }));
  // With nothing else to go by, "I'm after Maya's deals" is the request.
  if (clauses.some(({ kind }) => kind === "ask")) return clauses;
  return clauses.map((clause) => (clause.kind === "remark" ? { ...clause, kind: "ask" } : clause));
}

/** The clauses that ask for something. */
export function askingText(text: string): string {
  const clauses = clausesOf(text);
  const asks = clauses.filter(({ kind }) => kind === "ask");
  if (asks.length === clauses.length) return text;
  return asks.map((one) => one.text).join(" ");
}
