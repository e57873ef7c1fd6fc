import { randomUUID } from "node:crypto";

export const DAY_MS = 86_400_000;

/** Days since the epoch, in UTC: the day under which quotas and token budgets are counted. */
export function today(): number {
  return Math.floor(Date.now() / DAY_MS);
}

let latest = { time: Number.NaN, text: "" };

/** Formatting a date is slow beside the rest of an event, and many events share a millisecond. */
export function isoTime(time: number): string {
  if (time !== latest.time) latest = { time, text: new Date(time).toISOString() };
  return latest.text;
}

export function isoOrNull(time: number | null): string | null {
  return time === null ? null : isoTime(time);
}

/** A version 7 UUID. Ids that follow the clock keep inserts at the end of each index. */
export function timeOrderedId(): string {
  const time = Date.now().toString(16).padStart(12, "0");
  // randomUUID draws on a pool, which is many times cheaper than asking for random bytes each time.
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}
