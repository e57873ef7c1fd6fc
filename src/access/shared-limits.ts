import { RateLimiterMemory } from "rate-limiter-flexible";
import type { Cluster } from "../storage/cluster/cluster.ts";
import { addCount } from "../support/collections.ts";

// A write for each request would cost more than the request. So nodes tell each other what they have admitted,
// and a burst that reaches several at once can pass a limit by what they admit in these few milliseconds.
const TELL_AFTER_MS = 10;
const REPEAT_MS = 2000;
const SILENT_MS = 10_000;

/** Gathers the keys that change, and hands them over a moment later. */
function gatherer(tell: (key: string, changes: number) => void): (key: string) => void {
  const changed = new Map<string, number>();
  const flush = (): void => {
    for (const [key, changes] of changed) tell(key, changes);
    changed.clear();
  };
  return (key) => {
    if (changed.size === 0) setTimeout(flush, TELL_AFTER_MS).unref();
    addCount(changed, key, 1);
  };
}

/** Requests a second for each key, counted across the cluster if there is one. */
export class RequestRates {
  readonly #limiter: RateLimiterMemory;
  readonly #admitted: ((key: string) => void) | undefined;

  constructor(perSecond: number, cluster: Cluster | undefined) {
    this.#limiter = new RateLimiterMemory({ points: perSecond, duration: 1 });
    this.#admitted = cluster && gatherer((key, count) => cluster.tellOthers("requests", JSON.stringify([key, count])));
    cluster?.subscribe("requests", (hint) => {
      if (hint !== undefined) void this.#limiter.penalty(...(JSON.parse(hint) as [string, number]));
    });
  }

  /** Rejects when the key is over its rate. */
  consume(key: string): Promise<unknown> {
    const consumed = this.#limiter.consume(key);
    return this.#admitted ? consumed.then(() => this.#admitted?.(key)) : consumed;
  }
}

/** How many streams each caller has open, across the cluster if there is one. A silent node's are forgotten. */
export class OpenStreams {
  readonly #here = new Map<string, number>();
  readonly #elsewhere = new Map<string, Map<string, { count: number; heardAt: number }>>();
  readonly #changed: ((key: string) => void) | undefined;
  #repeat: NodeJS.Timeout | undefined;

  constructor(cluster: Cluster | undefined) {
    if (!cluster) return;
    this.#changed = gatherer((key) =>
      cluster.tellOthers("streams", JSON.stringify([cluster.node, key, this.#here.get(key) ?? 0])),
    );
    cluster.subscribe("streams", (hint) => hint !== undefined && this.#hear(JSON.parse(hint)));
  }

  count(key: string): number {
    let total = this.#here.get(key) ?? 0;
    for (const { count, heardAt } of this.#elsewhere.get(key)?.values() ?? []) {
      if (performance.now() - heardAt < SILENT_MS) total += count;
    }
    return total;
  }

  add(key: string, change: number): void {
    addCount(this.#here, key, change);
    if (this.#changed) this.#tell([key]);
  }

  #tell(keys: Iterable<string>): void {
    for (const key of keys) this.#changed?.(key);
    if (this.#here.size === 0 || this.#repeat) return;
    this.#repeat = setTimeout(() => {
      this.#repeat = undefined;
      this.#tell(this.#here.keys());
    }, REPEAT_MS).unref();
  }

  #hear([node, key, count]: [string, string, number]): void {
    const nodes = this.#elsewhere.get(key) ?? new Map();
    if (count > 0) nodes.set(node, { count, heardAt: performance.now() });
    else nodes.delete(node);
    if (nodes.size > 0) this.#elsewhere.set(key, nodes);
    else this.#elsewhere.delete(key);
  }
}
