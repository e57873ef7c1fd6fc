import { setTimeout as sleep } from "node:timers/promises";
import { addCount } from "../../support/collections.ts";
import { Repeater } from "../../support/repeater.ts";
import { type DeliveryParts, deliver, recordTurn } from "./deliver.ts";
import type { OutboxRow } from "./push-configs.ts";

export const MAX_PER_ORIGIN = 128;
export const MAX_IN_FLIGHT = 4096;
/** How long a stopping server waits for push deliveries under way, which would otherwise be sent again. */
export const LAST_DELIVERIES_MS = 500;
const POLL_MS = 250;
const PAUSE_AFTER_ERROR_MS = 1000;

/** Works through the outbox. Each config goes at its own pace, and no origin can take all the room. */
export class PushSender {
  readonly #parts: DeliveryParts;
  readonly #repeater: Repeater;
  readonly #stop = new AbortController();
  readonly #inFlight = new Map<string, Promise<void>>();
  readonly #perOrigin = new Map<string, number>();
  /** Deliveries that ended since the outbox was last read, so their rows may be out of date. */
  #finished: string[] = [];

  constructor(parts: DeliveryParts) {
    this.#parts = parts;
    this.#repeater = new Repeater("push delivery", parts.log, () => this.#startDue());
  }

  wake(): void {
    this.#repeater.wake();
  }

  async close(): Promise<void> {
    await this.#repeater.stop();
    await Promise.race([Promise.all(this.#inFlight.values()), sleep(LAST_DELIVERIES_MS, undefined, { ref: false })]);
    this.#stop.abort();
    await Promise.all(this.#inFlight.values());
  }

  async #startDue(): Promise<number> {
    for (const key of this.#finished.splice(0)) this.#inFlight.delete(key);
    const full = [...this.#perOrigin].filter(([, count]) => count >= MAX_PER_ORIGIN).map(([origin]) => origin);
    const rows = await this.#parts.taskLog.db
      .selectFrom("push_outbox")
      .selectAll()
      .where("due_at", "<=", Date.now())
      .$if(full.length > 0, (select) => select.where("origin", "not in", full))
      .orderBy("due_at")
      .limit(this.#inFlight.size + MAX_PER_ORIGIN)
      .execute();
    const started = rows.filter((row) => this.#tryStart(row));
    return started.length > 0 ? 0 : POLL_MS;
  }

  #tryStart(row: OutboxRow): boolean {
    const key = `${row.task_id} ${row.id}`;
    const busy = this.#perOrigin.get(row.origin) ?? 0;
    if (this.#inFlight.has(key) || this.#inFlight.size >= MAX_IN_FLIGHT || busy >= MAX_PER_ORIGIN) return false;
    this.#perOrigin.set(row.origin, busy + 1);
    this.#inFlight.set(key, this.#deliver(key, row));
    return true;
  }

  async #deliver(key: string, row: OutboxRow): Promise<void> {
    try {
      const turn = await deliver(this.#parts, row, this.#stop.signal);
      if (turn) await recordTurn(this.#parts.taskLog, turn, true);
    } catch (err) {
      this.#parts.log.error({ err, taskId: row.task_id }, "push delivery failed; it will be tried again");
      await sleep(PAUSE_AFTER_ERROR_MS);
    }
    addCount(this.#perOrigin, row.origin, -1);
    this.#finished.push(key);
    this.wake();
  }
}
