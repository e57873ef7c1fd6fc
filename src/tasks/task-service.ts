// tasks/ is the durable task engine. Each task is a log of events, from which a run resumes after a crash or an answer.

import type { Principal } from "../access/principal.ts";
import type { Vault } from "../access/vault/vault.ts";
import type { Cluster } from "../storage/cluster/cluster.ts";
import type { StorageLocation } from "../storage/open.ts";
import type { Db } from "../storage/tables.ts";
import type { Config } from "../support/config/config-schema.ts";
import { AttacheError } from "../support/errors.ts";
import type { Outbound } from "../support/http/outbound.ts";
import type { Logger } from "../support/log.ts";
import { endAuthWait } from "./auth-wait.ts";
import { ClusterDispatch } from "./cluster/cluster-dispatch.ts";
import { deleteEnded, forgetDeleted } from "./deletion.ts";
import { type Dispatch, LocalDispatch } from "./dispatch.ts";
import { Intake, type SendRequest } from "./intake/intake.ts";
import type { Appended } from "./log/batch.ts";
import { statusEvent } from "./log/events.ts";
import { Feed, type Follower } from "./log/feed.ts";
import { readSnapshot, readTask, type Snapshot, type TaskView } from "./log/snapshot.ts";
import { TaskLog } from "./log/task-log.ts";
import { findTask, noSuchTask, type Owner, requireOwned, type TaskRow } from "./log/task-row.ts";
import { WAIT_TIMER } from "./log/timer-rows.ts";
import type { PushFormat } from "./push/deliver.ts";
import { PushConfigs } from "./push/push-configs.ts";
import { listTasks, type TaskPage, type TaskQuery } from "./queries/list-tasks.ts";
import { Runner } from "./runs/runner.ts";
import { lookAtWaits } from "./standing/sleepers.ts";
import { StandingTasks } from "./standing/standing-tasks.ts";
import { Timers } from "./standing/timers.ts";
import { ACTIVE_STATES, ENDED_STATES, State, shownState, stateLabel } from "./states.ts";
import { countEnding } from "./telemetry.ts";
import type { Message, Task } from "./wire.ts";
import type { Worker } from "./worker.ts";

interface TaskServiceParts {
  db: Db;
  cluster: Cluster | undefined;
  location: StorageLocation;
  vault: Vault;
  /** The HTTP client for addresses that callers supply. */
  outbound: Outbound;
  worker: Worker;
  pushFormat: PushFormat;
  config: Pick<Config, "tasks" | "limits" | "role" | "auth" | "oidc">;
  log: Logger;
}

/** The task engine's entry point. Every operation is scoped to the caller. */
export class TaskService {
  readonly pushConfigs: PushConfigs;
  readonly standing: StandingTasks;
  readonly timers: Timers;
  readonly #runsWork: boolean;
  readonly #db: Db;
  readonly #log: Logger;
  readonly #feed: Feed;
  readonly #taskLog: TaskLog;
  readonly #runner: Runner;
  readonly #intake: Intake;
  readonly #dispatch: Dispatch;

