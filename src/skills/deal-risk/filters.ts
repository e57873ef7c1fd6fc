// Applies a request's conditions, as the plan reads them, to deals in memory. Each is named in the report's title.

import Big from "big.js";
import type { Account } from "../../records/account.ts";
import { hides } from "../../records/hidden.ts";
import type { Deal } from "../../research/dossier/find-deal.ts";
import { type Bound, type Column, type Condition, meets, type RealValue, testedBy } from "../../research/plan/plan.ts";
import { type Applied, readConditions } from "../../research/plan/read-conditions.ts";
import { boundWords } from "../../research/plan/words.ts";
import { describePeriod, isWithin } from "../../research/request/period.ts";
import { OCCASION } from "../../research/request/qualifiers.ts";
import { sameCurrency } from "../../text/currencies.ts";
import { clip, count, joined } from "../../text/wording.ts";

export type FilteredDeal = Deal & { accounts?: Account[] };

export interface DealFilter {
  /** The column that it tests. */
  on: string;
  /** The filter as the report's title names it, such as "owned by Maya Okafor". */
  label: string;
  /** The words of the request that the filter applies. */
  words: string[];
  fits(deal: FilteredDeal): boolean;
  /** Describes the deals that the filter could not judge, and so left out. */
  caveat?: (deals: FilteredDeal[]) => string | false;
}

/** Phrases such as "won't close" that read like filters but only ask about risk, so are not reported as ignored. */
export const RISK_WORDING =
  /\b(?:(?:not|won['’]t|(?:is|are)n['’]t)(?: (?:going|likely) to)? close|(?:highest|biggest|top|best) (?:risks?|chance)|(?:sorted |ranked )?by (?:risk|score)|(?:in|of) (?:jeopardy|danger|slipping)|(?:focus|work) on(?: first)?|next steps?|(?:at )?(?:high|serious|real|greatest) risk)\b/gi;
/** Field values that never become filters, because any request about risk may use the same words. */
const WORDING = /^(?:forecast|at risk|risk|review|other|none)$/i;

interface Cell {
  column: Column;
  /** The words that lead its values in a title. */
  lead: string;
  of: (deal: FilteredDeal) => string | null | undefined;
}

const cell = (table: Column["table"], name: string, type: Column["type"], lead: string, of: Cell["of"]): Cell => ({
  column: { table, name, type },
  lead,
  of,
});
const CELLS: Cell[] = [
  cell("deals", "id", "text", "with id", () => null),
  cell("deals", "owner", "text", "owned by", ({ owner }) => owner),
  cell("deals", "stage", "text", "of stage", ({ stage }) => stage),
  cell(
    "deals",
    "type",
    "text",
    "of type",
    ({ type, name }) => type ?? (/\brenewal\b/i.test(name ?? "") ? "Renewal" : null),
  ),
  cell("deals", "product", "text", "of product", ({ product }) => product),
  cell("deals", "status", "flag", "of status", ({ status }) => status),
  cell("deals", "amount", "money", "", ({ amount }) => amount?.amount),
  cell("deals", "currency", "flag", "in", ({ amount }) => amount?.currency),
  cell("deals", "close_date", "date", "closing", ({ closeDate }) => closeDate),
  cell("deals", "created_at", "date", "created", ({ createdAt }) => createdAt),
  cell("deals", "account_id", "flag", "of", ({ accounts }) => accounts?.[0]?.name),
  cell("accounts", "id", "text", "of", ({ accounts }) => accounts?.[0]?.name),
  cell("accounts", "industry", "text", "of industry", ({ accounts }) => accounts?.[0]?.industry),
  cell("accounts", "location", "text", "of location", ({ accounts }) => accounts?.[0]?.location),
];

function byAmount(bounds: Bound[], isDenied: boolean): Pick<DealFilter, "label" | "fits" | "caveat"> {
  const currency = bounds[0]?.currency?.replace(/^\$$/, "USD");
  const isComparable = ({ amount }: Deal): boolean =>
    amount !== null && (!currency || amount.currency === null || sameCurrency(amount.currency, currency));
  return {
    label: boundWords(bounds),
    fits: (deal) =>
      isComparable(deal) &&
      bounds.every(({ operator, value }) => meets(new Big(deal.amount?.amount ?? 0).cmp(value), operator)) !== isDenied,
    caveat: (deals) => {
      const hidden = deals.filter((deal) => hides(deal, "amount")).length;
      const others = deals.filter((deal) => !isComparable(deal)).length - hidden;
      const unseen = hidden > 0 && `Left out, with the amount hidden: ${count(hidden, "deal")}.`;
      if (!currency && new Set(deals.flatMap(({ amount }) => amount?.currency ?? [])).size > 1)
        return joined(["No currency was given, so each deal was compared in its own.", unseen], " ");
      const unpriced =
        others > 0 &&
        `Left out, with no amount${currency ? ` in ${currency}` : ""} to compare: ${count(others, "deal")}.`;
      return joined([unpriced, unseen], " ") || false;
    },
  };
}

