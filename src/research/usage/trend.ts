import { type Grain } from "../../records/usage-period.ts";
import { daysUntil } from "../../text/dates.ts";
import { addDays } from "../../text/spoken-dates.ts";
import { type Point, type Series, seriesOf, type Usage } from "./series.ts";

export type Known = Point & { value: number };

/** Like with like: the same number of days, or a period against the usual one before it. */
export interface Comparison {
  now: number;
  before: number;
  recent: Known[];
  earlier: Known[];
  /** Whether the fall, if there is one, is more than one spike or one dip that is already over. */
  isSustained: boolean;
}

export interface Trend extends Series {
  /** The last period that has ended. */
  last: Point | undefined;
  /** A later period that had not ended when it was measured. */
  unfinished: Point | undefined;
  comparison: Comparison | undefined;
  isStale: boolean;
  /** Why a fall in this series is no sign of falling use. */
  excuse: "lower-is-better" | "tiny" | undefined;
  isFalling: boolean;
  /** The newest reading, when it is near its entitlement or over it. */
  nearLimit: (Known & { entitlement: number }) | undefined;
}

const FALL = 0.2;
const MIN_BASELINE = 10;
const MIN_DROP = 5;
const NEAR_LIMIT = 0.9;
/** A last period that is this much above the one before it is a recovery. */
const RECOVERY = 1.05;
const BASELINE_PERIODS = 3;
/** Whole weeks, so that each day meets the same weekday. */
const DAY_WINDOWS = [28, 14, 7];
/** Just under five days in seven, for sources that have no rows at weekends. */
const MIN_SHARE_OF_DAYS = 0.7;
const MIN_SHARE_FALLEN = 0.4;
const MAX_AGE_DAYS: Record<Grain, number> = { day: 14, week: 21, month: 45, quarter: 120, year: 400 };
/** In a product that handles tickets or alerts, handling them is its use. */
const WORK_DONE = /\b(resolved|solved|handled|closed|processed|answered|sent|managed|monitored)\b/;
const LOWER_IS_BETTER =
  /\b(errors?|err|fail\w*|faults?|crash\w*|exceptions?|bugs?|defects?|latenc\w+|lag|delays?|slow\w*|timeouts?|downtime|outages?|incidents?|alerts?|alarms?|warnings?|false|tickets?|complaints?|escalations?|churn\w*|cancel\w*|refunds?|bounce\w*|unsubscrib\w+|retry|retries|reject\w*|dropped|abandon\w*|throttl\w+|violations?|breach\w*|backlog|queue|overages?|costs?|inactive|idle|dormant|unused|remaining|left|available|ms$|p ?(50|75|90|95|99)|[45] ?xx|mttr|(response|load|wait|resolution) times?|(time|days) (to|since))\b/;

export function metricWords(metric: string): string {
  return metric
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[_\s]+/g, " ")
    .trim();
}

function isKnown(point: Point | undefined): point is Known {
  return point !== undefined && point.value !== null;
}

/** Equal rows count once, unless their number changes: they may then be equal parts of one total. */
function areAlike(a: Point, b: Point): boolean {
  return a.records.length === b.records.length;
}

function comparePeriods(points: Point[]): Comparison | undefined {
  const last = points.at(-1);
  if (!isKnown(last)) return undefined;
  const earlier: Known[] = [];
  for (const point of points.slice(-1 - BASELINE_PERIODS, -1).reverse()) {
    if (!isKnown(point) || !areAlike(point, last) || addDays(point.end, 1) !== (earlier[0] ?? last).start) break;
    earlier.unshift(point);
  }
  const previous = earlier.at(-1);
  // The lower median, so that a return to normal after a spike is no fall.
  const usual = earlier.toSorted((a, b) => a.value - b.value)[Math.floor((earlier.length - 1) / 2)];
  if (!previous || !usual) return undefined;
  const isSustained = last.value <= previous.value * RECOVERY;
  return { now: last.value, before: usual.value, recent: [last], earlier, isSustained };
}

