import path from "node:path";
import { Worker } from "node:worker_threads";
import { AttacheError, type ErrorCode } from "../../../support/errors.ts";
import { asLostContact } from "../../failures.ts";
import { newFlag } from "./flag.ts";
import type { Reply, ThreadData } from "./serve.ts";

/** A thread ends after this long without work, which gives back its memory. */
const MAX_IDLE_MS = 30_000;
const YOUNG_HEAP_MB = 8;

/** A thread with a connection of its own. It starts when it is asked, also after a crash. Ask one thing at a time. */
export class DatabaseThread<Request> {
  readonly stop = newFlag();
  readonly #script: URL;
  readonly #file: string;
  readonly #exits = new Set<Promise<void>>();
  #worker: Worker | undefined;
  #asked: PromiseWithResolvers<Reply<unknown>> | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(script: "read-worker" | "write-worker", file: string) {
    this.#script = new URL(`./${script}${path.extname(import.meta.url)}`, import.meta.url);
    this.#file = file;
  }

  async ask<Result>(request: Request): Promise<Result> {
    clearTimeout(this.#idle);
    const worker = (this.#worker ??= this.#start());
    worker.ref();
    try {
      worker.postMessage(request);
      this.#asked = Promise.withResolvers();
      const reply = await this.#asked.promise;
      if ("result" in reply) return reply.result as Result;
      const { error, name, code } = reply;
      if (name === "AttacheError") throw new AttacheError(code as ErrorCode, error.message);
      throw Object.assign(error, { name, code });
    } finally {
      this.#asked = undefined;
      worker.unref();
      this.#idle = setTimeout(() => void this.end(), MAX_IDLE_MS).unref();
    }
  }

  /** Closes the connection and waits for the thread to exit. Call it only between requests. */
  async end(): Promise<void> {
    clearTimeout(this.#idle);
    this.#worker?.ref();
    this.#worker?.postMessage(null);
    this.#worker = undefined;
    await Promise.all(this.#exits);
  }

  #start(): Worker {
    const worker = new Worker(this.#script, {
      workerData: { file: this.#file, stop: this.stop } satisfies ThreadData,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    });
    let cause: unknown;
    worker.on("message", (reply: Reply<unknown>) => this.#asked?.resolve(reply));
    worker.on("error", (error) => {
      cause = error;
    });
    // A crash is reported only at the exit, by when the thread's connection is closed and its locks are free.
    const exited = new Promise((resolve) => worker.once("exit", resolve)).then(() => {
      this.#exits.delete(exited);
      if (this.#worker !== worker) return;
      this.#worker = undefined;
      this.#asked?.reject(
        asLostContact(new AttacheError("unavailable", "A database thread stopped. Try again.", { cause })),
      );
    });
    this.#exits.add(exited);
    return worker;
  }
}