/** The filter for a condition, if deal risk can apply it. */
function filterFor({ condition: whole, words }: Applied, today: string): DealFilter | undefined {
  const isDenied = whole.is === "not";
  const stated: Condition = whole.is === "not" ? whole.of : whole;
  // "Overdue" is open and past its date, and only open deals are scored.
  const [only, other] = stated.is === "all" ? stated.of.filter((one) => testedBy(one)?.name !== "status") : [];
  const condition = only && !other ? only : stated;
  const { column, lead, of } = CELLS.find((one) => one.column === testedBy(condition)) ?? {};
  if (!column || !of || column.name === "status") return undefined;
  const filter = (made: Pick<DealFilter, "label" | "fits" | "caveat">): DealFilter => ({
    ...made,
    on: column.name,
    words,
    label: `${isDenied ? "not " : ""}${made.label}`,
  });
  if (condition.is === "within") return filter(byAmount(condition.bounds, isDenied));
  if (condition.is === "one-of") {
    // An account that is asked for is resolved as in any report.
    if (lead === "of" && !isDenied) return undefined;
    const isSame = column.name === "currency" ? sameCurrency : (a: string, b: string): boolean => a === b;
    return filter({
      label: `${lead} ${condition.labels.map((one) => clip(one)).join(" or ")}`,
      fits: (deal) => condition.values.some((value) => isSame(of(deal) ?? "", value)) !== isDenied,
    });
  }
  if (condition.is !== "during") return undefined;
  const said = words.join(" ");
  const isClose = column.name === "close_date";
  // "Since June" and "in the last week" are about what has happened, and not about when a deal closes.
  if (
    isClose &&
    /\b(?:since|last|past|yesterday)\b/i.test(said) &&
    !/\b(?:clos|due)/i.test(said) &&
    (condition.first ?? today) <= today
  )
    return undefined;
  // "This quarter" and the like get no start date, since an overdue deal can still close in the period.
  const period = isClose && !isDenied && /\bthis\b/i.test(said) ? { last: condition.last } : condition;
  return filter({
    label: `${lead} ${describePeriod(period).replace(/^since/, "from")}`,
    fits: (deal) => of(deal) !== null && isWithin(of(deal) ?? null, period) !== isDenied,
  });
}

/**
 * The conditions that `text` puts on open deals, and why "my" is not among them, if it could not be applied.
 * @param deals Those whose owners, stages and the like it may name. With none, only amounts, currencies and dates are read.
 */
export function filtersIn(
  text: string,
  deals: FilteredDeal[],
  asOf: string,
  user: string | null,
): { filters: DealFilter[]; whyNotMine: string | undefined } {
  const values = CELLS.filter(({ column }) => column.type === "text").flatMap(({ column, of }) =>
    [...new Set(deals.map(of))].flatMap((value): RealValue[] =>
      value && !WORDING.test(value) ? [{ column, value, label: value }] : [],
    ),
  );
  const today = asOf.slice(0, 10);
  const asked = text.replace(OCCASION, ",").replace(RISK_WORDING, ",");
  const { applied, whyNotMine } = readConditions("open deals", asked, {
    columns: CELLS.map(({ column }) => column),
    values,
    today,
    user,
    chosen: {},
  });
  return { filters: applied.flatMap((one) => filterFor(one, today) ?? []), whyNotMine };
}

export function closingBy(last: string): DealFilter {
  return {
    on: "close_date",
    label: `closing ${describePeriod({ last })}`,
    words: [],
    fits: ({ closeDate }) => isWithin(closeDate, { last }),
  };
}

export function ownedBy(people: { name: string }[]): DealFilter {
  const names = people.map(({ name }) => name);
  return {
    on: "owner",
    label: `owned by ${names.map((one) => clip(one)).join(" or ")}`,
    words: [],
    fits: ({ owner }) => names.includes(owner ?? ""),
  };
}
