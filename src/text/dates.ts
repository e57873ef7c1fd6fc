import { DAY_MS } from "../support/time.ts";
import { capitalised, SHORT_MONTHS } from "./calendar.ts";
import { count } from "./wording.ts";

/** Calendar days in UTC from `asOf` to `time`: negative for the past. */
export function daysUntil(time: string, asOf: string): number {
  return Math.floor(Date.parse(time) / DAY_MS) - Math.floor(Date.parse(asOf) / DAY_MS);
}

export function isAfter(time: string | null, asOf: string): boolean {
  return time !== null && Date.parse(time) > Date.parse(asOf);
}

export function formatDay(time: string): string {
  const date = new Date(time);
  return `${date.getUTCDate()} ${capitalised(SHORT_MONTHS[date.getUTCMonth()] ?? "")} ${date.getUTCFullYear()}`;
}

export function relativeDay(time: string, asOf: string): string {
  const days = daysUntil(time, asOf);
  if (Math.abs(days) <= 1) return days === 0 ? "today" : days > 0 ? "tomorrow" : "yesterday";
  const years = Math.floor(Math.abs(days) / 365.25);
  const span = years >= 2 ? `over ${years} years` : count(Math.abs(days), "day");
  return days > 0 ? `in ${span}` : `${span} ago`;
}

/** A position in a recording, as 4:05 or 1:04:05. */
export function formatOffset(ms: number): string {
  return new Date(ms)
    .toISOString()
    .slice(11, 19)
    .replace(/^(00:0?|0)/, "");
}

/** Sorts by time. Items with no time go last either way. */
export function inTimeOrder<Item>(
  items: Item[],
  timeOf: (item: Item) => string | null,
  order: "oldest" | "newest",
): Item[] {
  const sign = order === "oldest" ? 1 : -1;
  return items
    .map((item) => ({ item, time: timeOf(item) }))
    .map(({ item, time }) => ({ item, rank: time === null ? Number.MAX_SAFE_INTEGER : sign * Date.parse(time) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}
