import type { Connections, WorkspaceConnection } from "../../connections/connections.ts";
import type { Storage } from "../../storage/database.ts";
import { Repeater } from "../../support/repeater.ts";
import type { Sources } from "../replica/sources.ts";
import { Lease } from "../sync/lease.ts";
import { HintRound, type RoundParts } from "./hint-round.ts";
import { LISTS_TRAIL_MS } from "./hint-rows.ts";

/** Tells every node that a delivery has been stored. */
export const HINTS_TOPIC = "hints";

const MAX_SOURCES_AT_ONCE = 8;
/** How soon a source is looked at again whose lease was held. It also gives a due sync its turn between rounds. */
const BUSY_MS = 50;
const MAX_BUSY_MS = 250;
/** Notifications can be lost, and a node can die with work in hand. */
const POLL_MS = 2000;
const PRUNE_EVERY_MS = 60_000;

interface WorkerParts extends RoundParts {
  storage: Storage;
  connections: Connections;
  sources: Sources;
  stopping: AbortSignal;
  /** Called when a lease is given back, for which a sync may be waiting. */
  released(): void;
}

/** Works on the hints of sources that no sync holds. A sync does the same between its pages. */
export class HintWorker {
  readonly #parts: WorkerParts;
  readonly #repeater: Repeater;
  readonly #running = new Map<number, Promise<void>>();
  /** For each source that was just tried: when it may be tried again, and how long that rest is. */
  readonly #resting = new Map<number, { until: number; ms: number }>();
  readonly #unsubscribe: () => void;
  #prunedAt = 0;

  constructor(parts: WorkerParts) {
    this.#parts = parts;
    this.#repeater = new Repeater("reading what webhooks named", parts.log, () => this.#tick());
    this.#unsubscribe = parts.storage.notifications.subscribe(HINTS_TOPIC, () => this.#repeater.wake());
    this.#repeater.wake();
  }

  async stop(): Promise<void> {
    this.#unsubscribe();
    await this.#repeater.stop();
    await Promise.all(this.#running.values());
  }

  async #tick(): Promise<number> {
    const { storage, connections, sources } = this.#parts;
    await this.#prune();
    const waiting = await storage.db
      .selectFrom("context_hints")
      .innerJoin("context_sources", "context_sources.id", "source")
      .select((eb) => ["source", "context_sources.workspace", "connection", eb.fn.min("context_hints.due_at").as("at")])
      .where("context_hints.due_at", "is not", null)
      .groupBy(["source", "context_sources.workspace", "connection"])
      .orderBy("at")
      .execute();
    const now = Date.now();
    for (const [source, { until }] of this.#resting) if (until < now - POLL_MS) this.#resting.delete(source);
    let wait = POLL_MS;
    for (const { source, workspace, connection, at } of waiting) {
      const left = Math.max(Number(at), this.#resting.get(source)?.until ?? 0) - now;
      if (left > 0) wait = Math.min(wait, left);
      if (left > 0 || this.#running.has(source) || this.#running.size >= MAX_SOURCES_AT_ONCE) continue;
      const entry = connections.list(workspace).find((one) => one.connection.name === connection);
      if (entry && (await sources.idOf(entry)) === source) this.#running.set(source, this.#run(source, entry));
    }
    return wait;
  }

  async #run(source: number, entry: WorkspaceConnection): Promise<void> {
    const { storage, stopping, log } = this.#parts;
    let lease: Lease | null = null;
    let ms = BUSY_MS;
    try {
      lease = await Lease.borrow(storage, source, stopping);
      if (lease) await new HintRound(this.#parts, lease, entry).run();
      else ms = Math.min((this.#resting.get(source)?.ms ?? 0) + BUSY_MS, MAX_BUSY_MS);
    } catch (err) {
      ms = POLL_MS;
      if (!lease?.signal.aborted)
        log.error({ err, connection: entry.connection.name }, "hints were not read; they will be tried again");
    }
    // A failed release is harmless, since the lease expires by itself.
    await lease?.release().catch(() => {});
    if (lease) this.#parts.released();
    this.#resting.set(source, { until: Date.now() + ms, ms });
    this.#running.delete(source);
    this.#repeater.wake();
  }

  async #prune(): Promise<void> {
    if (Date.now() - this.#prunedAt < PRUNE_EVERY_MS) return;
    this.#prunedAt = Date.now();
    await this.#parts.storage.db
      .deleteFrom("context_hints")
      .where("due_at", "is", null)
      .where("read_at", "<", Date.now() - LISTS_TRAIL_MS)
      .execute();
  }
}
