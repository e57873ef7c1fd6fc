import { z } from "zod";
import type { Account } from "../../records/account.ts";
import { companyDomain, nameWords } from "../../records/company-name.ts";
import { isObject } from "../../support/collections.ts";
import type { CallerRequest } from "../../tasks/task-api.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip } from "../../text/wording.ts";
import { WordLedger } from "../request/ledger.ts";
import { isQualifier, NEGATED } from "../request/qualifiers.ts";
import { COMMON_FIELDS } from "../request/request.ts";
import { isAddress, readText, SET_ASIDE } from "./mentions.ts";
import { matchName } from "./name-match.ts";
import { isRequestWord, topicOf } from "./vocabulary.ts";

/** The caller's answer to a choice of accounts. `other` picks no option, and may name another company. */
export type Answer = Account | "none" | "unclear" | "other";

export const ACCOUNT_CHOICE = "attache.account-choice/1";

const MAX_ALIASES_SHOWN = 3;
const MAX_ANSWER_LENGTH = 500;
const ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"];
const CARDINALS = ["one", "two", "three", "four", "five", "six", "seven", "eight"];
const YES = /^(y|yes|yeah|yep|yup|sure|ok|okay|correct|right|exactly|confirm|confirmed|thats|ahead)$/;
const NO = /^(n|no|nope|none|neither|cancel|stop|nevermind|never|wrong)$/;
const NEGATION = /^(not|isnt|dont|except)$/;
const DOUBT = /\b(not sure|unsure|no idea|no clue|don.?t know|dunno|maybe|wait)\b|^(what|which|who|why|is)\b.*\?$/i;
const CHOOSING = /^(one|option|number|choice|pick|take|choose|select|selected|chose|picked|means|user|based|mind)$/;
const CHOICE_WORDS = new RegExp(
  `\\b(?:not the [^,.]+|as (?:of|at) \\S+|(?:${[...ORDINALS, ...CARDINALS].join("|")}|last|top|\\d(?:st|nd|rd|th)?)\\b(?! (?:\\d|day|week|month|quarter|year|call)))`,
  "gi",
);

const optionNumber = z.union([z.int(), z.string().regex(/^\d+$/).transform(Number)]);
const pickSchema = z.union([
  optionNumber,
  z.object({ option: optionNumber }).transform(({ option }) => option),
  z.object({ choice: optionNumber }).transform(({ choice }) => choice),
]);

function details({ domains, industry, location }: Account): string[] {
  return [domains[0], industry, location].filter((detail) => typeof detail === "string");
}

function label(account: Account, options: Account[]): string {
  // A client that keeps no context sends the label back, so it must be enough to find the account again.
  const twin = options.some(
    (other) => other !== account && other.name === account.name && other.domains[0] === account.domains[0],
  );
  const source = twin ? account.sources.slice(0, 1).map(({ connection, id }) => `${connection} id ${id}`) : [];
  const aliases =
    account.aliases?.slice(0, MAX_ALIASES_SHOWN).map((alias) => `also ${alias.replace(/[()]/g, "")}`) ?? [];
  const shown = [...details(account), ...aliases, ...source].map((detail) => clip(detail));
  return escapeMarkdown(clip(account.name) + (shown.length > 0 ? ` (${shown.join(", ")})` : ""));
}

/** The JSON Schema of an answer that picks one of `count` options, or names something else. */
export function choiceSchema(count: number): object {
  const option = { type: "integer", minimum: 1, maximum: count, description: "The number of an option." };
  const answer = { type: "string", description: 'A name, a domain, an id or "none".' };
  return { type: "object", properties: count > 0 ? { option, answer } : { answer }, minProperties: 1 };
}

