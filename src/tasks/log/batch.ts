import type { Cluster } from "../../storage/cluster/cluster.ts";
import { bulkInsert, statement } from "../../storage/statement.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { ClusterChanges } from "../cluster/cluster-changes.ts";
import type { TimerSettings, Wait } from "../standing/spec.ts";
import { ACTIVE_STATES, ENDED_STATES, RESTING_STATES, Resting, State } from "../states.ts";
import type { JsonObject } from "../task-api.ts";
import type { LoggedEvent, TaskEvent } from "./events.ts";
import { DirectChanges, type RowChanges } from "./row-changes.ts";
import { Sends } from "./sends.ts";
import { CountChanges } from "./task-counts.ts";
import type { TaskRow } from "./task-row.ts";
import { DELEGATION_KEY, DELEGATION_TIMER, writeTimers, writeWaits } from "./timer-rows.ts";

export type StepResult = Omit<Tables["task_steps"], "task_id" | "workspace">;

export interface Change {
  events: TaskEvent[];
  steps?: StepResult[];
  notes?: Map<string, string>;
  metadata?: JsonObject;
  attempts?: number;
  /** Raises the epoch, so that whoever held the task can no longer write. If it stays active, it is offered for a run. */
  handOver?: boolean;
  /** With `handOver`: the writer takes the task itself. */
  claim?: boolean;
  /** The state to store, when a task starts or stops sleeping. Its status stays `working`. */
  state?: typeof Resting.sleeping | typeof State.working;
  /** What a task that starts to sleep waits for, by the name of each wait's step. */
  waits?: Map<string, Wait>;
}

export interface Appended {
  row: TaskRow;
  events: LoggedEvent[];
}

const insertTasks = bulkInsert(
  "tasks",
  // biome-ignore format: a list of columns reads better as a paragraph
  ["id", "workspace", "caller", "context_id", "assignment", "state", "status", "status_at", "seq", "epoch", "attempts",
   "pushed", "metadata", "created_at"],
);
const insertEvents = bulkInsert("task_events", ["task_id", "seq", "workspace", "kind", "scope", "body"]);
const insertSteps = bulkInsert("task_steps", ["task_id", "name", "workspace", "result", "started_at", "ended_at"]);
const insertPushConfigs = bulkInsert("push_outbox", [
  "task_id",
  "id",
  "workspace",
  "origin",
  "sealed",
  "delivered_seq",
  "last_seq",
  "failures",
  "due_at",
]);
const upsertNote = statement<[string, string, string, string]>(
  "insert into task_notes values ($1, $2, $3, $4) on conflict (task_id, name) do update set value = excluded.value",
);

function afterChange(row: TaskRow, change: Change): TaskRow {
  const next = { ...row, seq: row.seq + change.events.length, attempts: change.attempts ?? row.attempts };
  if (change.handOver) next.epoch += 1;
  if (change.metadata) next.metadata = JSON.stringify(change.metadata);
  const status = change.events.findLast((event) => event.kind === "status")?.body.status;
  if (change.state) next.state = change.state;
  if (!status) return next;
  const rests = status.state === State.working && RESTING_STATES.includes(next.state);
  return {
    ...next,
    state: rests ? next.state : status.state,
    status: JSON.stringify(status),
    status_at: Date.parse(status.timestamp),
  };
}

/** The writes of one transaction. New rows are held back and inserted together at its end. */
export class Batch {
  readonly tx: Db;
  readonly counts: CountChanges;
  readonly sends: Sends;
  readonly rows: RowChanges;
  /** The same as `rows`, in a cluster. */
  readonly cluster: ClusterChanges | undefined;
  readonly appended: Appended[] = [];
  /** Active tasks that need a run. */
  readonly offered: TaskRow[] = [];
  owesPush = false;
  /** The earliest due time among the timers that were set. */
  timerDueAt = Infinity;
  readonly #tasks: TaskRow[] = [];
  readonly #events: Tables["task_events"][] = [];
  readonly #pushConfigs: Tables["push_outbox"][] = [];
  readonly #steps: Tables["task_steps"][] = [];

