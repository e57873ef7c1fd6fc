/** Receives a notification. `undefined` means that some may have been missed, so the listener must reread its data. */
export type Listener = (payload: string | undefined) => void;

/** Hints between the servers that share a database. They can be lost, so nothing may depend on one alone. */
export interface Notifications {
  /** Tells this process's listeners at once, and those of other servers soon after. */
  publish(topic: string, payload: string): void;
  /** Gives a function that ends the subscription. */
  subscribe(topic: string, listener: Listener): () => void;
}

export class LocalNotifications implements Notifications {
  readonly #listeners = new Map<string, Set<Listener>>();

  publish(topic: string, payload: string | undefined): void {
    for (const listener of this.#listeners.get(topic) ?? []) listener(payload);
  }

  subscribe(topic: string, listener: Listener): () => void {
    const listeners = this.#listeners.get(topic) ?? new Set();
    this.#listeners.set(topic, listeners.add(listener));
    return () => listeners.delete(listener);
  }

  reportMissed(): void {
    for (const topic of this.#listeners.keys()) this.publish(topic, undefined);
  }
}
