import { untilAborted } from "../support/async.ts";
import { addCount } from "../support/collections.ts";

const MAX_SCANS = 4;
const MAX_SCANS_A_WORKSPACE = 2;

export interface ScanOptions {
  workspace: string;
  signal?: AbortSignal | undefined;
}

interface Waiter {
  workspace: string;
  start(): void;
}

/** Lets a few scans run at once. One workspace never has all the places, and the one with the fewest goes next. */
export class ScanQueue {
  readonly #waiting = new Set<Waiter>();
  readonly #held = new Map<string, number>();
  readonly #running = new Set<Promise<unknown>>();
  readonly #most: number;
  readonly #mostAWorkspace: number;
  #pauses = 0;

  constructor(most = MAX_SCANS, mostAWorkspace = MAX_SCANS_A_WORKSPACE) {
    this.#most = most;
    this.#mostAWorkspace = mostAWorkspace;
  }

  /** An abort ends the caller's wait at once, but a scan that has begun keeps its place until it has stopped. */
  run<Result>({ workspace, signal }: ScanOptions, scan: () => Promise<Result>): Promise<Result> {
    if (signal?.aborted) return Promise.reject(signal.reason);
    const { promise, resolve, reject } = Promise.withResolvers<Result>();
    const waiter = { workspace, start: (): void => this.#hold(workspace, scan().then(resolve, reject)) };
    this.#waiting.add(waiter);
    this.#startNext();
    return untilAborted(promise, signal).finally(() => this.#waiting.delete(waiter));
  }

  /** Runs `work` once the running scans have ended, and starts no other meanwhile. */
  async alone<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#pauses++;
    try {
      await Promise.all(this.#running);
      return await work();
    } finally {
      this.#pauses--;
      this.#startNext();
    }
  }

  #hold(workspace: string, ended: Promise<void>): void {
    addCount(this.#held, workspace, 1);
    this.#running.add(ended);
    void ended.then(() => {
      addCount(this.#held, workspace, -1);
      this.#running.delete(ended);
      this.#startNext();
    });
  }

  #startNext(): void {
    const heldBy = ({ workspace }: Waiter): number => this.#held.get(workspace) ?? 0;
    while (this.#pauses === 0 && this.#running.size < this.#most) {
      let next: Waiter | undefined;
      for (const waiter of this.#waiting) {
        if (heldBy(waiter) < (next ? heldBy(next) : this.#mostAWorkspace)) next = waiter;
      }
      if (!next) return;
      this.#waiting.delete(next);
      next.start();
    }
  }
}
