// Reads a period from a request's words, in UTC days. Quarters are the calendar's, and weeks start on Monday.

import { MONTH } from "../../text/calendar.ts";
import { formatDay } from "../../text/dates.ts";
import { addDays, monthIn, readCount, readDay, SPOKEN_COUNT, SPOKEN_DAY } from "../../text/spoken-dates.ts";
import { joined } from "../../text/wording.ts";
import { NEGATED, OCCASION, outsideNames } from "./qualifiers.ts";

/** A range of days that includes both ends. A missing end is open. */
export interface Period {
  first?: string | undefined;
  last?: string | undefined;
}

type Towards = "past" | "future";

const DAYS = { day: 1, week: 7, month: 30, quarter: 90, year: 365 };
const MONTHS_IN = { month: 1, quarter: 3, year: 12 };
const YEAR = String.raw`(?:19|20)\d\d`;
const NAMED = String.raw`(?:${SPOKEN_DAY.source}|(?:(?:this|last|next|the) )(?:week|month|quarter|year)|(?:(?:last|this|next) )?(?:${MONTH}|q[1-4])(?:,? ${YEAR})?|${YEAR})(?![\w'’-])`;
const BETWEEN = new RegExp(`\\b(?:between|from) (${NAMED}) (?:and|to|until|through) (${NAMED})`, "i");
const ROLLING = new RegExp(
  `\\b((?<=the )last|(?<!since )last(?= (?:${SPOKEN_COUNT}) )|past|next|within) (?:(${SPOKEN_COUNT}) )?(day|week|month|quarter|year)s?\\b(?!['’])`,
  "i",
);
const BOUNDED = new RegExp(`\\b(since|after|before|until|by|through) (?:(?:the )?(end) of )?(${NAMED})`, "i");
const WITHIN = new RegExp(
  `\\b(?:(?<!-)(?:in|during|for|from|on|of) (${NAMED})|((?:this|next|last) (?:week|month|quarter|year)|yesterday|q[1-4](?: ${YEAR})?|(?!may )${MONTH}(?= (?:call|meeting|demo|deal|renewal))))\\b`,
  "i",
);

function months(year: number, from: number, length: number): Required<Period> {
  const day = (month: number, of: number): string => new Date(Date.UTC(year, month, of)).toISOString().slice(0, 10);
  return { first: day(from, 1), last: day(from + length, 0) };
}

/** The days that one name covers, such as "November", "Q3 2026" or "next week". */
export function daysOf(written: string, asOf: string, towards: Towards): Period | undefined {
  const words = written.toLowerCase();
  if (SPOKEN_DAY.test(words)) {
    const day = readDay(words, asOf, towards);
    return day ? { first: day, last: day } : undefined;
  }
  const now = new Date(asOf);
  const shift = words.startsWith("last") ? -1 : words.startsWith("next") ? 1 : 0;
  if (words.endsWith("week")) {
    const first = addDays(asOf, 7 * shift - ((now.getUTCDay() + 6) % 7));
    return { first, last: addDays(first, 6) };
  }
  const [year, month] = [now.getUTCFullYear(), now.getUTCMonth()];
  const unit = Object.entries(MONTHS_IN).find(([name]) => words.endsWith(name))?.[1];
  if (unit) return months(year, month - (month % unit) + shift * unit, unit);
  const stated = Number(new RegExp(YEAR).exec(words)?.[0]);
  const quarter = Number(/q([1-4])/.exec(words)?.[1]);
  if (!quarter && monthIn(words) === 0) return months(stated, 0, 12);
  const [from, length] = quarter ? [quarter * 3 - 3, 3] : [monthIn(words) - 1, 1];
  const nearest =
    (shift || (towards === "past" ? -1 : 1)) < 0
      ? year - Number(from > month + shift)
      : year + Number(from + length <= month + shift);
  return months(stated || nearest, from, length);
}

/** The first period in `text`, and the words that gave it. A negated period, or the occasion's, is not read. */
export function readPeriod(text: string, asOf: string, towards: Towards): (Period & { words: string }) | undefined {
  const asked = outsideNames(text).replace(NEGATED, " ").replace(OCCASION, " ");
  const named = (words = ""): Period | undefined => daysOf(words, asOf, towards);
  const between = BETWEEN.exec(asked);
  if (between) {
    const last = named(between[2])?.last;
    const first = last && daysOf(between[1] ?? "", last, "past")?.first;
    return first ? { first, last, words: between[0] } : undefined;
  }
  const [span, way = "", amount, unit = ""] = ROLLING.exec(asked) ?? [];
  const isAhead = /next|within/i.test(way);
  if (span && (amount || !isAhead) && isAhead === (towards === "future")) {
    const end = addDays(
      asOf,
      (isAhead ? 1 : -1) * DAYS[unit.toLowerCase() as keyof typeof DAYS] * readCount(amount ?? "1"),
    );
    return isAhead ? { first: addDays(asOf, 0), last: end, words: span } : { first: end, words: span };
  }
  const [bounded, bound = "", end, limit] = BOUNDED.exec(asked) ?? [];
  const { first, last } = (bounded && daysOf(limit ?? "", asOf, /since/i.test(bound) ? "past" : towards)) || {};
  if (bounded && first && last) {
    if (/since/i.test(bound)) return { first: end ? last : first, words: bounded };
    if (/after/i.test(bound)) return { first: addDays(last, 1), words: bounded };
    return { last: /before/i.test(bound) && !end ? addDays(first, -1) : last, words: bounded };
  }
  const [within, ...names] = WITHIN.exec(asked) ?? [];
  const days = within && named(names.find(Boolean));
  return within && days ? { ...days, words: within } : undefined;
}

/** Whether a time is in the period. An unknown time is in none that has a bound. */
export function isWithin(time: string | null, { first, last }: Period): boolean {
  const day = time?.slice(0, 10);
  return day === undefined ? !first && !last : day >= (first ?? day) && day <= (last ?? day);
}

export function describePeriod({ first, last }: Period): string {
  if (first && last)
    return first === last ? `on ${formatDay(first)}` : `from ${formatDay(first)} to ${formatDay(last)}`;
  return joined([first && `since ${formatDay(first)}`, last && `by ${formatDay(last)}`]);
}
