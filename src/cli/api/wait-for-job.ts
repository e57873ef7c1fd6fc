import { setTimeout as sleep } from "node:timers/promises";
import type { Row } from "../../support/collections.ts";
import { CommandError } from "../failure.ts";
import { cell, note } from "../output.ts";
import type { ApiClient } from "./client.ts";
import { specOf } from "./manifest.ts";

const BAR_WIDTH = 20;
const SLOWEST_POLL_MS = 1000;
const CLEAR_LINE = "\r\u001b[K";

interface Sync extends Row {
  progress: { entity: string | null; entitiesDone: number; entitiesTotal: number; read: number };
  attempts: { error: string | null }[];
}

interface Run extends Row {
  tables: { table: string; state: string; read: number }[];
}

interface JobKind {
  noun: string;
  progressOf(job: Row): { done: number; total: number; units: string; read: number; doing: string | null | undefined };
  faultsOf(job: Row): string[];
  poll(client: ApiClient, job: Row, where: Row): Promise<Row>;
  /** The command that shows it. */
  shownBy(job: Row): string;
}

const SYNC: JobKind = {
  noun: "sync",
  progressOf(job) {
    const { entity, entitiesDone, entitiesTotal, read } = (job as Sync).progress;
    return { done: entitiesDone, total: entitiesTotal, units: "entities", read, doing: entity };
  },
  faultsOf: (job) => (job as Sync).attempts.flatMap(({ error }) => error ?? []),
  poll: async (client, { id }, where) => (await client.call(specOf("jobs.show"), { id, ...where })) as Row,
  shownBy: ({ id }) => `jobs show ${cell(id)}`,
};

const RUN: JobKind = {
  noun: "run",
  progressOf(job) {
    const { tables } = job as Run;
    const done = tables.filter(({ state }) => state !== "waiting" && state !== "running").length;
    const read = tables.reduce((sum, one) => sum + one.read, 0);
    return { done, total: tables.length, units: "tables", read, doing: tables[done]?.table };
  },
  faultsOf: () => [],
  async poll(client, { id, destination: name }, where) {
    const { data } = (await client.call(specOf("destinations.runs"), { name, id, ...where })) as { data: Row[] };
    if (data[0]) return data[0];
    throw new CommandError("not_found", "It is no longer in the destination's history.");
  },
  shownBy: ({ destination }) => `destinations runs ${cell(destination)}`,
};

function barOf(kind: JobKind, job: Row): string {
  const { done, total, units, read, doing } = kind.progressOf(job);
  const filled = Math.min(BAR_WIDTH, Math.round((BAR_WIDTH * done) / (total || 1)));
  const now = cell(job.state === "running" && doing ? doing : job.state);
  return `[${"#".repeat(filled).padEnd(BAR_WIDTH, "-")}] ${done}/${total} ${units}, ${read} records, ${now}`;
}

/** Polls a sync or a destination's run until it ends, and returns it. Stopping the wait does not stop the job. */
export async function waitForJob(operation: string, client: ApiClient, queued: Row, { workspace }: Row): Promise<Row> {
  const { stderr } = process;
  const kind = operation === "destinations.run" ? RUN : SYNC;
  let job = queued;
  let faultsShown = 0;
  try {
    for (let pause = 50; ; pause = Math.min(pause * 1.3, SLOWEST_POLL_MS)) {
      if (stderr.isTTY) stderr.write(CLEAR_LINE + barOf(kind, job).slice(0, (stderr.columns || 80) - 1));
      if (job.state !== "queued" && job.state !== "running") return job;
      const faults = kind.faultsOf(job);
      for (const fault of faults.slice(faultsShown))
        note(`${stderr.isTTY ? "\n" : ""}It will try again after: ${fault}`);
      faultsShown = faults.length;
      await sleep(pause);
      job = await kind.poll(client, job, workspace === undefined ? {} : { workspace });
    }
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const message = `Stopped waiting for the ${kind.noun}. ${error.message} See: attache ${kind.shownBy(job)}`;
    throw new CommandError(error.code, message, { jobId: job.id });
  } finally {
    if (stderr.isTTY) stderr.write("\n");
  }
}
