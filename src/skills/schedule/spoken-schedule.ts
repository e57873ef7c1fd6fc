// Splits a request for a schedule into when it fires and what it runs.
import { COURTESY } from "../../agent/routing/phrases.ts";
import type { ChangeFilter } from "../../agent/schedules/change-filter.ts";
import { quoted } from "../../text/wording.ts";
import { NOUN, readChange, WHEN } from "./change-words.ts";
import { readConditioned, type SpokenConditions } from "./condition-words.ts";
import { type Once, readLater } from "./once-words.ts";
import { DAY, readTiming, type Timing } from "./timing-words.ts";

type When = { timing: Timing; once?: Once } | { on: ChangeFilter; where?: SpokenConditions };
export type Spoken = (When & { request: string }) | { problem: string };

const MAX_LENGTH = 4500;
const LEAD = /^(?:(?:set up|create|make|add) an? (?:new )?schedule|schedule(?: this| it)?)(?: (?:to|that|for))?[:,]? /i;
const UNIT = String.raw`(?:${DAY}|(?:week ?day|work(?:ing)? ?day|business day|weekend|day|morning|afternoon|evening|night|hour|hr|min(?:ute)?|second|week|fortnight|month|quarter|year)s?\b)`;
const RECURS = String.raw`(?:(?:every|each) (?:\S+ )?${UNIT}(?!')|(?:on )?(?:\w+days|weekends)(?= at | and |,)|(?:daily|nightly|weekly|monthly|hourly|everyday)(?= at | on | except |,|:|$)|on the \S+ \S* ?of (?:every|each|the) month)`;
const OPENS_ON_CLOCK = new RegExp(
  String.raw`^(?:at \d[^,]{0,30},? )?(?:${RECURS}|${DAY}(?: to | through |-)${DAY} at )`,
  "i",
);
const OPENS_ON_CHANGE = new RegExp(
  String.raw`^${WHEN} (?:(?:an?|any|each|every) (?:\S+ ){0,2}(?:${NOUN})\b|we (?:win|lose) an? )`,
  "i",
);
const LATER_START = new RegExp(String.raw`\b(?:${RECURS}|at \d|${WHEN} )`, "gi");
/** What a request cannot open with, since it would be more about the timing. */
const QUALIFIER = new RegExp(
  String.raw`^(?:\d|[(+-]|(?:except|excluding|but|unless|until|till|starting|beginning|from|between|during|only|if|at|in|on|for|with|by|over|under|above|worth|and|or|every|each|to|of|skipping|assuming|provided|once|twice|when|while|after|before|around|about|my time|local|sharp|\w+ time)\b|\w+/\w)`,
  "i",
);
const ZONE_LIKE = /^[A-Z]{1,4}T\b/;
const LIMITED = new RegExp(
  String.raw`\b(?:(?:until|till|starting(?: on| from)?|except(?: on| in)?) (?:\d|next|the end|tomorrow|(?:public |bank )?holidays|weekends|${DAY}|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|for the next \w+ (?:days|weeks|months)$|every ${UNIT}).*`,
  "i",
);
/** A statement or a question that only mentions something regular, such as "we meet every Monday at 8". */
const MENTIONS = /:|\?|\b(?:we|they|he|she|i|who|that|which) (?:\w+ )?(?:meet|have|has|hold|talk|speak|call|sync)s?\b/i;
const ALERT =
  /\b(?:tell|notify|alert|warn|ping) (?:me|us)\W*(?:$|when|if|as soon|every time)|\blet (?:me|us) know\b|^(?:watch|monitor)\b/i;
/** A request for nothing but word of a change, which is a watch. */
const ONLY_ALERTS =
  /^\W*(?:please )?(?:(?:tell|notify|alert|warn|ping) (?:me|us)|let (?:me|us) know)(?: about it)?\W*$/i;
const MANAGES =
  /^(?:(?:list|show)(?: me)?|what are|cancel|delete|stop|remove) (?:all )?(?:of )?(?:my|our|the|that|this) schedules?(?: [\da-f-]{36})?\W*$/i;
const HOW_TO_MANAGE =
  "Each schedule is a working task: find it with ListTasks, and end it with CancelTask. The commands are attache schedules list and attache schedules delete.";
