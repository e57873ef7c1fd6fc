import { MONTHS } from "../text/calendar.ts";
import { addDays } from "../text/spoken-dates.ts";
import type { RecordOf } from "./schemas.ts";

export type Grain = NonNullable<RecordOf<"usage">["grain"]>;

export interface Period {
  /** The first day, as YYYY-MM-DD. */
  start: string;
  grain: Grain | null;
}

const GRAINS: [Grain, RegExp][] = [
  ["day", /^(day|daily)$/],
  ["week", /^week(ly)?$/],
  ["month", /^month(ly)?$/],
  ["quarter", /^quarter(ly)?$/],
  ["year", /^(year(ly)?|annual)$/],
];

export function readGrain(word: string): Grain | undefined {
  return GRAINS.find(([, pattern]) => pattern.test(word.trim().toLowerCase()))?.[0];
}

function dated(year: string, month: number, grain: Grain | null, day = "01"): Period | undefined {
  const start = `${year}-${String(month).padStart(2, "0")}-${day}`;
  return !Number.isNaN(Date.parse(start)) && addDays(start, 0) === start ? { start, grain } : undefined;
}

/** ISO weeks start on Monday, and the first holds 4 January. */
function isoWeek(year: string, week: number): Period | undefined {
  const fourth = `${year}-01-04`;
  const start = addDays(fourth, (week - 1) * 7 - ((new Date(fourth).getUTCDay() + 6) % 7));
  return week >= 1 && week <= 53 ? { start, grain: "week" } : undefined;
}

/** Reads an ISO day or instant, or a period such as 2026-11, 11/2026, Nov 2026, 2026-W47, Q4 2026 or 2026. */
export function readPeriod(written: string): Period | undefined {
  const text = written.trim().toLowerCase();
  const [, year = "", month, day] = /^(\d{4})-(\d\d)-(\d\d)(?:[t ]\d|$)/.exec(text) ?? [];
  if (day) return dated(year, Number(month), null, day);
  const [, first, after] = /^((?:19|20)\d\d)[-/._ ]?(\w*)$/.exec(text) ?? [];
  const [, before, last] = /^([a-z]+|q\d|\d\d?)[-/._ ]+((?:19|20)\d\d)$/.exec(text) ?? [];
  const [, named, short] = /^([a-z]+)[-']([2-9]\d)$/.exec(text) ?? [];
  const [inYear, part] = [first ?? last ?? (short && `20${short}`), after ?? before ?? named];
  if (!inYear || part === undefined) return undefined;
  if (part === "") return dated(inYear, 1, "year");
  if (/^q\d$/.test(part)) return dated(inYear, Number(part[1]) * 3 - 2, "quarter");
  if (/^w\d\d?$/.test(part)) return isoWeek(inYear, Number(part.slice(1)));
  if (/^m?\d\d?$/.test(part)) return dated(inYear, Number(part.replace("m", "")), "month");
  return dated(inYear, MONTHS.findIndex((name) => part.length >= 3 && name.startsWith(part)) + 1, "month");
}
