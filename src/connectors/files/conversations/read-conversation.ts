import { readNote } from "../documents/read-note.ts";
import { jsonTranscripts, mayHoldTurns } from "../formats/speech/json-transcripts.ts";
import { tableTranscript } from "../formats/speech/table-transcript.ts";
import type { Transcript } from "../formats/speech/talk.ts";
import type { Table } from "../formats/table.ts";
import { parseTranscript, parseUnlabelled } from "../formats/transcript.ts";
import { failed, type InputFile, ignored, inputName, type Job } from "../input-file.ts";
import { FileProblem, LIMITS, megabytes } from "../limits.ts";
import type { Draft } from "../mapping/draft.ts";
import { mapTranscript } from "../mapping/map-transcript.ts";
import type { Unclear } from "../unclear.ts";
import { writtenDate } from "./call-date.ts";
import { looksOf } from "./looks.ts";
import { hasOnlyNoteLabels } from "./note-labels.ts";

/** A recorder's JSON is parsed in one step, and times for each word make it ten times as long as the text. */
const MAX_JSON_LENGTH = 20 * 1024 * 1024;
/** Below this share of the turns, lines that fit nothing are counted and not reported. */
const UNFIT_SHARE = 0.1;
const MIN_UNFIT = 3;

/** Reads text that is not a table. It is ignored when it is not a conversation either. */
export async function readConversationText(text: string, job: Job, encoding: string): Promise<InputFile> {
  if (job.settings.entity === "notes") return readNote(text, job, encoding);
  if (text.length > LIMITS.transcriptBytes) {
    throw new FileProblem(`it is larger than ${megabytes(LIMITS.transcriptBytes)}, the limit for a transcript`);
  }
  if (text.split("\n", LIMITS.transcriptLines + 1).length > LIMITS.transcriptLines)
    throw new FileProblem(`it has more than ${LIMITS.transcriptLines} lines, the limit for a transcript`);
  const transcript = parseTranscript(text);
  const { turns, header, layout } = transcript;
  if (/\.(vtt|srt|sbv)$/i.test(job.file) || layout === "captions") {
    if (turns.length > 0) return asCalls([transcript], job, encoding);
    return { ...failed(job, "it has no cues. Export it again"), entity: "calls" };
  }
  const looks = looksOf(transcript, text, job.file);
  const isCall = looks === "call" || job.settings.entity === "calls";
  const isNotes = hasOnlyNoteLabels(transcript);
  if (isNotes && isCall && header.summary)
    return asCalls([{ ...transcript, turns: [], unfit: turns.length }], job, encoding);
  if (isNotes ? job.settings.entity === "calls" : isCall && turns.length === 0 && !header.summary)
    return asCalls([{ ...transcript, turns: parseUnlabelled(text), layout: "unlabelled", unfit: 0 }], job, encoding);
  if (isCall && !isNotes) return asCalls([transcript], job, encoding);
  if (looks === "other")
    return ignored(job, 'it is neither a table nor a transcript. Set "entity" to calls to read it as one, or to notes');
  const reason =
    'it seems to record a call, but no speaker could be found in it. Set "entity" to calls to read it without speakers, or to notes or ignore';
  const question = "Is this what was said on a call?";
  const unclear = [{ setting: ["entity"], question, options: ["calls", "notes", "ignore"], supported: false }];
  return { ...failed(job, reason), entity: "calls", unclear };
}

/** Reads a recorder's JSON or JSON Lines. Gives undefined for any other, which is then read as tables. */
export async function readConversationJson(text: string, job: Job, encoding: string): Promise<InputFile | undefined> {
  const { entity = "calls", columns } = job.settings;
  const isMapped = Object.keys(columns ?? {}).length > 0;
  if (entity !== "calls" || isMapped || text.length > MAX_JSON_LENGTH || !mayHoldTurns(text)) return undefined;
  const transcripts = jsonTranscripts(parsed(text));
  return transcripts.length === 0 ? undefined : asCalls(transcripts, job, encoding);
}

/** Reads a table whose rows are the sentences of one call. Gives undefined for any other table. */
export async function readConversationTable(table: Table, job: Job, details: object): Promise<InputFile | undefined> {
  const { entity = "calls", columns } = job.settings;
  const transcript = entity === "calls" && Object.keys(columns ?? {}).length === 0 && tableTranscript(table);
  if (!transcript) return undefined;
  const inputFile = await asCalls([transcript], job, "utf-8");
  return { ...inputFile, details: { ...inputFile.details, ...details, format: "transcript" } };
}

/** Undefined for broken JSON, since the reader of tables says where it is broken. */
function parsed(text: string): unknown {
  // Gong's ids are too long for a double, and Python writes NaN for a word that it could not time.
  const exact = text.replace(
    /"[^"\\]*(?:\\.[^"\\]*)*"?|(?<![\d.])(\d{16,})(?![\d.])|\b(NaN)\b/g,
    (whole, id?: string, nan?: string) => (id ? `"${id}"` : nan ? "null" : whole),
  );
  for (const candidate of [exact, `[${exact.trim().replace(/\}\s*[\r\n]\{/g, "},{")}]`]) {
    try {
      return JSON.parse(candidate);
    } catch {
      continue;
    }
  }
  return undefined;
}

async function asCalls(transcripts: Transcript[], job: Job, encoding: string): Promise<InputFile> {
  const drafts: Draft[] = [];
  const unclear = new Map<string, Unclear>();
  const isAlone = transcripts.length === 1;
  for (const [at, transcript] of transcripts.entries()) {
    // The date in the name of a file of several calls is the export's.
    const startedAt = writtenDate(transcript.header, isAlone ? job.file : "");
    const id = isAlone ? inputName(job) : `${job.file}#${at + 1}`;
    const mapped = await mapTranscript(transcript, { id, startedAt }, job);
    mapped.draft.problems.push(...unfitProblem(transcript, id));
    drafts.push(mapped.draft);
    for (const one of mapped.unclear) unclear.set(one.setting.join("."), one);
  }
  const sum = (count: (one: Transcript) => number): number => transcripts.reduce((all, one) => all + count(one), 0);
  const details = {
    format: "transcript",
    encoding,
    layout: transcripts[0]?.layout,
    turns: sum(({ turns }) => turns.length),
    unfitLines: sum(({ unfit }) => unfit),
  };
  return { ...ignored(job, ""), status: "read", entity: "calls", drafts, unclear: [...unclear.values()], details };
}

function unfitProblem({ unfit, turns }: Transcript, name: string): string[] {
  if (turns.length === 0 || unfit < Math.max(MIN_UNFIT, turns.length * UNFIT_SHARE)) return [];
  return [
    `${name} has ${unfit} lines that fit no speaker, so some of the talk may be missing. Write them as "Name: words", or put notes under a "Notes" heading.`,
  ];
}
