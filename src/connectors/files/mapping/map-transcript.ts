import { withFullNames } from "../conversations/full-names.ts";
import { whoCame } from "../conversations/invitees.ts";
import type { HeadedTable } from "../formats/layout.ts";
import type { Transcript } from "../formats/speech/talk.ts";
import type { Job } from "../input-file.ts";
import type { Unclear } from "../unclear.ts";
import { parsePeople } from "../values/people.ts";
import { FormatEvidence } from "./column-formats.ts";
import { type Draft, toDraft } from "./draft.ts";
import { RowReader } from "./row-reader.ts";

/** The header lines are read as a table of one row, so that they follow the same rules as a calls table. */
export async function mapTranscript(
  { header, turns, actionItems }: Transcript,
  { id, startedAt }: { id: string; startedAt: string },
  { file, settings, origin }: Job,
): Promise<{ draft: Draft; unclear: Unclear[] }> {
  const values = { ...header, startedAt };
  const row = { line: 0, cells: Object.values(values) };
  const headers = Object.keys(values).map((field) => (field === "startedAt" ? "Date" : field));
  const table: HeadedTable = { sheet: null, unit: "line", headers, rows: [row], unreadable: [], skipped: [] };
  const columns = new Map(Object.keys(values).map((field, at) => [field, [at]]));
  const reader = new RowReader(
    {
      inputName: file,
      table,
      columns,
      settings,
      unclear: new Map(),
      ...(await FormatEvidence.of(table.headers, table.rows)).decide(settings),
    },
    row,
  );
  const draft = toDraft("calls", reader, origin);
  const unclear = [...reader.context.unclear.values()];
  if (draft.record.kind !== "call") return { draft, unclear };
  const external = parsePeople(header.external ?? "", "external");
  // Someone who did not come still shows whose call it was.
  const invited = parsePeople(header.invited ?? "");
  for (const { email, side } of [...external, ...invited])
    if (email && side !== "internal") draft.clues.emails.push(email);
  const lastEnd = turns.at(-1)?.endMs;
  const present = [...draft.record.participants, ...parsePeople(header.internal ?? "", "internal"), ...external];
  const participants = whoCame(present, invited, turns);
  const record = {
    ...draft.record,
    id: draft.hasId ? draft.record.id : id,
    durationSeconds: draft.record.durationSeconds ?? (lastEnd ? Math.round(lastEnd / 1000) : null),
    participants,
    ...(actionItems?.length ? { actionItems } : {}),
    turns: withFullNames(turns, participants).map((turn) => ({ ...turn, side: "unknown" as const, topic: null })),
    raw: { file, ...header },
  };
  return { draft: { ...draft, record, transcript: { file, isOwn: true } }, unclear };
}
