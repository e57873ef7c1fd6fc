import { serialize } from "node:v8";
import { parentPort, workerData } from "node:worker_threads";
import { FileProblem } from "../limits.ts";
import type { ParseJob, ParseReply } from "./in-worker.ts";
import type { Table } from "./table.ts";

const BATCH_ROWS = 50;

async function parse(job: ParseJob): Promise<Table[]> {
  if (job.format === "xlsx") return (await import("./xlsx.ts")).readXlsx(job.bytes);
  return (await import("./json.ts")).readJson(job.text);
}

/** Serialises a table in small batches, so that the main thread can unpack them a little at a time. */
function pack({ rows, ...table }: Table): Extract<ParseReply, unknown[]>[number] {
  const batches = Array.from({ length: Math.ceil(rows.length / BATCH_ROWS) }, (_, index) =>
    Uint8Array.from(serialize(rows.slice(index * BATCH_ROWS, (index + 1) * BATCH_ROWS))),
  );
  return { table, batches };
}

try {
  const reply = (await parse(workerData as ParseJob)).map(pack);
  parentPort?.postMessage(
    reply,
    reply.flatMap(({ batches }) => batches.map(({ buffer }) => buffer)),
  );
} catch (error) {
  if (!(error instanceof FileProblem)) throw error;
  parentPort?.postMessage({ problem: error.message } satisfies ParseReply);
}
