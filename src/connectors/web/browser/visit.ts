import type { Site } from "./gate.ts";
import type { Walk } from "./walk.ts";

const IDLE_MS = 120_000;
const admitted = new WeakMap<AbortSignal, Visit>();

/**
 * The browser contexts of one run of a task. A read finds its visit by its signal, which no request can spell, so
 * that only the tools that check addresses and typed text can drive the browser.
 */
export class Visit {
  readonly #signal: AbortSignal | undefined;
  readonly #walks = new Map<Site, Walk>();
  #idle: NodeJS.Timeout | undefined;

  constructor(signal: AbortSignal | undefined) {
    this.#signal = signal;
  }

  static of(signal: AbortSignal | undefined): Visit | undefined {
    return signal && admitted.get(signal);
  }

  admit(signal: AbortSignal): AbortSignal {
    admitted.set(signal, this);
    return signal;
  }

  async on<Result>(site: Site, work: (walk: Walk) => Promise<Result>): Promise<Result> {
    const { Walk } = await import("./walk.ts");
    const walk = this.#walks.get(site) ?? new Walk(site, this.#signal);
    this.#walks.set(site, walk);
    clearTimeout(this.#idle);
    try {
      return await work(walk);
    } finally {
      this.#idle = setTimeout(() => void this.close(), IDLE_MS).unref();
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#idle);
    await Promise.all([...this.#walks.values()].map((walk) => walk.close()));
  }
}
