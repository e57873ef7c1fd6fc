import { setTimeout as sleep } from "node:timers/promises";
import type { ErasedRow, ErasureLists } from "../../access/erasure/erasure-lists.ts";
import { isFullName, wordsOf } from "../../access/erasure/marks.ts";
import { RECHECK_MS } from "../../access/recent-reads.ts";
import { citationTest, forgetCitations } from "../../context/erasure/citations.ts";
import { eraseFromReplica, namesOf, type ReplicaErasure, readAgain } from "../../context/erasure/erase-person.ts";
import type { Storage } from "../../storage/database.ts";
import type { Scrubber } from "../../storage/scrub/scrubber.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import { hasStored } from "../../tasks/deletion.ts";
import { ACTIVE_STATES } from "../../tasks/states.ts";
import type { TaskService } from "../../tasks/task-service.ts";
import { eraseTasks } from "./erase-tasks.ts";

const IDLE_MS = 60_000;

interface ErasureParts {
  storage: Storage;
  lists: ErasureLists;
  tasks: TaskService;
  scrubber: Scrubber;
  log: Logger;
}

interface Swept extends ReplicaErasure {
  tasks: number;
  /** Tasks that were kept and had not ended, which may have read something that they have yet to store. */
  running: number;
  isScrubbed: boolean;
}

export type ErasedPerson = Swept & { id: string; names: number };

/** Erases people. Once one is on the list, the rest is done whether or not the caller waits, and after a crash too. */
export class PersonErasure {
  readonly lists: ErasureLists;
  readonly #parts: ErasureParts;
  readonly #resumer: Repeater;
  readonly #stop = new AbortController();
  readonly #turns = new Map<string, Promise<unknown>>();

  constructor(parts: ErasureParts) {
    this.#parts = parts;
    this.lists = parts.lists;
    this.#resumer = new Repeater("finishing erasures", parts.log, () => this.#resume(), IDLE_MS);
  }

  start(): void {
    this.#resumer.wake();
  }

  async close(): Promise<void> {
    this.#stop.abort(new AttacheError("unavailable", "The server is stopping. Ask again once it has started."));
    await Promise.all([this.#resumer.stop(), ...this.#turns.values()]);
  }

  erase(workspace: string, email: string, given: string[]): Promise<ErasedPerson> {
    return this.#inTurn(workspace, async () => {
      const names = [...given, ...(await namesOf(this.#parts.storage, workspace, email))].filter(isFullName);
      const row = await this.lists.add(workspace, email, names);
      const distinct = new Set(names.map((name) => wordsOf(name).sort().join(" ")));
      return { id: row.id, names: distinct.size, ...(await this.#sweep(row)) };
    });
  }

  lift(workspace: string, who: { id: string } | { email: string }): Promise<string> {
    return this.#inTurn(workspace, async () => {
      const id = await this.lists.lift(workspace, who, (tx) => readAgain(tx, workspace));
      if (!this.#parts.storage.cluster) return id;
      // Another node may have begun that reading with the old list.
      await sleep(RECHECK_MS);
      await this.#parts.storage.db.transaction().execute((tx) => readAgain(tx, workspace));
      return id;
    });
  }

  /** Erasures of one workspace take turns, since each takes its connections' leases from whoever has them. */
  #inTurn<Result>(workspace: string, work: () => Promise<Result>): Promise<Result> {
    const { cluster } = this.#parts.storage;
    const result = Promise.resolve(this.#turns.get(workspace)).then(() => {
      this.#stop.signal.throwIfAborted();
      return cluster ? cluster.inTurn(workspace, "erasure", work) : work();
    });
    this.#turns.set(workspace, Promise.allSettled([result]));
    return result;
  }

  async #resume(): Promise<number> {
    try {
      for (const { workspace, id } of await this.lists.unfinished()) {
        await this.#inTurn(workspace, async () => {
          const row = (await this.lists.unfinished()).find((one) => one.workspace === workspace && one.id === id);
          if (row) await this.#sweep(row);
        });
      }
    } catch (error) {
      if (!this.#stop.signal.aborted) throw error;
    }
    return IDLE_MS;
  }

  async #sweep(row: ErasedRow): Promise<Swept> {
    const { storage, tasks, scrubber } = this.#parts;
    const { workspace } = row;
    const { db, cluster } = storage;
    const { signal } = this.#stop;
    // By then every node has the new list, even one that missed the notification.
    if (cluster) await sleep(RECHECK_MS);
    const person = await this.lists.only(row);
    const everyone = (await this.lists.of(workspace)) ?? person;
    const replica = await eraseFromReplica(storage, workspace, everyone, signal);
    const citesTheirs = await citationTest(db, workspace);
    const isAboutThem = (json: string): boolean => citesTheirs(json) || person.areIn(JSON.parse(json));
    let running = 0;
    const { deleted } = await eraseTasks(
      { storage, tasks, signal },
      workspace,
      async (task) => {
        const isTheirs = await hasStored(db, task, isAboutThem);
        if (!isTheirs && ACTIVE_STATES.includes(task.state)) running++;
        return isTheirs;
      },
      isAboutThem,
    );
    const counts = await db
      .selectFrom("task_counts")
      .select("caller")
      .where((eb) => eb.and({ workspace, total: 0 }))
      .execute();
    for (const { caller } of counts.filter((count) => person.hasAddress(count.caller)))
      await db
        .deleteFrom("task_counts")
        .where((eb) => eb.and({ workspace, caller, total: 0 }))
        .execute();
    await forgetCitations(db, workspace);
    await this.lists.finish(row);
    return { ...replica, tasks: deleted, running, isScrubbed: await scrubber.now(signal) };
  }
}
