import { z } from "zod";
import { AttacheError } from "../support/errors.ts";

const MAX_CALLS_KEPT = 200;
const MAX_ERRORS_KEPT = 5;
/** Errors that do not count against health: the vendor answered as it should, to a request that was wrong. */
const CALLERS_FAULTS = ["not_found", "invalid_input", "conflict"];

export const healthSchema = z.object({
  calls: z.int().describe(`Of the last ${MAX_CALLS_KEPT} that this server made since it started.`),
  successRate: z.number().nullable(),
  p50Ms: z.number().nullable(),
  p95Ms: z.number().nullable(),
  recentErrors: z.array(z.object({ at: z.string(), code: z.string(), message: z.string() })),
});

type HealthSummary = z.output<typeof healthSchema>;

/** How a connection's latest calls to its vendor went. */
export class Health {
  /** The vendor has refused the credentials, and has accepted no call since. */
  needsAuth = false;
  onAuthChange: ((needsAuth: boolean) => void) | undefined;
  readonly #calls: { ms: number; ok: boolean }[] = [];
  readonly #errors: HealthSummary["recentErrors"] = [];

  async watch<Result>(call: Promise<Result>): Promise<Result> {
    const start = performance.now();
    try {
      const result = await call;
      this.#add(start, undefined);
      return result;
    } catch (error) {
      // An error of any other class is the caller giving up.
      if (error instanceof AttacheError) this.#add(start, CALLERS_FAULTS.includes(error.code) ? undefined : error);
      throw error;
    }
  }

  summary(): HealthSummary {
    const times = this.#calls.map(({ ms }) => Math.round(ms)).sort((left, right) => left - right);
    const percentile = (share: number): number | null => times[Math.ceil(share * times.length) - 1] ?? null;
    return {
      calls: times.length,
      successRate: times.length > 0 ? this.#calls.filter(({ ok }) => ok).length / times.length : null,
      p50Ms: percentile(0.5),
      p95Ms: percentile(0.95),
      recentErrors: this.#errors.toReversed(),
    };
  }

  #add(start: number, error: AttacheError | undefined): void {
    if (this.#calls.push({ ms: performance.now() - start, ok: !error }) > MAX_CALLS_KEPT) this.#calls.shift();
    if (this.needsAuth ? !error : error?.code === "bad_credentials") {
      this.needsAuth = !this.needsAuth;
      this.onAuthChange?.(this.needsAuth);
    }
    if (!error) return;
    const { code, message } = error;
    if (this.#errors.push({ at: new Date().toISOString(), code, message }) > MAX_ERRORS_KEPT) this.#errors.shift();
  }
}
