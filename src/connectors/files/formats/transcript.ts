import { CUE_TIMING, captionTurns } from "./captions.ts";
import { CLOCK, milliseconds, NAME, speakerReader, startsWithName, type Turn } from "./speakers.ts";
import { tidy } from "./table.ts";

export interface Transcript {
  /** The values of the header lines, by the field that each fills. */
  header: Record<string, string>;
  turns: Turn[];
}

const HEADER_LABELS: Record<string, RegExp> = {
  id: /^(call |meeting )?id$/,
  accountId: /^(account|company|customer) id$/,
  accountName: /^(account|company|customer|client|organi[sz]ation)( name)?$/,
  domain: /^(domain|website)$/,
  title: /^(title|subject|topic|call|meeting|(call|meeting) title)$/,
  startedAt: /^((call|meeting) )?(date|started|start|start time|recorded|when|date time|datetime)$/,
  duration: /^(duration|length)$/,
  participants: /^(participants|attendees|speakers|present)$/,
  internal: /^(internal|host)( participants| attendees)?$/,
  external: /^external( participants| attendees)?$/,
  summary: /^summary$/,
  url: /^(url|link|recording)$/,
  other: /^(time|kind|language|location|source|type|note|deal|opportunity|owner|transcript)$/,
};
const ROLE_LABEL = /^(customer|client|host):/i;
const PEOPLE_FIELDS = ["participants", "internal", "external"];

const LEADING_CLOCK = new RegExp(String.raw`^[[(]?(${CLOCK})(?: ?[AP]M)?[\])]?(?:\s*[-–|]\s*|\s+|$)`);
const NAME_AND_CLOCK = new RegExp(String.raw`^(${NAME})\s+[[(]?(${CLOCK})[\])]?$`, "u");
const NAME_ALONE = new RegExp(`^${NAME}(?<![.])$`, "u");

export function parseTranscript(content: string): Transcript {
  const lines = content.split(/\r\n?|\n/).map(tidy);
  const firstCue = lines.findIndex((line) => CUE_TIMING.test(line));
  const header: Record<string, string> = {};
  if (firstCue === -1 && !lines[0]?.startsWith("WEBVTT")) {
    const plain = lines.map((line) => line.replaceAll("**", ""));
    return { header, turns: textTurns(plain.slice(readHeader(plain, header, true))) };
  }
  const preamble = lines.slice(0, firstCue === -1 ? undefined : firstCue);
  readHeader(
    preamble.map((line) => line.replace(/^(NOTE|WEBVTT)\b[\s-]*/, "")),
    header,
    false,
  );
  return { header, turns: captionTurns(lines) };
}

/** Fills `header`, and returns the line at which the talk starts. */
function readHeader(lines: string[], header: Record<string, string>, talkFollows: boolean): number {
  let field: string | undefined;
  let end = 0;
  const lastLabelled = new Map(lines.map((line, index) => [ROLE_LABEL.exec(line)?.[1], index]));
  for (const [index, line] of lines.entries()) {
    const [, label = "", value = ""] = /^(?:[#*-]+ *(?! ))?([\p{L} _/-]{2,24}?) *: *(.*)$/su.exec(line) ?? [];
    const key = label.toLowerCase().replace(/[_/-]/g, " ");
    const named = Object.keys(HEADER_LABELS).find((name) => HEADER_LABELS[name]?.test(key));
    if (named && !(talkFollows && isRoleSpeaking(label, value, (lastLabelled.get(label) ?? 0) > index))) {
      field = named;
      header[field] ??= value;
    } else if (field && PEOPLE_FIELDS.includes(field) && /^[-*•] /.test(line)) header[field] += `;${line.slice(2)}`;
    else if (!talkFollows || line === "") continue;
    else if (end === 0 && /transcript/i.test(label)) header.title ??= value;
    else if (startsTalk(line) && !headerResumes(lines, index)) return end;
    else continue;
    end = index + 1;
  }
  return end;
}

function startsTalk(line: string): boolean {
  return LEADING_CLOCK.test(line) || startsWithName(line) || NAME_AND_CLOCK.test(line);
}

/** A line such as "Stage: Proposal" looks like speech, but not when the account or the date comes right after it. */
function headerResumes(lines: string[], index: number): boolean {
  const block = lines.slice(index + 1, index + 5);
  const end = block.indexOf("");
  return block
    .slice(0, end === -1 ? undefined : end)
    .some((line) => /^(account|date|participants|attendees) *:/i.test(line));
}

/** "Customer:" also labels a speaker, and then a sentence follows it or it comes back. */
function isRoleSpeaking(label: string, value: string, comesBack: boolean): boolean {
  return ROLE_LABEL.test(`${label}:`) && (comesBack || /[?!]$|\p{Ll}{4}\.$/u.test(value));
}

function textTurns(lines: string[]): Turn[] {
  const readSpeaker = speakerReader(lines.map((line) => line.replace(LEADING_CLOCK, "")));
  const turns: Turn[] = [];
  let startMs: number | null = null;
  for (const line of lines) {
    if (/^([-=_*]*|#+ .*)$/.test(line)) continue;
    const clock = LEADING_CLOCK.exec(line);
    const rest = line.slice(clock?.[0].length ?? 0);
    startMs = milliseconds(clock?.[1]) ?? startMs;
    if (rest === "") continue;
    const [, alone = clock && NAME_ALONE.test(rest) ? rest : undefined, at] = NAME_AND_CLOCK.exec(rest) ?? [];
    const spoken = alone === undefined ? readSpeaker(rest) : { speaker: alone, startMs: milliseconds(at), text: "" };
    const last = turns.at(-1);
    const continues = last && (last.text === "" ? !spoken?.speaker : !spoken && startMs === null);
    if (continues) last.text += last.text === "" ? rest : ` ${rest}`;
    else
      turns.push({
        speaker: spoken?.speaker ?? null,
        startMs: spoken?.startMs ?? startMs,
        endMs: null,
        text: spoken?.text ?? rest,
      });
    startMs = null;
  }
  return turns.filter(({ text }) => text !== "");
}