const QUESTION = /^(?:how|what|which|who|when|why|did|do|does|is|are|was|were)\b/i;
const RECURS_LATER = new RegExp(
  String.raw`\b(?:${RECURS}|(?:when(?:ever)?|(?:each|every) time) an? (?:new )?(?:${NOUN})\b|after (?:each|every) call$)`,
  "i",
);
/** "Revenue each month" asks for a table, so only a weekday, a time of day or a change makes a schedule of it. */
const ONLY_SCHEDULES = new RegExp(
  String.raw`^(?:when|after|(?:each|every) time|every (?:\S+ )?(?:day|hour|min)|(?:daily|nightly|hourly)$)|\b(?:${DAY}|weekday|morning|at \d)`,
  "i",
);
const USAGE =
  'Write it as "every Monday at 8am Europe/Berlin, …", "tomorrow at 9am UTC, …" or "when a deal is won, …", or send cron, at or on in a data part.';

function tidied(text: string): string {
  return text
    .slice(0, MAX_LENGTH)
    .replaceAll("’", "'")
    .replace(/[^\S\n]+/g, " ")
    .trim()
    .replace(COURTESY, "");
}

function notUnderstood(words: string): Spoken {
  return { problem: `I did not understand ${quoted(words)}, so nothing was scheduled. ${USAGE}` };
}

function checked(when: When, words: string): Spoken {
  const request = words.replace(/^[\s,:;.–—]*(?:- )?(?:(?:then|please) )*|[\s,.]+$/gi, "");
  if (request === "") return { problem: `Say what to run. ${USAGE}` };
  if (QUALIFIER.test(request) || ZONE_LIKE.test(request)) return notUnderstood(request.split(",", 1)[0] ?? "");
  const limit = LIMITED.exec(request.split(":", 1)[0] ?? "");
  return limit ? notUnderstood(limit[0]) : { ...when, request };
}

function readWhen(text: string): { when: When; rest: string } | undefined {
  const change = readChange(text);
  if (change) return { when: { on: change.on }, rest: change.rest };
  const { timing, rest } = readTiming(text);
  return (timing.days ?? timing.interval ?? timing.problem) ? { when: { timing }, rest } : undefined;
}

/** The timing that a text ends with, as in "deal risk for my pipeline every Monday at 8". */
function readEnding(text: string): Spoken | undefined {
  for (const { index } of text.matchAll(LATER_START)) {
    const read = index > 0 ? readWhen(text.slice(index)) : undefined;
    if (read && /^[\s.!]*(?:,? ?(?:please|thanks)\W*)?$/i.test(read.rest))
      return checked(read.when, text.slice(0, index).replace(/ for $/i, ""));
  }
  return undefined;
}

export function readSchedule(written: string): Spoken {
  const whole = tidied(written);
  const text = whole.replace(LEAD, "");
  if (MANAGES.test(text)) return { problem: HOW_TO_MANAGE };
  const later = recurs(whole, text) ? undefined : readLater(text, text !== whole);
  if (later) return checked({ timing: later.timing, once: later.once }, later.rest);
  const narrowed = readConditioned(text);
  if (narrowed) return checked({ on: narrowed.on, where: narrowed.where }, narrowed.rest);
  const opening = readWhen(text);
  // Words that stand between the timing and its comma are about the timing.
  const stray = opening && /^ (?![-–—] )([^,:]+),/.exec(opening.rest)?.[1];
  if (stray) return notUnderstood(stray);
  if (opening) return checked(opening.when, opening.rest);
  const start = OPENS_ON_CHANGE.test(text) ? 0 : text.search(new RegExp(String.raw`\b${RECURS}`, "i"));
  return readEnding(text) ?? notUnderstood(text.slice(Math.max(start, 0)).split(",", 1)[0] ?? "");
}

function opensAsSchedule(text: string): boolean {
  const known = readChange(text);
  if (known) return !ONLY_ALERTS.test(known.rest);
  return text.includes(",") && !ALERT.test(text) && !text.endsWith("?");
}

/** @param text The whole request, less any opening "schedule". */
function recurs(whole: string, text: string): boolean {
  if (OPENS_ON_CLOCK.test(text) || MANAGES.test(text)) return true;
  if (OPENS_ON_CHANGE.test(text)) return opensAsSchedule(text);
  const start = text.search(RECURS_LATER);
  if (start < 0 || ALERT.test(text) || MENTIONS.test(text.slice(0, start)) || QUESTION.test(text)) return false;
  return text !== whole || /^(?:run|send|repeat) /i.test(text) || ONLY_SCHEDULES.test(text.slice(start));
}

/** Whether a request asks for something to be done later, or again and again, whether or not its timing can be read. */
export function asksForSchedule(written: string): boolean {
  const whole = tidied(written);
  const text = whole.replace(LEAD, "");
  return recurs(whole, text) || readLater(text, text !== whole) !== undefined;
}
