import type { Cluster } from "../../storage/cluster/cluster.ts";
import { isConflict } from "../../storage/failures.ts";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import { Batch } from "./batch.ts";
import { MAX_OPERATIONS_PER_COMMIT } from "./task-counts.ts";

const MAX_CONFLICT_RETRIES = 5;
const MAX_TURNS_TO_GATHER = 8;

/** The rows that an operation will read. In a cluster they are locked or fetched for the whole batch at once. */
export interface Needs {
  task?: string | undefined;
  digest?: string | undefined;
  /** The `ownerKey` of a caller whose task the operation may add. */
  admits?: string | undefined;
}

interface Operation {
  needs: Needs;
  work(batch: Batch): Promise<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Every write to a task goes through here. Writes that arrive together share one transaction and one fsync. */
export class TaskLog {
  readonly db: Db;
  readonly #cluster: Cluster | undefined;
  readonly #log: Logger;
  readonly #onCommitted: (batch: Batch) => void;
  readonly #waiting: Operation[] = [];
  #draining: Promise<void> | undefined;

  constructor(db: Db, cluster: Cluster | undefined, log: Logger, onCommitted: (batch: Batch) => void) {
    this.db = db;
    this.#cluster = cluster;
    this.#log = log;
    this.#onCommitted = onCommitted;
  }

  /**
   * Resolves once `work` is durable. It may run more than once, so it must change nothing outside the batch.
   * To refuse, it throws an AttacheError before its first write, which leaves the rest of the batch alone.
   */
  commit<Result>(work: (batch: Batch) => Promise<Result>, needs: Needs = {}): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      this.#waiting.push({ needs, work, resolve, reject });
      this.#draining ??= this.#drain();
    });
  }

  async idle(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      await this.#gather();
      const operations = this.#waiting.splice(0, MAX_OPERATIONS_PER_COMMIT);
      // Sort by caller: admitting a task may lock its caller, and one lock order on every node prevents deadlock.
      if (this.#cluster) operations.sort(({ needs: left }, { needs: right }) => compare(left.admits, right.admits));
      await this.#commitAll(operations);
    }
    this.#draining = undefined;
  }

  /** Lets requests join the batch for as long as each turn of the event loop brings more. A lone one waits one turn. */
  async #gather(): Promise<void> {
    for (let turn = 0, gathered = 1; turn < MAX_TURNS_TO_GATHER; turn++) {
      await new Promise(setImmediate);
      if (this.#waiting.length <= gathered || this.#waiting.length >= MAX_OPERATIONS_PER_COMMIT) return;
      gathered = this.#waiting.length;
    }
  }

  async #commitAll(operations: Operation[], retries = MAX_CONFLICT_RETRIES): Promise<void> {
    const outcomes: (() => void)[] = [];
    let batch: Batch;
    try {
      batch = await this.db.transaction().execute(async (tx) => {
        const open = new Batch(tx, this.#cluster);
        if (open.cluster) {
          // Lock tasks before reading sends, so a copy of an answer that another node is committing counts as a retry.
          await open.cluster.lockAll(operations.flatMap(({ needs }) => needs.task ?? []));
          await open.sends.fetch(operations.flatMap(({ needs }) => needs.digest ?? []));
        }
        for (const operation of operations) outcomes.push(await attempt(operation, open));
        await open.write();
        return open;
      });
    } catch (cause) {
      if (retries > 0 && isConflict(cause)) return this.#commitAll(operations, retries - 1);
      this.#log.error({ err: cause }, "the task log could not be written");
      const error = new AttacheError("unavailable", "The server cannot write to its database. Try again later.", {
        cause,
      });
      for (const operation of operations) operation.reject(error);
      return;
    }
    this.#onCommitted(batch);
    for (const settle of outcomes) settle();
  }
}

function compare(left = "", right = ""): number {
  return Number(left > right) - Number(left < right);
}

async function attempt(operation: Operation, batch: Batch): Promise<() => void> {
  try {
    const result = await operation.work(batch);
    return () => operation.resolve(result);
  } catch (error) {
    if (error instanceof AttacheError) return () => operation.reject(error);
    throw error;
  }
}
