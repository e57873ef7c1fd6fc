// Redacts values whose layout is the source's own, going by what their keys are called.
import { ERASED, type ErasedPeople } from "../../access/erasure/erased-people.ts";
import { isObject, type Row } from "../../support/collections.ts";

/** Keys, in lower case and with only their letters, that say whose row it is, and those that say who wrote it. */
const OWN_KEY = /^(e?mail|emailaddress|(primary|work)email|emails|name|fullname|realname|displayname)$/;
const AUTHOR_KEY =
  /^(author|speaker|sender|from|requester|reporter|creator|createdby|submitter|user)(name|email|address)?$/;
const WORDS_KEY =
  /^((plain|html|text|comment|note)?(body|text)|html|content|comment|message|notes?|description|subject|snippet|preview|sentences?|words|transcript|utterance|blocks)$/;
const PERSONAL_KEY =
  /(firstname|lastname|givenname|familyname|surname|name|email|phone|phonenumber|mobile|title|address)$/;
/** A line that begins with its speaker, as in a transcript, a subtitle or a pasted chat. */
const SPOKEN_LINE = /^([\s\d:.,[\]()>*-]{0,30}(?:<v )?\[erased\][\s\d:.,[\]()*]{0,20}[:>]\**)[^\n]+/gm;
/** What introduces mail of theirs: "… wrote:", a copied From header, or any line that ends in a colon above a quote. */
const ATTRIBUTION = new RegExp(
  [
    String.raw`\[erased\][^\n]{0,120}?\s(?:wrote|writes|schrieb|a écrit|escribió|escreveu|ha scritto|schreef|skrev)\s?:`,
    String.raw`\b(?:schrieb|schreef|skrev)\b[^\n]{0,120}?\[erased\][^\n:]{0,80}:`,
    String.raw`^[> \t*]{0,20}(?:From|Von|De|Da|Van|Från|Fra|差出人)[ *]{0,3}[:：][^\n]{0,120}?\[erased\][^\n]*`,
    String.raw`\[erased\][^\n]{0,120}[:：](?=\s{1,8}>)`,
  ].join("|"),
  "im",
);

function plain(key: string): string {
  return key.toLowerCase().replace(/[^a-z]/g, "");
}

/** Quoted mail need not mark its end, so all that follows goes, except for replies between lines marked with ">". */
function withoutQuotedMail(text: string): string {
  const found = ATTRIBUTION.exec(text);
  if (!found) return text;
  const end = found.index + found[0].length;
  const rest = text.slice(end);
  const replies = /^[ \t\r]*\n\s*>/.test(rest) ? rest.split("\n").filter((line) => /^\s*[^\s>]/.test(line)) : [];
  const head = `${text.slice(0, end)} ${ERASED}`;
  return replies.length > 0 ? `${head}\n${withoutQuotedMail(replies.join("\n"))}` : head;
}

/** Takes what they said or wrote out of a text in which their names are already erased. */
export function withoutTheirWords(redacted: string): string {
  return withoutQuotedMail(redacted).replace(SPOKEN_LINE, `$1 ${ERASED}`);
}

export function redactedText(people: ErasedPeople, text: string): string {
  const redacted = people.redacted(text);
  return redacted === text ? text : withoutTheirWords(redacted);
}

function textAt(row: Row, key: RegExp): string[] {
  return Object.entries(row).flatMap(([name, value]) =>
    key.test(plain(name)) && typeof value === "string" ? value : [],
  );
}

/** Whether a row describes an erased person. With an address of somebody else's, it is a namesake's. */
export function isTheirRow(people: ErasedPeople, row: unknown): boolean {
  if (!isObject(row)) return false;
  const own = Object.entries(row).flatMap(([key, value]) => (OWN_KEY.test(plain(key)) ? JSON.stringify([value]) : []));
  if (own.some((text) => text.includes("@"))) return own.some((text) => people.hasAddress(text));
  const parted = [...textAt(row, /^(first|given)name$/), ...textAt(row, /^(last|family|sur)name$/)].join(" ");
  // A deal or a file that is only called after them is not them.
  const isTheirName = (name: string): boolean => people.redacted(name.trim()) === ERASED;
  return [parted, ...textAt(row, OWN_KEY)].some(isTheirName) || isTheirRow(people, row.properties ?? row.profile);
}

function redactedRow(people: ErasedPeople, row: Row): Row {
  const naming = Object.keys(row)
    .filter((key) => people.areIn(row[key]))
    .map(plain);
  const wroteIt = naming.some((key) => AUTHOR_KEY.test(key));
  // Beside `contact_email` may stand `contact_phone`, which is theirs too.
  const roles = naming.map((key) => key.replace(PERSONAL_KEY, "")).filter((role) => role !== "");
  const isTheirs = (key: string): boolean =>
    // A reply to them may quote them by a first name, or with no attribution at all.
    (key === "quoted" && naming.length > 0 && row.quoted !== "") ||
    (wroteIt && WORDS_KEY.test(key)) ||
    (PERSONAL_KEY.test(key) && roles.includes(key.replace(PERSONAL_KEY, "")));
  return Object.fromEntries(
    Object.entries(row).map(([key, value]) => [
      people.redacted(key),
      value !== null && isTheirs(plain(key)) ? ERASED : redactedValue(people, value),
    ]),
  );
}

export function redactedValue(people: ErasedPeople, value: unknown): unknown {
  if (typeof value === "string") return redactedText(people, value);
  if (Array.isArray(value)) return value.map((item) => redactedValue(people, item));
  if (!isObject(value)) return value;
  return isTheirRow(people, value) ? { name: ERASED } : redactedRow(people, value);
}

/** A source's row without erased people: not their names, addresses or words, nor the objects that describe them. */
export function redactedSource(people: ErasedPeople, row: unknown): unknown {
  return isObject(row) ? redactedRow(people, row) : redactedValue(people, row);
}

/** A value of a known layout, with the same shape, and without their names and addresses. */
export function redactedStrings<Value>(people: ErasedPeople, value: Value): Value {
  if (typeof value === "string") return redactedText(people, value) as Value;
  if (Array.isArray(value)) return value.map((item: unknown) => redactedStrings(people, item)) as Value;
  if (!isObject(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => [people.redacted(key), redactedStrings(people, item)]);
  return Object.fromEntries(entries) as Value;
}

export function redactedJson(people: ErasedPeople, json: string): string {
  return JSON.stringify(redactedStrings(people, JSON.parse(json) as unknown));
}
