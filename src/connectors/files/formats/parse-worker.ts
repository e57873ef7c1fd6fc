import { serialize } from "node:v8";
import { parentPort } from "node:worker_threads";
import type { DocumentText } from "../documents/document-text.ts";
import type { Mailbox, MailJob } from "../email/mailbox.ts";
import { FileProblem } from "../limits.ts";
import type { ParquetSource, ParquetTable } from "./parquet.ts";
import type { Table } from "./table.ts";

export type ParseJob =
  | { format: "xlsx" | "docx" | "pdf"; bytes: Uint8Array }
  | ({ format: "parquet" } & ParquetSource)
  | { format: "json"; text: string }
  | ({ format: "mail" } & MailJob);

/** What each format gives, one or several to a file. */
export interface Parsed {
  xlsx: Table;
  parquet: ParquetTable;
  json: Table;
  docx: DocumentText;
  pdf: DocumentText;
  mail: Mailbox;
}

interface Packed {
  head: object;
  batches: Uint8Array<ArrayBuffer>[];
}
export type ParseReply = Packed[] | { problem: string };

const BATCH_ROWS = 50;

async function parse(job: ParseJob): Promise<Parsed[keyof Parsed][]> {
  if (job.format === "json") return (await import("./json.ts")).readJson(job.text);
  if (job.format === "parquet") return [await (await import("./parquet.ts")).readParquet(job)];
  if (job.format === "mail") return [await (await import("../email/mailbox.ts")).readMailbox(job)];
  if (job.format === "docx") return [await (await import("../documents/docx.ts")).readDocx(job.bytes)];
  if (job.format === "pdf") return [await (await import("../documents/pdf.ts")).readPdf(job.bytes)];
  return (await import("./xlsx.ts")).readXlsx(job.bytes);
}

/** Serialises rows in small batches, so that the main thread can unpack them a little at a time. */
function pack({ rows, ...head }: { rows: unknown[] }): Packed {
  const batches = Array.from({ length: Math.ceil(rows.length / BATCH_ROWS) }, (_, index) =>
    Uint8Array.from(serialize(rows.slice(index * BATCH_ROWS, (index + 1) * BATCH_ROWS))),
  );
  return { head, batches };
}

/** Any error but a `FileProblem` ends the thread, and reaches the caller as the thread's error. */
async function answer(job: ParseJob): Promise<void> {
  try {
    const reply = (await parse(job)).map(pack);
    parentPort?.postMessage(
      reply,
      reply.flatMap(({ batches }) => batches.map(({ buffer }) => buffer)),
    );
  } catch (error) {
    if (!(error instanceof FileProblem)) throw error;
    parentPort?.postMessage({ problem: error.message } satisfies ParseReply);
  }
}

parentPort?.on("message", (job: ParseJob) => void answer(job));
