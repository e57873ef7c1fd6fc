import type { Config } from "../support/config/config-schema.ts";
import { Repeater } from "../support/repeater.ts";
import type { Batch } from "./log/batch.ts";
import type { Feed } from "./log/feed.ts";
import type { DeliveryParts } from "./push/deliver.ts";
import { PushSender } from "./push/push-sender.ts";
import type { Runner } from "./runs/runner.ts";
import { adoptOrphans, tidyUp } from "./upkeep.ts";

/** Gets committed work done: runs, push and upkeep. */
export interface Dispatch {
  /** Starts dispatching, and resumes what earlier processes left unfinished. */
  start(): void;
  committed(batch: Batch): void;
  /** Stops the runner too, and leaves what is unfinished for another process. */
  close(): Promise<void>;
}

export interface DispatchParts extends DeliveryParts {
  runner: Runner;
  feed: Feed;
  config: Pick<Config, "tasks" | "role">;
}

/** Dispatch for a database with one server, where the rows themselves are the queue. */
export class LocalDispatch implements Dispatch {
  readonly #runner: Runner;
  readonly #pushSender: PushSender;
  readonly #upkeep: Repeater;

  constructor(parts: DispatchParts) {
    const { taskLog, runner, config, log } = parts;
    this.#runner = runner;
    this.#pushSender = new PushSender(parts);
    this.#upkeep = new Repeater("task upkeep", log, async () => {
      await adoptOrphans(taskLog, runner);
      return tidyUp(taskLog, config.tasks);
    });
  }

  start(): void {
    this.#upkeep.wake();
    this.#pushSender.wake();
  }

  committed({ offered, owesPush }: Batch): void {
    for (const row of offered) this.#runner.enqueue(row);
    if (owesPush) this.#pushSender.wake();
  }

  async close(): Promise<void> {
    await this.#upkeep.stop();
    await this.#runner.close();
    await this.#pushSender.close();
  }
}
