// Reads a request's fields and words into the account, focus and time that every report skill starts from.
import { z } from "zod";
import { nameWords } from "../../records/company-name.ts";
import { isObject } from "../../support/collections.ts";
import { describeIssues } from "../../support/errors.ts";
import type { CallerRequest } from "../../tasks/task-api.ts";
import { editDistance } from "../../text/nearest.ts";
import { isAddress, readText } from "../accounts/mentions.ts";
import type { Subject } from "../accounts/search.ts";
import { isRequestWord, type Topic, topicOf } from "../accounts/vocabulary.ts";
import { askingText } from "./clauses.ts";
import { WordLedger } from "./ledger.ts";
import { NEGATED, OCCASION } from "./qualifiers.ts";

export interface Focus {
  topics: Topic[];
  /** Other words to look for in what was said. */
  terms: string[];
}

export interface ResearchRequest {
  subject: Subject;
  /** The text that `subject` was read from, or null when the data part named the account. */
  subjectText: string | null;
  focus: Focus;
  /** An instant in UTC. */
  asOf: string | undefined;
  maxAge: number | undefined;
  /** The request's text, without its "as of" date. */
  text: string;
  /** Tracks which of the request's words have been used. */
  ledger: WordLedger;
}

export const MAX_TEXT_LENGTH = 4000;
const ACCOUNT_ALIAS = /^(?:(?:company|customer)(?:_?name)?|account_?name)$/i;
const MAX_STRAY_FIELDS = 50;
const FIELDS = "The fields are account (or name), domain, id, focus, asOf and maxAge.";
const AS_OF_IN_TEXT = /\bas (?:of|at) (\d{4}-\d\d-\d\d(?:T[\d:.]+(?:Z|[+-]\d\d:\d\d))?)/i;

export const phrase = z.string().trim().min(1).max(300);
export const idSchema = z.union([phrase, z.int().transform(String)], { error: "must be a string" });
const asOfSchema = z
  .union([z.iso.date(), z.iso.datetime({ offset: true })], {
    error: "must be a date such as 2026-12-18 or a time such as 2026-12-18T10:00:00Z",
  })
  .transform((value) => new Date(value.includes("T") ? value : `${value}T23:59:59Z`).toISOString());

const fieldsSchema = z.strictObject({
  account: phrase.nullish(),
  name: phrase.nullish(),
  domain: phrase.refine((value) => /^\S+\.\S+$/.test(value), "must be a domain, URL or email address").nullish(),
  id: idSchema.nullish(),
  focus: z.union([phrase, z.array(phrase).max(20)], { error: "must be a string or a list of strings" }).nullish(),
  asOf: asOfSchema.nullish(),
  maxAge: z.number({ error: "must be a number of seconds" }).min(0).nullish(),
});
export const COMMON_FIELDS = Object.keys(fieldsSchema.shape);
const dataSchema = fieldsSchema.refine(
  ({ account, name }) => !account || !name || account === name,
  "account and name differ, so give only one",
);

function subjectOf(data: z.output<typeof dataSchema>, text: string): Subject {
  const given = data.account ?? data.name;
  if (!given && !data.domain && !data.id) return readText(text);
  const name = given && (data.domain || !isAddress(given)) ? given : undefined;
  return {
    id: data.id ?? undefined,
    address: data.domain ?? (name ? undefined : (given ?? undefined)),
    mentions: name ? [{ name, wider: [], capitalised: true }] : [],
    tentative: false,
    refersBack: false,
  };
}

function focusOf(stated: string, text: string, { mentions, refersBack, tentative }: Subject): Focus {
  const names = mentions.flatMap(({ name }) => (tentative ? [] : nameWords(name)));
  const asked = nameWords(askingText(text).replace(OCCASION, " ").replace(NEGATED, " ")).filter(
    (word) => refersBack || !names.includes(word),
  );
  const topics = [...nameWords(stated), ...asked].flatMap((word) => topicOf(word) ?? []);
  const terms = [...nameWords(stated), ...(refersBack ? names : [])].filter((word) => !isRequestWord(word));
  return { topics: [...new Set(topics)], terms: [...new Set(terms)] };
}

