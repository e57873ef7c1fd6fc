import { textOf } from "../../../support/collections.ts";

/** Smaller epoch times are seconds. As seconds this is the year 5138, and as milliseconds 1973. */
const MIN_EPOCH_MS = 1e11;
const DAY = /^\d{4}-\d\d-\d\d$/;
const ZONELESS = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?$/;

/** Reads epoch seconds, epoch milliseconds or a date. A time without a zone is UTC. */
export function epochMs(value: unknown): number | undefined {
  const text = textOf(value)?.trim();
  if (!text) return undefined;
  const number = Number(text);
  const ms = Number.isNaN(number)
    ? Date.parse(ZONELESS.test(text) ? `${text.replace(" ", "T")}Z` : text)
    : Math.floor(Math.abs(number) < MIN_EPOCH_MS ? number * 1000 : number);
  return Number.isNaN(new Date(ms).getTime()) ? undefined : ms;
}

/** A day stays a day, since giving it a time would move it in some zones. */
export function isoTime(value: unknown): string | undefined {
  const ms = epochMs(value);
  if (ms === undefined) return undefined;
  return typeof value === "string" && DAY.test(value) ? value : new Date(ms).toISOString();
}
