// Finds a period at one place in a question. Its days are worked out later, once it is known which date it is about.
import { MONTH } from "../../../text/calendar.ts";
import { addDays, SPOKEN_DAY } from "../../../text/spoken-dates.ts";
import { daysOf, type Period } from "../../request/period.ts";
import type { Grain } from "../plan.ts";
import { numberIn } from "./tokens.ts";

export interface Span {
  length: number;
  /** The unit that the period is exactly one of. */
  grain?: Grain | undefined;
  /** @param anchor The day from which a period with no year is sought. */
  days(today: string, towards: "past" | "future", anchor: string): Period | undefined;
}

const ORDINALS = ["first", "second", "third", "fourth"];
const YEAR = String.raw`(?:19|20)\d\d(?![,.]\d| ?(?:\+|employees|staff|dollars|euros|usd|eur|or more|or less))`;
const OF_YEAR = String.raw`(?:(?:,? | of | in |[-/])(?:${YEAR}|(?:this|last|next) year)| ?['’]\d\d)`;
const PART = String.raw`(?:q[1-4]|h[12]|(?:the )?(?:${ORDINALS.join("|")}|1st|2nd|3rd|4th) (?:quarter|half))`;
const NAMED = String.raw`(?:${SPOKEN_DAY.source}|\d{4}-\d\d(?!-)|${YEAR}[ -]?(?:q[1-4]|h[12])|(?:the )?(?:last|final) quarter of ${YEAR}|(?:the )?(?:this|last|next|current|previous) (?:calendar )?(?:week|month|quarter|year)|(?:(?:last|this|next) |the month of )?(?:${MONTH}|${PART})${OF_YEAR}?|(?:(?:the |calendar )?year )?${YEAR})(?![\p{L}\p{N}])`;
const END = String.raw`${NAMED}|(?:the )?(?:week|month|quarter|year)\b`;
const sticky = (source: string): RegExp => new RegExp(source, "iuy");
const RANGE = sticky(`(?:between (${NAMED}) and|(?:from )?(${NAMED}) ?(?:to|until|through|thru|[-–])) ?(${NAMED})`);
const ROLLING = sticky(
  String.raw`(?:(?:over|in|within|during|for) )?(the )?(last|past|previous|next|coming|within|in|for) (?:(\w+) )?(day|week|month|quarter|year)s?\b(?! (?:ago|of|or more))`,
);
const BOUNDED = sticky(
  `(since|after|before|prior to|until|by|through|on or before|on or after) (?:(?:the )?(end|start|beginning) of (${END})|(${NAMED}))`,
);
const ONWARDS = sticky(`(?:from )?(${NAMED}) (?:or |and )?(onwards?|later|after|earlier|before)(?= ?(?:$|[,.?!]))`);
const TO_DATE = sticky(String.raw`(?:([yqm])td|(year|quarter|month)[ -]to[ -]date)\b`);
const ALONE = sticky(NAMED);
const MONTHS_IN = { month: 1, quarter: 3, year: 12 };
const UNITS: Record<string, string> = { y: "year", q: "quarter", m: "month" };

/** The day that is `amount` units from `day`. A month from 31 January is the last day of February. */
export function shifted(day: string, amount: number, unit: Grain): string {
  if (unit === "day" || unit === "week") return addDays(day, amount * (unit === "week" ? 7 : 1));
  const date = new Date(day);
  const month = date.getUTCMonth() + amount * MONTHS_IN[unit];
  const [same, last] = [
    Date.UTC(date.getUTCFullYear(), month, date.getUTCDate()),
    Date.UTC(date.getUTCFullYear(), month + 1, 0),
  ];
  return new Date(Math.min(same, last)).toISOString().slice(0, 10);
}

