// Reads words such as "every weekday at 7:30am Europe/Berlin" into a cron schedule.
import { zoneNamed } from "../../text/cron.ts";
import { unique } from "../../support/collections.ts";
import { readCount, SPOKEN_COUNT } from "../../text/spoken-dates.ts";
import { quoted } from "../../text/wording.ts";

export interface Timing {
  /** The day, month and weekday fields. */
  days?: { fields: string; words: string };
  /** The weekdays that "except" takes away. */
  daysOff?: number[];
  /** The minute and hour fields of "every 15 minutes". */
  interval?: { fields: string; words: string };
  times?: { hour: number; minute: number; isClear: boolean }[];
  /** Whether "morning" or "evening" settles the half of the day. */
  half?: "am" | "pm";
  timeZone?: string;
  problem?: string;
}

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const ORDINALS = ["first", "second", "third", "fourth"];
export const DAY = String.raw`(?:sun|mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?)(?:day)?s?\b`;
const AND = "(?:,? (?:and|&) |, ?|/)";
const DAY_OFF = String.raw`(?:week(?:end| ?day)s?\b|${DAY})`;
const EVERY = "(?:every|each)";
const OF_MONTH = String.raw` of (?:every|each|the) month\b`;
const TIME = String.raw`(?:noon\b|midday\b|midnight\b|(?:\d{1,2}(?:[:.]\d\d)?|${SPOKEN_COUNT})(?: ?o'clock)?(?: ?[ap]\.?m\b\.?|\b))`;
/** Abbreviations that mean one zone. CST, IST and BST each mean several. */
const ZONES: [RegExp, string][] = [
  [/^(?:e[sd]?t|eastern)$/i, "America/New_York"],
  [/^(?:ct|cdt|central)$/i, "America/Chicago"],
  [/^(?:m[sd]?t|mountain)$/i, "America/Denver"],
  [/^(?:p[sd]?t|pacific)$/i, "America/Los_Angeles"],
  [/^(?:ces?t|central european)$/i, "Europe/Berlin"],
  [/^uk$/i, "Europe/London"],
  [/^jst$/i, "Asia/Tokyo"],
];

function dayNumber(word: string): number {
  return WEEKDAYS.findIndex((day) => day.slice(0, 3).toLowerCase() === word.slice(0, 3).toLowerCase());
}

function onWeekdays(numbers: number[]): Timing {
  const days = unique(numbers);
  return { days: { fields: `* * ${days.join(",")}`, words: `every ${days.map((day) => WEEKDAYS[day]).join(", ")}` } };
}

function daysFrom(from: number, to: number): number[] {
  return Array.from({ length: ((to - from + 7) % 7) + 1 }, (_, at) => (from + at) % 7);
}

function dayRange(first: string, last: string): Timing {
  return onWeekdays(daysFrom(dayNumber(first), dayNumber(last)));
}

function daysOff(list: string): Timing {
  const numbers = (word: string): number[] =>
    /^weekend/i.test(word) ? [6, 0] : /^week/i.test(word) ? daysFrom(1, 5) : [dayNumber(word)];
  return { daysOff: (list.match(new RegExp(DAY_OFF, "gi")) ?? []).flatMap(numbers) };
}

function dayOfMonth(word: string): Timing {
  if (/^last/i.test(word)) return { days: { fields: "L * *", words: "on the last day of each month" } };
  const day = ORDINALS.indexOf(word.toLowerCase()) + 1 || Number.parseInt(word, 10);
  if (day < 1 || day > 31) return { problem: `No month has a day ${day}.` };
  return { days: { fields: `${day} * *`, words: `on day ${day} of each month${day > 28 ? " that has one" : ""}` } };
}

