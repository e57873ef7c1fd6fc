import { exportDecimals } from "../currency-decimals.ts";

/** A sign stands for the first of its currencies, unless the row or the settings name another of them. */
const SIGNS: Record<string, string> = {
  $: "USD CAD AUD NZD SGD HKD MXN ARS CLP COP TWD BRL",
  "¥": "JPY CNY",
  円: "JPY",
  "€": "EUR",
  "£": "GBP",
  "₹": "INR",
  "₩": "KRW",
  "₽": "RUB",
  "₺": "TRY",
  "₪": "ILS",
  "₱": "PHP",
  "₫": "VND",
  "₴": "UAH",
  "₦": "NGN",
  "฿": "THB",
  US$: "USD",
  C$: "CAD",
  CA$: "CAD",
  A$: "AUD",
  AU$: "AUD",
  NZ$: "NZD",
  S$: "SGD",
  HK$: "HKD",
  MX$: "MXN",
  R$: "BRL",
  "CN¥": "CNY",
  ZŁ: "PLN",
  KČ: "CZK",
  FT: "HUF",
  FR: "CHF",
  RS: "INR PKR LKR NPR",
  R: "ZAR",
};
/** The currencies written "kr". None has the better claim to that sign. */
const CROWNS = ["SEK", "NOK", "DKK", "ISK"];

const CODES = new Set(Intl.supportedValuesOf("currency"));
const displayNames = new Intl.DisplayNames("en", { type: "currency" });
const nameKey = (name: string): string => name.toUpperCase().replace(/[^A-Z]|S$/g, "");
const BY_NAME = new Map([...CODES].map((code) => [nameKey(displayNames.of(code) ?? code), code]));

/** The currencies that a sign, code or English name can stand for. Empty when it is none of those. */
function candidates(mark: string): string[] {
  const upper = mark.toUpperCase().replace(/\.$/, "");
  if (CODES.has(upper)) return [upper];
  if (upper === "KR") return CROWNS;
  // "USD - U.S. Dollar", "Euro (EUR)" and "$ CAD" all carry their code.
  const code = mark.match(/\b[A-Z]{3}\b/g)?.find((word) => CODES.has(word)) ?? BY_NAME.get(nameKey(mark));
  return SIGNS[upper]?.split(" ") ?? (code ? [code] : []);
}

export function isCurrencyMark(text: string): boolean {
  return candidates(text).length > 0 && (!text.includes(" ") || /^(\S{1,3} [A-Z]{3}|[A-Z]{3} \S)$/.test(text));
}

/** The currency that all of `marks` allow: null when they name none, undefined when they are unknown or disagree. */
export function currencyOf(marks: string[], fallback: string | null): string | null | undefined {
  if (marks.length === 0) return fallback;
  const allowed = marks.map(candidates).reduce((kept, next) => kept.filter((code) => next.includes(code)));
  if (fallback !== null && allowed.includes(fallback)) return fallback;
  return allowed.length > 1 && CROWNS.includes(allowed[0] ?? "") ? null : allowed[0];
}

/** The value of one minor unit. */
export function minorUnit(currency: string | null): string {
  return String(1 / 10 ** exportDecimals(currency ?? ""));
}
