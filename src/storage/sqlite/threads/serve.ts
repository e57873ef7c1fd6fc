// The far end of a `DatabaseThread`.
import { parentPort, workerData } from "node:worker_threads";
import type { Database } from "better-sqlite3";
import type { Flag } from "./flag.ts";

export interface ThreadData {
  file: string;
  /** Raised to ask the thread to end its present work early. */
  stop: Flag;
}

/** An error crosses threads without its class and code, so those are sent beside it. */
export type Reply<Result> = { result: Result } | { error: Error; name: string; code: unknown };

export const threadData = workerData as ThreadData;

/** Answers requests, which come one at a time, until it is sent null. */
export function serve(database: Database, answer: (request: never) => unknown): void {
  async function reply(request: unknown): Promise<Reply<unknown>> {
    try {
      return { result: await answer(request as never) };
    } catch (cause) {
      const { name, message, stack, code } = cause as NodeJS.ErrnoException;
      return { error: Object.assign(new Error(message), { stack }), name, code };
    }
  }
  parentPort?.on("message", (request: unknown) => {
    if (request !== null) return void reply(request).then((message) => parentPort?.postMessage(message));
    database.close();
    parentPort?.close();
  });
}
