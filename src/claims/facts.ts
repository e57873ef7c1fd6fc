import { nameWords } from "../records/company-name.ts";
import { moneySchema } from "../records/schemas.ts";
import { isObject, type Row, textOf, textsOf } from "../support/collections.ts";
import { currencyOf } from "../text/currencies.ts";
import { type Day, takeDays } from "./days.ts";
import { exactly, type Figure, figuresIn, nounOf } from "./figures.ts";
import { plainText, takeAddresses } from "./links.ts";
import { SPOKEN_FIELD, type SpokenDate, saidAt, spokenDatesIn } from "./spoken-dates.ts";
import { figuresOfBounds, figuresOfCell, type QueryRow } from "./sql/cells.ts";

/** What stands behind one evidence id. */
export interface Citable {
  /** The JSON that the model was shown. */
  content: unknown;
  /** The texts that may be quoted. Only an earlier release's checkpoints have this, with code's sentences as `content`. */
  quotable?: string[] | undefined;
  /** The record's `kind`, `id` and `name`, where `content` is not a record with fields. */
  about?: Row | undefined;
  /** The search that gave a total. The model wrote it, so it proves nothing when nothing was found. */
  query?: { content: unknown; found: boolean } | undefined;
  /** For a row of a query's result: all that it supports. `content` then only shows it. */
  row?: QueryRow | undefined;
}

export interface Passage {
  text: string;
  speaker: string | undefined;
  /** Whether it is what someone said or wrote, and not the value of a field. */
  isSaid?: boolean;
}

export interface Facts {
  passages: Passage[];
  days: Day[];
  spokenDates: SpokenDate[];
  figures: Figure[];
  /** The record's own amounts, which a claim may add up. */
  amounts: Figure[];
  codes: string[];
  /** Emails and domains, from address fields only. One in a text could have been planted there. */
  addresses: string[];
  /** The domains of the record's accounts. */
  domains: string[];
  /** Each text as words without case or accents, between spaces. */
  phrases: string[];
  capitalised: string[];
  /** The names of the record's people and companies, as words. */
  parties: string[][];
  isTotal: boolean;
}

/** The letters are bounded, since Chinese, Japanese and Thai run on without a space. */
const CODE =
  /(?<![\w-])(?!FY\d|(?:USD|EUR|GBP|JPY|CAD|AUD|CHF)\d)(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\d{16,}|\d+(?:\.\d{1,2}){2,}(?!\d)|\p{L}{1,32}_(?=\w*\d)\w+|\p{Lu}{1,32}-\d[\w-]*|\p{L}{1,32}_?\d[\w-]*|\d+[a-z]+\d\w*)/giu;
/** After a hyphen it is a time only as the end of a range, and not as a zone's offset. */
const CLOCK =
  /(?:(?<![\d:+-])|(?<=(?<![\dT:])\d\d?:\d\d?-))(\d\d?)(?::(\d\d?)(?::\d\d)?|(?= ?[ap]\.?m\b))(?: ?([ap])\.?m\b)?/gi;
const ADDRESS_FIELD = /(?:e-?mail(?:[ _-]?address(?:es)?)?|domain|website)s?$/i;
/** Fields that name a person, which some sources do by an email address. */
const PERSON_FIELD = /^(?:owner|speaker|author|requester|reporter|assignee|from|to|cc)$/i;
const PARTY_FIELD = /^(?:owner|speaker|author|requester|reporter|assignee)$/;
const AMOUNT_FIELD = /amount|total|price|value|balance/i;
/** Fields whose number counts the thing that they are named after. */
const COUNT_FIELD = /^(?!.*(?:second|minute|hour|day|week|month|year|cent))[a-z]+s$/;
const MAX_DEPTH = 12;

/** Ids such as T-602 and times of day, which are neither figures nor names. */
export function takeCodes(text: string): { codes: string[]; rest: string } {
  const codes: string[] = [];
  const untimed = text.replace(CLOCK, (_, hour: string, minute: string | undefined, half?: string) => {
    codes.push(
      `${half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour)}:${(minute ?? "").padStart(2, "0")}`,
    );
    return " ¦ ";
  });
  const rest = untimed.replace(CODE, (code) => {
    if (/^(mid|top|sub|pre|post|early|late|end)-\d+$/.test(code)) return code;
    codes.push(code.toLowerCase().replace(/[-_]/g, ""));
    return " ¦ ";
  });
  return { codes, rest };
}

function addText(facts: Facts, original: string, speaker: string | undefined, isSaid = false): void {
  const text = plainText(original);
  facts.passages.push({ text, speaker, isSaid });
  if (/^https?:\S+$/.test(text)) return;
  const { days, rest: withoutDays } = takeDays(takeAddresses(text).rest);
  const { codes, rest } = takeCodes(withoutDays);
  for (const { readings } of days) facts.days.push(...readings);
  const clocks = days.flatMap(
    (day) => takeCodes(day.text.slice("0000-00-00T".length, "0000-00-00T00:00".length)).codes,
  );
  for (const code of [...codes, ...clocks]) facts.codes.push(code);
  for (const figure of /^-?\d+\.\d+$/.test(text) ? [exactly(Number(text))] : figuresIn(rest))
    facts.figures.push(figure);
  facts.phrases.push(` ${nameWords(text.replace(/['’]s\b/g, "")).join(" ")} `);
  for (const [word] of text.matchAll(/\p{Lu}[\p{L}\p{M}]+/gu)) facts.capitalised.push(...nameWords(word));
}

