import type { SelectQueryBuilder } from "kysely";
import type { Cluster } from "../../storage/cluster/cluster.ts";
import { statement } from "../../storage/statement.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { ACTIVE_STATES } from "../states.ts";
import { type Owner, ownerKey } from "./task-row.ts";

/** The most operations in one transaction, which also bounds the tasks that it can add. */
export const MAX_OPERATIONS_PER_COMMIT = 512;

export type TaskCount = Tables["task_counts"];
export type TaskSelect = SelectQueryBuilder<Tables, "tasks", object>;

const selectCounts = statement<[string, string], TaskCount>(
  "select * from task_counts where workspace = $1 and caller = $2 and total > 0",
);
const OR_ADD = "on conflict (workspace, caller, state) do update set total = task_counts.total + excluded.total";
const addToCount = statement<[string, string, string, number]>(
  `insert into task_counts values ($1, $2, $3, $4) ${OR_ADD}`,
);
const addToCounts = statement<[changes: string]>(
  `insert into task_counts select * from json_populate_recordset(null::task_counts, $1) ${OR_ADD}`,
);

/** A caller's task count in each state. Counts are stored, since counting rows would slow lists as tasks pile up. */
export function countsOf(db: Db, { workspace, caller }: Owner): Promise<TaskCount[]> {
  return selectCounts(db, workspace, caller);
}

export function countsIn(db: Db, states: readonly string[]): Promise<TaskCount[]> {
  return db.selectFrom("task_counts").selectAll().where("state", "in", states).where("total", ">", 0).execute();
}

/** The tasks behind one count, which are one range of an index. */
export function tasksIn(db: Db, { workspace, caller, state }: Omit<TaskCount, "total">): TaskSelect {
  return db.selectFrom("tasks").where((eb) => eb.and({ workspace, caller, state }));
}

export function sumOf(counts: TaskCount[]): number {
  return counts.reduce((sum, { total }) => sum + total, 0);
}

/** The changes that one transaction makes to the counts, written once at its end. */
export class CountChanges {
  readonly #tx: Db;
  readonly #cluster: Cluster | undefined;
  readonly #changes = new Map<string, TaskCount>();
  readonly #storedActive = new Map<string, number>();

  constructor(tx: Db, cluster: Cluster | undefined) {
    this.#cluster = cluster;
    this.#tx = tx;
  }

  add(owner: Owner, state: string, change: number): void {
    const key = `${ownerKey(owner)}/${state}`;
    const known = this.#changes.get(key);
    if (known) known.total += change;
    else this.#changes.set(key, { workspace: owner.workspace, caller: owner.caller, state, total: change });
  }

  async hasRoom(owner: Owner, limit: number): Promise<boolean> {
    const key = ownerKey(owner);
    let total = this.#storedActive.get(key);
    if (total === undefined) {
      total = await this.#readActive(owner);
      // Near the limit, nodes admit this caller's tasks in turns, so that together they cannot pass it.
      if (this.#cluster && total + (this.#cluster.peers + 1) * MAX_OPERATIONS_PER_COMMIT > limit) {
        await this.#cluster.lock(this.#tx, `admit ${key}`);
        total = await this.#readActive(owner);
      }
      this.#storedActive.set(key, total);
    }
    for (const state of ACTIVE_STATES) total += this.#changes.get(`${key}/${state}`)?.total ?? 0;
    return total < limit;
  }

  async write(): Promise<void> {
    // Every transaction writes the counts in this order, so that two cannot deadlock.
    const sorted = [...this.#changes].sort(([left], [right]) => (left < right ? -1 : 1));
    const changes = sorted.map(([, change]) => change).filter(({ total }) => total !== 0);
    if (this.#cluster && changes.length > 0) await addToCounts(this.#tx, JSON.stringify(changes));
    else
      for (const { workspace, caller, state, total } of changes)
        await addToCount(this.#tx, workspace, caller, state, total);
  }

  async #readActive(owner: Owner): Promise<number> {
    return sumOf((await countsOf(this.#tx, owner)).filter(({ state }) => ACTIVE_STATES.includes(state)));
  }
}
