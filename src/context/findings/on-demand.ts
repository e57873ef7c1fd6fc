import type { Found } from "../../findings/pieces.ts";
import { mapConcurrently, within } from "../../support/async.ts";
import type { Unread } from "./model-read.ts";
import type { Wording } from "./reading-rows.ts";

/** How many conversations the model reads for one report. The next report takes up the rest. */
export const MAX_ON_DEMAND = 20;
const MAX_AT_ONCE = 4;
/** After this many failures of the endpoint in a row, a report tries no more conversations. */
const MAX_ENDPOINT_FAILURES = 3;

export interface Demand {
  signal: AbortSignal;
  /** Called before the first read, and after each. */
  onProgress(done: number, total: number): Promise<void>;
}

export interface Demanded {
  found: Map<Wording, Found>;
  /** Why some were not read. */
  causes: string[];
}

/** Has the first of `wordings` read, for as long as a report may wait. */
export async function readOnDemand(
  wordings: Wording[],
  waitSeconds: number,
  demand: Demand,
  read: (wording: Wording, signal: AbortSignal, cancel: AbortSignal) => Promise<Found | Unread>,
): Promise<Demanded> {
  const chosen = wordings.slice(0, MAX_ON_DEMAND);
  const found = new Map<Wording, Found>();
  const causes = chosen.length < wordings.length ? [`It reads up to ${MAX_ON_DEMAND} for one report.`] : [];
  let [done, endpointFailures, isSpent] = [0, 0, false];
  // A task's signal also aborts when it completes. Only an abort while it waits here cancels what is under way.
  const cancel = new AbortController();
  const readOne = async (wording: Wording, signal: AbortSignal): Promise<void> => {
    if (signal.aborted || isSpent || endpointFailures >= MAX_ENDPOINT_FAILURES) return;
    const outcome = await read(wording, signal, cancel.signal);
    if (signal.aborted) return;
    if ("failure" in outcome) {
      causes.push(outcome.failure);
      isSpent ||= outcome.fault === "budget";
      if (outcome.fault === "endpoint") endpointFailures++;
      return;
    }
    endpointFailures = 0;
    found.set(wording, outcome);
    await demand.onProgress(++done, chosen.length);
  };
  if (chosen.length > 0) await demand.onProgress(0, chosen.length);
  await within<unknown>(
    waitSeconds * 1000,
    demand.signal,
    (signal) => mapConcurrently(chosen, MAX_AT_ONCE, (wording) => readOne(wording, signal)),
    { graceMs: 0, late: () => causes.push(`A report waits for it ${waitSeconds} s (findings.waitSeconds).`) },
  ).catch((error: unknown) => {
    cancel.abort(error);
    throw error;
  });
  return { found, causes };
}
