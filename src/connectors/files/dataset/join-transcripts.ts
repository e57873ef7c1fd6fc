import path from "node:path";
import type { RecordOf } from "../../../records/schemas.ts";
import { Multimap } from "../../../support/collections.ts";
import type { Clues, Draft } from "../mapping/draft.ts";

type Call = RecordOf<"call">;

const stem = (file: string): string => path.posix.parse(file).name.toLowerCase();

/** Joins each row of a calls table to the transcript that it points at, or that has its id. */
export function joinTranscripts(drafts: Draft<Call>[]): Draft<Call>[] {
  const transcripts = new Multimap<Draft<Call>>();
  for (const draft of drafts) {
    if (!draft.transcript?.isOwn) continue;
    const parts = draft.transcript.file.toLowerCase().split("/");
    for (const index of parts.keys()) transcripts.add(`file ${parts.slice(index).join("/")}`, draft);
    transcripts.add(`id ${draft.hasId ? draft.record.id.toLowerCase() : stem(draft.transcript.file)}`, draft);
  }
  const used = new Set<Draft<Call>>();
  const joined = drafts.map((row) => {
    if (row.transcript?.isOwn) return row;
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
  return joined.filter((draft) => !used.has(draft));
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
