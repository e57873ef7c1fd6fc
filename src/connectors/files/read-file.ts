import { subtle } from "node:crypto";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { AttacheError } from "../../support/errors.ts";
import type { Settings } from "./config.ts";
import { readConversationJson, readConversationText } from "./conversations/read-conversation.ts";
import { readDocument } from "./documents/read-document.ts";
import { readEmail } from "./email/read-email.ts";
import { isNamedAsExport } from "./exports/own-export.ts";
import { decode, encodingDoubt } from "./formats/decode.ts";
import { firstRows, readDelimited } from "./formats/delimited.ts";
import { parseInWorker } from "./formats/in-worker.ts";
import { readJson } from "./formats/json.ts";
import { cellText, type Row, type Table } from "./formats/table.ts";
import { failed, failedIfNamed, type InputFile, ignored, type Job, setAside } from "./input-file.ts";
import { readLargeExport } from "./large/read-large-export.ts";
import { readLargeTable, staysInMemory } from "./large/read-large-table.ts";
import { FileProblem, LIMITS, megabytes } from "./limits.ts";
import { knownHeaderCounter } from "./mapping/columns.ts";
import type { Draft, Origin } from "./mapping/draft.ts";
import { readTables } from "./read-tables.ts";
import { type FoundFile, systemCode } from "./scan.ts";
import type { Scratch } from "./spool/scratch.ts";
import { Spool } from "./spool/spool.ts";
import { unsupported } from "./unsupported.ts";

export interface ReadFile {
  /** A hash of the file's content, so that it is the same on every machine. */
  digest: string;
  inputFiles: InputFile[];
  /** True when the read failed for a reason that can pass without the file changing. */
  retry?: boolean;
}

const READABLE = /\.(csv|tsv|tab|psv|xlsx|xlsm|parquet|json|jsonl|ndjson|vtt|srt|sbv|txt|md|docx|pdf)$/i;
/** Apple Mail exports a folder, "Inbox.mbox", with a file in it that is called just "mbox". */
const MAIL = /(\.eml|\.mbx|(^|[./])mbox)$/i;
const PASSING_ERRORS = new Set(["EMFILE", "ENFILE", "EIO", "EAGAIN", "EBUSY", "ESTALE", "ETIMEDOUT"]);
const WORKBOOK_SIGNATURES = ["504b0304", "d0cf11e0"];
const MIN_RAGGED_ROWS = 10;
const MIN_ROWS_ON_DISK = 200;
const MAX_INLINE_JSON_LENGTH = 200_000;

export function isReadable(file: string, settings: Settings): boolean {
  return settings.entity === undefined ? READABLE.test(file) || MAIL.test(file) : settings.entity !== "ignore";
}

/** What reading a file may use besides its settings. */
export interface Reading {
  origin: Origin;
  /** Given in a large folder, whose tables are kept on disk. */
  scratch: Scratch | undefined;
  /** Is told what share of the file has been read. */
  onProgress: (share: number) => void;
  /** Is called before the whole file, or all its records, are taken into memory. */
  onHolding: () => void;
}

export function isDelimited(file: string): boolean {
  return /\.(csv|tsv|tab|psv)$/i.test(file);
}

/** A file that cannot be read gives a failed `InputFile` that says why. It throws only when `scratch` fails. */
export async function readOneFile(found: FoundFile, settings: Settings, reading: Reading): Promise<ReadFile> {
  const { origin, scratch } = reading;
  const job = { file: found.name, sheet: null, settings, origin };
  const only = (inputFile: InputFile): ReadFile => ({
    digest: String(inputFile.details.reason),
    inputFiles: [inputFile],
  });
  if (settings.entity === "ignore") return only(ignored(job, 'its "entity" is set to ignore'));
  if (found.problem) return only(failed(job, found.problem));
  if (!isReadable(job.file, settings)) return only(unsupported(job));
  try {
    const exported = scratch && (await readLargeExport(found, job, scratch, reading.onHolding));
    if (exported) return exported;
    if (scratch && isDelimited(job.file) && found.bytes > LIMITS.unstreamedFileBytes) {
      const streamed = await readLargeTable(found, job, scratch, reading);
      if (streamed) return streamed;
    }
    if (found.bytes > LIMITS.fileBytes)
      throw new FileProblem(`it is larger than ${megabytes(LIMITS.fileBytes)}. Split it`);
    reading.onHolding();
    const bytes = await readFile(found.location);
    const digest = Buffer.from(await subtle.digest("SHA-256", bytes)).toString("hex");
    const inputFiles = await readBytes(bytes, job);
    return { digest, inputFiles: scratch ? inputFiles.map((one) => onDisk(one, scratch)) : inputFiles };
  } catch (error) {
    if (error instanceof AttacheError) throw error;
    if (error instanceof FileProblem) return only(failed(job, error.message));
    return {
      ...only(failed(job, `reading it failed (${systemCode(error)})`)),
      retry: PASSING_ERRORS.has(systemCode(error)),
    };
  }
}

