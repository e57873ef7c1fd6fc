import { nameWords } from "../../records/company-name.ts";
import { DAY_MS } from "../../support/time.ts";
import { wordSet } from "../../text/english-words.ts";

export type DateOrder = "dmy" | "mdy" | "ymd";
/** The day or instant under each order that the text allows. */
type DateReadings = Partial<Record<DateOrder, string>>;

const EXCEL_DAY_ZERO = Date.UTC(1899, 11, 30);
const TIME =
  /(?:T|,? +(?:at |um |- )?)(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]\.?m)) ?(?:([ap])\.?m\.?)? ?(Z|[A-Z]{3,4})? ?(?:([+-])(\d\d?):?(\d\d)?)?(?: \([^()]*\))?$/i;
/** Time zone offsets in hours. Abbreviations with several meanings, such as IST and BST, are left out. */
const ZONES: Record<string, number> = {
  Z: 0,
  UTC: 0,
  GMT: 0,
  UHR: 0,
  EST: -5,
  EDT: -4,
  CST: -6,
  CDT: -5,
  MST: -7,
  MDT: -6,
  PST: -8,
  PDT: -7,
  CET: 1,
  CEST: 2,
  JST: 9,
  AEST: 10,
  AEDT: 11,
};

let calendarWords: { months: Map<string, number>; weekdays: Set<string> } | undefined;

function loadCalendarWords(): NonNullable<typeof calendarWords> {
  const months = new Map([
    ["sept", 9],
    ["mrz", 3],
  ]);
  const weekdays = wordSet("de of the st nd rd th er");
  for (const locale of ["en", "de", "fr", "es", "it", "pt", "nl", "sv"]) {
    for (const style of ["long", "short"] as const) {
      const month = new Intl.DateTimeFormat(locale, { month: style, timeZone: "UTC" });
      const weekday = new Intl.DateTimeFormat(locale, { weekday: style, timeZone: "UTC" });
      for (let index = 0; index < 12; index++) {
        months.set(nameWords(month.format(Date.UTC(2000, index, 1))).join(""), index + 1);
        for (const word of nameWords(weekday.format(index * DAY_MS))) weekdays.add(word);
      }
    }
  }
  return { months, weekdays };
}

/** Each way to read a text as a date, or none. A time with no zone is taken as UTC. */
export function parseDate(written: string): Readonly<DateReadings> {
  if (written.length > 80) return {};
  const known = remembered.get(written);
  if (known) return known;
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  const readings = readingsOf(written);
  // A copy of the text, since a slice would keep the whole file that it came from in memory.
  remembered.set(Buffer.from(written, "utf16le").toString("utf16le"), readings);
  return readings;
}

const MAX_REMEMBERED = 10_000;
/** A table's dates repeat, and parsing one is a large part of reading its row. */
const remembered = new Map<string, DateReadings>();

