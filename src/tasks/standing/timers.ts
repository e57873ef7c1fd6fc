import { setTimeout as sleep } from "node:timers/promises";
import type { ExpressionBuilder, ExpressionWrapper, SqlBool } from "kysely";
import type { Cluster } from "../../storage/cluster/cluster.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import type { TaskLog } from "../log/task-log.ts";
import { TIMER_TOPIC, writeTimers } from "../log/timer-rows.ts";

const LEASE_MS = 6000;
const RENEW_MS = 2000;
/** Of one name, so that slow handlers keep no other kind of timer waiting. */
const MAX_AT_ONCE = 32;
const MIN_RETRY_MS = 2000;
const MAX_RETRY_MS = 600_000;
/** A pending timer is looked at this often, in case the system's clock was set or the machine slept. */
const MAX_WAIT_MS = 60_000;
/** How long a stopping server waits for handlers. What they leave undone is handled again. */
const SHUTDOWN_GRACE_MS = 2000;
const NEVER_MS = 2 ** 31 - 1;

export type Timer = Tables["task_timers"];
/**
 * Handles a timer that is due, which is cleared afterwards unless it was set again. One that throws, or whose node
 * dies, is handled again. What must happen exactly once goes into a `Post` that names the timer.
 */
export type TimerHandler = (timer: Timer) => Promise<void>;

/** Matches a timer only as long as it has not been set again. */
export function sameTimer({ task_id, name, token }: Timer) {
  return (eb: ExpressionBuilder<Tables, "task_timers">): ExpressionWrapper<Tables, "task_timers", SqlBool> =>
    eb.and({ task_id, name, token });
}

interface Kind {
  handle: TimerHandler;
  running: Map<Timer, Promise<void>>;
}

/** Runs the durable timers of resting tasks. It sleeps until the earliest is due, and for good when there is none. */
export class Timers {
  readonly #taskLog: TaskLog;
  readonly #cluster: Cluster | undefined;
  readonly #log: Logger;
  readonly #kinds = new Map<string, Kind>();
  readonly #repeater: Repeater;
  #started = false;
  #plannedAt = Infinity;
  #renewedAt = 0;

  constructor(taskLog: TaskLog, cluster: Cluster | undefined, log: Logger) {
    this.#cluster = cluster;
    this.#taskLog = taskLog;
    this.#log = log;
    this.#repeater = new Repeater("running timers", log, () => this.#pass());
    cluster?.subscribe(TIMER_TOPIC, (dueAt) => this.expect(dueAt === undefined ? 0 : Number(dueAt)));
  }

  /** Names the handler of every task's timer `name`. Call it before the tasks are started. */
  on(name: string, handle: TimerHandler): void {
    this.#kinds.set(name, { handle, running: new Map() });
  }

  start(): void {
    this.#started = true;
    this.#repeater.wake();
  }

  /** Makes some tasks' timers due now, in a transaction outside the task log. Call `expect` once it is committed. */
  async ring(tx: Db, workspace: string, name: string, ids: string[]): Promise<void> {
    const now = Date.now();
    for (const id of ids.toSorted()) await writeTimers(tx, { id, workspace }, { [name]: now });
    if (ids.length > 0) await this.#cluster?.tellOnCommit(tx, TIMER_TOPIC, String(now));
  }

  /** Takes note of a timer that was committed. */
  expect(dueAt: number): void {
    if (this.#started && dueAt < this.#plannedAt) this.#repeater.wake();
  }

  async close(): Promise<void> {
    await this.#repeater.stop();
    const handled = Promise.all([...this.#kinds.values()].flatMap(({ running }) => [...running.values()]));
    await Promise.race([handled, sleep(SHUTDOWN_GRACE_MS, undefined, { ref: false })]);
  }

  async #pass(): Promise<number> {
    // A timer that is committed during the pass may be missed by it, so any asks for another.
    this.#plannedAt = Infinity;
    await this.#renew();
    let next = Infinity;
    for (const [name, kind] of this.#kinds) next = Math.min(next, await this.#startDue(name, kind));
    this.#plannedAt = next;
    return next === Infinity ? NEVER_MS : Math.min(Math.max(next - Date.now(), 0), MAX_WAIT_MS);
  }

  /** Gives the time at which this kind next needs a look. */
  async #startDue(name: string, kind: Kind): Promise<number> {
    const room = MAX_AT_ONCE - kind.running.size;
    const earliest = this.#taskLog.db.selectFrom("task_timers").selectAll().where("name", "=", name).orderBy("run_at");
    const timers = room > 0 ? await earliest.limit(room).execute() : [];
    const now = Date.now();
    for (const timer of timers.filter(({ run_at }) => run_at <= now)) {
      // A timer that is set again while its handler runs waits for that one to end.
      if ([...kind.running.keys()].some(({ task_id }) => task_id === timer.task_id)) continue;
      const done = this.#run(timer, kind.handle).then(() => {
        kind.running.delete(timer);
        this.#repeater.wake();
      });
      kind.running.set(timer, done);
    }
    const later = timers.find(({ run_at }) => run_at > now)?.run_at ?? Infinity;
    return Math.min(later, kind.running.size > 0 ? now + RENEW_MS : Infinity);
  }

  async #run(timer: Timer, handle: TimerHandler): Promise<void> {
    try {
      if (!(await this.#putOff(timer, LEASE_MS, timer.run_at))) return;
      await handle(timer);
      await this.#taskLog.commit(({ tx }) => tx.deleteFrom("task_timers").where(sameTimer(timer)).execute(), {
        task: timer.task_id,
      });
    } catch (err) {
      this.#log.error({ err, taskId: timer.task_id }, `the timer "${timer.name}" failed; it will be tried again`);
      const pause = Math.min(Math.max(Math.round((Date.now() - timer.due_at) / 2), MIN_RETRY_MS), MAX_RETRY_MS);
      // While the database cannot be written the timer stays due, so the pause is kept here.
      await this.#putOff(timer, pause).catch(() => sleep(MIN_RETRY_MS, undefined, { ref: false }));
    }
  }

  async #renew(): Promise<void> {
    if (performance.now() - this.#renewedAt < RENEW_MS / 2) return;
    this.#renewedAt = performance.now();
    const held = [...this.#kinds.values()].flatMap(({ running }) => [...running.keys()]);
    await Promise.all(held.map((timer) => this.#putOff(timer, LEASE_MS)));
  }

  /** Keeps other nodes off a timer for a while. Given `from`, it does so only if no other node has been first. */
  async #putOff(timer: Timer, milliseconds: number, from?: number): Promise<boolean> {
    const changed = await this.#taskLog.commit(
      ({ tx }) => {
        const update = tx
          .updateTable("task_timers")
          .set({ run_at: Date.now() + milliseconds })
          .where(sameTimer(timer));
        return (from === undefined ? update : update.where("run_at", "=", from)).returning("name").execute();
      },
      { task: timer.task_id },
    );
    return changed.length > 0;
  }
}
