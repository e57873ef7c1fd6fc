import { AttacheError } from "../../../support/errors.ts";
import type { SqlText } from "../../bulk-write.ts";
import { DatabaseThread } from "./database-thread.ts";
import { setFlag } from "./flag.ts";

const MAX_SCAN_SECONDS = 30;

/** Threads for scans. There are as many as ran at once, which `ScanQueue` bounds. */
export class Readers {
  readonly #file: string;
  readonly #free: DatabaseThread<SqlText>[] = [];
  readonly #closing = new AbortController();

  constructor(file: string) {
    this.#file = file;
  }

  async read<Row>({ sql, parameters }: SqlText, wanted: AbortSignal | undefined): Promise<Row[]> {
    const late = new AbortController();
    const signal = AbortSignal.any([this.#closing.signal, late.signal, ...(wanted ? [wanted] : [])]);
    signal.throwIfAborted();
    const timer = setTimeout(() => {
      late.abort(new AttacheError("limit_exceeded", `The search took over ${MAX_SCAN_SECONDS} s. Narrow its filter.`));
    }, MAX_SCAN_SECONDS * 1000);
    const thread = this.#free.pop() ?? new DatabaseThread<SqlText>("read-worker", this.#file);
    const stop = (): void => setFlag(thread.stop, true);
    setFlag(thread.stop, false);
    signal.addEventListener("abort", stop);
    try {
      return await thread.ask<Row[]>({ sql, parameters });
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      this.#free.push(thread);
    }
  }

  /** Stops the running scans and refuses new ones. Call `end` once they have stopped. */
  stop(): void {
    this.#closing.abort(new AttacheError("unavailable", "The server is stopping."));
  }

  async end(): Promise<void> {
    await Promise.all(this.#free.map((thread) => thread.end()));
  }
}
