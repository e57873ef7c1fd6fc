// Splits a question into words, figures and signs.
import Big from "big.js";
import { nameWords } from "../../../records/company-name.ts";
import { currencyOf, SYMBOL } from "../../../text/currencies.ts";

export interface Token {
  text: string;
  /** In lower case, without accents, punctuation or a possessive. */
  key: string;
  start: number;
  end: number;
  figure?: Figure | undefined;
}

export interface Figure {
  value: string;
  currency?: string | undefined;
  /** It has a currency or a scale, as "50k" has, so it is no count of records. */
  isAmount: boolean;
}

export const SCALES: Record<string, number> = {
  k: 1e3,
  thousand: 1e3,
  grand: 1e3,
  m: 1e6,
  mm: 1e6,
  million: 1e6,
  bn: 1e9,
  billion: 1e9,
};
const NUMBERS = "one two three four five six seven eight nine ten eleven twelve".split(" ");
const ROUND_NUMBERS = new Map([
  ["fifteen", 15],
  ["twenty", 20],
  ["thirty", 30],
  ["fifty", 50],
  ["sixty", 60],
  ["ninety", 90],
]);
const TOKEN = new RegExp(
  String.raw`(${SYMBOL})? ?((?<![\w-])-)?(\d{1,3}(?:,\d{3})+(?!\d)|\d+)(\.\d+)?(k|mm?|bn)?(?![\p{L}\p{N}])|[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:(?:['’]|(?<=\b\p{L})\.(?=\p{L}\b))\p{L}+)*|[<>!]=|[<>=%#&+,;*/^≤≥≠]|${SYMBOL}`,
  "giu",
);

export function numberIn(word: string): number | undefined {
  return /^\d+$/.test(word) ? Number(word) : (ROUND_NUMBERS.get(word) ?? (NUMBERS.indexOf(word) + 1 || undefined));
}

export function tokensOf(text: string): Token[] {
  return [...text.matchAll(TOKEN)].map(
    ({ 0: found, 1: symbol, 2: sign = "", 3: whole, 4: fraction = "", 5: scale = "", index }) => {
      const written = found.trimStart();
      const key = nameWords(written.replace(/['’]s$/i, "")).join("") || written;
      const value = whole === undefined ? numberIn(key) : sign + whole.replaceAll(",", "") + fraction;
      const figure =
        value === undefined
          ? undefined
          : {
              value: new Big(value).times(SCALES[scale.toLowerCase()] ?? 1).toFixed(),
              currency: currencyOf(symbol),
              isAmount: Boolean(symbol ?? scale),
            };
      return { text: written, key, start: index + found.length - written.length, end: index + found.length, figure };
    },
  );
}

export function keyOf(phrase: string): string {
  return tokensOf(phrase)
    .map(({ key }) => key)
    .join(" ");
}
