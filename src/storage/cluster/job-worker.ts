import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import type { Cluster, Job, Queue } from "./cluster.ts";

export const JOB_POLL_MS = 500;
const PAUSE_AFTER_ERROR_MS = 1000;

interface Work {
  /** How many more jobs there is room for. */
  room(running: number): number;
  fullGroups?(): string[];
  /** Does a job's work, and must call `finish` on it. If this throws, the job is put back. */
  run(job: Job): Promise<void>;
}

/** Tells the other nodes to look at a queue, once jobs have been committed to it. */
export function announce(cluster: Cluster, queue: Queue): void {
  cluster.tellOthers(`jobs ${queue}`, "");
}

export function onAnnounced(cluster: Cluster, queue: Queue, listener: () => void): void {
  cluster.subscribe(`jobs ${queue}`, listener);
}

/** Takes one queue's jobs from its first `wake` on: when they are announced, and by polling. */
export class JobWorker {
  readonly #cluster: Cluster;
  readonly #queue: Queue;
  readonly #log: Logger;
  readonly #work: Work;
  readonly #repeater: Repeater;
  readonly #running = new Set<Promise<void>>();
  #started = false;
  #limited = false;

  constructor(cluster: Cluster, queue: Queue, log: Logger, work: Work) {
    this.#cluster = cluster;
    this.#queue = queue;
    this.#log = log;
    this.#work = work;
    this.#repeater = new Repeater(`taking ${queue} jobs`, log, () => this.#take());
    onAnnounced(cluster, queue, () => this.#started && this.wake());
  }

  wake(): void {
    this.#started = true;
    this.#repeater.wake();
  }

  /** Stops taking jobs, and waits for those under way. */
  async stop(): Promise<void> {
    await this.#repeater.stop();
    await Promise.all(this.#running);
  }

  async #take(): Promise<number> {
    const room = this.#work.room(this.#running.size);
    const full = this.#work.fullGroups?.() ?? [];
    this.#limited = room <= 0 || full.length > 0;
    if (room <= 0) return JOB_POLL_MS;
    const jobs = await this.#cluster.jobs.take(this.#queue, room, full);
    for (const job of jobs) {
      const running: Promise<void> = this.#run(job).then(() => {
        this.#running.delete(running);
        if (this.#limited) this.wake();
      });
      this.#running.add(running);
    }
    return jobs.length === room ? 0 : JOB_POLL_MS;
  }

  async #run(job: Job): Promise<void> {
    try {
      await this.#work.run(job);
    } catch (err) {
      this.#log.error({ err, job: job.key }, `a ${this.#queue} job failed; it will be tried again`);
      await sleep(PAUSE_AFTER_ERROR_MS);
      // A job that cannot be put back lapses by itself.
      await this.#cluster.jobs.putBack(this.#queue, [job]).catch(() => {});
    }
  }
}
