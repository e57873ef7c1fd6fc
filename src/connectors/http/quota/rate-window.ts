import type { Quota } from "../definition/schema.ts";

/** A request that has had no answer for this long is taken to have reached the vendor. */
export const MAX_TRANSIT_MS = 2000;

export interface Rate {
  limit: number;
  periodMs: number;
}

export function ratesOf({ perSecond, perMinute }: Quota): Rate[] {
  const rate = (limit: number | undefined, periodMs: number): Rate[] =>
    limit ? [{ limit: Math.max(1, Math.floor(limit)), periodMs: limit < 1 ? periodMs / limit : periodMs }] : [];
  return [...rate(perSecond, 1000), ...rate(perMinute, 60_000)];
}

/**
 * At most `limit` requests in any `periodMs`, as the vendor sees them. A request arrives at some moment
 * between being sent and being answered, so its slot is held for a whole period after the answer.
 */
export class RateWindow {
  readonly #limit: number;
  readonly #periodMs: number;
  readonly #slots = new Set<{ freeAt: number }>();

  constructor({ limit, periodMs }: Rate) {
    this.#limit = limit;
    this.#periodMs = periodMs;
  }

  /** Zero when a request may go now. */
  waitMs(now: number): number {
    if (this.#slots.size < this.#limit) return 0;
    let soonest = Infinity;
    for (const slot of this.#slots) {
      if (slot.freeAt <= now) this.#slots.delete(slot);
      soonest = Math.min(soonest, slot.freeAt);
    }
    return Math.max(0, soonest - now);
  }

  /** Gives the function to call when the request is answered. */
  take(now: number): (answeredAt: number) => void {
    const slot = { freeAt: now + MAX_TRANSIT_MS + this.#periodMs };
    this.#slots.add(slot);
    return (answeredAt) => {
      slot.freeAt = Math.min(slot.freeAt, answeredAt + this.#periodMs);
    };
  }
}
