import { z } from "zod";
import { DAY_MS } from "../support/time.ts";
import { MONTH, SHORT_MONTHS, WEEKDAYS } from "./calendar.ts";

const DAY = String.raw`\d\d?(?:st|nd|rd|th)?`;

/** A day as people write it. Forms such as 3/4 are left out, since they mean different days in different places. */
export const SPOKEN_DAY = new RegExp(
  String.raw`(?<![\w-])(?:\d{4}-\d\d-\d\d|(?:${DAY} (?:of )?${MONTH}|${MONTH} ${DAY})(?:,? \d{4})?|today|yesterday|tomorrow|(?:last |next |this )?(?:${WEEKDAYS.join("|")}))(?![\w-])`,
  "i",
);

/** One word that belongs to a date or a period. */
export const CALENDAR_WORD = String.raw`${MONTH}|${WEEKDAYS.join("|")}|today|yesterday|tomorrow|tonight|(?:day|week|month|quarter|year)s?|q[1-4]|h[12]`;

const SMALL_NUMBERS = "one two three four five six seven eight nine ten eleven twelve".split(" ");
/** A count in digits, or in a word up to twelve. */
export const SPOKEN_COUNT = String.raw`\d{1,3}|${SMALL_NUMBERS.join("|")}`;

export function readCount(spoken: string): number {
  return SMALL_NUMBERS.indexOf(spoken.toLowerCase()) + 1 || Number(spoken);
}

export function addDays(time: string, days: number): string {
  return new Date(Date.parse(time) + days * DAY_MS).toISOString().slice(0, 10);
}

/** The number of the month that the words name, from 1, or 0 when they name none. */
export function monthIn(words: string): number {
  return SHORT_MONTHS.findIndex((name) => words.includes(name)) + 1;
}

function dayOfMonth(words: string, today: string, sign: 1 | -1): string | undefined {
  const month = monthIn(words);
  const [day = "", year] = words.match(/\d+/g) ?? [];
  const inYear = (one: number | string): string => `${one}-${String(month).padStart(2, "0")}-${day.padStart(2, "0")}`;
  const thisYear = Number(today.slice(0, 4));
  const wrongSide = sign === 1 ? inYear(thisYear) < today : inYear(thisYear) > today;
  return z.iso.date().safeParse(inYear(year ?? (wrongSide ? thisYear + sign : thisYear))).data;
}

/** The UTC day that a match of `SPOKEN_DAY` means, or undefined when there is no such day. */
export function readDay(spoken: string, asOf: string, towards: "past" | "future"): string | undefined {
  const words = spoken.toLowerCase();
  if (/^\d{4}-/.test(words)) return z.iso.date().safeParse(words).data;
  const near = ["yesterday", "today", "tomorrow"].indexOf(words);
  if (near >= 0) return addDays(asOf, near - 1);
  const sign = towards === "future" ? 1 : -1;
  const weekday = WEEKDAYS.findIndex((name) => words.endsWith(name));
  if (weekday < 0) return dayOfMonth(words, addDays(asOf, 0), sign);
  const distance = (sign * (weekday - new Date(asOf).getUTCDay()) + 7) % 7;
  return addDays(asOf, sign * (distance === 0 && /^(last|next)/.test(words) ? 7 : distance));
}
