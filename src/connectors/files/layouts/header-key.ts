import { nameWords } from "../../../records/company-name.ts";
import { isCurrencyMark } from "../../values/currency.ts";
import { languages, lazily, vendors } from "./catalogue.ts";

const MAX_HEADER_LENGTH = 200;
const UNIT = /[([]([^()[\]]+)[)\]]\s*$|[ _](?:in[ _])?([a-z]{3}|cents|[$€£¥])$/i;
/** As the last word of a header, other three-letter words are more often words than currencies. */
const BARE_CURRENCIES = /^(usd|eur|gbp|cad|aud|nzd|chf|jpy|cny|inr|brl|mxn|sek|nok|dkk|pln|czk|sgd|hkd|zar|[$€£¥])$/i;

const decorations = lazily(
  () => new RegExp([...vendors().flatMap((vendor) => vendor.decorations), "\\((UTC|GMT|%)\\)"].join("|"), "gi"),
);
const fillers = lazily(() => new Set(languages().flatMap((language) => language.fillers)));

/** The currency or "cents" that a header ends in, as in "Amount (EUR)". */
export function headerUnit(header: string): string | null {
  const [, bracketed, bare] = UNIT.exec(header) ?? [];
  const unit = bracketed ?? bare ?? "";
  if (/^(in )?cents$/i.test(unit)) return "cents";
  return (bracketed ? isCurrencyMark(unit) : BARE_CURRENCIES.test(unit)) ? unit : null;
}

/** A header without its case, accents, punctuation, unit and filler words. */
export function headerKey(header: string): string {
  if (header.length > MAX_HEADER_LENGTH) return "";
  const bare = (headerUnit(header) ? header.replace(UNIT, "") : header)
    .replace(decorations(), "")
    .replace(/^(\w+): (?=\1 )/i, "")
    .replace(/ ?#$/, " number")
    .replace(/['’](?!s\b)/g, " ");
  const words = nameWords(bare);
  return words
    .filter((word, at) => at === 0 || at === words.length - 1 || !fillers().has(word))
    .join("")
    .replace("organisation", "organization");
}

/** The keys of a phrase from the data, as it is written with its fillers run in, without them, and with "ae" for "ä". */
export function keysOf(phrase: string): string[] {
  if (/^[a-z]+$/i.test(phrase)) return [phrase.toLowerCase().replace("organisation", "organization")];
  const spelledOut = phrase.replace(/[äöü]/gi, "$&e");
  return [...new Set([headerKey(phrase), nameWords(phrase).join(""), headerKey(spelledOut)])];
}
