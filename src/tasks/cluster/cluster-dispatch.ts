import type { Cluster, Job } from "../../storage/cluster/cluster.ts";
import { announce, JobWorker, onAnnounced } from "../../storage/cluster/job-worker.ts";
import type { Db } from "../../storage/tables.ts";
import { Repeater } from "../../support/repeater.ts";
import type { Dispatch, DispatchParts } from "../dispatch.ts";
import type { Batch } from "../log/batch.ts";
import { countsIn, tasksIn } from "../log/task-counts.ts";
import { ACTIVE_STATES } from "../states.ts";
import { tidyUp } from "../upkeep.ts";
import { PushQueue } from "./push-queue.ts";
import { RemoteEvents } from "./remote-events.ts";
import { RunQueue } from "./run-queue.ts";
import { pushJob, runJob } from "./task-jobs.ts";

const UPKEEP = { key: "tasks" };
const RESTORE_MS = 600_000;

/** Queues jobs for all unfinished work, since rows from SQLite, an earlier release or a partial restore have none. */
async function restoreJobs({ jobs }: Cluster, db: Db): Promise<void> {
  await jobs.add(db, "upkeep", [UPKEEP]);
  for (const count of await countsIn(db, ACTIVE_STATES)) {
    const tasks = await tasksIn(db, count).select(["id", "workspace", "caller", "offered"]).execute();
    await jobs.add(db, "run", tasks.map(runJob));
  }
  const owed = db.selectFrom("push_outbox").select(["task_id", "id", "origin", "due_at"]);
  await jobs.add(db, "push", (await owed.where("due_at", "is not", null).execute()).map(pushJob));
}

/** Dispatch for a database that servers share. A node whose role is `api` only adds jobs, and takes none. */
export class ClusterDispatch implements Dispatch {
  readonly #cluster: Cluster;
  readonly #parts: DispatchParts;
  readonly #events: RemoteEvents;
  readonly #runs: RunQueue;
  readonly #pushes: PushQueue;
  readonly #upkeep: JobWorker;
  readonly #restore: Repeater;
  #working = false;

  constructor(cluster: Cluster, parts: DispatchParts) {
    const { taskLog, runner, log } = parts;
    this.#cluster = cluster;
    this.#parts = parts;
    this.#events = new RemoteEvents(cluster, parts);
    this.#runs = new RunQueue(cluster, taskLog.db, runner, log);
    this.#pushes = new PushQueue(cluster, parts);
    this.#upkeep = new JobWorker(cluster, "upkeep", log, {
      room: (running) => 1 - running,
      run: (job) => this.#tidyUp(job),
    });
    this.#restore = new Repeater("restoring jobs", log, async () => {
      await restoreJobs(cluster, taskLog.db);
      this.#runs.wake();
      return RESTORE_MS;
    });
    onAnnounced(cluster, "run", () => this.#working && this.#runs.wake());
  }

  start(): void {
    if (this.#parts.config.role === "api") return;
    this.#working = true;
    this.#runs.start();
    for (const loop of [this.#restore, this.#pushes, this.#upkeep]) loop.wake();
  }

  committed({ appended, offered, cluster: changes }: Batch): void {
    const { taken = [], owesPush = false } = changes ?? {};
    this.#runs.hold(taken);
    this.#events.tell(appended);
    if (offered.length > 0) announce(this.#cluster, "run");
    if (offered.length > 0 && this.#working) this.#runs.wake();
    // Deliver a push from this node if it is a worker, which saves waking the others.
    if (owesPush && this.#working) this.#pushes.wake();
    else if (owesPush) announce(this.#cluster, "push");
  }

  async close(): Promise<void> {
    this.#working = false;
    // The handover waits for no other loop, since any of them may be waiting on a lock.
    await Promise.all([this.#handOver(), this.#restore.stop(), this.#upkeep.stop()]);
    await Promise.all([this.#pushes.close(), this.#events.close()]);
  }

  async #handOver(): Promise<void> {
    const { runner, taskLog } = this.#parts;
    await Promise.all([this.#runs.stopTaking(), runner.close({ atOnce: this.#cluster.peers > 0 })]);
    // A task that is being stored as claimed brings a job, which must be given up with the rest.
    await taskLog.commit(async () => {}).catch(() => {});
    await this.#runs.close();
  }

  /** Runs upkeep, then queues its next turn. It is a single job, so that only one node runs it at a time. */
  async #tidyUp(job: Job): Promise<void> {
    const { taskLog, config } = this.#parts;
    const dueAt = (await tidyUp(taskLog, config.tasks)) + Date.now();
    await taskLog.db.transaction().execute(async (tx) => {
      await this.#cluster.jobs.finish(tx, "upkeep", [job]);
      await this.#cluster.jobs.add(tx, "upkeep", [{ ...UPKEEP, dueAt }]);
    });
  }
}
