import { DAY_MS, today } from "../../../support/time.ts";
import type { Quota } from "../definition/schema.ts";

export interface Usage {
  /** Days since the epoch, in UTC. */
  day: number;
  spent: number;
  /** Until when the vendor has asked to be left alone, in epoch milliseconds. */
  pausedUntil: number;
  /** The same for single buckets, where "" stands for the requests that have none. */
  bucketPauses?: Record<string, number> | undefined;
  /** What one reading of permissions last cost. */
  permissionCost?: number | undefined;
}

export function pauseOf(
  { pausedUntil, bucketPauses }: Pick<Usage, "pausedUntil" | "bucketPauses">,
  bucket = "",
): number {
  return Math.max(pausedUntil, (bucketPauses && Object.hasOwn(bucketPauses, bucket) && bucketPauses[bucket]) || 0);
}

/** The later pause of each bucket, without those that are over. */
export function laterPauses(...sets: Usage["bucketPauses"][]): Record<string, number> {
  const pauses = sets.flatMap((set) => Object.entries(set ?? {})).filter(([, until]) => until > Date.now());
  return Object.fromEntries(pauses.sort(([, left], [, right]) => left - right));
}

export interface SharedDemand {
  day: number;
  cost: number;
  /** The most that may have been spent that day, with this request. */
  allowance(permissionCost: number | undefined): number;
  bucket: string | undefined;
  background: boolean;
}

export type SharedVerdict = { usage: Usage } & ({ waitMs: number } | { release(abandoned: boolean): void });

/** A quota that several processes draw on. */
export interface SharedQuota {
  /** Takes a place for one request and spends its cost, or says how long to wait. */
  reserve(quota: Quota, demand: SharedDemand): Promise<SharedVerdict>;
}

/** Where a connection's usage outlives the process. */
export interface QuotaStore {
  /** Adds `usage.spent` to that day and keeps the later pauses. Gives the totals, whoever added to them. */
  add(usage: Usage): Promise<Usage>;
  shared?: SharedQuota;
}

const SAVE_AFTER_MS = 1000;

/** Counts in memory and saves behind the calls, so that no call waits for a write. */
export class Ledger {
  readonly #store: QuotaStore | undefined;
  #day = today();
  #spent = 0;
  #unsaved = 0;
  #pausedUntil = 0;
  #bucketPauses: Record<string, number> = {};
  #permissionCost: number | undefined;
  #unsavedPermissionCost: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #saving: Promise<void> = Promise.resolve();
  #loaded: Promise<void> | undefined;

  constructor(store: QuotaStore | undefined) {
    this.#store = store;
  }

  get spent(): number {
    this.#turnDay();
    return this.#spent;
  }

  get day(): number {
    this.#turnDay();
    return this.#day;
  }

  get permissionCost(): number | undefined {
    return this.#unsavedPermissionCost ?? this.#permissionCost;
  }

  pausedUntil(bucket: string | undefined): number {
    return pauseOf({ pausedUntil: this.#pausedUntil, bucketPauses: this.#bucketPauses }, bucket);
  }

  get resetsAt(): number {
    return (today() + 1) * DAY_MS;
  }

  load(): Promise<void> {
    return (this.#loaded ??= this.#save());
  }

  spend(cost: number): void {
    this.#turnDay();
    this.#spent += cost;
    this.#unsaved += cost;
    this.#saveSoon();
  }

  notePermissionCost(cost: number): Promise<void> {
    this.#unsavedPermissionCost = Math.ceil(cost);
    return this.#save();
  }

  /** Without a bucket, pauses every request. */
  pauseUntil(time: number, bucket: string | undefined): void {
    if (bucket === undefined) this.#pausedUntil = Math.max(this.#pausedUntil, Math.ceil(time));
    else this.#bucketPauses = laterPauses(this.#bucketPauses, { [bucket]: Math.ceil(time) });
    if (this.#store?.shared) void this.#save();
    else this.#saveSoon();
  }

  /** Takes in the store's totals. */
  adopt(total: Usage): void {
    if (total.day >= this.#day) this.#spent = total.spent + this.#unsaved;
    this.#pausedUntil = Math.max(this.#pausedUntil, total.pausedUntil);
    this.#bucketPauses = laterPauses(this.#bucketPauses, total.bucketPauses);
    this.#permissionCost = total.permissionCost;
  }

  async close(): Promise<void> {
    await (this.#timer || this.#unsaved > 0 ? this.#save() : this.#saving);
  }

  #turnDay(): void {
    if (this.#day === today()) return;
    this.#day = today();
    this.#spent = this.#unsaved = 0;
  }

  #saveSoon(): void {
    if (this.#store) this.#timer ??= setTimeout(() => void this.#save(), SAVE_AFTER_MS).unref();
  }

  #save(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    return (this.#saving = this.#saving.then(() => this.#write()));
  }

  async #write(): Promise<void> {
    const usage = {
      day: this.#day,
      spent: Math.ceil(this.#unsaved),
      pausedUntil: this.#pausedUntil,
      bucketPauses: this.#bucketPauses,
      permissionCost: this.#unsavedPermissionCost,
    };
    // What could not be saved stays in #unsaved and goes with the next save.
    const total = await this.#store?.add(usage).catch(() => undefined);
    if (!total || usage.day !== this.#day) return;
    this.#unsaved -= usage.spent;
    if (this.#unsavedPermissionCost === usage.permissionCost) this.#unsavedPermissionCost = undefined;
    this.adopt(total);
  }
}
