import type { Cluster } from "../../storage/cluster/cluster.ts";
import { Repeater } from "../../support/repeater.ts";
import type { DispatchParts } from "../dispatch.ts";
import type { Appended } from "../log/batch.ts";
import { noSuchTask, readProgress } from "../log/task-row.ts";

const TOPIC = "task";
const POLL_MS = 1000;

/** Brings what other nodes commit to this node's streams and runs: at once by a hint, or else by polling. */
export class RemoteEvents {
  readonly #cluster: Cluster;
  readonly #poll: Repeater;

  constructor(cluster: Cluster, { taskLog, feed, runner, log }: DispatchParts) {
    this.#cluster = cluster;
    this.#poll = new Repeater("polling followed tasks", log, async () => {
      const { followed } = feed;
      const progress = await readProgress(taskLog.db, followed);
      for (const id of followed) {
        const task = progress.get(id);
        if (task) feed.reached(id, task.seq);
        else feed.interrupt(id, noSuchTask(id));
      }
      return POLL_MS;
    });
    cluster.subscribe(TOPIC, (hint) => {
      if (hint === undefined) return this.#poll.wake();
      const [id = "", seq, epoch] = hint.split(" ");
      feed.reached(id, Number(seq));
      runner.supersede({ id, epoch: Number(epoch) });
    });
    this.#poll.wake();
  }

  tell(appended: Appended[]): void {
    for (const { row } of appended) {
      // Do not announce a task's creation, since nobody can be following it before its id has been given out.
      if (row.seq > 1 || row.epoch > 0) this.#cluster.tellOthers(TOPIC, `${row.id} ${row.seq} ${row.epoch}`);
    }
  }

  close(): Promise<void> {
    return this.#poll.stop();
  }
}