function readingsOf(written: string): DateReadings {
  const text = written.normalize("NFKC").replace(/^'/, "");
  if (/^\d+([.,]\d+)?$/.test(text)) return inEveryOrder(fromNumber(text.replace(",", ".")));
  const time = TIME.exec(text);
  const readings = parseDay(text.slice(0, time?.index));
  if (!time) return readings;
  const offset = timeOfDay(time);
  if (offset === null) return {};
  // Spreadsheets add midnight to a plain day.
  if (offset === 0 && !time[6] && !time[7]) return readings;
  return Object.fromEntries(Object.entries(readings).map(([order, day]) => [order, instant(Date.parse(day) + offset)]));
}

function inEveryOrder(value: string | undefined): DateReadings {
  return value === undefined ? {} : { dmy: value, mdy: value, ymd: value };
}

function instant(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(".000Z", "Z");
}

/** 20260131, an Excel serial day, or Unix time in seconds or milliseconds. Their ranges do not overlap. */
function fromNumber(text: string): string | undefined {
  const value = Number(text);
  if (/^\d{8}$/.test(text)) return calendarDay(text.slice(0, 4), text.slice(4, 6), text.slice(6));
  if (value >= 20_000 && value < 80_000) {
    return instant(EXCEL_DAY_ZERO + Math.round(value * 86_400) * 1000).replace("T00:00:00Z", "");
  }
  if (value >= 3e8 && value < 5e9) return instant(value * 1000);
  return value >= 3e11 && value < 5e12 ? instant(value) : undefined;
}

function parseDay(text: string): DateReadings {
  const numeric = /^(\d{1,4}) ?([-/.年 ]) ?(\d\d?) ?[-/.月 ] ?(\d{1,4})[.日]?$/.exec(text.replace(/[‐-―]/g, "-"));
  if (!numeric) return parseWordedDay(text);
  const [, first = "", mark, second = "", third = ""] = numeric;
  if (first.length === 4) return inEveryOrder(calendarDay(first, second, third));
  return defined({
    dmy: calendarDay(third, second, first),
    mdy: calendarDay(third, first, second),
    ymd: third.length <= 2 && mark !== "." ? calendarDay(first, second, third) : undefined,
  });
}

function parseWordedDay(text: string): DateReadings {
  const { months, weekdays } = (calendarWords ??= loadCalendarWords());
  const tokens = nameWords(text.replaceAll(".", " ")).flatMap((word) => word.match(/\d+|\D+/g) ?? []);
  const numbers = tokens.filter((token) => /^\d/.test(token));
  const words = tokens.filter((token) => !/^\d/.test(token));
  const month = months.get(words.findLast((word) => months.has(word)) ?? "");
  if (!words.every((word) => months.has(word) || weekdays.has(word)) || words.length === 0) return {};
  if (month === undefined) return numbers.length === 3 ? parseDay(numbers.join("/")) : {};
  const [first = "", second = ""] = numbers;
  if (numbers.length !== 2) return {};
  return inEveryOrder(
    first.length === 4 ? calendarDay(first, `${month}`, second) : calendarDay(second, `${month}`, first),
  );
}

function defined(readings: Record<DateOrder, string | undefined>): DateReadings {
  return Object.fromEntries(Object.entries(readings).filter(([, day]) => day !== undefined));
}

function calendarDay(yearText: string, month: string, day: string): string | undefined {
  const century = yearText.length === 2 ? (Number(yearText) < 70 ? 2000 : 1900) : 0;
  const year = Number(yearText) + century;
  if (year < 1900 || year > 2999 || day.length > 2) return undefined;
  const date = new Date(Date.UTC(year, Number(month) - 1, Number(day)));
  const exists = date.getUTCMonth() === Number(month) - 1 && date.getUTCDate() === Number(day);
  return exists ? date.toISOString().slice(0, 10) : undefined;
}

/** Milliseconds from the day's start in UTC, or null for an impossible time or an unknown zone. */
function timeOfDay(match: RegExpExecArray): number | null {
  const [, hour, minute = 0, second = 0, fraction = "0", half, zone = "Z", sign, offsetHours = 0, offsetMinutes = 0] =
    match;
  const zoneHours = ZONES[zone.toUpperCase()];
  if (zoneHours === undefined || Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59)
    return null;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  const offset = zoneHours * 60 + (sign === "-" ? -1 : 1) * (Number(offsetHours) * 60 + Number(offsetMinutes));
  return (
    ((hours * 60 + Number(minute) - offset) * 60 + Number(second)) * 1000 + Number(fraction.padEnd(3, "0").slice(0, 3))
  );
}

const DAY_NUMBER = String.raw`\d\d?(?:st|nd|rd|th|er|\.)?`;
const DATE_SHAPES = [
  String.raw`(?:19|20)\d\d(?<mark>[-_./ ]?)\d\d\k<mark>\d\d`,
  String.raw`20\d\d[-/年]\d\d?[-/月]\d\d?`,
  String.raw`\d\d?[-_./]\d\d?[-_./]20\d\d`,
  String.raw`\d\d?/\d\d?/\d\d`,
  String.raw`${DAY_NUMBER}[-_ ]?(?:de |of )?\p{L}{3,10}\.?,?[-_ ]?(?:de )?20\d\d`,
  String.raw`(?<!\p{L})\p{L}{3,10}\.?[-_ ]${DAY_NUMBER},?[-_ ]20\d\d`,
].map((shape) => new RegExp(String.raw`(?<!\d)${shape}(?!\d)`, "gu"));

/** The first whole date within a line or a path, as text that `parseDate` reads. */
export function findDate(line: string): { text: string; index: number } | undefined {
  if (!/\d\d/.test(line)) return undefined;
  return DATE_SHAPES.flatMap((shape) => [...line.matchAll(shape)])
    .map(({ 0: written, index }) => ({ text: written.replaceAll("_", "-"), index }))
    .filter(({ text }) => Object.keys(parseDate(text)).length > 0)
    .sort((a, b) => a.index - b.index)[0];
}
