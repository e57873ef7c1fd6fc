import type { JSX } from "preact";
import { formatDay, formatMoney, groupDigits, labelOf } from "../format.ts";
import type { Brief, ChartedDeal, Money } from "../shapes.ts";
import { SourceButton } from "./citation.tsx";

/** A deal's share of the largest in its own currency, since amounts in two currencies do not compare. */
function shareOf({ amount }: { amount: Money }, deals: { amount: Money }[]): number {
  const peers = deals.flatMap((deal) => (deal.amount.currency === amount.currency ? Number(deal.amount.amount) : []));
  return Number(amount.amount) / Math.max(...peers);
}

function standingOf({ status, stage, closeDate }: ChartedDeal): string {
  const day = closeDate && formatDay(closeDate);
  const parts = status === "open" || status === "unknown" ? [stage, day && `close date ${day}`] : [day];
  return [labelOf(status), ...parts].filter(Boolean).join(" · ");
}

export function DealChart({ overview, metrics }: Pick<Brief, "overview" | "metrics">): JSX.Element | null {
  if (overview.deals.length === 0) return null;
  const deals = overview.deals.flatMap(({ amount, ...deal }) =>
    amount && Number(amount.amount) > 0 ? { ...deal, amount } : [],
  );
  const hidden = overview.hiddenAmounts?.all ?? 0;
  const total = metrics.openDeals + metrics.wonDeals + metrics.lostDeals + (metrics.unknownDeals ?? 0);
  const currencies = new Set(deals.map(({ amount }) => amount.currency));
  if (deals.length === 0) {
    return (
      <section>
        <h3>Deals by value</h3>
        <p class="soft">No chart, since {hidden > 0 ? "amounts are hidden" : "no deal has an amount above zero"}.</p>
      </section>
    );
  }
  const isChoosy = deals.length < overview.deals.length || overview.unpriced.open + overview.unpriced.won + hidden > 0;
  return (
    <section>
      <h3>Deals by value</h3>
      <ul class="deal-chart" aria-label="Deals by value">
        {deals.map((deal) => (
          <li class={deal.status}>
            <SourceButton source={deal.source}>{deal.name}</SourceButton>
            <b>{formatMoney(deal.amount)}</b>
            <svg aria-hidden="true">
              <rect class="track" width="100%" height="100%" rx="4" />
              <rect width={`${100 * shareOf(deal, deals)}%`} height="100%" rx="4" />
            </svg>
            <small>{standingOf(deal)}</small>
          </li>
        ))}
      </ul>
      <p class="chart-foot">
        {total > deals.length &&
          `${deals.length} of ${groupDigits(total)} deals: the next to close and the latest closed${isChoosy ? ", of those with an amount to show" : ""}. `}
        {currencies.size > 1 && "Each currency has a scale of its own."}
      </p>
    </section>
  );
}
