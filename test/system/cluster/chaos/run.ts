import { setTimeout as sleep } from "node:timers/promises";
import { Teardown } from "../../../../src/support/teardown.ts";
import { Callers } from "./caller.ts";
import { check, gatherEvidence, isBusy } from "./checker.ts";
import { type Fault, roundOfFaults } from "./faults.ts";
import { randomFrom } from "./random.ts";
import { type Site, startSite } from "./site.ts";
import { questionTimes, takeoverTimes } from "./waits.ts";
import { startWatches } from "./watches.ts";

const MAX_OPEN_TASKS = 1000;
/** Only bounds a failure. */
const DRAIN_MS = 90_000;

export interface ChaosOptions {
  seed: string;
  /** The least. More are sent until the round of faults that is under way has ended. */
  tasks: number;
  perSecond: number;
  /** Without them, only cancels, answers and completions race. */
  faults?: boolean;
  fenced?: boolean;
}

async function load(site: Site, callers: Callers, { seed, tasks, perSecond, faults = true }: ChaosOptions) {
  const struck: Fault[] = [];
  const open = new Set<Promise<unknown>>();
  let striking = faults;
  const sending = (async () => {
    for (; striking || callers.errands.length < tasks; await sleep(1000 / perSecond)) {
      if (open.size >= MAX_OPEN_TASKS) continue;
      const errand: Promise<unknown> = callers.next().finally(() => open.delete(errand));
      open.add(errand);
    }
  })();
  const random = randomFrom(`${seed} faults`);
  try {
    while (faults && (struck.length === 0 || callers.errands.length < tasks))
      struck.push(...(await roundOfFaults(site, random)));
  } finally {
    striking = false;
  }
  await sending;
  await Promise.race([Promise.all(open), sleep(DRAIN_MS, undefined, { ref: false })]);
  return struck;
}

/** The seed fixes the tasks and the faults. The timing between them is the machine's. */
export async function runChaos(options: ChaosOptions, teardown = new Teardown()) {
  try {
    const site = await startSite(options.seed, options.fenced ?? true, teardown);
    const callers = teardown.add(new Callers(site, options.seed));
    const endWatches = await startWatches(site);
    const faults = await load(site, callers, options);
    const deadline = Date.now() + DRAIN_MS;
    const watched = await endWatches(deadline);
    let evidence = await gatherEvidence(site);
    while (isBusy(evidence) && Date.now() < deadline) evidence = await sleep(500).then(() => gatherEvidence(site));
    // What arrived while the database was being read is part of it too.
    evidence = await gatherEvidence(site);
    const journal = site.journal();
    const asked = questionTimes(evidence);
    const { errands } = callers;
    return {
      errands,
      evidence,
      violations: [...check(errands, evidence), ...watched.violations],
      watchedChanges: watched.changes,
      faults: faults.map((fault) => ({ ...fault, takeoversMs: takeoverTimes(fault, journal, asked) })),
      died: site.nodes.filter(({ child }) => child.exitCode !== null || child.signalCode !== null).length,
    };
  } finally {
    await teardown.run();
  }
}
