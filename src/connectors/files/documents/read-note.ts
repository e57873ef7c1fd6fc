import { mappedRecordSchema } from "../../../records/schemas.ts";
import { writtenDate } from "../conversations/call-date.ts";
import { parseTranscript } from "../formats/transcript.ts";
import { type InputFile, ignored, type Job } from "../input-file.ts";
import { mapTranscript } from "../mapping/map-transcript.ts";
import { checkTextLength } from "./document-text.ts";

/** Reads a whole text as one note. Its heading and path give its account and date, as they do a call's. */
export async function readNote(text: string, job: Job, encoding: string): Promise<InputFile> {
  checkTextLength(text.length);
  const transcript = parseTranscript(text);
  const { header } = transcript;
  const heading = { id: job.file, startedAt: writtenDate(header, job.file) };
  const { draft, unclear } = await mapTranscript({ ...transcript, turns: [] }, heading, job);
  const at = draft.record.kind === "call" ? draft.record.startedAt : null;
  const fields = { kind: "message", type: "note", id: job.file, subject: header.title, text: text.trim(), at };
  const record = Object.assign(mappedRecordSchema.parse(fields), job.origin, {
    entity: "notes",
    raw: draft.record.raw,
  });
  const details = { format: "note", encoding };
  return { ...ignored(job, ""), status: "read", entity: "notes", drafts: [{ ...draft, record }], unclear, details };
}
