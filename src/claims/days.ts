import { capitalised, MONTHS, SHORT_MONTHS, WEEKDAYS } from "../text/calendar.ts";

/** As much of a date as was written. */
export interface Day {
  year?: number | undefined;
  half?: number | undefined;
  quarter?: number | undefined;
  month?: number | undefined;
  day?: number | undefined;
  weekday?: number | undefined;
}

export interface WrittenDay {
  text: string;
  /** The days that the text can mean. 03/04/2026 has two. */
  readings: Day[];
}

const ORDINALS = `first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth
  fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth`.split(/\s+/);

/** The months without May, which is also a verb and a name. */
const MONTH_NAMES = MONTHS.filter((name) => name !== "may")
  .map(capitalised)
  .join("|");
const ABBREVIATIONS = ["sept", ...SHORT_MONTHS]
  .filter((name) => name !== "may")
  .map(capitalised)
  .join("|");
const MONTH = `(?<month>${MONTH_NAMES}|May|(?:${ABBREVIATIONS})\\b\\.?)(?![a-z])`;
const ORDINAL = `(?:(?:twenty|thirty)[- ])?(?:${ORDINALS.join("|")}|thirtieth)`;
const DAY = `(?<day>[0-3]?\\d(?:st|nd|rd|th)?|${ORDINAL})(?![\\w%]|[.,:]\\d{2,3}\\b)`;
const YEAR = "(?<year>(?:19|20)\\d\\d|['’]\\d\\d)(?!\\w|[.,]\\d)";
const TIME = "(?:[T ]\\d\\d:\\d\\d(?::[\\d.]+)?(?:Z|[+-]\\d\\d:?\\d\\d))?";

/** The ways to write a date, most specific first, since each takes its matches out of the text. */
const FORMS = [
  ...[
    `\\b${YEAR.replace("(?!\\w|[.,]\\d)", "")}[-/.](?<month>\\d\\d?)[-/.](?<day>\\d\\d?)(?!\\d)${TIME}`,
    "\\b(?<either>\\d\\d?)[-/.](?<or>\\d\\d?)[-/.](?<year>(?:19|20)?\\d\\d)\\b",
    "(?<![\\d/])(?<either>[0-3]\\d)/(?<or>[0-3]\\d)(?![\\d/])",
    `(?<![\\w.,$€£-])${DAY}(?: of |\\.? |-)${MONTH}(?:,?[ -]${YEAR})?`,
    `\\b${MONTH} (?:the )?${DAY}(?:,? ?${YEAR})?`,
    `\\b${MONTH}(?:,| of)? ${YEAR}`,
    `\\b${YEAR}[- ]?Q(?<quarter>[1-4])\\b`,
    `\\bQ(?<quarter>[1-4])\\b(?:(?: of)? ${YEAR})?`,
    `\\bH(?<half>[12])\\b(?:(?: of)? ${YEAR})?`,
    `\\b(?<half>first|second) half of ${YEAR}`,
    `\\b(?<quarter>first|second|third|fourth) quarter(?:(?: of)? ${YEAR})?`,
    `\\b${YEAR}-(?<month>0[1-9]|1[0-2])\\b`,
    `\\b(?<month>${MONTH_NAMES.replace("March|", "")})\\b`,
    `\\b(?<weekday>${WEEKDAYS.join("|")})s?\\b`,
    "(?<=\\bthe )(?<day>[0-3]?\\d(?:st|nd|rd|th))\\b",
  ].map((form) => new RegExp(form, "gi")),
  new RegExp(String.raw`(?<=[\w,][ -])(?<month>May|March|${ABBREVIATIONS})\b(?! \p{Lu})`, "gu"),
];

function ordinal(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d/.test(text)) return Number.parseInt(text, 10);
  const [, tens, unit = ""] = /^(?:(twenty|thirty)[- ])?(.*)$/.exec(text.toLowerCase()) ?? [];
  return (tens ? (tens === "twenty" ? 20 : 30) : 0) + (unit === "thirtieth" ? 30 : ORDINALS.indexOf(unit) + 1);
}

function readingsOf(parts: Record<string, string | undefined>): Day[] {
  const digits = parts.year?.replace(/\D/, "");
  const year = digits === undefined ? undefined : Number(digits.padStart(4, "20"));
  const [either, or] = [Number(parts.either), Number(parts.or)];
  if (parts.either) {
    return [
      { year, month: either, day: or },
      { year, month: or, day: either },
    ];
  }
  const month = parts.month && (SHORT_MONTHS.indexOf(parts.month.slice(0, 3).toLowerCase()) + 1 || Number(parts.month));
  const weekday = parts.weekday === undefined ? undefined : WEEKDAYS.indexOf(parts.weekday.toLowerCase());
  return [
    {
      year,
      month: month || undefined,
      day: ordinal(parts.day),
      half: ordinal(parts.half),
      quarter: ordinal(parts.quarter),
      weekday,
    },
  ];
}

/** The dates in `text`, and the text without them. */
export function takeDays(text: string): { days: WrittenDay[]; rest: string } {
  const days: WrittenDay[] = [];
  let rest = text;
  for (const form of FORMS) {
    rest = rest.replace(form, (match, ...details) => {
      days.push({ text: match, readings: readingsOf(details.at(-1)) });
      return " ¦ ";
    });
  }
  return { days, rest };
}

export function timeOf({ year, month, day }: Day): number | undefined {
  return year && month && day ? Date.UTC(year, month - 1, day) : undefined;
}

/** Speech rarely names the year, so "21 December" supports it in any of `years`. */
export function supportsDay(known: Day, claimed: Day, years: number[]): boolean {
  const time = timeOf(known);
  const full: Day = {
    ...known,
    half: known.half ?? (known.month && Math.ceil(known.month / 6)),
    quarter: known.quarter ?? (known.month && Math.ceil(known.month / 3)),
    weekday: time === undefined ? known.weekday : new Date(time).getUTCDay(),
    year: known.year ?? years.find((year) => year === claimed.year),
  };
  return (Object.keys(claimed) as (keyof Day)[]).every(
    (key) => claimed[key] === undefined || claimed[key] === full[key],
  );
}
