import { CLOCK, NAME } from "./speakers.ts";

const SPELLED = String.raw`(?=\d)(?:(?<hours>\d{1,2}) hours?,? ?)?(?:(?<minutes>\d{1,3}) minutes?,? ?)?(?:(?<seconds>\d{1,2}) seconds? ?)?(?<=[a-z] ?)`;
const STAMP = new RegExp(`^${SPELLED}(?<clock>${CLOCK})?$`);
const ENTRY = new RegExp(`^(?<name>.{1,80}?) ${SPELLED}$`);
const CLOCK_ONLY = new RegExp(`^${CLOCK}$`);
const NAME_ONLY = new RegExp(`^${NAME}$`, "u");

/**
 * Text copied from Teams' transcript pane has labels for screen readers, such as "Ann Lee 1 minute 5 seconds", and the
 * initials of avatars. This rewrites it as Teams' own export, "Ann Lee   1:05". Any other text is given back as it is.
 */
export function withoutPaneLabels(written: string[]): string[] {
  const lines = written.filter((line) => line !== "");
  const entries = lines.map((line) => ENTRY.exec(line)?.groups);
  const headers = lines.map((_, at) => headerAt(lines, at));
  const names = speakersOf(headers, entries);
  if (names.size === 0) return written;
  const result: string[] = [];
  for (let at = 0; at < lines.length; at++) {
    const [line = "", header, entry] = [lines[at], headers[at], entries[at]];
    const next =
      headers[at + 1]?.name ?? entries[at + 1]?.name ?? /^(.{1,80}) \w+ transcription$/.exec(lines[at + 1] ?? "")?.[1];
    if (header) {
      at += header.lines - 1;
      if (entries[at + 1]?.name !== header.name) result.push("", `${header.name}   ${header.clock}`);
    } else if (entry?.name && names.has(entry.name)) result.push("", `${entry.name}   ${clockOf(entry)}`);
    else if (next === undefined || !areInitials(line, next)) result.push(line);
  }
  return result;
}

type Groups = Record<string, string | undefined>;

/** A name above a spelled time and the same time in digits. */
interface Header {
  name: string;
  clock: string;
  lines: number;
}

function headerAt(lines: string[], at: number): Header | undefined {
  const stamp = STAMP.exec(lines[at + 1] ?? "")?.groups;
  const name = lines[at] ?? "";
  if (!stamp || name.length > 80) return undefined;
  const clock = clockOf(stamp);
  if (stamp.clock) return { name, clock, lines: 2 };
  // "5 minutes" above the next turn's time is speech, unless the two agree.
  const below = lines[at + 2] ?? "";
  const digits = (time: string): number => Number(time.replaceAll(":", ""));
  return CLOCK_ONLY.test(below) && digits(below) === digits(clock) ? { name, clock, lines: 3 } : undefined;
}

/** "About 5 minutes" is speech, so a copy that has no headers needs names with both minutes and seconds, repeatedly. */
function speakersOf(headers: (Header | undefined)[], entries: (Groups | undefined)[]): Set<string> {
  const headed = headers.flatMap((header) => header?.name ?? []);
  const exact = entries.flatMap((entry) =>
    entry?.name && entry.minutes && entry.seconds && NAME_ONLY.test(entry.name) ? entry.name : [],
  );
  return new Set(headed.length > 0 || exact.length > 1 ? [...headed, ...exact] : []);
}

function clockOf({ hours = "0", minutes = "0", seconds = "0" }: Groups): string {
  return `${hours}:${minutes.padStart(2, "0")}:${seconds.padStart(2, "0")}`;
}

/** "OK" before a name is speech, unless those are the name's letters. */
function areInitials(line: string, name: string): boolean {
  const initials = new Set(name.toUpperCase().match(/(?<![\p{L}\d])[\p{L}\d]/gu));
  return /^\p{Lu}[\p{Lu}\d]{0,2}$/u.test(line) && Array.from(line).every((letter) => initials.has(letter));
}
