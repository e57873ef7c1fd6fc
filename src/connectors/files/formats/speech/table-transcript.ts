import { cellText, type Table, tidy } from "../table.ts";
import { joinSentences } from "./captions.ts";
import { CLOCK, milliseconds, type Turn } from "./speakers.ts";
import type { Transcript } from "./talk.ts";

// Headers in lower case, with only their letters.
const START =
  /^(start|begin|from|timestamp|time|offset)(time|timecode|offset)?(in)?(ms|milliseconds|s|secs?|seconds)?$/;
const END = /^(end|stop|to)(time|timecode|offset)?(in)?(ms|milliseconds|s|secs?|seconds)?$/;
const TEXT = /^(text|transcript|transcription|sentence|utterance|content|speech|caption|subtitle)$/;
const SPEAKER = /^speaker(name|label|id)?$/;
/** With one of these, the rows may be of several calls, or no speech at all. */
const OF_A_RECORD =
  /^(call|meeting|recording|conversation|account|company|customer|ticket|deal|file)|^(title|subject)$|^date/;
const OFFSET = new RegExp(String.raw`^(?:${CLOCK}|\d{1,8}(?:[.,]\d{1,20})?)$`);
/** Nobody takes this many seconds over a word, or this few milliseconds. */
const UNIT_BOUNDARY = 20;

interface Segment {
  start: string;
  end: string;
  speaker: string;
  text: string;
}

/** The one call in a table of start, end and text, as Whisper writes it. There is none in any other table. */
export function tableTranscript({ headers, rows, unreadable, separator = " " }: Table): Transcript | undefined {
  const written = headers ?? rows[0]?.cells.map(cellText) ?? [];
  const keys = written.map((header) => header.toLowerCase().replace(/\P{L}/gu, ""));
  const column = (pattern: RegExp): number => keys.findIndex((key) => pattern.test(key));
  const [start, end, text, speaker] = [column(START), column(END), column(TEXT), column(SPEAKER)];
  if (start === -1 || text === -1 || (end === -1 && speaker === -1) || column(OF_A_RECORD) !== -1) return undefined;
  const segments = rows.slice(headers ? 0 : 1).flatMap(({ cells }): Segment[] => {
    const cell = (at: number): string => tidy(cellText(cells[at]));
    // Speech in the last column may hold the separator without quotes.
    const words =
      text === keys.length - 1 ? cells.slice(text).map(cellText).filter(Boolean).join(`${separator} `) : cell(text);
    const segment = { start: cell(start), end: cell(end), speaker: cell(speaker), text: tidy(words) };
    return cells.every((one) => cellText(one) === "") ? [] : [segment];
  });
  const timed = segments.filter((segment) => OFFSET.test(segment.start));
  if (timed.length * 2 <= segments.length || timed.every(mayBeDay)) return undefined;
  const unit = unitOf(keys[start] ?? "", timed);
  const turns = segments
    .filter((segment) => segment.text !== "")
    .map(
      (segment): Turn => ({
        speaker: /^(\d+|[A-Z])$/.test(segment.speaker) ? `Speaker ${segment.speaker}` : segment.speaker || null,
        startMs: offsetMs(segment.start, unit),
        endMs: offsetMs(segment.end, unit),
        text: segment.text,
      }),
    );
  if (turns.length === 0) return undefined;
  const broken = segments.filter((segment) => segment.text === "" && !OFFSET.test(segment.start)).length;
  return { header: {}, turns: joinSentences(turns), layout: "table", unfit: unreadable.length + broken };
}

/** 20260314, or a spreadsheet's serial day. An offset of that size would end much further from its start. */
function mayBeDay({ start, end }: Segment): boolean {
  return /^20\d\d[01]\d[0-3]\d$/.test(start) || (/^4\d{4}(\.\d+)?$/.test(start) && Number(end) - Number(start) < 400);
}

/** The milliseconds in one unit of a bare number: by the header, else by the pace of the speech. */
function unitOf(key: string, timed: Segment[]): number {
  if (/(ms|milliseconds)$/.test(key)) return 1;
  if (/(s|sec)$/.test(key)) return 1000;
  const paces = timed
    .map(({ start, end, text }, at) => {
      const length = (offsetMs(end || (timed[at + 1]?.start ?? ""), 1) ?? 0) - (offsetMs(start, 1) ?? 0);
      return length / Math.max(text.split(" ").length, text.length / 6);
    })
    .filter((pace) => pace > 0)
    .sort((a, b) => a - b);
  return (paces[Math.floor(paces.length / 2)] ?? 0) > UNIT_BOUNDARY ? 1 : 1000;
}

function offsetMs(text: string, unit: number): number | null {
  if (!OFFSET.test(text)) return null;
  return text.includes(":") ? milliseconds(text) : Math.round(Number(text.replace(",", ".")) * unit);
}
