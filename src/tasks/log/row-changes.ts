import { statement } from "../../storage/statement.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import type { TaskRow } from "./task-row.ts";

/** How far one push config got, from the position that is stored. With failures, `retryAt` is null once it is given up. */
export interface Turn extends Pick<Tables["push_outbox"], "task_id" | "id" | "sealed" | "failures"> {
  from: number;
  to: number;
  retryAt: number | null;
}

/** How one transaction reads and changes the rows of tasks that already exist. */
export interface RowChanges {
  /** Reads a task, and keeps other transactions from changing it until this one ends. */
  lock(id: string): Promise<TaskRow | undefined>;
  /**
   * The fence. A run that was cancelled or superseded holds an old epoch, and a repeated write an old position.
   * Gives false, having changed nothing, unless the task still stands as in `from`. It brings `to.pushed` up to date.
   */
  advance(from: TaskRow, to: TaskRow): Promise<boolean>;
  markPushed(id: string): Promise<void>;
}

// An update that changes nothing is a row lock that both databases understand.
const lockTask = statement<[string], TaskRow>("update tasks set epoch = epoch where id = $1 returning *");
const advanceTask = statement<
  [string, number, number, number, number, string, string, number, number, string],
  Pick<TaskRow, "pushed">
>(
  `update tasks set epoch = $4, seq = $5, state = $6, status = $7, status_at = $8, attempts = $9, metadata = $10
   where id = $1 and epoch = $2 and seq = $3 returning pushed`,
);
const markPushed = statement<[string]>("update tasks set pushed = 1 where id = $1");
const owePush = statement<[string, number, number]>(
  "update push_outbox set last_seq = $2, due_at = coalesce(due_at, $3) where task_id = $1",
);

/** Changes task rows with one statement each, which is quickest when the database is in this process. */
export class DirectChanges implements RowChanges {
  readonly #tx: Db;

  constructor(tx: Db) {
    this.#tx = tx;
  }

  async lock(id: string): Promise<TaskRow | undefined> {
    return (await lockTask(this.#tx, id))[0];
  }

  async advance(from: TaskRow, to: TaskRow): Promise<boolean> {
    const { id, epoch, seq, state, status, status_at, attempts, metadata } = to;
    // biome-ignore format: a list of columns reads better as a paragraph
    const [stored] = await advanceTask(
      this.#tx, id, from.epoch, from.seq, epoch, seq, state, status, status_at, attempts, metadata,
    );
    if (!stored) return false;
    to.pushed = stored.pushed;
    if (to.pushed && seq > from.seq) await owePush(this.#tx, id, seq, Date.now());
    return true;
  }

  async markPushed(id: string): Promise<void> {
    await markPushed(this.#tx, id);
  }
}
