import { addCount, addTo } from "../../support/collections.ts";

/**
 * Shares a fixed number of run slots between callers, in turns. A caller with nothing running may always start
 * one, so that long runs of others cannot starve it.
 */
export class Slots {
  /** Set while tasks may be waiting in the cluster's queue, which new ones must not overtake. */
  backlog = false;
  /** Called when a slot comes free during a backlog. */
  onRoom: (() => void) | undefined;
  /** Set once the server is stopping, so that a task accepted meanwhile is left to others. */
  closed = false;
  readonly #capacity: number;
  readonly #held = new Map<string, number>();
  /** The tasks waiting for a slot, by caller, in turn order: a caller that was served goes to the back. */
  readonly #waiting = new Map<string, (() => void)[]>();
  #used = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get free(): number {
    return this.#waiting.size > 0 ? 0 : this.#capacity - this.#used;
  }

  /** The callers that hold a slot. */
  get callers(): string[] {
    return [...this.#held.keys()];
  }

  /** Tries to take a slot for a task that has not queued. */
  tryTakeAhead(caller: string): boolean {
    return !this.closed && !(this.backlog && this.#held.has(caller)) && this.tryTake(caller);
  }

  tryTake(caller: string): boolean {
    if (this.#held.has(caller) && (this.#used >= this.#capacity || this.#waiting.size > 0)) return false;
    this.#count(caller, 1);
    return true;
  }

  async take(caller: string): Promise<void> {
    if (this.tryTake(caller)) return;
    await new Promise<void>((grant) => addTo(this.#waiting, caller, grant));
  }

  release(caller: string): void {
    this.#count(caller, -1);
    if (!this.#held.has(caller)) this.#grant(caller);
    for (const next of this.#waiting.keys()) {
      if (this.#used >= this.#capacity) break;
      this.#grant(next);
    }
    if (this.backlog) this.onRoom?.();
  }

  #grant(caller: string): void {
    const queue = this.#waiting.get(caller);
    if (!queue) return;
    this.#count(caller, 1);
    queue.shift()?.();
    this.#waiting.delete(caller);
    if (queue.length > 0) this.#waiting.set(caller, queue);
  }

  #count(caller: string, change: number): void {
    this.#used += change;
    addCount(this.#held, caller, change);
  }
}
