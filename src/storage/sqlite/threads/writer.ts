import type { Database } from "better-sqlite3";
import { AttacheError } from "../../../support/errors.ts";
import type { BulkWrite, BulkWriter, SqlText, Weighed } from "../../bulk-write.ts";
import { isLarge, logPages, truncateLog } from "../sqlite-connection.ts";
import type { WriteGate } from "../write-gate.ts";
import { DatabaseThread } from "./database-thread.ts";
import { setFlag } from "./flag.ts";
import type { WriterRequest, Written } from "./write-worker.ts";

/** Less than this is written in a few milliseconds, which is not worth waking a thread for. */
const MIN_WEIGHT = 100;
/** SQLite's own threshold, which the request thread's connection goes by. */
const USUAL_LOG_PAGES = 1000;
const MAX_LOG_PAGES = 4000;
/** So long after the last bulk write, the request thread's connection takes up checkpoints again. */
const HAND_BACK_MS = 1000;

interface Checkpoint {
  log: number;
  checkpointed: number;
}

/** Runs bulk writes in a thread, one at a time. A request that needs to write has the thread commit what it has. */
export class Writer implements BulkWriter {
  readonly #database: Database;
  readonly #gate: WriteGate;
  readonly #thread: DatabaseThread<WriterRequest>;
  #line: Promise<unknown> = Promise.resolve();
  #handBack: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(database: Database, gate: WriteGate) {
    this.#database = database;
    this.#gate = gate;
    this.#thread = new DatabaseThread("write-worker", database.name);
  }

  takes(items: Weighed[]): boolean {
    return items.reduce((sum, { weight }) => sum + weight, 0) >= MIN_WEIGHT && isLarge(this.#database);
  }

  write<Input, Item extends Weighed>(
    { module, name }: BulkWrite<Input, Item>,
    input: Input,
    items: Item[],
    guard: () => SqlText,
    closing: SqlText[] = [],
  ): Promise<number | null> {
    return this.#inLine(async () => {
      // Starting the thread, loading code and copying the items take a while, so they are done before any request has to wait.
      await this.#thread.ask({ load: { module, name, input, items, closing } });
      let changed = 0;
      for (let left = items.length; left > 0; ) {
        const written = await this.#askAlone<Written | null>(() => ({ write: guard() }));
        if (!written) return null;
        changed += written.changed;
        left -= written.taken;
        if (written.pages >= MAX_LOG_PAGES) await this.#checkpoint();
      }
      return changed;
    });
  }

  /** Gives false if a reader is in the way. */
  truncateLog(): Promise<boolean> {
    return this.#inLine(async () => {
      // A log that a commit here could have copied is not worth starting the thread for.
      const here = await this.#gate.db
        .connection()
        .execute(async () => (logPages(this.#database) <= 2 * USUAL_LOG_PAGES ? truncateLog(this.#database) : null));
      if (here !== null) return here;
      await this.#thread.ask("checkpoint");
      return this.#askAlone<boolean>(() => "truncate");
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#line;
    clearTimeout(this.#handBack);
    await this.#thread.end();
  }

  /**
   * Copies the log into the database while requests go on writing. The log starts over only once all of it is copied,
   * so what they added meanwhile is copied too, and the last of it while they wait.
   */
  async #checkpoint(): Promise<void> {
    for (let round = 0; round < 2; round++) {
      const { log, checkpointed } = await this.#thread.ask<Checkpoint>("checkpoint");
      // A scan still needs the rest of the log.
      if (checkpointed < log) return;
    }
    await this.#askAlone(() => "checkpoint");
  }

  #askAlone<Result>(request: () => WriterRequest): Promise<Result> {
    const { stop } = this.#thread;
    setFlag(stop, false);
    return this.#gate.lend(
      () => this.#thread.ask<Result>(request()),
      () => setFlag(stop, true),
    );
  }

  #inLine<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#closed) return Promise.reject(new AttacheError("unavailable", "The server is stopping."));
    const result = this.#line.then(async () => {
      clearTimeout(this.#handBack);
      // Otherwise a request's commit would be the one to copy what the thread has written.
      this.#database.pragma("wal_autocheckpoint = 0");
      try {
        return await work();
      } finally {
        const handBack = (): unknown => this.#database.pragma(`wal_autocheckpoint = ${USUAL_LOG_PAGES}`);
        this.#handBack = setTimeout(handBack, HAND_BACK_MS).unref();
      }
    });
    this.#line = Promise.allSettled([result]);
    return result;
  }
}
