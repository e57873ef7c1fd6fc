import { cellText } from "../../formats/table.ts";
import { parseTranscript, parseUnlabelled } from "../../formats/transcript.ts";
import { headerKey } from "../../layouts/header-key.ts";
import { emailsIn, type Person, parsePeople, sideOf } from "../../values/people.ts";
import type { RowReader } from "../row-reader.ts";

export const TRANSCRIPT_FILE = /^[^\n:]{1,200}\.(vtt|srt|sbv|txt|md|json|docx|pdf)$/i;

/** The first of `keys` that an item of a JSON list has a value for. */
export function pick(item: unknown, ...keys: string[]): string | null {
  const entries = Object.entries(Object(item) as Record<string, unknown>).map(
    ([key, value]) => [headerKey(key), value] as const,
  );
  for (const wanted of keys) {
    const value = entries.find(([key]) => key === wanted)?.[1];
    if (typeof value === "boolean" || (typeof value === "string" && value !== "")) return String(value);
    if (typeof value === "object" && value !== null && "name" in value && typeof value.name === "string")
      return value.name;
  }
  return null;
}

export function participantsOf(row: RowReader): Person[] {
  const cell = row.cell("participants");
  if (!Array.isArray(cell)) return parsePeople(cellText(cell));
  return cell.flatMap((item): Person[] => {
    if (typeof item === "string") return parsePeople(`${item};`);
    const email = emailsIn(pick(item, "email", "emailaddress") ?? "")[0] ?? null;
    return [
      {
        name: pick(item, "name"),
        email,
        title: pick(item, "title"),
        side: sideOf(pick(item, "side", "affiliation") ?? ""),
      },
    ];
  });
}

export function turnsOf(row: RowReader): object[] {
  const cell = row.cell("transcript");
  if (!Array.isArray(cell) || cell.every((item) => typeof item === "string")) {
    const text = Array.isArray(cell) ? cell.join("\n") : cellText(cell);
    if (text === "" || TRANSCRIPT_FILE.test(text)) return [];
    const { turns } = parseTranscript(text);
    return turns.length > 0 ? turns : parseUnlabelled(text);
  }
  const turns = cell.flatMap((item) => {
    const text = pick(item, "text", "content", "sentence");
    const time = (key: string): number | null => (/^\d+$/.test(pick(item, key) ?? "") ? Number(pick(item, key)) : null);
    const speaker = pick(item, "speaker", "speakername", "name");
    return text === null
      ? []
      : [{ speaker, side: sideOf(pick(item, "side") ?? ""), startMs: time("startms"), endMs: time("endms"), text }];
  });
  if (turns.length < cell.length) row.complainOfColumn("transcript", 'turns that have no "text" were left out');
  return turns;
}

const UNIT_SECONDS: Record<string, number> = { h: 3600, m: 60, s: 1 };

/** A bare number is in the unit that its header names. Without one it is unknown, since tools differ. */
export function durationOf(row: RowReader): number | null {
  const text = row.text("duration");
  if (text === null) return null;
  if (/^\d+(:\d\d){1,2}$/.test(text)) return text.split(":").reduce((seconds, part) => seconds * 60 + Number(part), 0);
  const parts = [...text.slice(0, 60).matchAll(/(\d+(?:\.\d+)?) ?([hms])/gi)];
  if (parts.length > 0) {
    return Math.round(
      parts.reduce((sum, [, count, unit = ""]) => sum + Number(count) * (UNIT_SECONDS[unit.toLowerCase()] ?? 0), 0),
    );
  }
  if (!/^\d{1,12}([.,]\d\d?)?$/.test(text)) return row.complain("duration", "is not a duration");
  const key = headerKey(row.header("duration"));
  const unit = /min/.test(key) ? 60 : key.endsWith("ms") ? 0.001 : /sec|durations$/.test(key) ? 1 : null;
  return unit === null ? null : Math.round(Number(text.replace(",", ".")) * unit);
}
