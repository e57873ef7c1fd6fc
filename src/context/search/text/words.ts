import { wordSet } from "../../../text/english-words.ts";
import { normalised } from "../../../text/normalised.ts";

/** The most characters of a passage that are indexed, since PostgreSQL refuses a text past about a megabyte. */
const MAX_INDEXED_LENGTH = 50_000;
const MAX_TERMS = 32;
const UNSPACED = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]/gu;
/** What lies between words, unless it is one space already. */
const ASCII_GAP = /[^a-z0-9]{2,}|[^a-z0-9 ]/g;
const STOP_WORDS = wordSet(
  `a about an and any are as at be been but by can did do does for from had has have he her him his how i if in into is
   it its me my no not of on or our s she so t than that the their them then there these they this to was we were what
   when where which who why will with you your`,
);

/** Words without case, accents or punctuation, so that both databases index the same ones. */
export function indexedWords(text: string): string {
  const lower = text.slice(0, MAX_INDEXED_LENGTH).toLowerCase();
  if (/^[\s -~]*$/.test(lower)) return lower.replace(ASCII_GAP, " ").trim();
  return normalised(lower, "NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize("NFC")
    .toLowerCase()
    .replace(UNSPACED, " $& ")
    .replace(/[^\p{L}\p{N}\p{M}]+/gu, " ")
    .trim();
}

/** The words and "quoted phrases" of a query. They hold only letters, digits and spaces, so never query syntax. */
export function queryTerms(query: string): string[] {
  const terms = (query.match(/"[^"]*"|[^\s"]+/g) ?? []).map(indexedWords);
  const telling = terms.filter((term) => term.split(" ").some((word) => word !== "" && !STOP_WORDS.has(word)));
  return [...new Set(telling)].slice(0, MAX_TERMS);
}
