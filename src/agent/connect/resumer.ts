import { targetOf } from "../../access/credentials/connect-links.ts";
import type { Connections } from "../../connections/connections.ts";
import { CONNECTIONS_TOPIC, type StoredConnections } from "../../connections/stored/stored-connections.ts";
import type { Storage } from "../../storage/database.ts";
import { chunks } from "../../support/collections.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import { State } from "../../tasks/states.ts";
import type { TaskService } from "../../tasks/task-service.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { isLacking } from "./needs.ts";

const IDLE_MS = 5000;
const SOON_MS = 250;

interface ResumerParts {
  storage: Storage;
  connections: Connections;
  stored: StoredConnections;
  tasks: TaskService;
  log: Logger;
}

/**
 * Resumes the tasks whose connection has been made. Only stored rows are compared, so it does not matter how or where
 * the connection was made, or whether the server stopped in between.
 */
export class Resumer {
  readonly #parts: ResumerParts;
  readonly #repeater: Repeater;

  constructor(parts: ResumerParts) {
    this.#parts = parts;
    this.#repeater = new Repeater("resuming tasks that wait for a connection", parts.log, () => this.#pass());
  }

  start(): void {
    this.#parts.storage.notifications.subscribe(CONNECTIONS_TOPIC, () => this.#repeater.wake());
    this.#repeater.wake();
  }

  close(): Promise<void> {
    return this.#repeater.stop();
  }

  async #pass(): Promise<number> {
    const { storage, connections, stored, tasks } = this.#parts;
    const links = await storage.db
      .selectFrom("connect_links as l")
      .leftJoin("tasks as t", "t.id", "l.task_id")
      .selectAll("l")
      .select(["t.epoch as task_epoch", "t.state"])
      .where((eb) => eb.or([eb("l.task_id", "is not", null), eb("l.expires_at", "<", Date.now())]))
      .execute();
    const stageOf = ({ epoch, task_epoch, state }: (typeof links)[number]): "pausing" | "waiting" | "over" => {
      if (epoch === null || task_epoch === null) return "over";
      if (task_epoch < epoch) return "pausing";
      return task_epoch === epoch && state === State.authRequired ? "waiting" : "over";
    };
    const { pausing = [], waiting = [], over = [] } = Object.groupBy(links, stageOf);
    for (const hashes of chunks(over.map(({ hash }) => hash))) {
      await storage.db.deleteFrom("connect_links").where("hash", "in", hashes).execute();
    }
    if (waiting.length > 0) await stored.refresh();
    const met = waiting.filter((link) => !isLacking(targetOf(link), connections.list(link.workspace)));
    await Promise.all(
      met.map(({ task_id, epoch, connection }) =>
        tasks.endAuthWait(
          task_id ?? "",
          epoch ?? 0,
          escapeMarkdown(`Going on with ${connection ?? "the new connection"}`),
        ),
      ),
    );
    return pausing.length > 0 ? SOON_MS : IDLE_MS;
  }
}
