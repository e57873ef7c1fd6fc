import type { Cluster, Job } from "../../storage/cluster/cluster.ts";
import { statement } from "../../storage/statement.ts";
import type { Db } from "../../storage/tables.ts";
import type { RowChanges, Turn } from "../log/row-changes.ts";
import type { TaskRow } from "../log/task-row.ts";
import { TIMER_TOPIC } from "../log/timer-rows.ts";
import { type OwedPush, pushJob, runJob, taskIdOf } from "./task-jobs.ts";

const CHANGING = ["epoch", "seq", "state", "status", "status_at", "attempts", "metadata", "pushed", "offered"];

// Every node locks tasks in the same order, so that two cannot deadlock.
const lockTasks = statement<[ids: string[]], TaskRow>("select * from tasks where id = any($1) order by id for update");
const updateTasks = statement<[ids: string[], rows: string]>(
  `update tasks set ${CHANGING.map((column) => `${column} = next.${column}`).join(", ")}
   from json_populate_recordset(null::tasks, $2) as next where tasks.id = any($1) and tasks.id = next.id`,
);
const owePush = statement<[ids: string[], now: number]>(
  `update push_outbox set last_seq = tasks.seq, due_at = coalesce(due_at, $2)
   from tasks where task_id = any($1) and tasks.id = any($1) and tasks.id = task_id and last_seq < tasks.seq`,
);
const recordTurns = statement<[ids: string[], turns: string]>(
  `update push_outbox as config set delivered_seq = turn."to", failures = turn.failures,
     due_at = case when turn.failures > 0 then turn."retryAt" when last_seq > turn."to" then due_at end
   from json_to_recordset($2)
     as turn (task_id text, id text, sealed text, "from" int, "to" int, failures int, "retryAt" bigint)
   where config.task_id = any($1) and (config.task_id, config.id, config.sealed, config.delivered_seq)
     = (turn.task_id, turn.id, turn.sealed, turn."from")`,
);
const selectOwed = statement<[ids: string[]], OwedPush>(
  "select task_id, id, origin, due_at from push_outbox where task_id = any($1) and due_at is not null",
);

/**
 * A transaction's changes when the database is across a network. Its tasks are locked and read together, changed in
 * memory and written together with their jobs, so the round trips do not grow with the batch. A task's lock also
 * covers its push configs.
 */
export class ClusterChanges implements RowChanges {
  /** The jobs of tasks that were stored already claimed. */
  taken: Job[] = [];
  owesPush = false;
  readonly #cluster: Cluster;
  readonly #tx: Db;
  readonly #locked = new Map<string, TaskRow | undefined>();
  readonly #changed = new Map<string, TaskRow>();
  readonly #delivered = new Map<Job, Turn | undefined>();

  constructor(cluster: Cluster, tx: Db) {
    this.#cluster = cluster;
    this.#tx = tx;
  }

  async lockAll(ids: string[]): Promise<void> {
    if (ids.length === 0) return;
    for (const id of ids) this.#locked.set(id, undefined);
    for (const row of await lockTasks(this.#tx, ids)) this.#locked.set(row.id, row);
  }

  async lock(id: string): Promise<TaskRow | undefined> {
    if (!this.#locked.has(id)) await this.lockAll([id]);
    return this.#locked.get(id);
  }

  async advance(from: TaskRow, to: TaskRow): Promise<boolean> {
    const stored = await this.lock(from.id);
    if (stored?.epoch !== from.epoch || stored.seq !== from.seq) return false;
    to.pushed = stored.pushed;
    this.#change(to);
    return true;
  }

  async markPushed(id: string): Promise<void> {
    const stored = await this.lock(id);
    if (stored) this.#change({ ...stored, pushed: 1 });
  }

  async lockName(name: string): Promise<void> {
    await this.#cluster.lock(this.#tx, name);
  }

  /** Nothing polls for timers, so word of one is part of the commit, and cannot die with this node. */
  announceTimer(dueAt: number): Promise<void> {
    return this.#cluster.tellOnCommit(this.#tx, TIMER_TOPIC, String(dueAt));
  }

  hastenPush(config: OwedPush): Promise<void> {
    return this.#cluster.jobs.hasten(this.#tx, "push", pushJob(config).key);
  }

  /** Ends a push job. Its config gets another job if notifications are still owed. */
  finishPush(job: Job, turn: Turn | undefined): void {
    this.#delivered.set(job, turn);
  }

  async write(created: TaskRow[], offered: TaskRow[]): Promise<void> {
    const { jobs } = this.#cluster;
    const changed = [...this.#changed.values()];
    if (changed.length > 0) {
      await updateTasks(this.#tx, [...this.#changed.keys()], JSON.stringify(changed, ["id", ...CHANGING]));
    }
    this.taken = await jobs.addTaken(this.#tx, "run", created.filter((row) => row.attempts > 0).map(runJob));
    await jobs.add(this.#tx, "run", offered.map(runJob));
    await this.#writePush(changed.filter((row) => row.pushed).map(({ id }) => id));
  }

  #change(row: TaskRow): void {
    this.#locked.set(row.id, row);
    this.#changed.set(row.id, row);
  }

  async #writePush(advanced: string[]): Promise<void> {
    const { jobs } = this.#cluster;
    const finished = [...this.#delivered.keys()];
    const delivered = finished.map(taskIdOf);
    if (advanced.length + delivered.length === 0) return;
    if (advanced.length > 0) await owePush(this.#tx, advanced, Date.now());
    const turns = [...this.#delivered.values()].filter((turn) => turn !== undefined);
    if (turns.length > 0) await recordTurns(this.#tx, delivered, JSON.stringify(turns));
    await jobs.finish(this.#tx, "push", finished);
    const owed = await selectOwed(this.#tx, [...advanced, ...delivered]);
    await jobs.add(this.#tx, "push", owed.map(pushJob));
    this.owesPush = owed.length > 0;
  }
}
