import { hides } from "../../records/hidden.ts";
import { unique } from "../../support/collections.ts";
import { daysUntil } from "../../text/dates.ts";
import { count, joined } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { DraftClaim } from "../report/evidence.ts";
import { isReading, type Point } from "../usage/series.ts";
import { type Trend, trendsOf } from "../usage/trend.ts";
import { citePoints, describeChange, during, figure, metricName } from "../usage/wording.ts";

const METRICS_PER_ROW = 3;
const EXCUSES = {
  "lower-is-better": "Lower is taken to be better here.",
  tiny: "The numbers are too small to call this a fall.",
};

function reading(point: Point, { grain }: Trend): string {
  const { value, records } = point;
  return `${value === null ? `${records.length} rows that differ` : figure(value)} ${during(point, grain)}`;
}

function whyNotCompared({ grain, points }: Trend, last: Point): string {
  const previous = points[points.indexOf(last) - 1];
  if (last.value === null) return "it is not known whether those rows add up or replace each other";
  if (!previous) return "there is no earlier reading";
  if (grain === null) return "the readings are too few or too uneven to tell their period";
  if (grain === "day") return "too few days have one reading each";
  if (daysUntil(last.start, previous.end) > 1) return `the ${grain} before is missing`;
  if (daysUntil(last.start, previous.end) < 1) return "its periods overlap";
  return `this ${grain} or the one before has several rows`;
}

/** Whether days within the compared span were left out, for lack of a reading in either window. */
function skipsDays({ grain, comparison }: Trend): boolean {
  const [first, last] = [comparison?.recent[0], comparison?.recent.at(-1)];
  return grain === "day" && !!first && !!last && daysUntil(last.start, first.start) >= (comparison?.recent.length ?? 0);
}

function describeTrend(trend: Trend, hasTwin: boolean): DraftClaim {
  const { grain, last, unfinished, comparison, isStale, excuse } = trend;
  const entitlement = (unfinished ?? last)?.entitlement ?? null;
  const figures = comparison ? describeChange(comparison, grain) : last && reading(last, trend);
  const text = joined(
    [
      `${metricName(trend)}${hasTwin && grain ? `, by ${grain}` : ""}:`,
      figures && `${figures}.`,
      unfinished && `So far ${reading(unfinished, trend)}, which is unfinished and was not compared.`,
      entitlement !== null && entitlement > 0 && `The limit is ${figure(entitlement)}.`,
      last && !comparison && `Not compared: ${whyNotCompared(trend, last)}.`,
      skipsDays(trend) && "Days without a reading in both spans were not compared.",
      isStale && "The data is too old to show current use.",
      excuse && EXCUSES[excuse],
    ],
    " ",
  );
  const compared = comparison ? [...comparison.earlier, ...comparison.recent] : last ? [last] : [];
  return { text, cites: [...citePoints(trend, compared), ...citePoints(trend, unfinished ? [unfinished] : [])] };
}

function rank({ isFalling, nearLimit, comparison, isStale }: Trend): number {
  return isFalling ? 0 : nearLimit ? 1 : 2 + Number(!comparison) + 2 * Number(isStale);
}

export function usageSection({ usages, asOf }: Dossier, rows: number): DraftClaim[] {
  const trends = trendsOf(usages, asOf).sort((a, b) => rank(a) - rank(b));
  const shown = trends.slice(0, rows * METRICS_PER_ROW);
  const claims = shown.map((trend) =>
    describeTrend(
      trend,
      shown.some((other) => other !== trend && other.metric === trend.metric),
    ),
  );
  const rest = trends.slice(shown.length);
  if (rest.length > 0) {
    const records = rest.flatMap(({ points }) => points.flatMap((point) => point.records));
    const text = `Not shown: ${count(unique(rest.map(metricName)).length, "more metric")}.`;
    claims.push({ text, cites: [{ records, filter: "usage of the metrics that are not shown" }] });
  }
  const records = usages.filter((record) => !isReading(record));
  if (records.length > 0) {
    const isHidden = records.some((record) => hides(record, "metric", "period", "value"));
    const lack = isHidden ? "whose metric, period or value is hidden" : "with no metric, period or value";
    const text = `Not compared: ${count(records.length, "usage row")} ${lack}.`;
    claims.push({ text, cites: [{ records, filter: `usage ${lack}` }] });
  }
  return claims;
}
