import { setTimeout as sleep } from "node:timers/promises";
import { isOutage } from "../../storage/failures.ts";
import type { StorageLocation } from "../../storage/open.ts";
import { spinningSkill, unmarkSpin } from "../../storage/spin-marks.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import type { Batch } from "../log/batch.ts";
import { statusEvent } from "../log/events.ts";
import type { Feed } from "../log/feed.ts";
import type { TaskLog } from "../log/task-log.ts";
import { assignmentOf, ownerKey, type TaskRow } from "../log/task-row.ts";
import type { StandingTasks } from "../standing/standing-tasks.ts";
import { ACTIVE_STATES, State } from "../states.ts";
import { watchRun } from "../telemetry.ts";
import type { Message } from "../wire.ts";
import type { Worker } from "../worker.ts";
import { type RunInput, readRunInput } from "./replay.ts";
import { Run, type RunHooks } from "./run.ts";
import { Slots } from "./slots.ts";
import { TaskHandle } from "./task-handle.ts";

const SHUTDOWN_GRACE_MS = 2000;
const MAX_TIMER_MS = 2 ** 31 - 1;

interface RunnerParts {
  taskLog: TaskLog;
  feed: Feed;
  worker: Worker;
  standing: StandingTasks;
  settings: Config["tasks"];
  location: StorageLocation;
  log: Logger;
}

/**
 * Takes a task for a new run, unless it has changed hands since `seen` was read. The attempt is counted before
 * the run starts, since a run that crashes the process records nothing.
 */
async function claimTask(batch: Batch, seen: TaskRow, refusal: string | undefined): Promise<TaskRow | undefined> {
  const row = await batch.lock(seen.id);
  if (row?.epoch !== seen.epoch || !ACTIVE_STATES.includes(row.state)) return undefined;
  if (refusal === undefined) {
    return batch.appendLocked(row, { events: [], attempts: row.attempts + 1, handOver: true, claim: true });
  }
  const parts = [{ text: `${refusal}, so it will not be tried again.` }];
  await batch.appendLocked(row, { events: [statusEvent(row, State.failed, { parts })], handOver: true });
  return undefined;
}

/** Runs this process's tasks. The task rows are the queue: what is held here can be rebuilt from them. */
export class Runner {
  readonly slots: Slots;
  readonly #parts: RunnerParts;
  readonly #runs = new Map<string, Run>();
  /** The epoch at which each task that waits for a slot or a claim was seen. */
  readonly #queued = new Map<string, number>();
  #lastTries: Promise<void> = Promise.resolve();
  #stopping = false;

  constructor(parts: RunnerParts) {
    this.#parts = parts;
    this.slots = new Slots(parts.settings.concurrency);
  }

  get size(): number {
    return this.#runs.size + this.#queued.size;
  }

  holds(taskId: string): boolean {
    return this.#runs.has(taskId) || this.#queued.has(taskId);
  }

  /** Runs a task that was stored already claimed, in a slot that the caller has taken. */
  startClaimed(row: TaskRow, request: Message): void {
    this.#start(row, { request });
  }

