import Big from "big.js";
import type { Money } from "../../records/schemas.ts";
import { groupDigits } from "../../text/wording.ts";

/** One exact total for each currency. Amounts that name no currency make a total of their own. */
export function sumByCurrency(amounts: (Money | null)[]): Money[] {
  const totals = new Map<string | null, Big>();
  for (const money of amounts) {
    if (money) totals.set(money.currency, (totals.get(money.currency) ?? new Big(0)).plus(money.amount));
  }
  return [...totals]
    .map(([currency, total]) => ({ currency, amount: total.toFixed() }))
    .sort((a, b) => (a.currency ?? "").localeCompare(b.currency ?? "", "en"));
}

export function formatMoney({ amount, currency }: Money): string {
  const figure = groupDigits(new Big(amount).toFixed().replace(/\.\d$/, "$&0"));
  return currency ? `${currency} ${figure}` : figure;
}

/** The totals in words, such as "EUR 900 and USD 1,200". Empty when no amount is known. */
export function formatTotal(amounts: (Money | null)[]): string {
  const totals = sumByCurrency(amounts);
  return totals
    .map((total) => formatMoney(total) + (total.currency === null && totals.length > 1 ? " in no stated currency" : ""))
    .join(" and ");
}
