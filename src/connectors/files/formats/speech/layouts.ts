import { findDate } from "../../../values/dates.ts";
import { namesNobody } from "./labels.ts";
import type { Line } from "./lines.ts";
import { ANY_LABEL, CLOCK, milliseconds, NAME, speakerReader, type Turn } from "./speakers.ts";

/** The start of a turn. Its `text` is empty when the words are on the lines below. */
export interface Opening extends Turn {
  lines: number;
  /** A chat message that was not sent to the meeting. */
  isPrivate?: boolean;
}

export interface Layout {
  name: string;
  /** What opens a turn, with the groups `speaker`, `clock`, `text` and `to`. "\n" spans two lines. */
  pattern?: string;
  /** True when its times are times of day, and not offsets into the recording. */
  timesOfDay?: boolean;
}

/** A layout as it reads one file, with the opening at each line that has one. */
export interface Reading {
  layout: Layout;
  openings: Map<number, Opening>;
  turnsBy: Map<string | null, Opening[]>;
}

const AT = String.raw`[[(@]?(?<clock>${CLOCK})(?: ?[AP]M)?(?: ?(?:-->|->|[-–]) ?(?<end>${CLOCK}))?[\])]?`;
const WHO = `(?<speaker>${NAME}|${ANY_LABEL})`;
const LEADING_CLOCK = new RegExp(String.raw`^(?:\d{4}-\d\d-\d\d )?${AT}(?:\s*[-–|:]\s+|\s+|$)`);
const NAME_ONLY = new RegExp(`^${NAME}$`, "u");
const PRIVATE = /\((direct|privat)/i;

/** "Ann: words", with or without a time before or after the name. It is the only layout that needs no pattern. */
export const LABELLED: Layout = { name: "labelled" };
export const CHAT: Layout = {
  name: "chat",
  pattern: String.raw`(?:\d{4}-\d\d-\d\d )?${AT}\s+(?:From|Von|De)\s+(?<speaker>[^:]{1,80}?)(?:\s+(?:[Tt]o|an|à|a|para)\s(?<to>[^:]{1,90}))?\s?:\s*(?<text>.*)`,
  timesOfDay: true,
};

/** Of two layouts that explain as much of a file, the earlier is taken. */
const LAYOUTS: Layout[] = [
  CHAT,
  // Zoom's saved captions.
  { name: "[name] time", pattern: String.raw`\[(?<speaker>.{1,80})\] ${AT}`, timesOfDay: true },
  // Otter, Teams and Fireflies.
  { name: "name time", pattern: String.raw`${WHO}(?::? [-–|•·]|:)?\s{1,9}${AT}:?` },
  // Gong and Fathom.
  { name: "time name", pattern: String.raw`${AT}\s{1,9}(?:[-–|] )?${WHO}` },
  LABELLED,
  // Teams, when the line break after the time was lost.
  {
    name: "name time words",
    pattern: String.raw`(?<speaker>${NAME})(?:\s{2,9}|\t| (?=[[(]))${AT}\s*(?<text>[^\d:].*)`,
  },
  // Copied from a recorder's page.
  { name: "name, then time", pattern: String.raw`(?<speaker>${NAME})\n${AT}` },
  { name: "time, then name", pattern: String.raw`${AT}\n(?<speaker>${NAME})` },
  { name: "name alone", pattern: `(?<speaker>${NAME})` },
];
const PATTERNS = new Map(LAYOUTS.map((layout) => [layout, layout.pattern && new RegExp(`^${layout.pattern}$`, "u")]));

/** How each layout reads the lines, with the one that explains the most of them first. */
export function readings(lines: Line[]): Reading[] {
  const texts = lines.map(({ text }) => text);
  return LAYOUTS.map((layout) => {
    const pattern = PATTERNS.get(layout);
    const openings = pattern ? openingsBy(pattern, texts) : labelledOpenings(texts);
    const reading = { layout, openings, turnsBy: Map.groupBy(openings.values(), ({ speaker }) => speaker) };
    return { reading, score: explained(reading) };
  })
    .filter(({ reading, score }) => score > 0 || reading.layout === LABELLED)
    .sort((a, b) => b.score - a.score)
    .map(({ reading }) => reading);
}

/** The lines that a layout explains. A label with no time that never comes back is weak evidence. */
function explained({ layout, openings, turnsBy }: Reading): number {
  let score = 0;
  for (const [at, { speaker, startMs, text, lines }] of openings) {
    const comesBack = (turnsBy.get(speaker)?.length ?? 0) > 1;
    if (speaker === null) score += startMs === null ? 0 : text === "" ? 1 : 0.5;
    else if (text === "" && openings.has(at + lines)) continue;
    else if (startMs !== null) score += lines + (text === "" ? 1 : 0.5);
    else if (layout === LABELLED) score += comesBack ? 1 : 0.25;
    else if (comesBack) score += 0.9;
  }
  return score;
}

function openingsBy(pattern: RegExp, texts: string[]): Map<number, Opening> {
  const lines = pattern.source.includes(String.raw`\n`) ? 2 : 1;
  const isTimed = pattern.source.includes("<clock>");
  const found = texts.flatMap((first, at): [number, Opening][] => {
    const written = lines === 1 ? first : `${first}\n${texts[at + 1] ?? ""}`;
    if (isTimed && !/\d:\d/.test(written)) return [];
    const { speaker, clock, end, text = "", to = "" } = pattern.exec(written)?.groups ?? {};
    if (
      !speaker ||
      namesNobody(speaker) ||
      /transcript$/i.test(speaker) ||
      /[?!,]$|\p{Ll}{3}\.$/u.test(speaker) ||
      findDate(speaker)
    )
      return [];
    if (text === "" && at + lines >= texts.length) return [];
    // On a line of its own, "OK." is speech and "Ann L." is a name.
    if ((lines > 1 || !clock) && /\S{2}\.$/.test(speaker)) return [];
    const times = { startMs: milliseconds(clock), endMs: milliseconds(end) };
    return [
      [at, { speaker: speaker.replace(/ [-–|]$/, "").trim(), ...times, text, lines, isPrivate: PRIVATE.test(to) }],
    ];
  });
  const turnsBy = Map.groupBy(found, ([, { speaker }]) => speaker);
  // "see you at 10:30" has the shape of a label. So has any short line, where labels have no time.
  const isSure = ({ speaker, startMs, text }: Opening, at: number): boolean =>
    (turnsBy.get(speaker)?.length ?? 0) > 1 ||
    (startMs !== null &&
      (text !== "" || NAME_ONLY.test(speaker ?? "") || /^\[\D|\S@|\||\d - |\s{2}|:$/.test(texts[at] ?? "")));
  return new Map(found.filter(([at, opening]) => isSure(opening, at)));
}

function labelledOpenings(texts: string[]): Map<number, Opening> {
  const readSpeaker = speakerReader(texts.map((text) => text.replace(LEADING_CLOCK, "")));
  const openings = new Map<number, Opening>();
  for (const [at, line] of texts.entries()) {
    const clock = LEADING_CLOCK.exec(line);
    const rest = line.slice(clock?.[0].length ?? 0);
    const spoken = readSpeaker(rest);
    // A wrapped line can start with a time, as in "10:30 on Friday".
    if (!spoken && (!clock || /^\d\d?:\d\d( [AP]M)? \p{Ll}/u.test(line))) continue;
    openings.set(at, {
      speaker: spoken?.speaker ?? null,
      startMs: spoken?.startMs ?? milliseconds(clock?.groups?.clock),
      endMs: milliseconds(clock?.groups?.end),
      text: spoken?.text ?? rest,
      lines: 1,
    });
  }
  return openings;
}
