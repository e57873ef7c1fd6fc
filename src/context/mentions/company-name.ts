import { coreNameWords, legalForm } from "../../records/company-name.ts";
import { isEnglish } from "../../text/english-words.ts";
import {
  actsAsCompany,
  CALENDAR,
  goesOn,
  isFlanked,
  isNamedAsAccount,
  JOINERS,
  meansAnother,
  TRADES,
} from "./neighbours.ts";
import { isToolName, type Word, wordsIn } from "./prose.ts";

export interface CompanyName {
  /** The name's words, without a leading "the" or a legal form. */
  core: string[];
  legal: string | undefined;
  /** Every word of the name could also be meant in its everyday sense. */
  ordinary: boolean;
  /** The name is written all in capitals. */
  shouted: boolean;
}

/** A place where a text has a name's core, from `start` up to `end`, and the legal form that follows it there. */
export interface Sighting {
  start: number;
  end: number;
  legal: string | undefined;
}

/** Caches the positions of each word in a text, since one text is searched for many names. */
const indexes = new WeakMap<Word[], Map<string | undefined, number[]>>();

/** Whether a word names no company by itself: everyday English, a number, a day or a tool such as Slack. */
export function isCommon(word: string): boolean {
  return (
    /^(?:[a-z]{1,2}|\d+[kmb]?)$/.test(word) || CALENDAR.has(word) || isToolName(word) || isEnglish(word, "everyday")
  );
}

export function companyName(name: string): CompanyName {
  const words = wordsIn(name).map(({ plain }) => plain);
  if (words.length > 1 && words[0] === "the") words.shift();
  const core = words.slice(0, coreNameWords(words.join(" ")).length);
  const legal = words.slice(core.length).map(legalForm).find(Boolean);
  return { core, legal, ordinary: core.every(isCommon), shouted: name === name.toUpperCase() };
}

/** A name's short form, when the rest only names a trade: "northwind" for "Northwind Traders". */
export function firstWordOf({ core: [first, ...rest] }: CompanyName): string | undefined {
  return rest.length > 0 && rest.every((word) => TRADES.has(word)) ? first : undefined;
}

/** The word by which texts that may hold the name are found. Every sighting has it, capitalised if it is common. */
export function keyWord({ core, ordinary }: CompanyName): string | undefined {
  const telling = core.filter((word) => (ordinary ? !JOINERS.has(word) : !isCommon(word)));
  return telling.toSorted((left, right) => right.length - left.length)[0];
}

function legalFormAt(words: Word[], at: number): string | undefined {
  const word = words[words[at]?.plain === "and" ? at + 1 : at];
  // In lower case, "as", "limited" and "company" are just words.
  const written = word && (word.capital || (word.plain.length > 2 && !/^(limited|company|spa)$/.test(word.plain)));
  return written && (word.joined || word.lead === ", ") ? legalForm(word.plain) : undefined;
}

/** Whether a name with no legal form after it stands for a company. The more common its words, the more that takes. */
function standsAlone(words: Word[], start: number, { core, ordinary, shouted }: CompanyName): boolean {
  const last = start + core.length - 1;
  if (last > start) return !ordinary || TRADES.has(core.at(-1) ?? "") || !isFlanked(words, start, last, isCommon);
  if (isFlanked(words, start, last, isCommon)) return false;
  // "The acme of style" and "ACME certificates" are not Acme.
  const asWritten = words[start]?.capital && (shouted || !words[start].shouted);
  const doubtful = ordinary || (!asWritten && isEnglish(core[0] ?? "", "rare"));
  return !doubtful || actsAsCompany(words, start);
}

export function standsAt(words: Word[], core: string[], start: number): boolean {
  return core.every((plain, at) => words[start + at]?.plain === plain && (at === 0 || words[start + at]?.joined));
}

/** Where the core's words stand together, whatever is around them. */
export function placesOf(words: Word[], core: string[]): number[] {
  const index = indexes.get(words) ?? Map.groupBy(words.keys(), (at) => words[at]?.plain);
  indexes.set(words, index);
  if (!core.every((plain) => index.has(plain))) return [];
  return (index.get(core[0]) ?? []).filter((start) => standsAt(words, core, start));
}

/** The places where the words can be read as that name, before other companies' names are considered. */
export function sightingsOf(words: Word[], name: CompanyName): Sighting[] {
  const { core, legal: own, ordinary } = name;
  return placesOf(words, core).flatMap((start) => {
    const end = start + core.length;
    const legal = legalFormAt(words, end);
    const last = legal ? end : end - 1;
    const lowerCase = words
      .slice(start, end)
      .some(({ plain, capital }) => !capital && !/^\d/.test(plain) && !JOINERS.has(plain));
    if ((ordinary && lowerCase) || (legal && own && legal !== own)) return [];
    if (goesOn(words, last) || meansAnother(words, start, last)) return [];
    return legal || standsAlone(words, start, name) ? [{ start, end, legal }] : [];
  });
}

/** Whether the text has "Northwind renewal" or the like. "Wayne asked" may be a colleague, so it is not enough. */
export function hasFirstWord(words: Word[], name: CompanyName): boolean {
  const first = firstWordOf(name);
  if (first === undefined || isCommon(first)) return false;
  return placesOf(words, [first]).some((at) => isNamedAsAccount(words, at) && !isFlanked(words, at, at, isCommon));
}
