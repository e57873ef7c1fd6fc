// Tells a skill which record set it off, in the terms that the skill takes.
import type { FoundRecord } from "../../context/search/found-records.ts";
import { readText } from "../../research/accounts/mentions.ts";
import { AttacheError } from "../../support/errors.ts";
import type { JsonObject } from "../../tasks/task-api.ts";
import type { ChangeFilter, ToldChange } from "./change-filter.ts";

/** What a firing's data part is given: the call, the deal, the record's account, the change itself, or nothing. */
export type Subject = "call" | "deal" | "account" | "change" | "none";

interface Words {
  text: string | undefined;
  data: JsonObject | undefined;
}

/** The built-in skills that take one record by its id, under the name of its kind. */
const TAKES_RECORD: Record<string, Subject> = {
  "call-summary": "call",
  "call-coaching": "call",
  "deal-risk": "deal",
  "update-crm": "deal",
};
const TAKES_NO_ACCOUNT = ["connector-query", "delegate", "portfolio", "run-code"];
const OWN_SUBJECT_FIELDS = ["account", "name", "domain", "id", "call", "deal", "owner"];
const MANY = /\b(?:pipeline|forecast|all|(?:my|our)(?: \w+)? (?:deals|accounts|calls))\b/i;
/** What is done to a deal itself. Anything else, such as "research it", is about its account. */
const ABOUT_DEAL = /\b(?:risk\w*|score|assess|set|move|mark|change|note|task)\b/i;
const SUMS_UP_ACCOUNT = /^(?:summari[sz]e|sum up|recap|review)(?= the (?:account|customer|company)\W*$)/i;
const POINTER = /\b(?:its?|(?:the|that|this|its|their) (?:account|customer|company)|them)\b/i;

/** The request before its colon. What follows is dictated, and stays as it is. */
function headOf(text: string): string {
  return text.split(":", 1)[0] ?? "";
}

/** A request with "it" spelled out, so that "summarise it" is routed and read as "summarise the call" is. */
export function withSubject(text: string | undefined, kind: string): string | undefined {
  if (text === undefined) return undefined;
  const head = headOf(text);
  const noun = kind === "call" || (kind === "deal" && ABOUT_DEAL.test(head)) ? kind : "account";
  const spelled = head.replace(/\bit(s)?\b/i, (_, owns) => `the ${noun}${owns && noun !== "deal" ? "'s" : ""}`);
  return spelled.replace(SUMS_UP_ACCOUNT, "research") + text.slice(head.length);
}

function hasOwnSubject({ text = "", data = {} }: Words): boolean {
  if (OWN_SUBJECT_FIELDS.some((field) => field in data)) return true;
  const head = headOf(text);
  if (POINTER.test(head)) return false;
  const { mentions, tentative } = readText(head);
  return MANY.test(head) || (!tentative && mentions.some(({ name }) => /\p{Lu}/u.test(name)));
}

export function subjectFor(
  { skill, isBuiltIn }: { skill: string; isBuiltIn: boolean },
  { kind, type }: ChangeFilter,
  words: Words,
): Subject {
  if (!isBuiltIn) return "change";
  if (TAKES_NO_ACCOUNT.includes(skill) || hasOwnSubject(words)) return "none";
  if (type === "deleted") {
    throw new AttacheError("invalid_input", `${skill} cannot be run on a ${kind} that has been deleted.`);
  }
  return TAKES_RECORD[skill] === kind ? kind : "account";
}

/** A firing's words, or why there can be none. */
export function wordsAbout(
  subject: Subject,
  { text, data }: Words,
  change: ToldChange,
  record: FoundRecord | undefined,
): Words | { skipped: string } {
  if (subject === "none") return { text, data };
  if (subject === "change") return { text, data: { ...data, change } };
  if (!record) return { skipped: "the record is gone" };
  const own = { text: withSubject(text, change.kind) };
  if (subject === "call") return { ...own, data: { ...data, call: record.id, connection: record.connection } };
  if (subject === "deal") return { ...own, data: { ...data, deal: record.id } };
  const [account, another] = record.accounts;
  if (!account || another) return { skipped: "the record does not belong to one account" };
  return { ...own, data: { ...data, account: account.name, domain: account.domains[0], id: account.sources[0]?.id } };
}
