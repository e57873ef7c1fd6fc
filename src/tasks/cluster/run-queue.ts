import type { Cluster, Job } from "../../storage/cluster/cluster.ts";
import { announce, JOB_POLL_MS } from "../../storage/cluster/job-worker.ts";
import type { Db } from "../../storage/tables.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import { findTasks, readProgress, type TaskProgress } from "../log/task-row.ts";
import type { Runner } from "../runs/runner.ts";
import { ACTIVE_STATES } from "../states.ts";
import { runKey, taskIdOf } from "./task-jobs.ts";

/** The most run jobs that a node takes at once: few enough that a burst is shared between the nodes. */
const JOBS_PER_TAKE = 128;
const REVIEW_MS = 250;
const FULL_REVIEW_MS = 2000;

function needs(task: TaskProgress | undefined, job: Job): task is TaskProgress {
  return task !== undefined && ACTIVE_STATES.includes(task.state) && runKey(task) === job.key;
}

/**
 * Feeds the runner from the cluster's queue. A job is deleted only once its task's row shows that it is not
 * needed, so an active task always has one, whichever nodes have raced for it.
 */
export class RunQueue {
  readonly #cluster: Cluster;
  readonly #db: Db;
  readonly #runner: Runner;
  readonly #taking: Repeater;
  readonly #reviewing: Repeater;
  readonly #held = new Set<Job>();
  #reviewedAt = 0;
  #sharedAt = 0;

  constructor(cluster: Cluster, db: Db, runner: Runner, log: Logger) {
    this.#cluster = cluster;
    this.#db = db;
    this.#runner = runner;
    this.#taking = new Repeater("taking runs", log, () => this.#take());
    this.#reviewing = new Repeater("reviewing runs", log, () => this.#review());
    runner.slots.onRoom = () => this.wake();
  }

  start(): void {
    this.#reviewing.wake();
    this.wake();
  }

  wake(): void {
    this.#taking.wake();
  }

  /** Takes over the jobs of tasks that were stored already claimed. */
  hold(jobs: Job[]): void {
    this.#cluster.jobs.hold(jobs);
    for (const job of jobs) this.#held.add(job);
  }

  stopTaking(): Promise<void> {
    return this.#taking.stop();
  }

  /** Gives up this node's jobs, once the runner has stopped. Any that cannot be given up lapse by themselves. */
  async close(): Promise<void> {
    await this.#reviewing.stop();
    await this.#settle([...this.#held], () => false).catch(() => {});
  }

  async #take(): Promise<number> {
    const { slots } = this.#runner;
    let limit = Math.min(slots.free, JOBS_PER_TAKE);
    // The queue is first come, first served. Now and then a caller with nothing running here goes ahead of it.
    if (slots.backlog && performance.now() - this.#sharedAt >= JOB_POLL_MS) {
      while ((await this.#start(1, slots.callers)) > 0 && slots.callers.length <= JOBS_PER_TAKE);
      this.#sharedAt = performance.now();
      limit = Math.min(slots.free, JOBS_PER_TAKE);
    }
    const more = limit <= 0 || (await this.#start(limit)) === limit;
    slots.backlog = more;
    return more && slots.free > 0 ? 0 : JOB_POLL_MS;
  }

  async #start(limit: number, exceptCallers?: string[]): Promise<number> {
    const jobs = await this.#cluster.jobs.take("run", limit, exceptCallers);
    try {
      const tasks = await findTasks(this.#db, jobs.map(taskIdOf));
      for (const job of jobs) {
        const task = tasks.get(taskIdOf(job));
        if (task && needs(task, job)) this.#runner.enqueue(task);
      }
    } finally {
      for (const job of jobs) this.#held.add(job);
    }
    return jobs.length;
  }

  /** Settles the jobs whose runs are over. Now and then it checks all held jobs, in case word of a cancel was lost. */
  async #review(): Promise<number> {
    const inHand = (job: Job): boolean => this.#runner.holds(taskIdOf(job));
    const over = new Set([...this.#held].filter((job) => !inHand(job)));
    const full = performance.now() - this.#reviewedAt >= FULL_REVIEW_MS;
    if (full) this.#reviewedAt = performance.now();
    await this.#settle([...(full ? this.#held : over)], (job) => !over.has(job));
    return REVIEW_MS;
  }

  async #settle(jobs: Job[], keep: (job: Job) => boolean): Promise<void> {
    const tasks = await readProgress(this.#db, jobs.map(taskIdOf));
    const [done, unfinished]: [Job[], Job[]] = [[], []];
    for (const job of jobs) {
      const id = taskIdOf(job);
      const task = tasks.get(id);
      this.#runner.supersede(task ?? { id, epoch: Infinity });
      if (!needs(task, job)) done.push(job);
      else if (!keep(job)) unfinished.push(job);
    }
    for (const job of [...done, ...unfinished]) this.#held.delete(job);
    await Promise.all([
      this.#cluster.jobs.finish(this.#db, "run", done),
      this.#cluster.jobs.putBack("run", unfinished),
    ]);
    if (unfinished.length > 0) announce(this.#cluster, "run");
  }
}