/** Compares only days that both windows have, so that a missing day is never a zero. */
function compareDays(points: Point[]): Comparison | undefined {
  const byDay = new Map(points.map((point) => [point.start, point]));
  const end = points.at(-1)?.start;
  if (end === undefined) return undefined;
  for (const length of DAY_WINDOWS) {
    const pairs = Array.from({ length }, (_, at) => at - length + 1).flatMap((offset) => {
      const [now, before] = [byDay.get(addDays(end, offset)), byDay.get(addDays(end, offset - length))];
      return isKnown(now) && isKnown(before) && areAlike(now, before) ? [{ now, before }] : [];
    });
    if (pairs.length < length * MIN_SHARE_OF_DAYS) continue;
    const [recent, earlier] = [pairs.map(({ now }) => now), pairs.map(({ before }) => before)];
    const mean = (days: Known[]): number => days.reduce((sum, { value }) => sum + value, 0) / days.length;
    const fallen = pairs.filter(({ now, before }) => now.value < before.value * (1 - FALL / 2)).length;
    const isSustained = fallen >= pairs.length * MIN_SHARE_FALLEN;
    return { now: mean(recent), before: mean(earlier), recent, earlier, isSustained };
  }
  return undefined;
}

function finishedPoints({ points, grain }: Series, asOf: string): Point[] {
  const ended = points.filter(({ end }) => grain === null || daysUntil(end, asOf) < 0);
  const written = (point: Point | undefined, when: (days: number) => boolean): boolean =>
    point?.records.every(({ updatedAt }) => updatedAt !== null && when(daysUntil(updatedAt, point.end))) === true;
  // A source that writes each period at its end, and wrote the last one sooner, stopped in the middle of it.
  const wasCutShort = written(ended.at(-1), (days) => days < 0) && written(ended.at(-2), (days) => days >= 0);
  return wasCutShort ? ended.slice(0, -1) : ended;
}

function trendOf(series: Series, asOf: string): Trend {
  const { metric, grain, points } = series;
  const finished = finishedPoints(series, asOf);
  const newest = points.at(-1);
  const last = finished.at(-1);
  const isOld = (point: Point | undefined): boolean =>
    point !== undefined && -daysUntil(point.end, asOf) > MAX_AGE_DAYS[grain ?? "month"];
  const comparison = grain === null ? undefined : grain === "day" ? compareDays(finished) : comparePeriods(finished);
  const lowerIsBetter =
    LOWER_IS_BETTER.test(metricWords(metric).toLowerCase()) && !WORK_DONE.test(metricWords(metric).toLowerCase());
  const fell = comparison?.isSustained && comparison.before > 0 && comparison.now <= comparison.before * (1 - FALL);
  const isTiny = fell && (comparison.before < MIN_BASELINE || comparison.before - comparison.now < MIN_DROP);
  const excuse = fell && lowerIsBetter ? "lower-is-better" : isTiny ? "tiny" : undefined;
  // An unfinished period cannot show a fall, but one that is already back at the usual level shows that it is over.
  const isBack = comparison && grain !== "day" && newest !== last && (newest?.value ?? 0) >= comparison.before;
  const isFalling = fell === true && !excuse && !isOld(last) && !isBack;
  const [nearLimit] = [newest, last].flatMap((point) => {
    const entitlement = newest?.entitlement ?? 0;
    const isNear = isKnown(point) && entitlement > 1 && point.value >= entitlement * NEAR_LIMIT;
    // Seats are a level, so only the newest reading counts. A quota is used up anew in each period.
    const counts = point === newest || (!/seat|licen[cs]e|user/i.test(metric) && point?.entitlement === entitlement);
    return isNear && counts && !isOld(point) && !lowerIsBetter && (!isFalling || point.value > entitlement)
      ? [{ ...point, entitlement }]
      : [];
  });
  const unfinished = newest === last ? undefined : newest;
  return { ...series, last, unfinished, comparison, isStale: isOld(last ?? newest), excuse, isFalling, nearLimit };
}

export function trendsOf(usage: Usage[], asOf: string): Trend[] {
  return seriesOf(usage).map((series) => trendOf(series, asOf));
}
