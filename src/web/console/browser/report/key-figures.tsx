import type { JSX } from "preact";
import { count, formatDay, formatMoney, groupDigits } from "../format.ts";
import type { Brief, Evidence, Money } from "../shapes.ts";
import { type Figure, Figures } from "../ui/layout.tsx";
import { Marker, SourceButton } from "./citation.tsx";
import { gapsIn } from "./coverage.tsx";

const DAY_MS = 86_400_000;

/** Words that open the deals which they count. Deals of several connections have a marker for each. */
function opening(words: string, status: string, evidence: Evidence[]): JSX.Element {
  const totals = evidence.filter(({ filter }) => filter === `status is ${status}`);
  if (totals.length === 1 && totals[0]) return <SourceButton source={totals[0]}>{words}</SourceButton>;
  if (totals.length === 0) return <>{words}</>;
  return (
    <>
      {words}{" "}
      {totals.map((one) => (
        <Marker evidence={one} />
      ))}
    </>
  );
}

/** Currencies are never added together. */
function worth(label: string, totals: Money[], unpriced: number, hidden: number, counted: JSX.Element): Figure {
  if (totals.length === 0 && hidden > 0)
    return [label, counted, unpriced > 0 ? "Amounts hidden or not on record" : "Amounts hidden"];
  if (totals.length === 0) return [label, counted, unpriced > 0 && "No amount on record"];
  const lines = totals.map((total) => <div key={total.currency}>{formatMoney(total)}</div>);
  const unstated = totals.some(({ currency }) => currency === null);
  const notes = [
    unpriced > 0 && `${groupDigits(unpriced)} with no amount`,
    hidden > 0 && `${groupDigits(hidden)} with the amount hidden`,
    unstated && `${totals.length > 1 ? "some with " : ""}no stated currency`,
  ];
  return [label, lines, [counted, ...notes.flatMap((note) => (note ? `, ${note}` : []))]];
}

export function KeyFigures(brief: Pick<Brief, "overview" | "metrics" | "asOf" | "coverage" | "evidence">): JSX.Element {
  const { openValue, unpriced, hiddenAmounts, renewal } = brief.overview;
  const { openDeals, wonDeals, lostDeals, wonValue, unknownDeals } = brief.metrics;
  const figures: Figure[] = [];
  const deals = (total: number, status: string): JSX.Element => opening(count(total, "deal"), status, brief.evidence);
  if (openDeals + wonDeals + lostDeals === 0 && !unknownDeals) {
    // With a connection missing, a zero would be a claim that nobody has checked.
    const unknown = gapsIn(brief.coverage).length > 0;
    figures.push(["Deals", unknown ? "Unknown" : "None", unknown ? "None in what could be read" : "None on record"]);
  } else {
    figures.push(
      worth("Open pipeline", openValue, unpriced.open, hiddenAmounts?.open ?? 0, deals(openDeals, "open")),
      worth("Won", wonValue, unpriced.won, hiddenAmounts?.won ?? 0, deals(wonDeals, "won")),
    );
  }
  if (unknownDeals)
    figures.push(["Status unknown", deals(unknownDeals, "unknown"), "Not counted as open, won or lost"]);
  if (wonDeals + lostDeals > 0) {
    const rate = Math.round((100 * wonDeals) / (wonDeals + lostDeals));
    figures.push([
      "Win rate",
      `${rate}%`,
      [
        opening(`${groupDigits(wonDeals)} won`, "won", brief.evidence),
        ", ",
        opening(`${groupDigits(lostDeals)} lost`, "lost", brief.evidence),
      ],
    ]);
  }
  if (renewal) {
    const days = Math.floor(Date.parse(renewal.date) / DAY_MS) - Math.floor(Date.parse(brief.asOf) / DAY_MS);
    const date = <SourceButton source={renewal.source}>{formatDay(renewal.date)}</SourceButton>;
    figures.push(["Next renewal", date, days === 0 ? "That day" : `In ${count(days, "day")}`]);
  }
  return <Figures figures={figures} />;
}
