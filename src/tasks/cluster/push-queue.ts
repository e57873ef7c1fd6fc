import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster, Job } from "../../storage/cluster/cluster.ts";
import { JobWorker } from "../../storage/cluster/job-worker.ts";
import { statement } from "../../storage/statement.ts";
import { addCount } from "../../support/collections.ts";
import { type DeliveryParts, deliver } from "../push/deliver.ts";
import type { OutboxRow } from "../push/push-configs.ts";
import { LAST_DELIVERIES_MS, MAX_IN_FLIGHT, MAX_PER_ORIGIN } from "../push/push-sender.ts";
import { configIdOf, taskIdOf } from "./task-jobs.ts";

const JOBS_PER_TAKE = 64;
/** How often push progress is saved, at the cost of a round trip. After a crash, this much is sent again. */
const MARK_EVERY_MS = 1000;

const selectOwed = statement<[string, string], OutboxRow>(
  "select * from push_outbox where task_id = $1 and id = $2 and due_at is not null",
);

/** Delivers the outbox from the cluster's queue. A job takes one turn at its config, and queues the next. */
export class PushQueue {
  readonly #parts: DeliveryParts;
  readonly #worker: JobWorker;
  readonly #stop = new AbortController();
  readonly #perOrigin = new Map<string, number>();

  constructor(cluster: Cluster, parts: DeliveryParts) {
    this.#parts = parts;
    this.#worker = new JobWorker(cluster, "push", parts.log, {
      room: (running) => Math.min(MAX_IN_FLIGHT - running, JOBS_PER_TAKE),
      fullGroups: () =>
        [...this.#perOrigin].filter(([, count]) => count + JOBS_PER_TAKE > MAX_PER_ORIGIN).map(([origin]) => origin),
      run: (job) => this.#run(job),
    });
  }

  wake(): void {
    this.#worker.wake();
  }

  async close(): Promise<void> {
    const stopped = this.#worker.stop();
    await Promise.race([stopped, sleep(LAST_DELIVERIES_MS, undefined, { ref: false })]);
    this.#stop.abort();
    await stopped;
  }

  async #run(job: Job): Promise<void> {
    const { taskLog } = this.#parts;
    const task = taskIdOf(job);
    addCount(this.#perOrigin, job.group, 1);
    try {
      const [row] = await selectOwed(taskLog.db, task, configIdOf(job));
      const turn = row && (await deliver(this.#parts, row, this.#stop.signal, MARK_EVERY_MS));
      await taskLog.commit(async ({ cluster }) => cluster?.finishPush(job, turn), { task });
    } finally {
      addCount(this.#perOrigin, job.group, -1);
    }
  }
}
