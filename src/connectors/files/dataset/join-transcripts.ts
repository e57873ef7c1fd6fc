import path from "node:path";
import type { RecordOf } from "../../../records/schemas.ts";
import { Multimap } from "../../../support/collections.ts";
import type { Clues, Draft } from "../mapping/draft.ts";
import { meetingsOf } from "./meeting-files.ts";

type Call = RecordOf<"call">;

const stem = (file: string): string => path.posix.parse(file).name.toLowerCase();

/** Joins each row of a calls table to the transcript that it points at, or that has its id. */
export function joinTranscripts(drafts: Draft<Call>[]): Draft<Call>[] {
  const transcripts = new Multimap<Draft<Call>>();
  const meetings = new Map<Draft<Call>, Draft<Call>>();
  for (const { call, parts } of meetingsOf(drafts.filter(({ transcript }) => transcript?.isOwn))) {
    for (const key of new Set(parts.flatMap(keysOf))) transcripts.add(key, call);
    if (parts[0]) meetings.set(parts[0], call);
  }
  const used = new Set<Draft<Call>>();
  const joined = drafts.flatMap((row) => {
    if (row.transcript?.isOwn) return meetings.get(row) ?? [];
    const file = row.transcript && path.posix.normalize(row.transcript.file.replaceAll("\\", "/"));
    const [transcript, other] =
      transcripts.get(file ? `file ${file.toLowerCase()}` : `id ${row.record.id.toLowerCase()}`) ?? [];
    if (!transcript || other) {
      const problem = `${row.place} points at the transcript "${path.posix.basename(file ?? row.record.id)}", which ${other ? "several files match" : "was not found"}.`;
      return file || other ? { ...row, problems: [...row.problems, problem] } : row;
    }
    used.add(transcript);
    return join(row, transcript);
  });
  return joined.filter((draft) => !used.has(draft)).map(sayingIfUndated);
}

/** The ways in which a row can point at a transcript. */
function keysOf({ transcript, hasId, record }: Draft<Call>): string[] {
  const file = transcript?.file.toLowerCase() ?? "";
  const parts = file.split("/");
  const id = hasId ? record.id.toLowerCase() : stem(file);
  return [...parts.map((_, index) => `file ${parts.slice(index).join("/")}`), `id ${id}`];
}

function sayingIfUndated(draft: Draft<Call>): Draft<Call> {
  const { transcript, record, problems, place } = draft;
  if (!transcript?.isOwn || record.startedAt !== null || problems.some((one) => one.includes('"Date"'))) return draft;
  const problem = `${place} has no date, so the call does not count as recent. Put the date in its name, as in 2026-03-14, or add a "Date:" line.`;
  return { ...draft, problems: [...problems, problem] };
}

function join(row: Draft<Call>, transcript: Draft<Call>): Draft<Call> {
  const stated = Object.entries(row.record).filter(
    ([, value]) => value !== null && !(Array.isArray(value) && value.length === 0),
  );
  const record = { ...transcript.record, ...Object.fromEntries(stated) };
  const clues: Clues = {
    ...row.clues,
    names: row.clues.names.length === 0 ? transcript.clues.names : row.clues.names,
    ids: row.clues.ids.length > 0 ? row.clues.ids : transcript.clues.ids,
    domains: [...row.clues.domains, ...transcript.clues.domains],
    emails: [...row.clues.emails, ...transcript.clues.emails],
  };
  if (transcript.record.participants.some(({ email }) => email) && !record.participants.some(({ email }) => email)) {
    record.participants = transcript.record.participants;
  }
  return { ...row, record, clues, problems: [...row.problems, ...transcript.problems] };
}
