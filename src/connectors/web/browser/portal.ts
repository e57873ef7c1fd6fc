import type { Row } from "../../../support/collections.ts";
import { requireWhole, runSteps, signIn } from "./fixed-steps.ts";
import type { Site } from "./gate.ts";
import type { Browse } from "./schema.ts";
import { Tab } from "./tab.ts";
import { readTable } from "./table.ts";

/** Runs the fixed steps of a connector file's action, in a context of its own. `subject` names it in errors. */
export async function readPortal(
  site: Site,
  { subject, url, browse }: { subject: string; url: string; browse: Browse },
  signal: AbortSignal | undefined,
): Promise<Row[]> {
  const tab = new Tab(site);
  tab.gate.trustsAddresses = true;
  try {
    await tab.start(signal);
    await signIn(tab);
    await tab.step(`${subject}, opening ${new URL(url).pathname}`, () => tab.open(url).then(() => requireWhole(tab)));
    await runSteps(tab, subject, browse.steps, url);
    return await readTable(tab, subject, browse);
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    await tab.close();
  }
}
