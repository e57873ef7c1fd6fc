import { z } from "zod";
import { MONTH, WEEKDAYS } from "../text/calendar.ts";
import { addDays, monthIn, readCount, SPOKEN_COUNT } from "../text/spoken-dates.ts";

/** Only this much of the words is read. A deadline is given in a sentence or two. */
const MAX_WORDS_LENGTH = 1_000;
/** A day with no year that went by more recently than this is a day in the past, and not next year's. */
const MAX_PAST_DAYS = 150;
const FRIDAY = 5;

const ORDINALS =
  `first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth
  fifteenth sixteenth seventeenth eighteenth nineteenth twentieth`.split(/\s+/);
const SPELLED = new RegExp(String.raw`\b(?:(twenty|thirty)[- ])?(${ORDINALS.join("|")}|thirtieth)\b`, "g");
const WEEKDAY = `(${WEEKDAYS.join("|")}|mon|tues?|wed|thu(?:rs?)?|fri)`;
const DAY = String.raw`(\d\d?)(?:st|nd|rd|th)?`;
const YEAR = String.raw`(?:,? (20\d\d))?`;
const END = "(?:(?:the )?end of (?:the |this )?)";
/** What can follow "the 2nd" when it is a day, and does not in "the 2nd draft". */
const NO_NOUN = String.raw`(?=\s*(?:$|[^\w\s]|(?:at|and|or|so|if|then|with|for|to|as|i|we|you|latest|please)\b))`;

/** What a phrase means on `today`. Null says that it could be more than one day. */
type Resolver = (parts: string[], today: string) => string | null;

function weekdayOf(day: string): number {
  return new Date(day).getUTCDay();
}

function weekdayNumber(name: string): number {
  return WEEKDAYS.findIndex((whole) => whole.startsWith(name));
}

/** A weekday in the week, from Monday to Sunday, that is `weeks` after today's. */
function inWeek(today: string, weeks: number, weekday: number): string {
  return addDays(today, weeks * 7 + (weekday || 7) - (weekdayOf(today) || 7));
}

/** A day of a month that is counted from January of today's year. The day 0 is the month's last. */
function inMonth(today: string, month: number, day: number): string | null {
  const date = new Date(Date.UTC(Number(today.slice(0, 4)), day === 0 ? month : month - 1, day));
  return day === 0 || date.getUTCDate() === day ? date.toISOString().slice(0, 10) : null;
}

function monthOf(today: string): number {
  return Number(today.slice(5, 7));
}

function named(today: string, month: string, day: number, year: string): string | null {
  const date = inMonth(year || today, monthIn(month), day);
  if (year || !date || date >= addDays(today, -MAX_PAST_DAYS)) return date;
  return inMonth(today, monthIn(month) + 12, day);
}

function onWeekday(weekday: string, date: string | null): string | null {
  return date && (!weekday || weekdayOf(date) === weekdayNumber(weekday)) ? date : null;
}

function after(today: string, count: number, unit: string): string | null {
  if (unit === "hour") return count % 24 === 0 ? addDays(today, count / 24) : count <= 4 ? today : null;
  if (unit === "month") return inMonth(today, monthOf(today) + count, Number(today.slice(8)));
  if (unit === "day" || unit === "week") return addDays(today, unit === "day" ? count : count * 7);
  let day = today;
  for (let left = count; left > 0; left -= weekdayOf(day) % 6 === 0 ? 0 : 1) day = addDays(day, 1);
  return day;
}

