import { closeSync, fdatasync, openSync } from "node:fs";
import { promisify } from "node:util";
import type { Database } from "better-sqlite3";
import { AttacheError } from "../../support/errors.ts";

const syncData = promisify(fdatasync);

/**
 * Waits for the disk away from the request thread. In WAL mode, `synchronous=FULL` differs from `NORMAL` only by syncing
 * the log at each commit, so a commit that is followed by this flush is just as durable.
 */
export class LogFlush {
  readonly #database: Database;
  readonly #descriptor: number;
  #failure: AttacheError | undefined;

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
    try {
      await syncData(this.#descriptor);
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
