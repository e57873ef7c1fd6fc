import type { JSX } from "preact";
import { formatDay, formatMoney, groupDigits, labelOf } from "../format.ts";
import type { Brief, ChartedDeal } from "../shapes.ts";
import { SourceButton } from "./citation.tsx";

/** A deal's share of the largest in its own currency, since amounts in two currencies do not compare. */
function shareOf({ amount }: ChartedDeal, deals: ChartedDeal[]): number {
  if (!amount) return 0;
  const peers = deals.flatMap((deal) => (deal.amount?.currency === amount.currency ? Number(deal.amount.amount) : []));
  return Number(amount.amount) > 0 ? Number(amount.amount) / Math.max(...peers) : 0;
}

function standingOf({ status, stage, closeDate }: ChartedDeal): string {
  const day = closeDate && formatDay(closeDate);
  const parts = status === "open" || status === "unknown" ? [stage, day && `close date ${day}`] : [day];
  return [labelOf(status), ...parts].filter(Boolean).join(" · ");
}

export function DealChart({ overview: { deals }, metrics }: Pick<Brief, "overview" | "metrics">): JSX.Element | null {
  if (deals.length === 0) return null;
  const total = metrics.openDeals + metrics.wonDeals + metrics.lostDeals + (metrics.unknownDeals ?? 0);
  const currencies = new Set(deals.flatMap(({ amount }) => (amount ? [amount.currency] : [])));
  return (
    <section>
      <h3>Deals by value</h3>
      <ul class="deal-chart" aria-label="Deals by value">
        {deals.map((deal) => (
          <li class={deal.status}>
            <SourceButton source={deal.source}>{deal.name}</SourceButton>
            <b>{deal.amount ? formatMoney(deal.amount) : "No amount"}</b>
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
          `${deals.length} of ${groupDigits(total)} deals: the next to close and the latest closed. `}
        {currencies.size > 1 && "Each currency has a scale of its own."}
      </p>
    </section>
  );
}