/** A number whose field says what it measures. */
function figuresOfField(key: string, field: unknown, row: Row): Figure[] | undefined {
  if (typeof field !== "number") return undefined;
  if (key === "durationSeconds") {
    const minutes = [Math.floor, Math.round].map((whole) => exactly(whole(field / 60), "minute"));
    return [exactly(field, "second"), ...minutes, exactly(field / 3600, "hour")];
  }
  const currency = AMOUNT_FIELD.test(key) ? currencyOf(textOf(row.currency)?.toUpperCase()) : undefined;
  if (currency) return [exactly(field, currency)];
  return COUNT_FIELD.test(key) ? [exactly(field, null, nounOf(key))] : undefined;
}

/** A source's own name for a field, such as "NPS" or "Monday", is the record's word as much as its value is. */
function addFieldName(facts: Facts, key: string): void {
  if (!/^\p{Lu}/u.test(key)) return;
  const spaced = key.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ");
  // The closing bar keeps a field's name from being taken for a person's or a company's.
  facts.phrases.push(` ${nameWords(`${key} ${spaced}`).join(" ")} |`);
  for (const { readings } of takeDays(key).days) facts.days.push(...readings);
}

function addSaid(facts: Facts, text: string, speaker: string | undefined, at: string | undefined): void {
  addText(facts, text, speaker, true);
  for (const spoken of at === undefined ? [] : spokenDatesIn(plainText(text), at)) {
    facts.spokenDates.push(spoken);
    facts.days.push(...takeDays(spoken.day).days.flatMap(({ readings }) => readings));
  }
}

function add(facts: Facts, value: unknown, parent: Row | undefined, depth: number): void {
  if (typeof value === "string") return addText(facts, value, undefined);
  if (typeof value === "number") return void facts.figures.push(exactly(value));
  if (depth > MAX_DEPTH) return;
  if (Array.isArray(value)) for (const item of value) add(facts, item, parent, depth + 1);
  if (!isObject(value)) return;
  const money = Object.keys(value).length <= 2 ? moneySchema.safeParse(value).data : undefined;
  if (money) {
    const figure = exactly(Number(money.amount), money.currency);
    facts.figures.push(figure);
    facts.amounts.push(figure);
    return addText(facts, money.currency ?? "", undefined);
  }
  if (typeof value.count === "number") facts.isTotal = true;
  const namesParty = value.kind === undefined ? depth > 0 : value.kind === "account" || value.kind === "contact";
  const author = value.speaker ?? value.author;
  for (const [key, field] of Object.entries(value)) {
    addFieldName(facts, key);
    const figures = figuresOfField(key, field, value);
    if (figures) {
      facts.figures.push(...figures);
      continue;
    }
    if (key === "participants" && Array.isArray(field)) facts.figures.push(exactly(field.length, null, "person"));
    if (typeof field === "string" && (PARTY_FIELD.test(key) || (key === "name" && namesParty)))
      facts.parties.push(nameWords(field));
    if (/^domains?$/.test(key)) facts.domains.push(...textsOf(field).map((domain) => domain.toLowerCase()));
    if (ADDRESS_FIELD.test(key) || (PERSON_FIELD.test(key) && textsOf(field).some((text) => text.includes("@")))) {
      const { addresses } = takeAddresses(textsOf(field).join(" "));
      for (const address of addresses) facts.addresses.push(address, address.replace(/^.*@|^www\./, ""));
    }
    if (typeof field === "string" && SPOKEN_FIELD.test(key))
      addSaid(facts, field, typeof author === "string" && key === "text" ? author : undefined, saidAt(value, parent));
    else add(facts, field, value, depth + 1);
  }
}

/** A cell is read as the record's field that it shows, never by the name that the query gave it. */
function addRow(facts: Facts, row: QueryRow): void {
  for (const cell of row.cells) {
    const field = cell.column === "account_name" ? "name" : (cell.column ?? "value");
    if (cell.isNumber) facts.figures.push(...figuresOfCell(cell, row));
    else add(facts, { [field]: cell.value }, undefined, Number(cell.column === "account_name"));
    facts.isTotal ||= cell.measure === "count" && cell.isNumber;
  }
  // A condition can be named, but nobody said it, so it cannot be quoted.
  const { passages } = facts;
  facts.passages = [];
  for (const value of row.conditions) addText(facts, String(value).replaceAll("%", " "), undefined);
  facts.passages = passages;
  for (const value of row.bounds) facts.days.push(...takeDays(String(value)).days.flatMap(({ readings }) => readings));
  facts.figures.push(...figuresOfBounds(row));
}

const known = new WeakMap<Citable, Facts>();

export function factsOf(item: Citable): Facts {
  const facts = known.get(item) ?? {
    passages: [],
    days: [],
    spokenDates: [],
    figures: [],
    amounts: [],
    codes: [],
    addresses: [],
    domains: [],
    phrases: [],
    capitalised: [],
    parties: [],
    isTotal: false,
  };
  if (known.has(item)) return facts;
  if (item.row) addRow(facts, item.row);
  else add(facts, item.content, undefined, 0);
  // The vendor's raw form of an amount has no currency, and must not stand for any.
  const amounts = new Set(facts.amounts.map(({ value, unit }) => unit && value));
  facts.figures = facts.figures.filter(({ value, unit }) => unit !== null || !amounts.has(value));
  if (item.quotable) facts.passages = item.quotable.map((text) => ({ text: plainText(text), speaker: undefined }));
  known.set(item, facts);
  return facts;
}