export function choiceQuestion(opening: string, options: Account[]): { text: string; data: object } {
  const list = options.map((account, at) => `${at + 1}. ${label(account, options)}`).join("\n");
  const how = options.length === 1 ? 'Answer "yes", "no" or another name.' : 'Answer with a number, a name or "none".';
  return {
    text: options.length > 0 ? `${opening}\n\n${list}\n\n${how}` : opening,
    data: {
      schema: ACCOUNT_CHOICE,
      options: options.map(({ name, domains, industry, location, sources }, at) => ({
        option: at + 1,
        id: sources[0]?.id ?? null,
        name,
        domains,
        industry,
        location,
      })),
      answerSchema: choiceSchema(options.length),
    },
  };
}

/** The options of a question as a transcript shows them, whether in this server's words or a supervisor's. */
export function shownOptions(question: string): Account[] {
  const lines = [...question.matchAll(/(?:^|\s)\(?(\d)[.)] +(.+?)(?=[,;]?(?: or| and)? \(?\d[.)] |\??$)/gm)];
  return lines
    .filter(([, number], at) => Number(number) === at + 1)
    .map(([, , line = ""]) => {
      const plain = line.replace(/\\(.)|[*`]/g, "$1").trim();
      const [, name = plain, listed = ""] =
        /^(.+) \(([^()]*)\)\.?$/.exec(plain) ?? /^(.+?)(?: [-–—] |: )(.+)$/.exec(plain) ?? [];
      const id = / id (\S+)$/.exec(listed)?.[1];
      const domains = listed.split(/,\s*/).filter(isAddress).slice(0, 1);
      return { name, domains, sources: id ? [{ connection: "", id, name }] : [], industry: null, location: listed };
    });
}

/** The answer in a reply. A framework that resumes with an object picks its own key, so a lone unknown field is read as text. */
export function answerIn({ text, data }: Pick<CallerRequest, "text" | "data">): Pick<CallerRequest, "text" | "data"> {
  const [entry, other] = isObject(data) ? Object.entries(data) : [];
  const [key = "", value] = entry ?? [];
  const isWords = (typeof value === "string" || typeof value === "number") && !COMMON_FIELDS.includes(key);
  return text === "" && !other && isWords ? { text: String(value), data: undefined } : { text, data };
}

function positionOf(word: string, count: number): number | undefined {
  if (word === "last" || word === "latter") return count;
  if (word === "former" || word === "top") return 1;
  const digits = /^(\d+)(st|nd|rd|th)?$/.exec(word)?.[1];
  return digits ? Number(digits) : Math.max(ORDINALS.indexOf(word), CARDINALS.indexOf(word)) + 1 || undefined;
}

function only(accounts: Account[]): Answer {
  return accounts.length === 0 ? "other" : accounts.length === 1 && accounts[0] ? accounts[0] : "unclear";
}

/** The options that every one of `words` describes, so "Acme Robotics" does not pick Acme. */
function describedBy(words: string[], options: Account[]): Account[] {
  return options.filter((account) => {
    const known = nameWords([account.name, ...details(account), ...account.sources.map(({ id }) => id)].join(" "));
    // "Canadian" describes an account in Canada.
    const isFrom = (word: string): boolean =>
      /(?:an|ese)$/.test(word) &&
      nameWords(account.location ?? "").some((place) => place.length > 4 && word.startsWith(place.slice(0, -1)));
    const initials = (account.location ?? "").split(",").map((place) =>
      nameWords(place)
        .map((word) => word[0])
        .join(""),
    );
    return words.every((word) => known.includes(word) || (word.length > 1 && initials.includes(word)) || isFrom(word));
  });
}

function readWords(words: string[], options: Account[]): Answer {
  const rest = words.filter((word) => !CHOOSING.test(word) && !YES.test(word) && !NO.test(word));
  const positions = rest.flatMap((word) => positionOf(word, options.length) ?? []);
  const telling = rest.filter((word) => !isRequestWord(word) && positionOf(word, options.length) === undefined);
  const refused = words.some((word) => NO.test(word));
  if (words.some((word) => NEGATION.test(word))) {
    // Of two options, "not the dental one" leaves the other.
    const [ruledOut, ...also] = words[0] === "not" && telling.length > 0 ? describedBy(telling, options) : [];
    if (ruledOut && also.length === 0 && positions.length === 0)
      return options.length === 1 ? "none" : only(options.filter((one) => one !== ruledOut));
    return telling.length + positions.length === 0 && (refused || options.length === 1) ? "none" : "unclear";
  }
  // "Their last call" is a new request, not the last option.
  if (words.some((word, at) => positionOf(word, options.length) && topicOf(words[at + 1] ?? ""))) return "other";
  if (positions.length > 0) {
    const picked = positions.length === 1 ? options[(positions[0] ?? 0) - 1] : undefined;
    if (picked && describedBy(telling, [picked]).length > 0) return picked;
    return telling.length > 0 ? "other" : "unclear";
  }
  if (telling.length > 0) return refused ? "other" : only(describedBy(telling, options));
  if (refused) return "none";
  if (words.some((word) => YES.test(word)) || words.join(" ") === "that one") return only(options);
  return words.filter((word) => word !== "number" && word !== "option").join() === "one"
    ? only(options.slice(0, 1))
    : "other";
}

/** The option whose place or industry the answer gives, as in "not the Canadian one, the Auckland one". */
function byDetail(answer: string, options: Account[]): Account | undefined {
  const wanted = answer.replace(NEGATED, " ");
  const names = wanted.match(/(?<=[^.?!\s] +)\p{Lu}[\p{L}-]+/gu) ?? [];
  const [only, other] = names.length > 0 ? describedBy(names.flatMap(nameWords), options) : [];
  const isDetail = only && names.flatMap(nameWords).some((word) => !nameWords(only.name).includes(word));
  return isDetail && !other && !/\b(?:or|but)\b/.test(wanted) ? only : undefined;
}

export function readAnswer({ text, data }: Pick<CallerRequest, "text" | "data">, options: Account[]): Answer {
  const pick = pickSchema.safeParse(data);
  if (pick.success) return options[pick.data - 1] ?? "unclear";
  const answer = text.trim();
  if (answer === "" || answer.length > MAX_ANSWER_LENGTH) return "other";
  const domain = isAddress(answer) ? companyDomain(answer) : null;
  if (domain) return only(options.filter(({ domains }) => domains.includes(domain)));
  const named = matchName(answer, options);
  if (named.sure) return only(named.accounts.slice(0, 1));
  if (DOUBT.test(answer)) return "unclear";
  const read = readWords(nameWords(answer), options);
  if (typeof read === "object" || read === "none") return read;
  const placed = byDetail(answer, options);
  if (placed) return placed;
  // An option's whole label, or its name in a sentence such as "The user means Acme Robotics, not Acme Corporation".
  const { mentions, tentative } = readText(
    answer.replace(/\s*\([^()]*\)|\b\p{Ll}+\b/gu, (words) => (/^\W/.test(words) || CHOOSING.test(words) ? " " : words)),
  );
  const hedged = nameWords(answer.replace(SET_ASIDE, " ")).some((word) => NEGATION.test(word) || word === "or");
  const picks =
    tentative || hedged
      ? []
      : mentions.filter(({ capitalised }) => capitalised).map(({ name }) => matchName(name, options));
  return (picks.length === 1 && picks[0]?.sure && picks[0].accounts[0]) || read;
}

/** The conditions that an answer adds beside its choice, as "since June" in "the second one, but only since June". */
export function conditionsIn(answer: string, options: Account[]): string[] {
  const ledger = new WordLedger(answer.slice(0, MAX_ANSWER_LENGTH));
  ledger.use(CHOICE_WORDS, SET_ASIDE, ...options.flatMap((account) => [account.name, ...details(account)]));
  return ledger
    .leftovers(NO)
    .filter((phrase) => nameWords(phrase).some((word) => isQualifier(word) || NEGATION.test(word)));
}
