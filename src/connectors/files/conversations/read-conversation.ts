import { parseTranscript, type Transcript } from "../formats/transcript.ts";
import { failed, type InputFile, ignored, type Job } from "../input-file.ts";
import { FileProblem, LIMITS, megabytes } from "../limits.ts";
import { looksLikeCall, mapTranscript } from "../mapping/map-transcript.ts";
import { jsonTranscripts } from "./json-transcripts.ts";

/** Reads text that is not a table. It is ignored when it is not a conversation either. */
export async function readConversationText(text: string, job: Job, encoding: string): Promise<InputFile> {
  if (text.length > LIMITS.transcriptBytes) {
    throw new FileProblem(`it is larger than ${megabytes(LIMITS.transcriptBytes)}, the limit for a transcript`);
  }
  const transcript = parseTranscript(text);
  if (/\.(vtt|srt)$/i.test(job.file)) {
    if (transcript.turns.length === 0) return { ...failed(job, "it has no cues. Export it again"), entity: "calls" };
  } else if (job.settings.entity !== "calls" && !looksLikeCall(transcript, job.file)) {
    return ignored(job, 'it is neither a table nor a transcript. Set "entity" to calls to read it as one');
  }
  return asCalls([transcript], job, encoding);
}

/** Reads a recorder's JSON. Gives undefined for any other JSON, which is then read as tables. */
export async function readConversationJson(text: string, job: Job, encoding: string): Promise<InputFile | undefined> {
  const transcripts = (job.settings.entity ?? "calls") === "calls" ? jsonTranscripts(text) : [];
  return transcripts.length === 0 ? undefined : asCalls(transcripts, job, encoding);
}

async function asCalls(transcripts: Transcript[], job: Job, encoding: string): Promise<InputFile> {
  const drafts = await Promise.all(transcripts.map((one) => mapTranscript(one, job.file, job.settings, job.origin)));
  const details = { format: "transcript", encoding, turns: transcripts.flatMap(({ turns }) => turns).length };
  return { ...ignored(job, ""), status: "read", entity: "calls", drafts, details };
}
