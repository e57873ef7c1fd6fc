import { setTimeout as sleep } from "node:timers/promises";
import { AttacheError } from "../../../support/errors.ts";
import type { Quota } from "../definition/schema.ts";
import { allowanceOf, type Spender } from "./allowance.ts";
import { Ledger, type QuotaStore, type SharedQuota } from "./ledger.ts";
import { RateWindow, ratesOf } from "./rate-window.ts";

export interface Demand extends Spender {
  cost: number;
  bucket: string | undefined;
  signal: AbortSignal | undefined;
}

/** Gives up a request's place. Call it once, when the request has ended. `failed` means its retries are used up. */
export type Leave = (
  outcome: "answered" | "failed" | "unsettled" | "abandoned" | { pauseMs: number; everyBucket?: boolean },
) => void;

interface Waiter extends Demand {
  admit(leave: Leave): void;
  refuse(error: unknown): void;
}

const DEFAULT_CONCURRENCY = 16;
const MAX_WAITING = 10_000;
const MAX_PAUSE_MS = { interactive: 30_000, background: 120_000 };
/** The longest sleep before asking the cluster again, since an answer to another node can shorten a wait. */
const MAX_SHARED_WAIT_MS = 500;
const BREAKER = { failures: 5, openMs: 10_000 };

function windowsOf(quota: Quota): RateWindow[] {
  return ratesOf(quota).map((rate) => new RateWindow(rate));
}

