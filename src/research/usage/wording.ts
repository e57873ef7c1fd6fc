import type { Grain } from "../../records/usage-period.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, groupDigits } from "../../text/wording.ts";
import type { Citation } from "../report/evidence.ts";
import type { Point } from "./series.ts";
import { type Comparison, metricWords, type Trend } from "./trend.ts";

const MAX_ROWS_CITED = 4;

export function metricName({ metric }: Trend): string {
  return clip(metricWords(metric));
}

export function figure(value: number): string {
  return groupDigits(Math.abs(value) < 1 ? Number(value.toPrecision(3)) : Number(value.toFixed(2)));
}

/** A period with its preposition, such as "in Nov 2026". */
export function during({ start }: Point, grain: Grain | null): string {
  if (grain === null || grain === "day") return `on ${formatDay(start)}`;
  return grain === "month" ? `in ${monthOf(start)}` : `in the ${grain} from ${formatDay(start)}`;
}

function monthOf(day: string): string {
  return formatDay(day).replace(/^\d+ /, "");
}

function span(points: Point[]): string {
  return `${formatDay(points[0]?.start ?? "")} to ${formatDay(points.at(-1)?.end ?? "")}`;
}

/** Such as "60 in Nov 2026, down 40% from 100 in Oct 2026". */
export function describeChange({ now, before, recent, earlier }: Comparison, grain: Grain | null): string {
  const percent = before > 0 ? Math.round((Math.abs(now - before) / before) * 100) : null;
  const direction = now > before ? "up" : "down";
  const size = percent === null ? "" : ` ${groupDigits(percent)}%`;
  const change = now === before || percent === 0 ? "level with" : `${direction}${size} from`;
  if (grain === "day")
    return `${figure(now)} a day on average over ${recent.length} days (${span(recent)}), ${change} ${figure(before)} (${span(earlier)})`;
  const [last, first] = [recent[0], earlier[0]] as [Point, Point];
  const baseline =
    earlier.length === 1
      ? during(first, grain)
      : `(the ${earlier.length === 2 ? "lower" : "median"} of the ${earlier.length} ${grain}s before: ${earlier.map(({ value }) => figure(value)).join(", ")})`;
  return `${figure(now)} ${during(last, grain)}, ${change} ${figure(before)} ${baseline}`;
}

/** A few rows are cited one by one, and many as a total. */
export function citePoints(trend: Trend, points: Point[]): Citation[] {
  const records = points.flatMap((point) => point.records);
  if (records.length <= MAX_ROWS_CITED) return records.map((record) => ({ record }));
  return [{ records, filter: `usage of ${clip(trend.metric)}, ${span(points)}` }];
}
