import { clausesOf, withoutJoints } from "../../research/request/clauses.ts";
import { readText } from "../../research/resolve/mentions.ts";
import { opensAsRequest } from "../../tasks/request/prose.ts";
import type { CallerRequest } from "../../tasks/task-api.ts";
import { byCues, isAboutPastCall, isAboutRisk } from "./cues.ts";
import {
  ACROSS_ACCOUNTS,
  CHORE,
  COURTESY,
  FIGURES,
  FOLLOW_UP,
  OPEN_ENDED,
  OTHER_WORK,
  PHRASINGS,
  RESEARCH,
  WANTS_BRIEF,
} from "./phrasings.ts";

export const RESEARCH_SKILL = "account-research";

export interface Routing {
  /** Undefined when no built-in skill can do it. */
  skill: string | undefined;
  /** False for a best guess, which a model would do better to work out. */
  sure: boolean;
  /** What chose it: fields or a phrasing that ask for it, a cue that hints at it, or nothing but a likely name. */
  basis: "asked" | "cue" | "name";
}

const READ_LENGTH = 1000;
const MAX_PLAIN_WORDS = 20;
const MAX_NAME_WORDS = 6;
const CAPITALISED_RUN =
  /(?<=[^.?!:\s]\s+)(?!(?:I|CRM|QBR|EBR)\b)\p{Lu}[\p{L}&-]*(?![\p{L}\d&-])(?: (?!(?:I|CRM|QBR|EBR)\b)\p{Lu}[\p{L}&-]*(?![\p{L}\d&-]))*/gu;
const SECOND_QUESTION = /\b(?:and|then) (?:what|who|which|how|why|when|also|have|has|tell|draft|write)\b/;
const ASKS_AROUND = /\b(?:customers|prospects|people|anyone|who|calls|mention\w*|come up|coming up)\b/;
/** Only the brief covers these, so a deal or a competitor beside them is one topic among several. */
const WHOLE_ACCOUNT = /\b(?:tickets?|invoices?|billing|contacts|everything|overview)\b/;
const SENTENCE_WORD =
  /\b(?:what|who|which|how|why|when|is|are|do|does|did|has|have|me|my|our|we|i|for|on|with|about)\b/;

/** Fields that only one skill takes. */
const TELLING_FIELDS: [skill: string, fields: string[]][] = [
  ["connector-query", ["entity", "action"]],
  ["update-crm", ["note", "task", "changes"]],
  ["meeting-prep", ["attendees"]],
  ["competitor-watch", ["competitor"]],
  ["call-coaching", ["rep"]],
];
/** These yield to what the text asks for. */
const HINTING_FIELDS: typeof TELLING_FIELDS = [
  ["call-summary", ["call"]],
  ["deal-risk", ["deal", "owner"]],
];

function byFields(table: typeof TELLING_FIELDS, data: unknown): string | undefined {
  const given = typeof data === "object" && data !== null ? Object.keys(data) : [];
  return table.find(([, fields]) => fields.some((field) => given.includes(field)))?.[0];
}

/** So that the "Risk" of "Pipeline Risk Partners" asks for nothing. In a headline, capitals mark no name. */
function wordingOf(text: string): string {
  return (/(?:^|\s)\p{Ll}/u.test(text) ? text.replace(CAPITALISED_RUN, "name") : text).toLowerCase();
}

function byWording(wording: string, bareTitle: boolean): string | undefined {
  return PHRASINGS.find(([, pattern]) =>
    bareTitle ? pattern.exec(wording)?.[0] === wording : pattern.test(wording),
  )?.[0];
}

/** With "they", the question is about an earlier account. */
function namesCompetitor(text: string, competitors: string[]): boolean {
  const words = ` ${text.toLowerCase().replace(/'s\b|[\s,?!]+|\.$/g, " ")} `;
  return !/ the(?:y|ir) /.test(words) && competitors.some((name) => words.includes(` ${name.toLowerCase()} `));
}

function guess(text: string, wording: string, competitors: string[]): string | undefined {
  const cued = byCues(wording);
  if (cued !== "connector-query" && WHOLE_ACCOUNT.test(wording)) return undefined;
  if (cued) return cued;
  if (isAboutPastCall(wording)) return "call-summary";
  return namesCompetitor(text, competitors) ? "competitor-watch" : undefined;
}

