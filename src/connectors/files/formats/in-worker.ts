import { once } from "node:events";
import path from "node:path";
import { deserialize } from "node:v8";
import { Worker } from "node:worker_threads";
import { eachPaced } from "../../../support/async.ts";
import { FileProblem, LIMITS, megabytes } from "../limits.ts";
import type { Parsed, ParseJob, ParseReply } from "./parse-worker.ts";

const MAX_IDLE_MS = 1000;
const MEMORY_CHECK_MS = 100;
const REMEDIES: Record<ParseJob["format"], string> = {
  xlsx: "Save it as CSV or JSON Lines",
  parquet: "Split it, or save it as CSV",
  json: "Save it as CSV or JSON Lines",
  docx: "Save it as text",
  pdf: "Save it as text",
  mail: "Export fewer messages to a file",
};

/** The thread that finished last. It waits briefly, so that a folder of small files starts only one. */
let idle: { worker: Worker; timer: NodeJS.Timeout } | undefined;

/** Runs a parser that cannot pause in a thread. A file that exhausts memory ends the thread, and not the server. */
export async function parseInWorker<Job extends ParseJob>(job: Job): Promise<Parsed[Job["format"]][]> {
  const reply = await ask(takeWorker(), job);
  if ("problem" in reply) throw new FileProblem(reply.problem);
  const parts: unknown[] = [];
  for (const { head, batches } of reply) {
    const rows: unknown[] = [];
    await eachPaced(batches, (batch) => rows.push(...(deserialize(batch) as unknown[])));
    parts.push({ ...head, rows });
  }
  return parts as Parsed[Job["format"]][];
}

async function ask(worker: Worker, job: ParseJob): Promise<ParseReply> {
  const stop = new AbortController();
  const deadline = setTimeout(() => stop.abort(), LIMITS.parserSeconds * 1000);
  // A thread's `resourceLimits` leave out buffers, which is where a PDF's streams are inflated.
  const watch = setInterval(() => {
    worker.getHeapStatistics().then(
      ({ external_memory }) => external_memory > LIMITS.parserMemoryBytes && stop.abort(),
      () => undefined,
    );
  }, MEMORY_CHECK_MS);
  try {
    worker.postMessage(job);
    const [reply] = (await once(worker, "message", { signal: stop.signal })) as [ParseReply];
    keepWorker(worker);
    return reply;
  } catch (error) {
    void worker.terminate();
    if (!stop.signal.aborted && (error as NodeJS.ErrnoException).code !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
    const limits = `${megabytes(LIMITS.parserMemoryBytes)} of memory or ${LIMITS.parserSeconds} s`;
    throw new FileProblem(`parsing it takes more than ${limits}. ${REMEDIES[job.format]}`);
  } finally {
    clearTimeout(deadline);
    clearInterval(watch);
  }
}

function takeWorker(): Worker {
  const waiting = idle;
  idle = undefined;
  clearTimeout(waiting?.timer);
  if (waiting) return waiting.worker;
  const worker = new Worker(new URL(`./parse-worker${path.extname(import.meta.url)}`, import.meta.url), {
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: LIMITS.parserMemoryBytes / 2 ** 20 },
  });
  // A library can fail after its answer was sent, when no caller listens.
  return worker.on("error", () => endWorker(worker));
}

function keepWorker(worker: Worker): void {
  if (idle) endWorker(idle.worker);
  worker.unref();
  idle = { worker, timer: setTimeout(() => endWorker(worker), MAX_IDLE_MS).unref() };
}

function endWorker(worker: Worker): void {
  if (idle?.worker === worker) {
    clearTimeout(idle.timer);
    idle = undefined;
  }
  void worker.terminate();
}