function onDisk(inputFile: InputFile, scratch: Scratch): InputFile {
  const { entity, drafts, fieldHeaders, versions } = inputFile;
  if (entity === null || !(fieldHeaders ?? versions) || drafts.length < MIN_ROWS_ON_DISK) return inputFile;
  const spool = new Spool<Draft>(scratch);
  for (const draft of drafts) spool.push(draft);
  // Drafts that are read back take far less memory, and no longer hold on to the text that they were cut from.
  return { ...inputFile, drafts: staysInMemory(entity) ? [...spool] : spool };
}

async function readBytes(bytes: Buffer, job: Job): Promise<InputFile[]> {
  if (bytes.length === 0 && isNamedAsExport(job.file)) return [setAside(job, "it has no rows")];
  if (bytes.length === 0) return [failedIfNamed(job, "it is empty")];
  if (MAIL.test(job.file)) return [await readEmail(bytes, job)];
  if (/\.pdf$/i.test(job.file)) return [await readDocument(bytes, "pdf", job)];
  if (/\.docx$/i.test(job.file)) return [await readDocument(bytes, "docx", job)];
  if (/\.parquet$/i.test(job.file))
    return readTables(await parseInWorker({ format: "parquet", bytes }), job, { format: "parquet" });
  if (WORKBOOK_SIGNATURES.includes(bytes.toString("hex", 0, 4)) || /\.xls[xm]$/i.test(job.file)) {
    return readTables(await parseInWorker({ format: "xlsx", bytes }), job, { format: "xlsx" });
  }
  const { text, encoding, sure } = await decode(bytes, job.settings.encoding);
  const inputFiles = await readText(text, { ...job, content: text }, encoding);
  const doubt = encodingDoubt(job.file, encoding);
  for (const { status, problems } of inputFiles) if (!sure && status !== "ignored") problems.push(doubt);
  return inputFiles;
}

async function readText(text: string, job: Job, encoding: string): Promise<InputFile[]> {
  if (text.trim() === "") return [failedIfNamed(job, "it is empty")];
  const extension = path.extname(job.file).toLowerCase();
  if (extension.includes("json")) {
    const conversation = await readConversationJson(text, job, encoding);
    if (conversation) return [conversation];
    const tables = await (text.length > MAX_INLINE_JSON_LENGTH
      ? parseInWorker({ format: "json", text })
      : readJson(text));
    return readTables(tables, job, { format: "json", encoding });
  }
  const knownHeaders = knownHeaderCounter(job.settings);
  const isHeader = (row: Row): boolean =>
    knownHeaders(row) >= 2 && !row.cells.some((cell) => /\w: /.test(cellText(cell)));
  const isTable =
    extension === ".txt"
      ? firstRows(text, job.settings.separator, knownHeaders).slice(0, 10).some(isHeader)
      : ![".vtt", ".srt", ".sbv", ".md"].includes(extension);
  if (isTable) {
    const { table, separator } = await readDelimited(text, job.settings.separator, knownHeaders);
    if (extension === ".txt" && !job.settings.entity && isRagged(table))
      return [
        ignored(job, 'its lines differ in their columns, so it is not one table. Set "entity" to read it as one'),
      ];
    return readTables([table], job, { format: "delimited", encoding, separator });
  }
  return [await readConversationText(text, job, encoding)];
}

/** Whether many lines lack the commonest number of cells, as in a log or the pasted results of several queries. */
function isRagged({ rows }: Table): boolean {
  const lines = rows.filter(({ cells }) => cells.some(Boolean));
  const widths = [...Map.groupBy(lines, ({ cells }) => cells.length).values()];
  const odd = lines.length - widths.reduce((most, { length }) => Math.max(most, length), 0);
  return odd >= MIN_RAGGED_ROWS && odd * 3 >= lines.length;
}
