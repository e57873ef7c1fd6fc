import type { Notifications } from "../storage/notifications.ts";

/** How long a cached read can be stale, when the notification of a change is lost. */
export const RECHECK_MS = 1000;

/** A short-lived cache, which spares the database a read at every request. A notification on `topic` empties it. */
export class RecentReads<Value> {
  readonly #reads = new Map<string, Promise<Value>>();
  #since = 0;

  constructor(notifications: Notifications, topic: string) {
    notifications.subscribe(topic, () => this.#reads.clear());
  }

  held(key: string): Promise<Value> | undefined {
    const now = performance.now();
    if (now - this.#since > RECHECK_MS) {
      this.#reads.clear();
      this.#since = now;
    }
    return this.#reads.get(key);
  }

  /** A read that fails is not kept. */
  get(key: string, read: () => Promise<Value>): Promise<Value> {
    let value = this.held(key);
    if (!value) {
      value = read();
      this.#reads.set(key, value);
      value.catch(() => this.#reads.delete(key));
    }
    return value;
  }
}
