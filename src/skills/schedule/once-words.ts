// Tells a request for later, such as "tomorrow at 9, deal risk", from one that only mentions a time.
import { firingsAfter } from "../../text/cron.ts";
import { DAY_MS } from "../../support/time.ts";
import { WEEKDAYS } from "../../text/calendar.ts";
import { addDays, readCount, readDay, SPOKEN_COUNT, SPOKEN_DAY } from "../../text/spoken-dates.ts";
import { quoted } from "../../text/wording.ts";
import { DAY, readTiming, type Timing } from "./timing-words.ts";

/** With no field, it is the next time that the clock shows the time of day. */
export interface Once {
  afterMs?: number;
  /** A time that was written in full, with its offset. */
  at?: string;
  /** Words that `readDay` takes. Which day they mean depends on the time zone. */
  day?: string;
  /** The "Monday" of "Monday 5 April", which must agree with the date. */
  weekday?: string;
}

export interface Later {
  once: Once;
  timing: Timing;
  rest: string;
}

/** Half a year. A day with no year that is further ahead, such as last week's, is more likely meant as past. */
const LIKELY_AHEAD_DAYS = 183;
const ANY_DAY = { fields: "* * *", words: "once" };
const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS, w: 7 * DAY_MS };
const WORD_COUNTS: Record<string, number> = {
  a: 1,
  an: 1,
  "half an": 0.5,
  "a half": 0.5,
  "a quarter of an": 0.25,
  fifteen: 15,
  twenty: 20,
  thirty: 30,
  forty: 40,
  "forty-five": 45,
  sixty: 60,
  ninety: 90,
};
const COUNT = String.raw`\d{1,6}(?:\.\d+)?|${Object.keys(WORD_COUNTS).join("|")}|${SPOKEN_COUNT}`;
const SPAN = String.raw`(${COUNT})(?: |(?<=\d))(sec(?:ond)?s?|min(?:ute)?s?|h(?:ou)?rs?|days?|weeks?|(?<=\d)[smhd])\b( and a half)?`;
const SPANS = `${SPAN}(?:(?: and)? ${SPAN})*`;
const DELAY = new RegExp(
  `^(?:(?:in|after|wait(?: for)?) ${SPANS}(?:'s?(?= time))?(?: time| from now)?|${SPANS} from now)`,
  "i",
);
const NAMED_DAY = new RegExp(
  String.raw`^[ ,]*(?:later )?(on )?(?:the )?(?:(${DAY}),? (?:the )?(?=\d|[a-z]{3,9} \d))?(day after tomorrow|tonight|this(?= (?:morning|afternoon|evening))|${SPOKEN_DAY.source})(?!'|\.\w)`,
  "i",
);
const STAMP = /^(?:at|on) (\d{4}-\d\d-\d\dT[\d:.]*\d(?:Z|[+-]\d\d:\d\d)?)/i;
/** Plainly later, but not a time. */
const VAGUE = new RegExp(
  String.raw`^(?:later(?: on| today| this week)?|(?:early |late )?next (?:week|month)|in (?:a (?:while|bit)|(?:a few|a couple(?: of)?|several|about \S+|\S+(?= (?:month|year))) (?:min(?:ute)?|hour|day|week|month|year)s?)|on (?:the \d\d?(?:st|nd|rd|th)|\d\d?[/.]\d\d?(?:[/.]\d+)?)|at the end of the (?:day|week|month))\b(?!')`,
  "i",
);

const VERB =
  "research|run|use|send|e-?mail|give|get|show|tell|brief|prep(?:are)?|check|look|list|find|pull|summari[sz]e|review|assess|score|coach|compare|draft|write|log|add|create|update|set|move|mark|do|make|export|count";
const REQUEST = new RegExp(
  String.raw`^(?:(?:and|then|please|can you|could you),? )*(?:(?:${VERB})\b(?! (?:with|is|we|i)\b)|deal risk\b)`,
  "i",
);
const QUESTION = /^(?:how|what|which|who|when|where|why|is|are|does|do|did|was|were|any)\b|\?$/i;
const EVENT =
  /\b(?:call|meeting|demo|qbr|ebr|renewal|visit|lunch|dinner|sync|kick-?off|check-?in|presentation|pitch|onsite|session|chat)s?\b/i;
