import { once } from "node:events";
import path from "node:path";
import { deserialize } from "node:v8";
import { Worker } from "node:worker_threads";
import { eachPaced } from "../../../support/async.ts";
import { FileProblem, LIMITS, megabytes } from "../limits.ts";
import type { Row, Table } from "./table.ts";

export type ParseJob = { format: "xlsx"; bytes: Uint8Array } | { format: "json"; text: string };
export type ParseReply = { table: Omit<Table, "rows">; batches: Uint8Array<ArrayBuffer>[] }[] | { problem: string };

/** Runs a parser that cannot pause in a thread. A file that exhausts memory ends the thread, and not the server. */
export async function parseInWorker(job: ParseJob): Promise<Table[]> {
  const worker = new Worker(new URL(`./parse-worker${path.extname(import.meta.url)}`, import.meta.url), {
    workerData: job,
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: LIMITS.parserMemoryBytes / 2 ** 20 },
  });
  const signal = AbortSignal.timeout(LIMITS.parserSeconds * 1000);
  const [reply] = (await once(worker, "message", { signal })
    .catch((error: NodeJS.ErrnoException) => {
      if (!signal.aborted && error.code !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
      const limits = `${megabytes(LIMITS.parserMemoryBytes)} of memory or ${LIMITS.parserSeconds} s`;
      throw new FileProblem(`parsing it takes more than ${limits}. Save it as CSV or JSON Lines`);
    })
    .finally(() => void worker.terminate())) as [ParseReply];
  if ("problem" in reply) throw new FileProblem(reply.problem);
  const tables: Table[] = [];
  for (const { table, batches } of reply) {
    const rows: Row[] = [];
    await eachPaced(batches, (batch) => rows.push(...(deserialize(batch) as Row[])));
    tables.push({ ...table, rows });
  }
  return tables;
}
