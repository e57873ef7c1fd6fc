import type { RecordOf } from "../../records/schemas.ts";
import { type Grain } from "../../records/usage-period.ts";
import { unique } from "../../support/collections.ts";
import { daysUntil } from "../../text/dates.ts";
import { addDays } from "../../text/spoken-dates.ts";

export type Usage = RecordOf<"usage">;
type Reading = Usage & { metric: string; period: string; value: number };

/** One period of a series. `value` is null when its rows differ, since they may be parts, corrections or snapshots. */
export interface Point {
  start: string;
  end: string;
  value: number | null;
  entitlement: number | null;
  records: Reading[];
}

/** One metric from one source at one grain, oldest first. Without a grain, its readings are not evenly spaced. */
export interface Series {
  metric: string;
  grain: Grain | null;
  points: Point[];
}

const MONTHS_IN = { month: 1, quarter: 3, year: 12 };
/** Two days can be a week or a month apart by chance. */
const MIN_TO_INFER = 3;

export function isReading(record: Usage): record is Reading {
  return record.metric !== null && record.period !== null && record.value !== null;
}

function monthOf(day: string): number {
  return Number(day.slice(0, 4)) * 12 + Number(day.slice(5, 7)) - 1;
}

function firstDayOf(month: number): string {
  return `${String(Math.floor(month / 12)).padStart(4, "0")}-${String((month % 12) + 1).padStart(2, "0")}-01`;
}

function boundsOf(day: string, grain: Grain | null): { start: string; end: string } {
  if (grain === null || grain === "day") return { start: day, end: day };
  if (grain === "week") return { start: day, end: addDays(day, 6) };
  return { start: firstDayOf(monthOf(day)), end: addDays(firstDayOf(monthOf(day) + MONTHS_IN[grain]), -1) };
}

const isFirst = (day: string): boolean => day.endsWith("-01");

/** The grain that the spacing of sorted days shows. */
function grainOf(days: string[]): Grain | null {
  const steps = (distance: (later: string, earlier: string) => number): number[] =>
    days.slice(1).map((day, at) => distance(day, days[at] ?? day));
  const isStep = (all: number[], size: number): boolean => all.includes(size) && all.every((one) => one % size === 0);
  const months = steps((later, earlier) => monthOf(later) - monthOf(earlier));
  if (days.every(isFirst)) {
    if (isStep(months, 1)) return "month";
    if (days.length >= MIN_TO_INFER) return isStep(months, 3) ? "quarter" : isStep(months, 12) ? "year" : null;
  }
  const isMonthEnd = days.every((day) => isFirst(addDays(day, 1)));
  if (isMonthEnd && isStep(months, 1)) return "month";
  if (days.length < MIN_TO_INFER) return null;
  if (unique(days.map((day) => day.slice(8))).length === 1 && isStep(months, 1)) return "month";
  const gaps = steps(daysUntil);
  if (isStep(gaps, 7)) return "week";
  return gaps.filter((gap) => gap === 1).length * 2 >= gaps.length ? "day" : null;
}

function daysOf(readings: Reading[]): string[] {
  return unique(readings.map(({ period }) => period)).sort();
}

/** Sources often keep months for the past and days for the present, with nothing but the dates to tell them apart. */
function byInferredGrain(readings: Reading[]): [Grain | null, Reading[]][] {
  const days = daysOf(readings);
  const whole = grainOf(days);
  const alone = [...Map.groupBy(days, monthOf).values()].flatMap((all) => (all.every(isFirst) ? all : []));
  const months = new Set(alone.filter((day) => !days.includes(addDays(day, -1))));
  if ((whole !== null && whole !== "day") || grainOf([...months]) !== "month") return [[whole, readings]];
  const rest = readings.filter(({ period }) => !months.has(period));
  return [
    ["month", readings.filter(({ period }) => months.has(period))],
    [grainOf(daysOf(rest)), rest],
  ];
}

function agreed(values: (number | null)[]): number | null {
  const [only = null, ...others] = unique(values);
  return others.length === 0 ? only : null;
}

function pointsOf(readings: Reading[], grain: Grain | null): Point[] {
  return [...Map.groupBy(readings, ({ period }) => boundsOf(period, grain).start)]
    .map(([start, records]) => ({
      ...boundsOf(start, grain),
      value: agreed(records.map(({ value }) => value)),
      entitlement: agreed(records.map(({ entitlement }) => entitlement)),
      records,
    }))
    .sort((a, b) => (a.start < b.start ? -1 : 1));
}

/** Sorts usage into series. Sources and grains are never mixed, since their figures need not mean the same. */
export function seriesOf(usage: Usage[]): Series[] {
  const keyOf = ({ connection, entity, metric, grain }: Reading): string =>
    JSON.stringify([metric.toLowerCase(), connection, entity, grain]);
  return [...Map.groupBy(usage.filter(isReading), keyOf)]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([, readings]) => {
      const { metric, grain: stated } = readings[0] as Reading;
      const parts: [Grain | null, Reading[]][] = stated ? [[stated, readings]] : byInferredGrain(readings);
      return parts.map(([grain, part]) => ({ metric, grain, points: pointsOf(part, grain) }));
    });
}
