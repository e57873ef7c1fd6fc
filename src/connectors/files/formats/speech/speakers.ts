import { namesNobody } from "./labels.ts";

export interface Turn {
  speaker: string | null;
  startMs: number | null;
  endMs: number | null;
  text: string;
}

export const CLOCK = String.raw`(?:(?:\d{1,2}:)?\d{1,3}:\d\d(?:[.,]\d{1,3})?|\d:\d\d?:\d\.\d{1,3})`;
const WORD = String.raw`[\p{L}\p{M}\d_.'’-]{0,30}`;
const ASIDE = String.raw`(?: ?[([][^()[\]]{1,60}[)\]])??`;
export const NAME = String.raw`[\p{Lu}\p{Lo}]${WORD}(?:,? (?:[\p{Lu}\p{Lo}\d]${WORD}|van|von|de[rnl]?|d[aio]|l[ae]|bin|al|[-–|])){0,5}${ASIDE}`;
/** A name as typed into a meeting app: "ann lee", "Ann's iPhone", an address or a phone number. */
export const ANY_LABEL = String.raw`[\p{L}+][^\s:：]{0,60}(?: [^\s:：()[\]\d]{1,30}){0,3}${ASIDE}`;

const labelled = (label: string): RegExp =>
  new RegExp(
    String.raw`^(${label})(?:\s{0,9}(?:[-–|] )?[[(]?(${CLOCK})(?: ?(?:-->|[-–]) ?${CLOCK})?[\])]?)?\s{0,9}[:：](?:\s+|$|(?=\p{L}))`,
    "u",
  );
const BY_NAME = labelled(NAME);
const BY_ANY_LABEL = labelled(ANY_LABEL);

interface Spoken {
  /** Null after a label that may not be a person. The words are then nobody's, rather than the last speaker's. */
  speaker: string | null;
  startMs: number | null;
  text: string;
}

export function milliseconds(clock: string | undefined): number | null {
  if (clock === undefined) return null;
  const parts = clock.replace(",", ".").split(":");
  return Math.round(parts.reduce((seconds, part) => seconds * 60 + Number(part), 0) * 1000);
}

/** WhisperX writes "[SPEAKER_00]: words". */
function unbracketed(line: string): string {
  return line.replace(
    /^\[([^[\]]{1,60})\](?=:)|^\[(speaker[ _]\w{1,3})\](?= )/i,
    (_, name?: string, bare?: string) => name ?? `${bare}:`,
  );
}

/** Splits "Ann Lee: words". A label that does not look like a name is one only if it opens several of `lines`. */
export function speakerReader(lines: string[]): (line: string) => Spoken | undefined {
  const counts = new Map<string | undefined, number>();
  for (const line of lines) {
    const label = BY_ANY_LABEL.exec(unbracketed(line))?.[1];
    counts.set(label, (counts.get(label) ?? 0) + 1);
  }
  return (written) => {
    const line = unbracketed(written);
    const named = BY_NAME.exec(line);
    const [prefix, label, clock] = named ?? BY_ANY_LABEL.exec(line) ?? [];
    if (prefix === undefined || label === undefined) return undefined;
    const isPerson = !namesNobody(label) && (named !== null || label.includes("@") || (counts.get(label) ?? 0) > 1);
    if (!isPerson) return { speaker: null, startMs: null, text: line };
    return { speaker: label, startMs: milliseconds(clock), text: line.slice(prefix.length) };
  };
}