  /** Runs an active task when its turn comes, unless this process already has it in hand. */
  enqueue(row: TaskRow): void {
    const held = Math.max(this.#runs.get(row.id)?.row.epoch ?? -1, this.#queued.get(row.id) ?? -1);
    if (held >= row.epoch) return;
    this.#queued.set(row.id, row.epoch);
    const onLastTry = row.attempts > 0 && row.attempts + 1 === this.#parts.settings.maxAttempts;
    // Last tries run one at a time, so a task that crashes the process does not take its neighbours with it.
    if (onLastTry) this.#lastTries = this.#lastTries.then(() => this.#claimAndStart(row));
    else void this.#claimAndStart(row);
  }

  /** Stops the run, if any, that holds an older epoch than this row's. */
  supersede(row: Pick<TaskRow, "id" | "epoch">): void {
    const run = this.#runs.get(row.id);
    if (run && run.row.epoch < row.epoch) run.abandon("The task was cancelled or taken over.");
  }

  /**
   * Gives runs a moment to finish, then hands the rest back for another node or the next start.
   * @param atOnce Only a run that has begun a write gets that moment, since other nodes can go on with the rest.
   */
  async close({ atOnce = false } = {}): Promise<void> {
    this.#stopping = true;
    this.slots.closed = true;
    if (atOnce) for (const run of this.#runs.values()) if (!run.writing) run.handBack();
    await this.#idleWithin(SHUTDOWN_GRACE_MS);
    for (const run of this.#runs.values()) run.handBack();
    await this.#idleWithin(SHUTDOWN_GRACE_MS);
    for (const run of this.#runs.values()) run.abandon("The server is stopping.");
  }

  async #idleWithin(milliseconds: number): Promise<void> {
    for (const deadline = Date.now() + milliseconds; this.#runs.size > 0 && Date.now() < deadline; ) await sleep(10);
  }

  /** Claims and starts a task. Resolves when the run has got further than the one before it, or is over. */
  async #claimAndStart(seen: TaskRow): Promise<void> {
    const { taskLog, log } = this.#parts;
    await this.slots.take(ownerKey(seen));
    const passed = Promise.withResolvers<void>();
    let started = false;
    try {
      const row = this.#stopping ? undefined : await this.#claim(seen);
      if (row) {
        this.#start(row, readRunInput(taskLog.db, row), passed.resolve);
        started = true;
      }
    } catch (err) {
      log.warn({ err, taskId: seen.id }, "could not claim a task; it will be tried again");
      this.#interrupt(seen.id);
    }
    if (this.#queued.get(seen.id) === seen.epoch) this.#queued.delete(seen.id);
    if (started) await passed.promise;
    else this.slots.release(ownerKey(seen));
  }

  /** Claims a task, or fails one that would only stop the server again. */
  async #claim(seen: TaskRow): Promise<TaskRow | undefined> {
    const { taskLog, settings, location, log } = this.#parts;
    const { id, attempts } = seen;
    const skill = attempts > 0 ? await spinningSkill(location, taskLog.db, id) : undefined;
    let refusal: string | undefined;
    if (skill !== undefined) refusal = `The skill ${skill} froze the server by running without a pause in this task`;
    else if (attempts >= settings.maxAttempts)
      refusal = `The server or its database stopped ${attempts} times while running this task`;
    const row = await taskLog.commit((batch) => claimTask(batch, seen, refusal), { task: id });
    if (skill !== undefined) {
      log.error({ skill, taskId: id }, "a task whose skill froze a server will not be run again");
      // A cluster's mark goes with its task.
      if (!location.database) await unmarkSpin(location, id);
    }
    return row;
  }

  #start(row: TaskRow, input: RunInput | Promise<RunInput>, onPassed?: () => void): void {
    const { taskLog, settings } = this.#parts;
    const text = `The task ran for more than ${settings.maxRunSeconds} seconds and was stopped.`;
    const timer = setTimeout(
      () => run.settle(State.failed, [{ text }]),
      Math.min(settings.maxRunSeconds * 1000, MAX_TIMER_MS),
    );
    const watch = watchRun(row);
    const hooks: RunHooks = {
      onAdvanced: () => onPassed?.(),
      onStalled: () => this.#interrupt(row.id),
      onReleased: () => {
        clearTimeout(timer);
        watch.end(run.row);
        if (this.#runs.get(row.id) === run) this.#runs.delete(row.id);
        this.slots.release(ownerKey(row));
        onPassed?.();
      },
    };
    this.supersede(row);
    const run = new Run(taskLog, row, hooks);
    this.#runs.set(row.id, run);
    if (this.#stopping) run.handBack();
    void watch.within(() => this.#execute(run, input));
  }

  async #execute(run: Run, pendingInput: RunInput | Promise<RunInput>): Promise<void> {
    const { taskLog, worker, standing, log } = this.#parts;
    const taskId = run.row.id;
    let input: RunInput;
    try {
      input = await pendingInput;
    } catch (err) {
      log.warn({ err, taskId }, "could not read a task's log; it will be tried again");
      return run.handBack();
    }
    try {
      run.throwIfClosed();
      const assignment = assignmentOf(run.row);
      const closing = await worker.run(
        new TaskHandle(run, input, taskLog.db, assignment.acceptedOutputModes, standing),
        assignment,
      );
      run.settle(State.completed, typeof closing === "string" && closing !== "" ? [{ text: closing }] : undefined);
    } catch (err) {
      if (run.closed) return;
      if (isOutage(err)) {
        log.warn({ err, taskId }, "the database failed a task; it will be tried again");
        return run.tryAgain();
      }
      log.error({ err, taskId }, "a skill failed");
      run.settle(State.failed, [{ text: `The task failed. The server's log has the cause, under task id ${taskId}.` }]);
    }
  }

  #interrupt(taskId: string): void {
    const text = `The server cannot write to its database. Task ${taskId} was accepted and will go on when it can.`;
    this.#parts.feed.interrupt(taskId, new AttacheError("unavailable", text));
  }
}