function named(written: string, today: string, towards: "past" | "future", anchor: string): Period | undefined {
  const words = written
    .toLowerCase()
    .replace(/^the (?:month of )?|calendar /g, "")
    .replace("current", "this")
    .replace("previous", "last")
    .replace(/^year (?=\d)/, "")
    .replace(/^(?:last|final) quarter of/, "q4")
    .replace(/^(\w+) (q|h)(?:uarter|alf)/, (all, place: string, unit: string) => {
      const number = ORDINALS.indexOf(place) + 1 || Number.parseInt(place, 10);
      return number ? unit + number : all;
    })
    .replace(/ ?['’](\d\d)$/, " 20$1")
    .replace(
      /(?<=.) (?:of |in )?((?:this|last|next) year)$/,
      (_, year: string) => ` ${daysOf(year, today, towards)?.first?.slice(0, 4)}`,
    );
  const [, year, month] = /^(\d{4})-(\d\d)$/.exec(words) ?? [];
  if (year && month) {
    const first = daysOf(`${words}-01`, today, towards)?.first;
    return first ? { first, last: addDays(shifted(first, 1, "month"), -1) } : undefined;
  }
  const isRelative = /^(?:this|last|next)|day$|tomorrow|^(?:week|month|quarter|year)$/.test(words);
  const half = /h(\d)/.exec(words)?.[1];
  if (!half) return daysOf(words, isRelative ? today : anchor, towards);
  const first = Number(half) <= 2 && daysOf(words.replace(/h\d/, half === "1" ? "q1" : "q3"), anchor, towards)?.first;
  return first ? { first, last: addDays(shifted(first, 6, "month"), -1) } : undefined;
}

function grainOf(words: string): Grain | undefined {
  if (SPOKEN_DAY.test(words)) return "day";
  if (/half|h[12]/i.test(words)) return undefined;
  if (/q[1-4]|quarter/i.test(words)) return "quarter";
  if (new RegExp(String.raw`\b${MONTH}\b|month|-`, "i").test(words)) return "month";
  return /week/i.test(words) ? "week" : "year";
}

/** Each pattern with the period that a match of it means. The first that fits is taken. */
const READERS: [RegExp, (match: (string | undefined)[]) => Omit<Span, "length"> | undefined][] = [
  [
    RANGE,
    ([, between, from, to = ""]) => ({
      days(today, towards, anchor) {
        const last = named(to, today, towards, anchor)?.last;
        const first = last && named(between ?? from ?? "", today, "past", last)?.first;
        return first && first <= last ? { first, last } : undefined;
      },
    }),
  ],
  [
    ROLLING,
    ([, article, written = "", amount, unit = ""]) => {
      const way = written.toLowerCase();
      const length = amount === undefined || /^an?$/i.test(amount) ? 1 : numberIn(amount.toLowerCase());
      // "Last month" and "the next quarter" are the calendar's, and "the last month" is counted from today.
      const isCounted = amount !== undefined || way === "past" || way === "coming" || (way === "last" && article);
      if (!length || length > 9999 || !isCounted) return undefined;
      return {
        days(today, towards) {
          const isAhead = /next|coming/.test(way) || (way.endsWith("in") && towards === "future");
          const end = shifted(today, isAhead ? length : -length, unit.toLowerCase() as Grain);
          return isAhead ? { first: today, last: end } : { first: end, last: today };
        },
      };
    },
  ],
  [
    BOUNDED,
    ([, written = "", edge = "", whole, name]) => ({
      days(today, towards, anchor) {
        const bound = written.toLowerCase();
        const { first, last } = named(whole ?? name ?? "", today, bound === "since" ? "past" : towards, anchor) ?? {};
        if (!first || !last) return undefined;
        const isEnd = edge.toLowerCase() === "end";
        if (/since|or after/.test(bound)) return { first: isEnd ? last : first };
        if (bound === "after") return { first: edge && !isEnd ? first : addDays(last, 1) };
        return { last: (/^before|prior/.test(bound) || edge) && !isEnd ? addDays(first, -1) : last };
      },
    }),
  ],
  [
    ONWARDS,
    ([, name = "", way = ""]) => ({
      days(today, towards, anchor) {
        const period = named(name, today, towards, anchor);
        return period && (/earlier|before/i.test(way) ? { last: period.last } : { first: period.first });
      },
    }),
  ],
  [
    TO_DATE,
    ([, letter = "", unit]) => ({
      days: (today) => ({
        first: named(`this ${unit ?? UNITS[letter.toLowerCase()]}`, today, "past", today)?.first,
        last: today,
      }),
    }),
  ],
  [sticky(String.raw`(?:upcoming|coming up(?! for))\b`), () => ({ days: (today) => ({ first: today }) })],
  [
    ALONE,
    ([name = ""]) => ({ grain: grainOf(name), days: (today, towards, anchor) => named(name, today, towards, anchor) }),
  ],
];

export function spanAt(text: string, start: number): Span | undefined {
  // "May" is a month only where a month can stand.
  if (
    /^may\b(?! \d)/i.test(text.slice(start, start + 6)) &&
    !/\b(?:in|of|for|during|and|or|vs|from|about) $/i.test(text.slice(0, start))
  )
    return undefined;
  for (const [pattern, read] of READERS) {
    pattern.lastIndex = start;
    const match = pattern.exec(text);
    const span = match && read(match);
    if (match && span) return { ...span, length: match[0].length };
  }
  return undefined;
}
