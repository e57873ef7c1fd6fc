// Reads the conditions that a request puts on deals. Each is applied, and named in the report's title.

import Big from "big.js";
import type { Account } from "../../records/account.ts";
import { nameWords } from "../../records/company-name.ts";
import { SET_ASIDE } from "../../research/accounts/mentions.ts";
import { matchName } from "../../research/accounts/name-match.ts";
import { isRequestWord } from "../../research/accounts/vocabulary.ts";
import type { Deal } from "../../research/dossier/find-deal.ts";
import { namedPeople } from "../../research/dossier/people.ts";
import { formatMoney } from "../../research/report/money.ts";
import { describePeriod, isWithin, readPeriod } from "../../research/request/period.ts";
import { NEGATED } from "../../research/request/qualifiers.ts";
import { CURRENCY_WORD, currencyOf, SYMBOL, sameCurrency } from "../../text/currencies.ts";
import { clip, count } from "../../text/wording.ts";

export type FilteredDeal = Deal & { accounts?: Account[] };

export interface DealFilter {
  /** The filter as the report's title names it, such as "owned by Maya Okafor". */
  label: string;
  /** The words of the request that the filter applies. */
  words: string[];
  fits(deal: FilteredDeal): boolean;
  /** Describes the deals that the filter could not judge, and so left out. */
  caveat?: (deals: FilteredDeal[]) => string | false;
}

const CURRENCY = String.raw`${SYMBOL}|\b(?:${CURRENCY_WORD}s?|(?!the|and|are|all)[a-z]{3})\b`;
const FIGURE = String.raw`(?:(${CURRENCY}) ?)?(\d{1,3}(?:,\d{3})+|\d+)(\.\d{1,2})?(?![\d,.]\d|\d)(?: ?(k|mm?|thousand|million)\b)?`;
const UNIT = String.raw`(?: ?(${SYMBOL}|${CURRENCY_WORD}s?|usd|eur|gbp|jpy|cad|aud|chf))?(?! ?(?:%|day|week|month|year|point|call|deal))`;
const ABOVE = "over|above|exceeding|(?:more|greater|bigger|larger|higher) than|>";
const BELOW = "under|below|(?:less|smaller|lower) than|<";
const COMPARED = new RegExp(`(?:\\bworth )?(${ABOVE}|${BELOW}|at least|>=|at most|up to|<=) ?${FIGURE}${UNIT}`, "gi");
const RANGE = new RegExp(`\\bbetween (${FIGURE}${UNIT}) and (${FIGURE}${UNIT})`, "i");
const IN_CURRENCY = new RegExp(
  `\\b(?:in )(${CURRENCY})|(${CURRENCY})(?= (?:deals|opportunities|opps|ones|pipeline)\\b)`,
  "gi",
);
/** Field values that never become filters, because any request about risk may use the same words. */
const WORDING =
  /^(?:open|deals?|opportunity|pipeline|forecast|at risk|risk|review|closing|new|other|none|active|the|all)$/;
const BELONGING =
  /^(?:owned|run|held|belong\w*|assigned|stage|stuck|sitting|priced|billed|based|located|among|within)$/;
const FACETS: Record<string, (deal: FilteredDeal) => (string | null | undefined)[]> = {
  stage: ({ stage }) => [stage],
  type: ({ type, name }) => [type ?? (/\brenewal\b/i.test(name ?? "") ? "Renewal" : null)],
  product: ({ product }) => [product],
  industry: ({ accounts }) => [accounts?.[0]?.industry],
  location: ({ accounts }) => accounts?.[0]?.location?.split(/, */) ?? [],
};

function singular(text: string): string {
  return nameWords(text)
    .map((word) => word.replace(/(?<=...)s$/, ""))
    .join(" ");
}

/**
 * Whether the request wants or rules out `words`, with the words that say so. Undefined when that is not plain, as in
 * "not owned by Maya in EUR" or "scrap Tom's": then no filter is made, and the words are left over.
 */