/** Each way to name a day. Where two overlap, the earlier in this list is meant. */
const FORMS: [pattern: string, resolve: Resolver][] = [
  [String.raw`(\d{4}-\d\d-\d\d)`, ([date]) => z.iso.date().safeParse(date).data ?? null],
  [
    String.raw`(?:${WEEKDAY},? )?(${MONTH})\.? (?:the )?${DAY}${YEAR}`,
    ([weekday = "", month = "", day, year = ""], today) => onWeekday(weekday, named(today, month, Number(day), year)),
  ],
  [
    `(?:${WEEKDAY},? )?(?:the )?${DAY} (?:of )?(?!may (?:be|have|need|not|take))(${MONTH})${YEAR}`,
    ([weekday = "", day, month = "", year = ""], today) => onWeekday(weekday, named(today, month, Number(day), year)),
  ],
  [
    String.raw`(?:(?:next |this )?${WEEKDAY},? (?:the )?|(?<=(?:by|on|before|until|due) )the |the (?![123]th))(\d\d?)(?:st|nd|rd|th)(?: of (this|next) month|${NO_NOUN})`,
    ([weekday = "", day, which], today) => {
      const isNext = which ? which === "next" : Number(day) < Number(today.slice(8));
      return onWeekday(weekday, inMonth(today, monthOf(today) + Number(isNext), Number(day)));
    },
  ],
  [
    `${WEEKDAY},? (?:of )?next week|next week,? (?:on |by )?${WEEKDAY}`,
    ([before, behind], today) => inWeek(today, 1, weekdayNumber(before || behind || "")),
  ],
  [
    `(?:a|one) week (?:from|on) (?:today|now)|(?:in|within) a (fortnight)`,
    ([fortnight], today) => addDays(today, fortnight ? 14 : 7),
  ],
  [`(?:weeks?|days?) (?:from|after|before) (?:${WEEKDAY}|next|tomorrow)(?<!day after tomorrow)`, () => null],
  [
    `(next |this )?${WEEKDAY}`,
    ([which, weekday = ""], today) => {
      const thisWeek = inWeek(today, 0, weekdayNumber(weekday));
      // On a Monday, "next Friday" is this week's to some and next week's to others. So is "Friday" on a Friday.
      if (thisWeek > today)
        return which === "next " && thisWeek > addDays(today, 1) ? null : addDays(thisWeek, which === "next " ? 7 : 0);
      return thisWeek === today && which !== "next " ? null : addDays(thisWeek, 7);
    },
  ],
  ["(?:the )?(day after )?tomorrow", ([later], today) => addDays(today, later ? 2 : 1)],
  [`(?:${END}|(early) )?next week`, ([early], today) => inWeek(today, 1, early ? 3 : FRIDAY)],
  [`${END}week|this week|eow`, (_, today) => inWeek(today, weekdayOf(today) % 6 === 0 ? 1 : 0, FRIDAY)],
  [
    `${END}(next )?month|this month|month[- ]end|eom`,
    ([next], today) => inMonth(today, monthOf(today) + (next ? 1 : 0), 0),
  ],
  [`${END}(${MONTH})${YEAR}`, ([month = "", year = ""], today) => named(today, month, 0, year)],
  [`${END}year|year[- ]end`, (_, today) => inMonth(today, 12, 31)],
  [
    `(?:in|within) (?:the next )?(an?|${SPOKEN_COUNT}) (hour|(?:business |working )?day|week|month)s?(?! (?:of|after|from)\\b)`,
    ([count = "", unit = ""], today) => after(today, count.startsWith("a") ? 1 : readCount(count), unit),
  ],
  [
    `today|tonight|this (?:afternoon|evening)|(?:${END}day|eod|cob|close of business)(?!,? (?:on )?#)(?<!at the end of the day)`,
    (_, today) => today,
  ],
];
const PATTERNS = FORMS.map(([pattern, resolve]) => ({
  pattern: new RegExp(String.raw`(?<![\w/-])(?:${pattern})(?![\w/%]|-\d|:\d)`, "g"),
  resolve,
}));

/** Words before a day that make it the day of something else: "the notes from Tuesday", "what we discussed today". */
const OF_SOMETHING_ELSE =
  /\b(?:from|since|last|past|every|each|after|about|regarding|not|(?<!(?:end|close|start|as) )of|(?:(?<!(?:\b(?:be|get|have)\b.{0,30}))\w{2,}[^e\W]ed|agreed|said|saw|sent|met|spoke|had|was|were|did|went|outage|incident|out|away|off|time|joining)(?<!scheduled|planned|expected|promised|(?:send|it|that|this|them|go|goes|sign) (?:out|off))(?: \w+ed| you| us| me| about| through| again)?(?: on)?) $/;
const DEADLINE_WORD =
  /\b(?:by|before|until|till|due|later than|deadline(?: is)?:?) (?:(?:eod|cob|noon|end of day|on) )*$/;

function inDigits(words: string): string {
  return words.replace(SPELLED, (_, tens: string | undefined, unit: string) => {
    const count = unit === "thirtieth" ? 30 : ORDINALS.indexOf(unit) + 1;
    return `${count + (tens === "twenty" ? 20 : tens ? 30 : 0)}th`;
  });
}

/**
 * The day by which some words say that a thing will happen, for a conversation that took place `at`. A period gives its
 * last working day, so "next week" is that Friday. Null when they give no such day, or could mean more than one.
 */
export function dueDate(words: string, at: string | null): string | null {
  if (at === null || Number.isNaN(Date.parse(at))) return null;
  const today = addDays(at, 0);
  const text = inDigits(words.slice(0, MAX_WORDS_LENGTH).toLowerCase().replace(/\s+/g, " "));
  const days: { day: string | null; isDeadline: boolean }[] = [];
  let unread = text;
  for (const { pattern, resolve } of PATTERNS) {
    for (const { 0: phrase, index, ...groups } of unread.matchAll(pattern)) {
      const end = index + phrase.length;
      // What was read is blotted out, so that "Friday" is not read again in "Friday the 11th".
      unread = unread.slice(0, index) + "#".repeat(phrase.length) + unread.slice(end);
      const before = text.slice(Math.max(0, index - 60), index);
      if (OF_SOMETHING_ELSE.test(before) || /^['’]s\b/.test(text.slice(end))) continue;
      const parts = [1, 2, 3, 4].map((group) => groups[group] ?? "");
      const day = resolve(parts, today);
      const isChoice =
        /^ or (?!(?:you|we|i|else|sooner|earlier|before)\b)/.test(text.slice(end)) || before.endsWith(" or ");
      if (day === null || day >= today)
        days.push({ day: isChoice ? null : day, isDeadline: DEADLINE_WORD.test(before) });
    }
  }
  const deadlines = days.filter(({ isDeadline }) => isDeadline);
  const [only = null, ...others] = new Set((deadlines.length > 0 ? deadlines : days).map(({ day }) => day));
  return others.length === 0 ? only : null;
}
