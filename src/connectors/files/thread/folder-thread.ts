import path from "node:path";
import { Worker } from "node:worker_threads";
import { pauseIfDue } from "../../../support/async.ts";
import { AttacheError } from "../../../support/errors.ts";
import { type FolderPlace, NO_ROOM, type Report, type Request } from "./messages.ts";

const YOUNG_HEAP_MB = 24;

export class OutOfMemory extends AttacheError {
  constructor(connection: string) {
    super("unavailable", `The files of connection "${connection}" do not fit in memory. Export fewer rows.`);
  }
}

type Reply = Extract<Report, { id: number }>;

/** One worker thread that holds a folder. It keeps the process alive only while it has a request. */
export class FolderThread {
  readonly heapMb: number;
  hasEnded = false;
  readonly #worker: Worker;
  readonly #pending = new Map<number, { resolve: (reply: Reply) => void; reject: (error: Error) => void }>();
  #lastId = 0;
  #cause: Error | undefined;

  constructor(place: FolderPlace, heapMb: number, onReport: (report: Exclude<Report, Reply>) => void) {
    this.heapMb = heapMb;
    this.#worker = new Worker(new URL(`./folder-worker${path.extname(import.meta.url)}`, import.meta.url), {
      workerData: place,
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: heapMb, maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    });
    this.#worker.on("message", (report: Report) =>
      "id" in report ? this.#pending.get(report.id)?.resolve(report) : onReport(report),
    );
    this.#worker.on("error", (error: NodeJS.ErrnoException) => {
      this.#cause ??= error.code === "ERR_WORKER_OUT_OF_MEMORY" ? new OutOfMemory(place.connection) : error;
    });
    this.#worker.on("exit", (code) =>
      this.#fail(
        code === NO_ROOM ? new OutOfMemory(place.connection) : new Error(`A folder's thread ended (${code}).`),
      ),
    );
  }

  get isBusy(): boolean {
    return this.#pending.size > 0;
  }

  async send(request: Request): Promise<unknown> {
    if (this.hasEnded) throw this.#cause;
    const id = ++this.#lastId;
    this.#worker.ref();
    const reply = await new Promise<Reply>((resolve, reject) => {
      this.#pending.set(id, { resolve, reject });
      this.#worker.postMessage({ id, request });
    }).finally(() => {
      this.#pending.delete(id);
      if (!this.isBusy && !this.hasEnded) this.#worker.unref();
    });
    if ("error" in reply) throw reply.code ? new AttacheError(reply.code, reply.error.message) : reply.error;
    for (const batch of reply.batches ?? []) {
      await pauseIfDue();
      (reply.answer as { records: unknown[] }).records.push(...(JSON.parse(batch) as unknown[]));
    }
    return reply.answer;
  }

  /** Stops the thread wherever it is. Its open requests fail with `cause`. */
  async end(cause: Error): Promise<void> {
    this.#fail(cause);
    await this.#worker.terminate();
  }

  #fail(cause: Error): void {
    this.hasEnded = true;
    this.#cause ??= cause;
    for (const { reject } of this.#pending.values()) reject(this.#cause);
  }
}
