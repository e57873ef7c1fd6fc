import { setTimeout as sleep } from "node:timers/promises";
import type { Change } from "../log/batch.ts";
import type { TaskLog } from "../log/task-log.ts";
import type { TaskRow } from "../log/task-row.ts";

const RETRY_DELAY_MS = 1000;

interface WriterHooks {
  /** The task has changed hands, so nothing more will be written. */
  onFenced(): void;
  /** A commit failed and will be tried again. */
  onStalled(): void;
}

/** Gathers what a run emits and commits it in order, one change at a time. */
export class RunWriter {
  row: TaskRow;
  readonly #log: TaskLog;
  readonly #hooks: WriterHooks;
  #open: { change: Change; stored: PromiseWithResolvers<boolean> } | undefined;
  #writing = false;
  #stopped = false;

  constructor(log: TaskLog, row: TaskRow, hooks: WriterHooks) {
    this.#log = log;
    this.row = row;
    this.#hooks = hooks;
  }

  /** Adds to the next commit. The promise never rejects: it gives false when the addition will not be stored. */
  add(edit: (change: Change) => void): Promise<boolean> {
    if (this.#stopped) return Promise.resolve(false);
    this.#open ??= { change: { events: [] }, stored: Promise.withResolvers() };
    const { change, stored } = this.#open;
    edit(change);
    if (!this.#writing) void this.#writeAll();
    return stored.promise;
  }

  stop(): void {
    this.#stopped = true;
  }

  async #writeAll(): Promise<void> {
    this.#writing = true;
    for (let next = this.#open; next; next = this.#open) {
      const stored = await this.#write(next.change);
      if (this.#open === next) this.#open = undefined;
      next.stored.resolve(stored);
    }
    this.#writing = false;
  }

  /** Commits a change, retrying through a full disk or a database restart so that finished steps are kept. */
  async #write(change: Change): Promise<boolean> {
    while (!this.#stopped) {
      try {
        const row = await this.#log.commit(
          (batch) => {
            // The change stays open to additions until its turn in the transaction.
            if (this.#open?.change === change) this.#open = undefined;
            return batch.append(this.row, change);
          },
          { task: this.row.id },
        );
        if (!row) break;
        this.row = row;
        return true;
      } catch {
        this.#hooks.onStalled();
        await sleep(RETRY_DELAY_MS, undefined, { ref: false });
      }
    }
    this.#stopped = true;
    this.#hooks.onFenced();
    return false;
  }
}
