const NAMES: Record<string, string> = {
  $: "$",
  us$: "USD",
  c$: "CAD",
  ca$: "CAD",
  a$: "AUD",
  au$: "AUD",
  nz$: "NZD",
  s$: "SGD",
  hk$: "HKD",
  mx$: "MXN",
  r$: "BRL",
  "€": "EUR",
  "£": "GBP",
  "¥": "¥",
  "₹": "INR",
  "₩": "KRW",
  dollar: "$",
  "us dollar": "USD",
  "american dollar": "USD",
  "canadian dollar": "CAD",
  "australian dollar": "AUD",
  "new zealand dollar": "NZD",
  "singapore dollar": "SGD",
  "hong kong dollar": "HKD",
  euro: "EUR",
  pound: "GBP",
  "british pound": "GBP",
  sterling: "GBP",
  yen: "JPY",
  "japanese yen": "JPY",
  yuan: "CNY",
  rupee: "INR",
  "indian rupee": "INR",
  franc: "CHF",
  "swiss franc": "CHF",
  reais: "BRL",
  "brazilian reais": "BRL",
  peso: "peso",
  "mexican peso": "MXN",
  kronor: "SEK",
  "swedish kronor": "SEK",
  kroner: "kroner",
  "danish kroner": "DKK",
  "norwegian kroner": "NOK",
  zloty: "PLN",
  rand: "ZAR",
};
/** Names that several currencies share. */
const SHARED: Record<string, string[]> = {
  $: ["USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"],
  "¥": ["JPY", "CNY"],
  peso: ["MXN", "ARS", "CLP", "COP", "PHP"],
  kroner: ["DKK", "NOK"],
};
const CODES = new Set(Intl.supportedValuesOf("currency"));

export const SYMBOL = "(?:\\b(?:US|CA?|AU?|NZ|S|HK|MX|R))?\\$|[€£¥₹₩]";
export const CURRENCY_WORD = `(?:${Object.keys(NAMES)
  .filter((name) => /^[a-z ]+$/.test(name))
  .join("|")})(?=s?\\b)`;

export function currencyOf(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const code = /^(usd|eur|gbp|jpy|cad|aud|chf)$/.test(text) ? text.toUpperCase() : text;
  return CODES.has(code) ? code : NAMES[text.toLowerCase()];
}

export function isShared(currency: string): boolean {
  return currency in SHARED;
}

export function sameCurrency(left: string, right: string): boolean {
  return left === right || Boolean(SHARED[left]?.includes(right) || SHARED[right]?.includes(left));
}
