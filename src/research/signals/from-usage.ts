import type { Dossier } from "../dossier/dossier.ts";
import { type Trend, trendsOf } from "../usage/trend.ts";
import { citePoints, describeChange, during, figure, metricName } from "../usage/wording.ts";
import type { Found } from "./finder.ts";

/** The usage section shows every metric, so a product with dozens need not crowd out the other signals. */
const MAX_SIGNALS = 2;

/** The weightiest first, with one for each metric however many sources or grains have it. */
function leading<Item extends { trend: Trend; weight: number }>(items: Item[]): Item[] {
  const sorted = items.toSorted((a, b) => b.weight - a.weight);
  const byMetric = Map.groupBy(sorted, ({ trend }) => metricName(trend).toLowerCase());
  return [...byMetric.values()].flatMap((same) => same.slice(0, 1)).slice(0, MAX_SIGNALS);
}

export function fallingUse({ usages, asOf }: Dossier): Found<"falling-use">[] {
  const falls = trendsOf(usages, asOf).flatMap((trend) => {
    const { isFalling, comparison } = trend;
    return isFalling && comparison ? [{ trend, comparison, weight: 1 - comparison.now / comparison.before }] : [];
  });
  return leading(falls).map(({ trend, comparison, weight }) => ({
    kind: "falling-use",
    headline: `Use is falling: ${metricName(trend)} down ${Math.round(weight * 100)}%.`,
    text: `Falling use of ${metricName(trend)}: ${describeChange(comparison, trend.grain)}.`,
    action: `Ask what is behind the fall in ${metricName(trend)}.`,
    cites: citePoints(trend, [...comparison.earlier, ...comparison.recent]),
  }));
}

export function nearLimit({ usages, asOf }: Dossier): Found<"near-limit">[] {
  const near = trendsOf(usages, asOf).flatMap((trend) => {
    const point = trend.nearLimit;
    return point ? [{ trend, point, weight: point.value / point.entitlement }] : [];
  });
  return leading(near).map(({ trend, point, weight }) => {
    const state = `${weight > 1 ? "over" : weight === 1 ? "at" : "near"} the limit`;
    const used = `${figure(point.value)} of ${figure(point.entitlement)}`;
    return {
      kind: "near-limit",
      headline: `Room to grow: ${metricName(trend)} ${state}, at ${used}.`,
      text: `Opportunity: ${metricName(trend)} ${state}, with ${used} used ${during(point, trend.grain)}.`,
      action: `Ask whether they need a higher limit on ${metricName(trend)}.`,
      cites: citePoints(trend, [point]),
    };
  });
}