/** A question of sizes or totals over many deals, which neither a risk ranking nor a brief answers. */
function isFigure(text: string, wording: string): boolean {
  return (
    FIGURES.test(wording) &&
    !isAboutRisk(wording) &&
    !/\b(?:they|their|them)\b/.test(wording) &&
    !readText(text).mentions.some(({ role }) => role)
  );
}

function routeText(written: string, data: unknown, competitors: string[]): Routing {
  const whole = written.slice(0, READ_LENGTH).replaceAll("’", "'").replace(/\s+/g, " ").trim();
  const text = whole.replace(COURTESY, "").replace(/,? as (?:of|at) \d\S*|[\s.?!]+$/gi, "");
  const wording = wordingOf(text);
  const words = wording.split(" ").length;
  const plain = words <= MAX_PLAIN_WORDS && !SECOND_QUESTION.test(wording);
  if (OPEN_ENDED.test(wording) && isAboutPastCall(wording)) return { skill: "call-summary", sure: false, basis: "cue" };
  // "Tell me about the deals at risk" names no account to research.
  if (
    RESEARCH.test(wording) &&
    !(byWording(wording, false) && readText(text).tentative && !/\bthe(?:y|m|ir)\b/.test(wording))
  ) {
    return { skill: RESEARCH_SKILL, sure: plain, basis: "asked" };
  }
  if (FOLLOW_UP.test(wording)) return { skill: RESEARCH_SKILL, sure: plain, basis: "name" };

  const bare = words <= MAX_NAME_WORDS && !SENTENCE_WORD.test(wording);
  const title = bare && !/(?:^|\s)\p{Ll}|\d/u.test(text);
  const asked =
    byWording(wording, title) ??
    (ASKS_AROUND.test(wording) && namesCompetitor(text, competitors) ? "competitor-watch" : undefined);
  if (asked) return { skill: asked, sure: plain || (asked === "update-crm" && text.includes(": ")), basis: "asked" };
  const hinted = byFields(HINTING_FIELDS, data);
  if (hinted) return { skill: hinted, sure: text === "", basis: "asked" };
  if (!title && isFigure(text, wording)) return { skill: undefined, sure: false, basis: "cue" };
  const guessed = title || CHORE.test(wording) ? undefined : guess(text, wording, competitors);
  if (guessed) return { skill: guessed, sure: false, basis: "cue" };
  if (!title && (OTHER_WORK.test(wording) || ACROSS_ACCOUNTS.test(wording)))
    return { skill: undefined, sure: false, basis: "cue" };
  return { skill: RESEARCH_SKILL, sure: title || words === 1, basis: WANTS_BRIEF.test(wording) ? "asked" : "name" };
}

/** Picks a built-in skill from a request alone, with no model and no look at the records. */
export function routeRequest({ text, data }: Pick<CallerRequest, "text" | "data">, competitors: string[]): Routing {
  const told = byFields(TELLING_FIELDS, data);
  if (told) return { skill: told, sure: true, basis: "asked" };
  const whole = routeText(text, data, competitors);
  const clauses = clausesOf(text.slice(0, READ_LENGTH));
  if (clauses.length < 2 || whole.skill === "update-crm") return whole;
  // What is said in passing, or refused, must not outweigh the first thing that is asked for.
  const first = clauses
    .filter(({ kind }) => kind === "ask")
    .map(({ text: words }) => routeText(words, data, competitors))
    .find(({ basis }) => basis === "asked");
  // A write is read from the start of the request, so one that is asked for later is only left over.
  if (first && first.skill !== "update-crm")
    return { ...first, sure: first.skill === whole.skill ? whole.sure : false };
  const wanted = clauses.filter(({ kind }) => kind !== "refusal");
  return wanted.length === clauses.length
    ? whole
    : routeText(wanted.map((one) => one.text).join(" "), data, competitors);
}

/** The clauses that plainly ask for a skill other than the one that runs. */
export function otherRequests(text: string, skill: string, competitors: string[]): string[] {
  const clauses = clausesOf(text.slice(0, READ_LENGTH)).filter(
    ({ kind, text: words }) => kind === "ask" && opensAsRequest(words),
  );
  const routed = clauses.map(({ text: words }) => ({ words, ...routeText(words, undefined, competitors) }));
  if (!routed.some((one) => one.skill === skill)) return [];
  return routed
    .filter((one) => one.basis === "asked" && one.skill !== skill && one.words !== routed[0]?.words)
    .map(({ words }) => withoutJoints(words));
}
