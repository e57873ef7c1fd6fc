import path from "node:path";
import type { Settings } from "../config.ts";
import type { HeadedTable } from "../formats/layout.ts";
import type { Transcript } from "../formats/transcript.ts";
import { parseDate } from "../values/dates.ts";
import { parsePeople } from "../values/people.ts";
import { decideFormats } from "./column-formats.ts";
import { type Draft, type Origin, toDraft } from "./draft.ts";
import { RowReader } from "./row-reader.ts";

/** Prose has the odd "Label: text" line too, so a text file needs more than that to count as a call. */
export function looksLikeCall({ header, turns }: Transcript, file: string): boolean {
  if (/^(readme|licen[sc]e|changelog)\b/i.test(path.posix.basename(file))) return false;
  const speakers = turns.flatMap(({ speaker }) => speaker ?? []);
  if (header.accountName ?? header.accountId ?? header.participants) return turns.length > 0 || "summary" in header;
  if (/call|transcript|meeting/i.test(file) || header.startedAt) return speakers.length > 0;
  return speakers.length > new Set(speakers).size && new Set(speakers).size > 1;
}

/** The header lines are read as a table of one row, so that they follow the same rules as a calls table. */
export async function mapTranscript(
  { header, turns }: Transcript,
  file: string,
  settings: Settings,
  origin: Origin,
): Promise<Draft> {
  const values = { ...header, startedAt: header.startedAt || dayInName(file) };
  const row = { line: 0, cells: Object.values(values) };
  const headers = Object.keys(values).map((field) => (field === "startedAt" ? "Date" : field));
  const table: HeadedTable = { sheet: null, unit: "line", headers, rows: [row], unreadable: [], skipped: [] };
  const columns = new Map(Object.keys(values).map((field, at) => [field, [at]]));
  const reader = new RowReader(
    { inputName: file, table, columns, settings, unclear: new Map(), ...(await decideFormats(table, settings)) },
    row,
  );
  const draft = toDraft("calls", reader, origin);
  if (draft.record.kind !== "call") return draft;
  const external = parsePeople(header.external ?? "", "external");
  for (const { email } of external) if (email) draft.clues.emails.push(email);
  const lastEnd = turns.at(-1)?.endMs;
  const record = {
    ...draft.record,
    id: draft.hasId ? draft.record.id : file,
    durationSeconds: draft.record.durationSeconds ?? (lastEnd ? Math.round(lastEnd / 1000) : null),
    participants: [...draft.record.participants, ...parsePeople(header.internal ?? "", "internal"), ...external],
    turns: turns.map((turn) => ({ ...turn, side: "unknown" as const, topic: null })),
    raw: { file, ...header },
  };
  return { ...draft, record, transcript: { file, isOwn: true } };
}

function dayInName(file: string): string {
  const parts = /(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)/.exec(path.posix.basename(file));
  return parseDate(parts?.slice(1).join("-") ?? "").ymd ?? "";
}