function nthWeekday(ordinal: string, day: string): Timing {
  const nth = ORDINALS.indexOf(ordinal.toLowerCase()) + 1;
  const words = `on the ${ordinal.toLowerCase()} ${WEEKDAYS[dayNumber(day)]} of each month`;
  return { days: { fields: `* * ${dayNumber(day)}${nth > 0 ? `#${nth}` : "L"}`, words } };
}

function interval(length: number, unit: string): Timing {
  const [name, whole] = /^m/i.test(unit) ? (["minute", 60] as const) : (["hour", 24] as const);
  if (name === "minute" && length > 0 && length % 60 === 0) return interval(length / 60, "hour");
  if (!(length > 0) || whole % length !== 0) {
    return { problem: `Every ${length} ${name}s does not divide ${name === "hour" ? "a day" : "an hour"} evenly.` };
  }
  const step = length === 1 ? "*" : `*/${length}`;
  const words = length === 1 ? `every ${name}` : `every ${length} ${name}s`;
  return { interval: { fields: name === "minute" ? `${step} *` : `0 ${step}`, words } };
}

function clockTimes(list: string): Timing {
  const times: NonNullable<Timing["times"]> = [];
  for (const word of list.toLowerCase().match(new RegExp(TIME, "gi")) ?? []) {
    const [, hours = "", minutes = "0", half] = /^(\d+|[a-z]+)(?:[:.](\d\d))?(?:.*?([ap])\.?m\.?)?/.exec(word) ?? [];
    const named = { noon: 12, midday: 12, midnight: 0 }[hours];
    const [hour, minute] = [named ?? (/\d/.test(hours) ? Number(hours) : readCount(hours)), Number(minutes)];
    if (!(hour <= (half ? 12 : 23)) || minute > 59 || (half && hour === 0))
      return { problem: `${quoted(word)} is not a time of day.` };
    const isClear = half !== undefined || named !== undefined || hour > 12 || hours.startsWith("0");
    times.push({ hour: half ? (hour % 12) + (half === "p" ? 12 : 0) : hour, minute, isClear });
  }
  return { times };
}

function zoneOf(name: string): Timing | undefined {
  const city = `/${name.replaceAll(" ", "_").toLowerCase()}`;
  const timeZone =
    zoneNamed(name) ??
    ZONES.find(([pattern]) => pattern.test(name))?.[1] ??
    Intl.supportedValuesOf("timeZone").find((zone) => zone.toLowerCase().endsWith(city));
  return timeZone === undefined ? undefined : { timeZone };
}

function offsetZone(sign: string, hours: string): Timing | undefined {
  // The zones of Etc count the other way round.
  return zoneOf(Number(hours) === 0 ? "UTC" : `Etc/GMT${sign === "+" ? "-" : "+"}${Number(hours)}`);
}

const DAILY = { days: { fields: "* * *", words: "every day" } };
const ON_WEEKDAYS = { days: { fields: "* * 1-5", words: "every weekday" } };
const halfOf = (word: string): Timing => ({ half: /morning/i.test(word) ? "am" : "pm" });

type Piece = [pattern: string, read: (...groups: string[]) => Timing | undefined];
const DAY_OF_MONTH = String.raw`(\d{1,2}(?:st|nd|rd|th)|first|last)(?: day)?`;
const PIECES: Piece[] = [
  [
    String.raw`\(?(?:except|excluding|(?:but )?not|but|apart from|other than|skipping)(?: for| on| at)?(?: the)? (${DAY_OFF}(?:(?:${AND}| or )${DAY_OFF})*)\)?`,
    daysOff,
  ],
  [`(?:on |${EVERY} )?(?:the )?(${ORDINALS.join("|")}|last) (${DAY})${OF_MONTH}`, nthWeekday],
  [`(?:on |${EVERY} )?(?:the )?${DAY_OF_MONTH}${OF_MONTH}`, dayOfMonth],
  [String.raw`(?:${EVERY} month|monthly),? on the ${DAY_OF_MONTH}\b(?! ${DAY})`, dayOfMonth],
  [`(?:${EVERY} month|monthly),? on the (${ORDINALS.join("|")}|last) (${DAY})`, nthWeekday],
  [`(?:on |from |${EVERY} )?(${DAY})(?: (?:to|through|thru) | ?[-–] ?)(${DAY})`, dayRange],
  [
    `(?:(?:${EVERY} week|weekly),? )?(?:on |${EVERY} )?(${DAY}(?:${AND}${DAY})*)`,
    (list) => onWeekdays((list.match(new RegExp(DAY, "gi")) ?? []).map(dayNumber)),
  ],
  [String.raw`(?:on |${EVERY} )?(?:week ?days?|work(?:ing)? ?days?|business days?)\b`, () => ON_WEEKDAYS],
  [String.raw`(?:on |at |${EVERY} )?weekends?\b`, () => onWeekdays([6, 0])],
  [String.raw`(?:${EVERY} day|everyday|daily|once a day)\b`, () => DAILY],
  [
    String.raw`(?:${EVERY} (morning|afternoon|evening|night)|nightly)\b`,
    (word = "") => ({ ...DAILY, ...halfOf(word) }),
  ],
  [String.raw`(?:in the |at )?(morning|afternoon|evening|night)s?\b`, halfOf],
  [
    String.raw`${EVERY} (?:(\d+|${SPOKEN_COUNT}) ?)?(minutes?|mins?|hours?|hrs?)\b(?: on the hour)?`,
    (length = "1", unit = "") => interval(/^\d/.test(length) ? Number(length) : readCount(length), unit),
  ],
  [String.raw`${EVERY} half(?: an)?[ -]hour\b`, () => interval(30, "minute")],
  [String.raw`(?:hourly|once an hour)\b`, () => interval(1, "hour")],
  [`(?:at |@ ?)(${TIME}(?:${AND}(?:at )?(?=\\d|noon|mid)${TIME})*)`, clockTimes],
  [String.raw`(\d{1,2}(?::\d\d(?: ?[ap]m)?| ?[ap]m))\b`, clockTimes],
  [String.raw`\(?(?:utc|gmt) ?([+-])(\d{1,2})(?::00)?\b(?![:.]\d)\)?`, offsetZone],
  [String.raw`\(?(?:in )?(?:the )?(?:time ?zone )?([a-z]+(?:/[\w+-]+){1,2})(?: time(?: ?zone)?)?\)?`, zoneOf],
  [String.raw`\(?(?:in )?([a-z]+ [a-z]+) time\b\)?`, zoneOf],
  [String.raw`\(?(?:in )?([a-z]+)\b(?![+-])(?: time\b)?\)?`, zoneOf],
];
const READERS = PIECES.map(([pattern, read]) => ({ pattern: new RegExp(`^[ ,]*${pattern}`, "i"), read }));

/** Two pieces may not both give the days, say, unless one only says "every day". */
function merged(timing: Timing, piece: Timing): Timing | undefined {
  const narrows = timing.days === DAILY.days;
  const clashes = Object.keys(piece).some((key) => key in timing && !(key === "days" && narrows));
  return clashes ? undefined : { ...timing, ...piece };
}

/** Reads as much timing as the text opens with, and gives the rest. */
export function readTiming(text: string, known: Timing = {}): { timing: Timing; rest: string } {
  for (const { pattern, read } of READERS) {
    const [whole, ...groups] = pattern.exec(text) ?? [];
    const piece = whole === undefined ? undefined : read(...groups);
    const timing = piece && merged(known, piece);
    if (whole !== undefined && timing) return readTiming(text.slice(whole.length), timing);
  }
  return { timing: known, rest: text };
}

export type Cron = { cron: string; words: string } | { problem: string } | { question: string };

function lessDaysOff(timing: Timing, off: number[]): Timing {
  const fields = (timing.days ?? DAILY.days).fields.replace(/\*$/, "0-6");
  if (!/^\* \* [\d,-]+$/.test(fields)) return { problem: "A monthly schedule cannot leave out days of the week." };
  const left = [...fields.matchAll(/(\d)(?:-(\d))?/g)]
    .flatMap(([, from, to = from]) => daysFrom(Number(from), Number(to)))
    .filter((day) => !off.includes(day));
  if (left.length === 0) return { problem: "That leaves no day to run on." };
  return { ...timing, ...(left.join() === "1,2,3,4,5" ? ON_WEEKDAYS : onWeekdays(left)) };
}

export function cronOf(timing: Timing): Cron {
  const off = timing.problem ? undefined : timing.daysOff;
  const { days, interval: every, times, half, problem } = off ? lessDaysOff(timing, off) : timing;
  if (problem) return { problem };
  if (every) {
    if (times || half) return { problem: "Give either an interval or times of day, or send a cron schedule." };
    const words = days && days !== DAILY.days ? `${every.words}, ${days.words}` : every.words;
    return { cron: `${every.fields} ${days?.fields ?? "* * *"}`, words };
  }
  if (!days) return { problem: 'Say on which days, as in "every Monday at 8".' };
  if (!times) return { question: 'At what time of day? Answer as in "8am" or "16:30 Europe/Berlin".' };
  // "At 8" is the morning to most people, while "at 4" is seldom the night.
  const unclear = times.find(({ hour, isClear }) => !isClear && (half ? hour === 12 : hour < 7));
  if (unclear)
    return { question: `Is that ${unclear.hour}am or ${unclear.hour}pm? Answer with the time, as in "4pm".` };
  const hours = times.map(({ hour, isClear }) => (!isClear && half === "pm" ? hour + 12 : hour));
  const [minute = 0, other] = unique(times.map((time) => time.minute));
  if (other !== undefined) return { problem: "The times of one schedule must share their minutes. Make one for each." };
  const shown = hours.map((hour) => `${String(hour).padStart(2, "0")}:${String(minute).padStart(2, "0")}`);
  return {
    cron: `${minute} ${unique(hours).join(",")} ${days.fields}`,
    words: `${days.words} at ${shown.join(" and ")}`,
  };
}
