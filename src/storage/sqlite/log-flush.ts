import { closeSync, fdatasync, fdatasyncSync, openSync } from "node:fs";
import { promisify } from "node:util";
import type { Database } from "better-sqlite3";
import { AttacheError } from "../../support/errors.ts";

const syncData = promisify(fdatasync);
/** A quicker sync is made in place, since the trip to a thread and back would cost more than it frees. */
const SLOW_SYNC_MS = 10;
/** After a slow one, syncs are made in a thread for this long. */
const STAYS_SLOW_MS = 5000;

/**
 * Waits for a slow disk away from the request thread. In WAL mode, `synchronous=FULL` differs from `NORMAL` only by syncing
 * the log at each commit, so a commit that is followed by this flush is just as durable.
 */
export class LogFlush {
  readonly #database: Database;
  readonly #descriptor: number;
  #failure: AttacheError | undefined;
  #slowUntil = 0;

  /** Only Linux has one. On macOS, Node's sync is far slower than SQLite's own, and Windows has not been tried. */
  static open(database: Database): LogFlush | undefined {
    return process.platform === "linux" ? new LogFlush(database) : undefined;
  }

  private constructor(database: Database) {
    this.#database = database;
    // The log is not replaced while a connection is open, and SQLite holds no lock on it that closing this could drop.
    this.#descriptor = openSync(`${database.name}-wal`, "r+");
    database.pragma("synchronous = normal");
  }

  /** After a failed flush the database shows what the disk may lack, and a later flush would not mend that. */
  throwIfFailed(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Follows a statement that may have written. Within a transaction there is nothing to flush yet. */
  async afterWrite(): Promise<void> {
    if (this.#database.inTransaction) return;
    const started = performance.now();
    try {
      if (started < this.#slowUntil) return await syncData(this.#descriptor);
      fdatasyncSync(this.#descriptor);
      if (performance.now() - started > SLOW_SYNC_MS) this.#slowUntil = performance.now() + STAYS_SLOW_MS;
    } catch (cause) {
      const message = "The disk did not confirm a write to the database. Check the disk, then restart the server.";
      this.#failure = new AttacheError("unavailable", message, { cause });
      throw this.#failure;
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}