function stanceOn(text: string, words: string): { negated: boolean; words: string } | undefined {
  const isPlain = (word: string): boolean => nameWords(word).every((one) => isRequestWord(one) || BELONGING.test(one));
  const phrase = text.match(NEGATED)?.find((one) => one.includes(words));
  if (phrase === undefined) {
    const previous = /(?<![\w'’-])(\p{Ll}+) $/u.exec(text.slice(0, text.indexOf(words)))?.[1] ?? "";
    return isPlain(previous) || previous.endsWith("ly") ? { negated: false, words } : undefined;
  }
  const lead = phrase.slice(0, phrase.indexOf(words));
  const between = lead.replace(/^\S+(?: \S+)? ?(?:but|out|than|from)\b|^[^\s-]+|(?:\p{Lu}\S* )+(?:and|or|nor) /gu, "");
  return between.split(" ").every(isPlain) ? { negated: true, words: lead + words } : undefined;
}

/** The filters for values of one field: any of those wanted, and none of those ruled out. */
function oneOf(
  text: string,
  noun: string,
  found: { value: string; words: string }[],
  has: (deal: FilteredDeal, value: string) => boolean,
): DealFilter[] {
  const read = found.flatMap(({ value, words }) => {
    const stance = stanceOn(text, words);
    return stance ? { value, ...stance } : [];
  });
  return [...Map.groupBy(read, ({ negated }) => negated)].map(([negated, own]) => ({
    label: `${negated ? "not " : ""}${noun} ${own.map(({ value }) => clip(value)).join(" or ")}`,
    words: own.map(({ words }) => words),
    fits: (deal) => own.some(({ value }) => has(deal, value)) !== negated,
  }));
}

function currencyIn(written: string | undefined): string | undefined {
  return currencyOf(written) ?? currencyOf(written?.replace(/s$/i, ""));
}

function byAmount(text: string): DealFilter[] {
  const range = RANGE.exec(text);
  const bounds = range ? `at least ${range[1]}, at most ${range[7]}` : text;
  return [...bounds.matchAll(COMPARED)].flatMap(
    ([words, way = "", before, whole = "", fraction = "", scale = "", after]) => {
      const stated = currencyIn(before ?? after);
      if ((before && !stated) || text.match(NEGATED)?.some((phrase) => phrase.includes(range?.[0] ?? words))) return [];
      const currency = stated === "$" ? "USD" : stated;
      const limit = new Big(whole.replaceAll(",", "") + fraction).times(/^[kt]/i.test(scale) ? 1e3 : scale ? 1e6 : 1);
      const sign = new RegExp(`^(?:${ABOVE}|at least|>=)$`, "i").test(way) ? 1 : -1;
      const includes = /^at |^up|=/i.test(way);
      const isComparable = ({ amount }: Deal): boolean =>
        amount !== null && (!currency || amount.currency === null || sameCurrency(amount.currency, currency));
      const shown = formatMoney({ amount: limit.toFixed(), currency: currency ?? null });
      return {
        label: `${sign > 0 ? (includes ? "at least" : "over") : includes ? "at most" : "under"} ${shown}`,
        words: [range?.[0] ?? words],
        fits: (deal) =>
          isComparable(deal) && [sign, includes ? 0 : sign].includes(new Big(deal.amount?.amount ?? 0).cmp(limit)),
        caveat: (deals) => {
          const others = deals.filter((deal) => !isComparable(deal)).length;
          if (!currency && new Set(deals.flatMap(({ amount }) => amount?.currency ?? [])).size > 1)
            return `No currency was given, so each deal was compared with ${shown} in its own.`;
          return (
            others > 0 &&
            `Left out, with no amount${currency ? ` in ${currency}` : ""} to compare: ${count(others, "deal")}.`
          );
        },
      } satisfies DealFilter;
    },
  );
}

function byCurrency(text: string): DealFilter[] {
  const found = [...text.matchAll(IN_CURRENCY)].flatMap(([, after, before]) => {
    const words = after ?? before ?? "";
    const value = currencyIn(words);
    return value ? { value, words } : [];
  });
  return oneOf(text, "in", found, ({ amount }, value) => sameCurrency(amount?.currency ?? "", value));
}

function byCloseDate(text: string, asOf: string, closingBy: string | undefined): DealFilter[] {
  const spoken = closingBy ? undefined : readPeriod(text, asOf, "future");
  // "Since June" is about what has happened, and not about when a deal closes.
  if (!closingBy && (!spoken || /^since/i.test(spoken.words) || /\b(?:creat|open|start|add)ed\b/i.test(text)))
    return [];
  // "This quarter" and the like get no start date, since an overdue deal can still close in the period.
  const period = spoken && !/\bthis\b/i.test(spoken.words) ? spoken : { last: closingBy ?? spoken?.last };
  const label = `closing ${describePeriod(period).replace(/^since/, "from")}`;
  return [{ label, words: spoken ? [spoken.words] : [], fits: ({ closeDate }) => isWithin(closeDate, period) }];
}

/** The filters that can be read from the request alone, without the deals: amount, currency and close date. */
export function statedFilters(text: string, asOf: string, closingBy: string | undefined): DealFilter[] {
  const amounts = byAmount(text);
  const rest = amounts.flatMap(({ words }) => words).reduce((left, words) => left.replace(words, " "), text);
  return [...amounts, ...byCurrency(rest), ...byCloseDate(rest, asOf, closingBy)];
}

export function byOwner(text: string, owners: ReturnType<typeof namedPeople>): DealFilter[] {
  const found = owners.map(({ name, words }) => ({ value: name, words }));
  return oneOf(text, "owned by", found, ({ owner }, value) => owner === value);
}

/** The stages, types, products, industries and places of `deals` that the request names, and accounts that it leaves out. */
export function byValues(text: string, deals: FilteredDeal[]): DealFilter[] {
  const tokens = [...text.matchAll(/[\p{L}\p{N}\p{M}&]+/gu)];
  const spoken = new Map<string, string>();
  for (const [at, { index }] of tokens.entries()) {
    for (const last of tokens.slice(at, at + 4)) {
      const words = text.slice(index, last.index + last[0].length);
      // "Aerospace" in "Halloran Aerospace" is part of a name.
      if (!/^\p{Lu}/u.test(words) || !/\S \p{Lu}\p{Ll}+ $/u.test(text.slice(0, index)))
        spoken.set(singular(words), words);
    }
  }
  const facets = Object.entries(FACETS).flatMap(([facet, valuesOf]) => {
    const values = [...new Set(deals.flatMap(valuesOf))].filter((value) => typeof value === "string");
    const found = values.flatMap((value) => {
      const words = WORDING.test(singular(value)) ? undefined : spoken.get(singular(value));
      return words === undefined ? [] : { value, words };
    });
    for (const { value } of found) spoken.delete(singular(value));
    return oneOf(text, `of ${facet}`, found, (deal, value) => valuesOf(deal).includes(value));
  });
  const accounts = [...new Map(deals.flatMap(({ accounts: own = [] }) => own.map((one) => [one.name, one]))).values()];
  const excluded = (text.match(SET_ASIDE) ?? []).flatMap((phrase) => {
    const words = phrase.replace(/^.+? (?=\p{Lu})|['’]s$/gu, "");
    const match = matchName(words, accounts);
    return match.sure && match.accounts[0] && stanceOn(text, words)?.negated
      ? { value: match.accounts[0].name, words }
      : [];
  });
  return [...facets, ...oneOf(text, "of", excluded, ({ accounts: own }, value) => own?.[0]?.name === value)];
}
