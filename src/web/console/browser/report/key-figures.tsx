import type { JSX } from "preact";
import { count, formatDay, formatMoney, groupDigits } from "../format.ts";
import type { Brief, Money } from "../shapes.ts";
import { type Figure, Figures } from "../ui/layout.tsx";
import { SourceButton } from "./citation.tsx";
import { gapsIn } from "./coverage.tsx";

const DAY_MS = 86_400_000;

/** Currencies are never added together. */
function worth(label: string, totals: Money[], deals: number, unpriced: number): Figure {
  if (totals.length === 0) return [label, count(deals, "deal"), deals > 0 && "No amount on record"];
  const lines = totals.map((total) => <div key={total.currency}>{formatMoney(total)}</div>);
  const unstated = totals.some(({ currency }) => currency === null);
  const notes = [
    count(deals, "deal"),
    unpriced > 0 && `${groupDigits(unpriced)} with no amount`,
    unstated && `${totals.length > 1 ? "some with " : ""}no stated currency`,
  ];
  return [label, lines, notes.filter(Boolean).join(", ")];
}

export function KeyFigures(brief: Pick<Brief, "overview" | "metrics" | "asOf" | "coverage">): JSX.Element {
  const { openValue, unpriced, renewal } = brief.overview;
  const { openDeals, wonDeals, lostDeals, wonValue, unknownDeals } = brief.metrics;
  const figures: Figure[] = [];
  if (openDeals + wonDeals + lostDeals === 0 && !unknownDeals) {
    // With a connection missing, a zero would be a claim that nobody has checked.
    const unknown = gapsIn(brief.coverage).length > 0;
    figures.push(["Deals", unknown ? "Unknown" : "None", unknown ? "None in what could be read" : "None on record"]);
  } else {
    figures.push(
      worth("Open pipeline", openValue, openDeals, unpriced.open),
      worth("Won", wonValue, wonDeals, unpriced.won),
    );
  }
  if (unknownDeals) figures.push(["Status unknown", count(unknownDeals, "deal"), "Not counted as open, won or lost"]);
  if (wonDeals + lostDeals > 0) {
    const rate = Math.round((100 * wonDeals) / (wonDeals + lostDeals));
    figures.push(["Win rate", `${rate}%`, `${groupDigits(wonDeals)} won, ${groupDigits(lostDeals)} lost`]);
  }
  if (renewal) {
    const days = Math.floor(Date.parse(renewal.date) / DAY_MS) - Math.floor(Date.parse(brief.asOf) / DAY_MS);
    const date = <SourceButton source={renewal.source}>{formatDay(renewal.date)}</SourceButton>;
    figures.push(["Next renewal", date, days === 0 ? "That day" : `In ${count(days, "day")}`]);
  }
  return <Figures figures={figures} />;
}
