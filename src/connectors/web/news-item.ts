import { daysUntil } from "../../text/dates.ts";
import { findDate, parseDate } from "../values/dates.ts";
import type { Block, Box, Outline } from "./html-text.ts";
import { isHeadline, isSentence } from "./sentences.ts";

const OPENING_LENGTH = 80;
/** A box of more lines than this is a part of the page, and no card. */
const CARD_BLOCKS = 8;

interface Dated {
  at: number;
  /** The day if the day is written first, and if the month is. */
  days: (string | undefined)[];
  block?: Block;
}

function datedBy(written: string, at: number): Dated[] {
  const { dmy, mdy } = parseDate(written);
  // Those who write a date with dots put the day first.
  const days = [dmy, /^\d+\.\d+\./.test(written) ? dmy : mdy].map((day) => day?.slice(0, 10));
  return days.some(Boolean) ? [{ at, days }] : [];
}

function isDate(text: string): boolean {
  return Object.keys(parseDate(text)).length > 0 && findDate(text) !== undefined;
}

/** Each `<time>`, each line that is a date, and each heading that opens with one. */
function datesOf({ times, blocks }: Outline): Dated[] {
  const lines = blocks.flatMap((block) => {
    const { text, level, at } = block;
    const found = level > 1 ? findDate(text.slice(0, OPENING_LENGTH)) : undefined;
    const written = isDate(text) ? text : found?.index === 0 ? found.text : "";
    return datedBy(written, at).map((dated) => ({ ...dated, block }));
  });
  return [...lines, ...times.flatMap(({ text, at }) => datedBy(/^\d{4}-\d\d-\d\d/.exec(text)?.[0] ?? text, at))];
}

/** The words that a date belongs to. In a flat list it may stand above or below them, unless it is their heading. */
function wordsOf({ at, block }: Dated, otherDays: Dated[], { blocks, boxes }: Outline): Block | undefined {
  const isWords = ({ text, level }: Block): boolean => level !== 1 && isHeadline(text) && !isDate(text);
  const holds = ({ from, to }: Box, place: number): boolean => from <= place && place <= to;
  const around = boxes.filter((one) => holds(one, at));
  const box = around.find((one) => one.isItem || blocks.some((line) => holds(one, line.at) && isWords(line)));
  const lines = box ? blocks.filter((line) => holds(box, line.at)) : blocks;
  if (block && block.level > 1) {
    const next = lines[lines.indexOf(block) + 1];
    if (isWords(block)) return block;
    if (next && isWords(next) && (next.level === 0 || next.level > block.level)) return next;
  }
  if (!box || otherDays.some((other) => holds(box, other.at))) return undefined;
  if (!box.isItem && lines.length > CARD_BLOCKS) return undefined;
  const words = lines.filter(isWords);
  const heading = words.find(({ level }) => level > 1);
  if (heading || !box.isItem) return heading;
  return words.length === 1 ? words[0] : words.find(({ text }) => isSentence(text));
}

/** The newest item of a page of news. If that one cannot be told, no older one stands in for it. */
export function newestItem(outline: Outline, fetchedAt: string): { text: string; day: string } | undefined {
  const dates = datesOf(outline);
  const readings = [0, 1]
    .filter((order) => dates.every(({ days }) => days[order]))
    .map((order) => {
      const all = dates.map((dated) => ({ ...dated, day: dated.days[order] as string }));
      // A later day is an event's. The site's time zone may be a day ahead.
      const past = all.filter(({ day }) => daysUntil(day, fetchedAt) <= 1);
      return { all, newest: past.sort((left, right) => right.day.localeCompare(left.day))[0] };
    });
  const { all = [], newest } = readings[0] ?? {};
  if (!newest || readings.some((one) => one.newest?.day !== newest.day || one.newest.at !== newest.at))
    return undefined;
  const otherDays = all.filter(({ day }) => day !== newest.day);
  const words = wordsOf(newest, otherDays, outline);
  return words && !words.isAside ? { text: words.text, day: newest.day } : undefined;
}