  constructor(tx: Db, cluster: Cluster | undefined) {
    this.tx = tx;
    this.counts = new CountChanges(tx, cluster);
    this.cluster = cluster && new ClusterChanges(cluster, tx);
    this.rows = this.cluster ?? new DirectChanges(tx);
    this.sends = new Sends(tx);
  }

  /** Reads a task, and keeps other transactions from changing it until this one ends. */
  lock(id: string): Promise<TaskRow | undefined> {
    return this.rows.lock(id);
  }

  create(row: TaskRow, ...opening: TaskEvent[]): void {
    this.#tasks.push(row);
    if (row.attempts === 0 && row.state === State.submitted) this.offered.push(row);
    this.counts.add(row, row.state, 1);
    this.#addEvents(row, opening);
  }

  /** Applies a change to a task and returns its new row. Writes nothing if the task has moved on from `row`. */
  async append(row: TaskRow, change: Change): Promise<TaskRow | undefined> {
    const next = afterChange(row, change);
    const { id, workspace, state } = next;
    const offered = change.handOver && !change.claim && ACTIVE_STATES.includes(state);
    if (offered) next.offered = next.epoch;
    if (!(await this.rows.advance(row, next))) return undefined;
    if (offered) this.offered.push(next);
    this.counts.add(row, row.state, -1);
    this.counts.add(row, state, 1);
    this.#addEvents(next, change.events);
    for (const step of change.steps ?? []) this.#steps.push({ ...step, task_id: id, workspace });
    for (const [name, value] of change.notes ?? []) await upsertNote(this.tx, id, name, workspace, value);
    if (next.pushed && next.seq > row.seq) this.owesPush = true;
    if (state !== row.state && RESTING_STATES.includes(row.state)) await this.#endRest(id);
    const mayLeaveOpen = next.metadata?.includes(DELEGATION_KEY) && next.metadata.includes('"open":true');
    if (mayLeaveOpen && state !== row.state && ENDED_STATES.includes(state))
      await this.setTimers(next, { [DELEGATION_TIMER]: Date.now() });
    if (change.waits) await this.setTimers(next, await writeWaits(this.tx, next, change.waits));
    return next;
  }

  /** Sets the timers of a resting task that this batch has locked or creates. They go when it stops resting. */
  async setTimers(row: TaskRow, settings: TimerSettings): Promise<void> {
    this.timerDueAt = Math.min(this.timerDueAt, await writeTimers(this.tx, row, settings));
  }

  /** `append` for a row that came from `lock`, which cannot have moved on. */
  async appendLocked(row: TaskRow, change: Change): Promise<TaskRow> {
    const next = await this.append(row, change);
    if (!next) throw new Error(`Task ${row.id} changed while it was locked.`);
    return next;
  }

  /** Adds a push config to a task that this batch creates. */
  addPushConfig(config: Tables["push_outbox"]): void {
    this.#pushConfigs.push(config);
  }

  async write(): Promise<void> {
    await insertTasks(this.tx, this.#tasks);
    await insertEvents(this.tx, this.#events);
    await insertSteps(this.tx, this.#steps);
    await this.sends.write();
    await insertPushConfigs(this.tx, this.#pushConfigs);
    await this.cluster?.write(this.#tasks, this.offered);
    if (this.timerDueAt < Infinity) await this.cluster?.announceTimer(this.timerDueAt);
    // The counts go last, since every node needs their rows and holds them until it has committed.
    await this.counts.write();
  }

  async #endRest(id: string): Promise<void> {
    for (const table of ["task_timers", "task_waits", "standing_tasks"] as const)
      await this.tx.deleteFrom(table).where("task_id", "=", id).execute();
  }

  #addEvents(row: TaskRow, added: TaskEvent[]): void {
    const events = added.map((event, index) => ({ ...event, seq: row.seq - added.length + index + 1 }));
    for (const { seq, kind, scope, json } of events) {
      this.#events.push({ task_id: row.id, seq, workspace: row.workspace, kind, scope, body: json });
    }
    this.appended.push({ row, events });
  }
}