/** Every request of one connection passes here, interactive ones first. */
export class QuotaGate {
  readonly #name: string;
  readonly #quota: Quota;
  readonly #ledger: Ledger;
  /** Set when the connection reads permissions on a schedule. */
  readonly #permissionsEveryMs: number | undefined;
  readonly #shared: SharedQuota | undefined;
  readonly #windows: RateWindow[];
  readonly #buckets = new Map<string | undefined, RateWindow[]>();
  readonly #interactive = new Set<Waiter>();
  readonly #background = new Set<Waiter>();
  readonly #maxConcurrency: number;
  /** The requests allowed at once: one after throttling or an outage, then one more with each answer. */
  #concurrency: number;
  #inFlight = 0;
  #setbacks = 0;
  #failures = 0;
  #openUntil = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(name: string, quota: Quota, store?: QuotaStore, permissionsEveryMs?: number) {
    this.#permissionsEveryMs = permissionsEveryMs;
    this.#name = name;
    this.#quota = quota;
    this.#ledger = new Ledger(store);
    this.#shared = store?.shared;
    this.#windows = windowsOf(quota);
    this.#concurrency = this.#maxConcurrency = quota.concurrency ?? DEFAULT_CONCURRENCY;
    for (const [bucket, rates] of Object.entries(quota.buckets ?? {})) {
      this.#buckets.set(bucket, [...this.#windows, ...windowsOf(rates)]);
    }
  }

  enter(demand: Demand): Promise<Leave> {
    return this.#shared ? this.#enterCluster(demand, this.#shared) : this.#enterHere(demand);
  }

  /** Runs one reading of permissions, and learns from it how much of each day's quota to hold back. */
  async readPermissions<Result>(read: (meter: { spent: number }) => Promise<Result>): Promise<Result> {
    const meter = { spent: 0 };
    // A reading that failed part way shows only the least that one costs.
    let least = this.#ledger.permissionCost ?? 0;
    try {
      const result = await read(meter);
      least = 0;
      return result;
    } finally {
      if (this.#quota.perDay && meter.spent > least) await this.#ledger.notePermissionCost(meter.spent);
    }
  }

  close(): Promise<void> {
    return this.#ledger.close();
  }

  /** Passes this node's gate first, so that only requests it would send by itself compete with other nodes'. */
  async #enterCluster(demand: Demand, shared: SharedQuota): Promise<Leave> {
    const { signal } = demand;
    const leave = await this.#enterHere(demand);
    try {
      for (;;) {
        const allowance = (permissionCost: number | undefined): number => this.#allowance(demand, permissionCost);
        const asked = { ...demand, day: this.#ledger.day, allowance };
        const verdict = await shared.reserve(this.#quota, asked).catch((cause: unknown) => {
          throw new AttacheError("unavailable", `The quota of ${this.#name} could not be read. Try again.`, { cause });
        });
        this.#ledger.adopt(verdict.usage);
        if ("release" in verdict) {
          return (outcome) => {
            leave(outcome);
            verdict.release(outcome === "abandoned");
          };
        }
        const refusal = this.#refusal(demand);
        if (refusal) throw refusal;
        await sleep(Math.min(verdict.waitMs, MAX_SHARED_WAIT_MS), undefined, { signal });
      }
    } catch (error) {
      leave("unsettled");
      throw error;
    }
  }

  async #enterHere(demand: Demand): Promise<Leave> {
    await this.#ledger.load();
    const { signal } = demand;
    signal?.throwIfAborted();
    const queue = demand.background ? this.#background : this.#interactive;
    const refusal = this.#refusal(demand);
    if (refusal) throw refusal;
    if (queue.size >= MAX_WAITING) {
      throw new AttacheError("rate_limited", `${this.#name} has ${MAX_WAITING} requests waiting. Try again later.`);
    }
    const { promise, resolve, reject } = Promise.withResolvers<Leave>();
    const waiter = { ...demand, admit: resolve, refuse: reject };
    const giveUp = (): void => {
      if (queue.delete(waiter)) reject(signal?.reason);
      this.#admit();
    };
    queue.add(waiter);
    this.#admit();
    if (!signal || !queue.has(waiter)) return promise;
    signal.addEventListener("abort", giveUp, { once: true });
    return promise.finally(() => signal.removeEventListener("abort", giveUp));
  }

  #allowance(demand: Demand, cost: number | undefined): number {
    const everyMs = this.#permissionsEveryMs;
    return allowanceOf(this.#quota, demand, cost && everyMs ? { cost, everyMs } : undefined);
  }

  #refusal(demand: Demand): AttacheError | undefined {
    const { cost, background } = demand;
    const { perDay } = this.#quota;
    const { spent, permissionCost, resetsAt } = this.#ledger;
    const pausedUntil = this.#ledger.pausedUntil(demand.bucket);
    const until = (time: number): string => `Try again after ${new Date(time).toISOString()}.`;
    if (spent + cost > this.#allowance(demand, permissionCost)) {
      const budget = background ? "the share that background work has of its daily quota" : "its daily quota";
      const held =
        permissionCost && this.#permissionsEveryMs && !demand.permissions ? ", but for what permissions need" : "";
      return new AttacheError(
        "quota_exhausted",
        `${this.#name} has spent ${budget} of ${perDay}${held}. ${until(resetsAt)}`,
      );
    }
    if (pausedUntil - Date.now() > MAX_PAUSE_MS[background ? "background" : "interactive"]) {
      return new AttacheError("rate_limited", `${this.#name} is throttled by its vendor. ${until(pausedUntil)}`);
    }
    if (this.#openUntil <= Date.now()) return undefined;
    return new AttacheError("unavailable", `${this.#name} keeps failing. ${until(this.#openUntil)}`);
  }

  #admit(): void {
    clearTimeout(this.#timer);
    const now = performance.now();
    let soonest = Infinity;
    for (const queue of [this.#interactive, this.#background]) {
      for (const waiter of queue) {
        const refusal = this.#refusal(waiter);
        if (refusal) {
          queue.delete(waiter);
          waiter.refuse(refusal);
          continue;
        }
        if (this.#inFlight >= this.#concurrency) return;
        const windows = this.#buckets.get(waiter.bucket) ?? this.#windows;
        const sharedWaitMs = Math.max(0, ...this.#windows.map((window) => window.waitMs(now)));
        const pauseMs = this.#ledger.pausedUntil(waiter.bucket) - Date.now();
        const waitMs = Math.max(pauseMs, ...windows.map((window) => window.waitMs(now)));
        if (waitMs > 0) soonest = Math.min(soonest, waitMs);
        // Only a full or paused bucket lets those behind go first.
        if (sharedWaitMs > 0) break;
        if (waitMs > 0) continue;
        queue.delete(waiter);
        waiter.admit(this.#start(waiter, windows, now));
      }
    }
    if (soonest < Infinity) this.#timer = setTimeout(() => this.#admit(), Math.ceil(soonest));
  }

  #start({ cost, bucket }: Demand, windows: RateWindow[], now: number): Leave {
    const slots = windows.map((window) => window.take(now));
    const setbacks = this.#setbacks;
    this.#inFlight++;
    if (this.#quota.perDay && !this.#shared) this.#ledger.spend(cost);
    return (outcome) => {
      this.#inFlight--;
      // An abandoned request may still be on its way, so it keeps its slots for the longest transit.
      if (outcome !== "abandoned") for (const answered of slots) answered(performance.now());
      if (typeof outcome === "object") {
        const everyBucket = outcome.everyBucket || this.#buckets.size === 0;
        this.#ledger.pauseUntil(Date.now() + outcome.pauseMs, everyBucket ? undefined : (bucket ?? ""));
        if (everyBucket || bucket === undefined) this.#setBack();
      } else if (outcome === "failed" && ++this.#failures >= BREAKER.failures) {
        this.#openUntil = Date.now() + BREAKER.openMs;
        this.#setBack();
      } else if (outcome === "answered" && setbacks === this.#setbacks) {
        // An answer to a request from before the setback says nothing of the vendor now.
        this.#failures = 0;
        this.#concurrency = Math.min(this.#concurrency + 1, this.#maxConcurrency);
      }
      this.#admit();
    };
  }

  #setBack(): void {
    this.#setbacks++;
    this.#concurrency = 1;
  }
}