/** The request with the focus, `asOf` and `maxAge` that an answer to a question gives. */
export function amended(request: ResearchRequest, { focus, asOf, maxAge }: ResearchRequest): ResearchRequest {
  return {
    ...request,
    focus: focus.topics.length + focus.terms.length > 0 ? focus : request.focus,
    asOf: asOf ?? request.asOf,
    maxAge: maxAge ?? request.maxAge,
  };
}

/**
 * The fields that no skill takes, when they can be left unread. They cannot when one looks like a mistyped field, or
 * when nothing else says what is wanted: then the request is refused.
 */
function strayFields({ text, data }: Pick<CallerRequest, "text" | "data">, own: string[]): string[] {
  const [known, keys] = [[...COMMON_FIELDS, ...own], isObject(data) ? Object.keys(data) : []];
  const stray = keys.filter((key) => !known.includes(key));
  const isSlip = (key: string): boolean =>
    key.length < 20 &&
    known.some((field) => editDistance(nameWords(key).join(""), field.toLowerCase()) <= Number(field.length > 4));
  return stray.some(isSlip) || (text === "" && stray.length === keys.length) ? [] : stray;
}

/** The data with a field such as `company` renamed to `account`. */
function withAliases(data: unknown): unknown {
  if (!isObject(data) || data.account != null) return data;
  const alias = Object.keys(data).find((key) => ACCOUNT_ALIAS.test(key) && typeof data[key] === "string");
  return alias
    ? Object.fromEntries(
        Object.entries(data)
          .filter(([key]) => key !== "account")
          .map(([key, value]) => [key === alias ? "account" : key, value]),
      )
    : data;
}

/** Parses a caller's message into a research request. `own` names the data fields that the skill reads itself. */
export function readRequest(
  sent: Pick<CallerRequest, "text" | "data">,
  own: string[] = [],
): ResearchRequest | { problem: string } {
  if (sent.text.length > MAX_TEXT_LENGTH) {
    return {
      problem: `The request is longer than ${MAX_TEXT_LENGTH} characters. Name the account in a sentence or two.`,
    };
  }
  const message = { text: sent.text, data: withAliases(sent.data) };
  const stray = strayFields(message, own);
  const isCommon = ([key]: [string, unknown]): boolean => !own.includes(key) && !stray.includes(key);
  const given = isObject(message.data)
    ? Object.fromEntries(Object.entries(message.data).filter(isCommon))
    : message.data;
  const data = dataSchema.safeParse(given ?? {});
  if (!data.success) return { problem: `The data part is not valid: ${describeIssues(data.error)}. ${FIELDS}` };
  const written = asOfSchema.optional().safeParse(AS_OF_IN_TEXT.exec(message.text)?.[1]);
  if (!written.success) return { problem: `The "as of" date ${describeIssues(written.error)}.` };

  const text = message.text.replace(AS_OF_IN_TEXT, " ");
  const subject = subjectOf(data.data, text);
  const { account, name, domain, id } = data.data;
  const ledger = new WordLedger(text);
  ledger.leave(...stray.slice(0, MAX_STRAY_FIELDS));
  return {
    subject,
    subjectText: (account ?? name ?? domain ?? id) ? null : text,
    focus: focusOf([data.data.focus ?? []].flat().join(" "), text, subject),
    asOf: data.data.asOf ?? written.data,
    maxAge: data.data.maxAge ?? undefined,
    text,
    ledger,
  };
}

/** The request, once words that turned out to name a call, a deal or a person are no longer taken for a company. */
export function without<Request extends ResearchRequest>(
  request: Request,
  words: string | RegExp | undefined,
): Request {
  if (request.subjectText === null || !words) return request;
  const subjectText = request.subjectText.replace(words, " the ").replace(/ the ['’]s\b/, " the");
  return { ...request, subjectText, subject: readText(subjectText) };
}

/** Removes `words` from the search for a company, as `without` does, and also marks them as used. */
export function using<Request extends ResearchRequest>(
  request: Request,
  ...words: (string | RegExp | undefined)[]
): Request {
  request.ledger.use(...words);
  return words.reduce((rest: Request, some) => without(rest, some), request);
}
