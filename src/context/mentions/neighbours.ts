import { MONTHS, WEEKDAYS } from "../../text/calendar.ts";
import { wordSet } from "../../text/english-words.ts";
import type { Word } from "./prose.ts";

// Rules that tell from the words on either side of a name whether it means a company.

export const JOINERS = wordSet("and of for the in at on to or with from about");
export const CALENDAR = new Set([...MONTHS, ...WEEKDAYS]);
/** Words that end companies' names. */
export const TRADES = wordSet(
  `holdings holding group partners ventures capital industries enterprises international global systems solutions
   technologies technology labs software networks robotics logistics traders trading bank insurance airlines motors
   energy foods health healthcare media mining manufacturing consulting pharma university foundation studios`,
);
/** Nouns for business done with a company. */
const BUSINESS = wordSet(
  `account renewal renewals contract deal qbr ebr pilot poc proposal onboarding pricing quote order invoice escalation
   rollout kickoff expansion upsell churn msa sow nda rfp dpa implementation migration`,
);
const ROLES = wordSet("ceo cfo cto cio ciso coo vp champion buyer procurement folks contact sponsor");
/** Words of titles. Any other capitalised word beside a name may be more of the name. */
const HEADINGS = wordSet(
  `plan notes meeting call review summary overview brief update status success security mutual quarterly annual business
   agreement deck demo discovery handoff draft final customer client prospect support team project strategy report i
   technical requirements architecture master statement executive weekly monthly sync agenda recap minutes action feedback
   questionnaire case training runbook playbook timeline roadmap integration login export import outage incident
   postmortem bug issue feature request ticket usage billing legal redlines trial evaluation workshop onsite follow
   prep slack jira salesforce`,
);
const TALKS = wordSet("call calls meeting meetings met meet spoke talked chat sync demo heard feedback request email");
const LABELS = wordSet("customer client prospect account");
const AUXILIARIES = wordSet("has have had is are was were just also still now finally already really very will");
/** Verbs whose subject is a customer, and not a thing. */
const CUSTOMER_VERBS = wordSet(
  `wants wanted asked asks asking requested signed renewed renewing renews churned churning escalated complained
   complaining cancelled canceled agreed confirmed said says told unhappy frustrated evaluating threatening paid`,
);
/** Words such as "Next" in "Next renewal", whose capital at the start of a sentence does not mark a company. */
const MODIFIERS = wordSet("next last first new open big main final key current total target standard sample");
const TO_A_PERSON = wordSet("hi hey hello dear thanks thx cc ping");

function before(words: Word[], at: number): Word | undefined {
  return words[at]?.joined ? words[at - 1] : undefined;
}

function after(words: Word[], at: number): Word | undefined {
  return words[at + 1]?.joined ? words[at + 1] : undefined;
}

function isIn(word: Word | undefined, ...lists: Set<string>[]): boolean {
  return word !== undefined && lists.some((list) => list.has(word.plain));
}

function mayBeOfAName(word: Word | undefined): boolean {
  const acronym = word?.shouted && word.plain.length > 2 && !TRADES.has(word.plain);
  if (!word?.capital || acronym || /\d/.test(word.plain)) return false;
  return !isIn(word, BUSINESS, ROLES, HEADINGS, CALENDAR, JOINERS, CUSTOMER_VERBS);
}

/** Whether a name goes on past the word at `last`, as in "Acme Corp Holdings" and "First Bank of Ohio". */
export function goesOn(words: Word[], last: number): boolean {
  const next = words[last]?.possessive ? undefined : after(words, last);
  return next?.plain === "of" ? mayBeOfAName(after(words, last + 1)) : next?.capital === true && TRADES.has(next.plain);
}

/** Whether a capitalised word on either side may make a longer name. `isCommon` excuses one that opens a sentence. */
export function isFlanked(words: Word[], first: number, last: number, isCommon: (word: string) => boolean): boolean {
  const previous = before(words, first);
  const opener = previous && !previous.joined && isCommon(previous.plain);
  return (!words[last]?.possessive && mayBeOfAName(after(words, last))) || (!opener && mayBeOfAName(previous));
}

/** Whether a name is not about the company, as in "@Morgan", "Thanks Morgan", "$3M", "ex-Globex" or "Globex-like". */
export function meansAnother(words: Word[], first: number, last: number): boolean {
  const [previous, next] = [before(words, first), after(words, last)];
  if (words[first]?.lead === "-" && /^(?:non|ex)$/.test(previous?.plain ?? "")) return true;
  if (next?.lead === "-" && /^(?:like|style|sized?)$/.test(next.plain)) return true;
  return first === last && (/[@$€£]$/.test(words[first]?.lead ?? "") || isIn(previous, TO_A_PERSON));
}

/** Whether a word is used as an account's name, as in "Cheers renewal", "Cheers's CFO" or "Customer: Cheers". */
export function isNamedAsAccount(words: Word[], at: number): boolean {
  const word = words[at];
  const modifies = !word?.joined && !word?.possessive && isIn(word, MODIFIERS);
  const labelled = isIn(words[at - 1], LABELS) && (word?.lead === ": " || (word?.joined && !words[at - 1]?.capital));
  return labelled === true || (!modifies && isIn(after(words, at), BUSINESS, ROLES));
}

/** Whether a word acts as a company, as in "a call with Cheers" or "Cheers has signed", but not "Cheers, all". */
export function actsAsCompany(words: Word[], at: number): boolean {
  let verb = at;
  while (isIn(after(words, verb), AUXILIARIES)) verb++;
  if (isIn(after(words, verb), CUSTOMER_VERBS) || isNamedAsAccount(words, at)) return true;
  const linked = /^(?:with|from|to|for|at)$/.test(before(words, at)?.plain ?? "") && !isIn(words[at], CALENDAR);
  return linked && isIn(before(words, at - 1), TALKS, BUSINESS, ROLES) && !/^\d/.test(after(words, at)?.plain ?? "");
}
