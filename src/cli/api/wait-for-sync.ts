import { setTimeout as sleep } from "node:timers/promises";
import type { Row } from "../../support/collections.ts";
import { CommandError } from "../failure.ts";
import { cell, note } from "../output.ts";
import type { ApiClient } from "./client.ts";
import { specOf } from "./manifest.ts";

const BAR_WIDTH = 20;
const SLOWEST_POLL_MS = 1000;
const CLEAR_LINE = "\r\u001b[K";

interface Job extends Row {
  id: string;
  state: string;
  progress: { entity: string | null; entitiesDone: number; entitiesTotal: number; read: number };
  attempts: { error: string | null }[];
}

function barOf({ state, progress: { entity, entitiesDone, entitiesTotal, read } }: Job): string {
  const filled = Math.min(BAR_WIDTH, Math.round((BAR_WIDTH * entitiesDone) / (entitiesTotal || 1)));
  const doing = state === "running" && entity ? cell(entity) : state;
  return `[${"#".repeat(filled).padEnd(BAR_WIDTH, "-")}] ${entitiesDone}/${entitiesTotal} entities, ${read} records, ${doing}`;
}

/** Polls a sync job until it ends, and returns it. Stopping the wait does not stop the sync. */
export async function waitForSync(client: ApiClient, queued: Row, { workspace }: Row): Promise<Row> {
  const { stderr } = process;
  let job = queued as Job;
  let faultsShown = 0;
  try {
    for (let pause = 50; ; pause = Math.min(pause * 1.3, SLOWEST_POLL_MS)) {
      if (stderr.isTTY) stderr.write(CLEAR_LINE + barOf(job).slice(0, (stderr.columns || 80) - 1));
      if (job.state !== "queued" && job.state !== "running") return job;
      const faults = job.attempts.flatMap(({ error }) => error ?? []);
      for (const fault of faults.slice(faultsShown))
        note(`${stderr.isTTY ? "\n" : ""}It will try again after: ${fault}`);
      faultsShown = faults.length;
      await sleep(pause);
      job = (await client.call(specOf("jobs.show"), {
        id: job.id,
        ...(workspace !== undefined && { workspace }),
      })) as Job;
    }
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const message = `Stopped waiting for the sync. ${error.message} See: attache jobs show ${job.id}`;
    throw new CommandError(error.code, message, { jobId: job.id });
  } finally {
    if (stderr.isTTY) stderr.write("\n");
  }
}