/** The time is that of something that happens, as in "in 5 minutes I meet Acme". */
const HAPPENS =
  /\b(?:i|we|they|he|she|it's|there|is|has|have|will|did|was|were|said|happened|with|(?:meet|see|talk|speak|visit|join|renew|expire|start|come|arrive|sign|present)(?:s|ing)?)\b/i;
const ABOUT_CALLER = /\b(?:i|are we|will|should)\b/i;
/** More about the timing, which is refused rather than passed over. */
const MORE_TIMING =
  /^(?:[A-Z]{1,4}T\b|\w+\/\w|\w+ time\b|\d|-?ish\b|(?:or (?!less|under|fewer)|and (?!then)|sharp|first thing|around|about|at|after|before|by|every|if|unless)\b)[^,:]*(?::\d\d[^,:]*)?[,:] /;
const SENDS = /^(?:run|send|e-?mail|research) \S/i;
const REPORTS = /^(?:deal risk|(?:give|get|show) (?:me|us) \S|(?:check|look up|brief me on|tell me about) \S)/i;
/** Words after which a time belongs to the records or to an occasion, as in "deals closing on Friday". */
const TAKES_TIME =
  /[,:;.?] |\b(?:before|ahead|prior|due|overdue|that|which|who|closes?|ends?|won|lost|paid|sent|made|tasks?|reminder|notes?|[a-z]{2,}(?:ing|ed))\b|\b(?:for|by|of|from|since|until|till|to|through|as|and|or|than|me|us)$/;
const TAIL_START = /(?<= )(?:in|after|at|on|tomorrow|today|tonight|this|next|later|the day|\d+)\b/g;

function lengthOf(words: string): number {
  let total = 0;
  for (const [, number = "", unit = "", half] of words.toLowerCase().matchAll(new RegExp(String.raw`\b${SPAN}`, "g")))
    total += ((WORD_COUNTS[number] ?? readCount(number)) + (half ? 0.5 : 0)) * (UNIT_MS[unit.charAt(0)] as number);
  return Math.round(total);
}

/** Reads the single moment that a text opens with. */
function readMoment(text: string): Later | undefined {
  const [stamp, at] = STAMP.exec(text) ?? [];
  if (stamp && at) return { once: { at }, timing: {}, rest: text.slice(stamp.length) };
  const [delay] = DELAY.exec(text) ?? [];
  if (delay) return { once: { afterMs: lengthOf(delay) }, ...readTiming(text.slice(delay.length), { days: ANY_DAY }) };
  const early = readTiming(text, { days: ANY_DAY });
  const [whole, on, weekday, words = ""] = NAMED_DAY.exec(early.rest) ?? [];
  if (whole === undefined) {
    const [vague] = VAGUE.exec(early.rest.trimStart()) ?? [];
    const problem = `I cannot tell when ${quoted(vague ?? "")} is, so nothing was scheduled. Write it as "in 2 hours, …" or "on 5 January at 9am Europe/Berlin, …".`;
    if (vague)
      return { once: {}, timing: { problem }, rest: readTiming(early.rest.trimStart().slice(vague.length)).rest };
    return /^at /i.test(text) && (early.timing.times ?? early.timing.problem) ? { once: {}, ...early } : undefined;
  }
  const day = words.toLowerCase();
  if (/^(?:yesterday|last)/.test(day)) return undefined;
  const known: Timing = day === "tonight" ? { ...early.timing, half: "pm" } : early.timing;
  const { timing, rest } = readTiming(early.rest.slice(whole.length), known);
  const once = { day: day === "tonight" || day === "this" ? "today" : day, ...(weekday && { weekday }) };
  if (timing.times ?? timing.problem) return { once, timing, rest };
  // With no time of day, "today" means now, and a bare "Tuesday" may be a name.
  if (once.day === "today") return timing.half === "pm" || /^later/i.test(text) ? { once, timing, rest } : undefined;
  if (!on && WEEKDAYS.some((name) => name === day)) return undefined;
  const today = addDays(new Date().toISOString(), 0);
  const date = dateOf(day, today);
  const isPast =
    date !== undefined && (date < today || (!/\d{4}/.test(day) && date > addDays(today, LIKELY_AHEAD_DAYS)));
  return isPast && !/^\W*(?:please )?(?:run|send|e-?mail) /i.test(rest) ? undefined : { once, timing, rest };
}

function dateOf(day: string, today: string): string | undefined {
  return day === "day after tomorrow" ? addDays(today, 2) : readDay(day, today, "future");
}

function isExact({ once, timing }: Later): boolean {
  return (timing.times ?? once.at) !== undefined || (once.afterMs ?? DAY_MS) < DAY_MS;
}

function readOpening(text: string): Later | undefined {
  const later = readMoment(text);
  if (!later) return undefined;
  const rest = later.rest.replace(/^[\s,:;–—]*(?:- )?/, "");
  if (REQUEST.test(rest)) return { ...later, rest: rest.replace(/^(?:(?:and|then|can you|could you),? )+/i, "") };
  const [more] = MORE_TIMING.exec(rest) ?? [];
  if (more) return HAPPENS.test(more) || EVENT.test(more) || /^at \p{Lu}/u.test(more) ? undefined : later;
  // A date with its year, and then no request, opens a note or a pasted line.
  const isDated = /\d{4}/.test(later.once.day ?? "") && !/^(?:on|at) /i.test(text);
  if (isDated || !/^\s*[,:;–—-]\s*\p{L}/u.test(later.rest)) return undefined;
  // "In 30 days, which deals close?" asks about that time.
  if (QUESTION.test(rest)) {
    const isAhead = later.once.afterMs !== undefined || /tomorrow|^next/.test(later.once.day ?? "");
    return isExact(later) && !EVENT.test(rest) && !(isAhead ? ABOUT_CALLER : HAPPENS).test(rest) ? later : undefined;
  }
  const [clause = "", next] = rest.split(/[,;.:?!] | [-–—] /);
  if (HAPPENS.test(clause) || (EVENT.test(clause) && !/^call (?:summary|coaching)/i.test(clause))) return undefined;
  if (next !== undefined && REQUEST.test(next)) return undefined;
  return isExact(later) || later.once.day?.startsWith("to") ? later : undefined;
}

function readEnding(text: string, isTold: boolean): Later | undefined {
  for (const { index } of text.matchAll(TAIL_START)) {
    const later = readMoment(text.slice(index));
    if (!later || !/^[\s.!?]*(?:,? ?(?:please|thanks)\W*)?$/i.test(later.rest)) continue;
    const written = text.slice(0, index).replace(/[ ,]+$/, "");
    const head = isTold ? written.replace(/ for$/i, "") : written;
    if (EVENT.test(head) || HAPPENS.test(head) || TAKES_TIME.test(head)) return undefined;
    // "Run deal risk next month" may be about the deals of that month.
    const isPeriod = /^(?:next (?:week|month)|in .*(?:month|year))/.test(text.slice(index));
    const isAsked = isTold || (SENDS.test(head) && !isPeriod) || (REPORTS.test(head) && isExact(later));
    return isAsked ? { ...later, rest: `, ${head}` } : undefined;
  }
  return undefined;
}

/** As in "send me tomorrow at 9 the deal risk". */
function readAfterSend(text: string): Later | undefined {
  const [send] = /^(?:send|e-?mail) (?:me|us),? /i.exec(text) ?? [];
  const later = send === undefined ? undefined : readMoment(text.slice(send.length));
  const [, what] = /^,? ((?:an?|the|my|our|deal) .*)/is.exec(later?.rest ?? "") ?? [];
  return later && what ? { ...later, rest: `send me ${what}` } : undefined;
}

/**
 * The moment for which a text asks, and the rest of it. Undefined when the text is to be run now.
 * @param isTold The text followed the word "schedule".
 */
export function readLater(text: string, isTold: boolean): Later | undefined {
  return readOpening(text) ?? readEnding(text, isTold) ?? readAfterSend(text);
}

/** The instant of a moment whose time of day is that of a daily cron schedule. Undefined when there is no such day. */
export async function instantOf(once: Once, daily: string, timeZone: string, now: number): Promise<number | undefined> {
  const today = new Intl.DateTimeFormat("sv", { timeZone }).format(now);
  const on = async (date: string | undefined): Promise<number | undefined> => {
    if (date === undefined) return undefined;
    const [, month, day] = date.split("-").map(Number);
    const cron = daily.replace(ANY_DAY.fields, `${day} ${month} *`);
    return (await firingsAfter({ cron, timeZone }, Date.parse(date) - DAY_MS, 1))[0];
  };
  if (once.afterMs !== undefined) return on(addDays(today, once.afterMs / DAY_MS));
  const date = dateOf(once.day ?? "today", today);
  const weekday = once.weekday?.slice(0, 3).toLowerCase();
  if (date && weekday && !WEEKDAYS[new Date(date).getUTCDay()]?.startsWith(weekday)) return undefined;
  const first = await on(date);
  if (first === undefined || first > now) return first;
  if (once.day === undefined) return on(addDays(today, 1));
  return WEEKDAYS.some((name) => name === once.day) ? on(addDays(today, 7)) : first;
}