  constructor({ db, cluster, location, vault, outbound, worker, pushFormat, config, log }: TaskServiceParts) {
    const taskLog = new TaskLog(db, cluster, log, (batch) => {
      for (const appended of batch.appended) this.#onCommitted(appended);
      this.#dispatch.committed(batch);
      this.timers.expect(batch.timerDueAt);
    });
    this.#db = db;
    this.#log = log;
    this.#taskLog = taskLog;
    this.#feed = new Feed(db);
    this.#runsWork = config.role !== "api";
    this.timers = new Timers(taskLog, cluster, log);
    const standing = (this.standing = new StandingTasks(taskLog, this.timers, config));
    this.timers.on(WAIT_TIMER, (timer) => lookAtWaits({ taskLog, standing, worker }, timer));
    this.#runner = new Runner({ taskLog, feed: this.#feed, worker, standing, settings: config.tasks, location, log });
    this.pushConfigs = new PushConfigs(taskLog, vault, outbound);
    this.#intake = new Intake({ taskLog, runner: this.#runner, worker, pushConfigs: this.pushConfigs, config });
    const parts = { taskLog, runner: this.#runner, feed: this.#feed, vault, outbound, format: pushFormat, config, log };
    this.#dispatch = cluster ? new ClusterDispatch(cluster, parts) : new LocalDispatch(parts);
  }

  /** Resumes the tasks and deliveries that the last process left unfinished. */
  start(): void {
    this.#dispatch.start();
    if (this.#runsWork) this.timers.start();
  }

  /** Resolves once the message is durable, with the task as it then stood, or with a direct reply. */
  send(principal: Principal, request: SendRequest): Promise<Snapshot | Message> {
    return this.#intake.send(principal, request);
  }

  async get(owner: Owner, id: string, view?: TaskView): Promise<Task> {
    return readTask(this.#db, requireOwned(await findTask(this.#db, id), owner, id), view);
  }

  list(owner: Owner, query: TaskQuery): Promise<TaskPage> {
    return listTasks(this.#db, owner, query);
  }

  /** The task as it stands or, given a position in its log, as it stood there. */
  async snapshot(owner: Owner, id: string, position?: number): Promise<Snapshot> {
    const row = requireOwned(await findTask(this.#db, id), owner, id);
    if (position !== undefined && position > row.seq) {
      throw new AttacheError("invalid_input", `Task ${id} has no event ${position}. Its last is ${row.seq}.`);
    }
    return readSnapshot(this.#db, row, position);
  }

  /** The events after a snapshot's position. Close the follower when done. */
  follow(id: string, position: number): Follower {
    return this.#feed.follow(id, position);
  }

  async cancel(owner: Owner, id: string): Promise<Task> {
    const canceled = await this.#taskLog.commit(
      async (batch) => {
        const row = requireOwned(await batch.lock(id), owner, id);
        if (row.state === State.canceled) return row;
        if (ENDED_STATES.includes(row.state)) {
          throw new AttacheError("task_not_cancelable", `Task ${id} is already ${stateLabel(row.state)}.`);
        }
        return batch.appendLocked(row, { events: [statusEvent(row, State.canceled)], handOver: true });
      },
      { task: id },
    );
    this.#runner.supersede(canceled);
    return readTask(this.#db, canceled);
  }

  /** Cancels anybody's task, with a reason for its caller. It does nothing to one that has ended. */
  async end(id: string, reason: string): Promise<void> {
    const ended = await this.standing.end(id, reason);
    if (ended) this.#runner.supersede(ended);
  }

  /** Deletes a batch of tasks, whoever owns them. Those that have not ended are cancelled first. */
  async delete(rows: TaskRow[]): Promise<{ deleted: number; canceled: number }> {
    if (rows.length === 0) return { deleted: 0, canceled: 0 };
    const cancel = (row: TaskRow): Promise<boolean> =>
      this.cancel(row, row.id).then(
        () => true,
        // It has ended, or has been deleted, since it was read.
        (error: unknown) =>
          error instanceof AttacheError && error.code.startsWith("task_") ? false : Promise.reject(error),
      );
    const canceled = await Promise.all(rows.filter(({ state }) => !ENDED_STATES.includes(state)).map(cancel));
    const deleted = await deleteEnded(
      this.#taskLog,
      rows.map(({ id }) => id),
    );
    // A stream that has fallen behind would wait for ever for events that are gone.
    for (const { id } of rows) this.#feed.interrupt(id, noSuchTask(id));
    await forgetDeleted(this.#db, rows);
    return { deleted, canceled: canceled.filter(Boolean).length };
  }

  /** The server's own resume of a task in `auth-required`. It does nothing once the task has left that wait. */
  endAuthWait(id: string, epoch: number, text: string): Promise<void> {
    return endAuthWait(this.#taskLog, id, epoch, text);
  }

  async close(): Promise<void> {
    await Promise.all([this.timers.close(), this.#dispatch.close()]);
    await this.#taskLog.idle();
    this.#feed.close();
  }

  #onCommitted({ row, events }: Appended): void {
    if (events.length === 0) return;
    this.#feed.publish(row.id, events);
    if (ACTIVE_STATES.includes(shownState(row.state))) return;
    countEnding(row);
    const fields = { taskId: row.id, workspace: row.workspace, caller: row.caller, ms: row.status_at - row.created_at };
    this.#log.info(fields, `task ${stateLabel(row.state)}`);
  }
}
