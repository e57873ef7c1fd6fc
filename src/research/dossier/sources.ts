import type { AccountQuery } from "../../connectors/connection.ts";
import type { AccountCandidates, RecordReader, SourceRecords } from "../../context/reader.ts";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isGap } from "../../records/coverage.ts";
import { within } from "../../support/async.ts";
import type { ResearchSettings } from "../../support/config/config-schema.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { count } from "../../text/wording.ts";

export type ResearchTask = TaskApi & { records: RecordReader; settings: ResearchSettings };
/** As much of a task as a read needs. A watch has this, and no task that runs. */
export type TaskReads = Pick<ResearchTask, "records" | "settings" | "signal">;
/** As much of a task as gathering an account needs. An account's page has this. */
export type Reads = TaskReads & Pick<TaskApi, "progress">;

/** After the deadline's signal, a connection has this long to hand over what it already holds. */
const GRACE_MS = 250;
/** A source that is loading gets the deadline for finding the account and the one for reading it. */
const DEADLINES_FOR_A_LOAD = 2;

export async function withinDeadline<Result>(
  task: TaskReads,
  work: (signal: AbortSignal) => Promise<Result>,
  late: () => Result,
): Promise<Result> {
  const result = await within(task.settings.deadlineSeconds * 1000, task.signal, work, { graceMs: GRACE_MS, late });
  task.signal.throwIfAborted();
  return result;
}

export function timedOut(task: TaskReads, connection: string): Coverage {
  const detail = `No answer within ${task.settings.deadlineSeconds} s (research.deadlineSeconds).`;
  return { connection, status: "failed", detail };
}

export async function findAccounts(
  task: Reads,
  query: AccountQuery,
  maxAgeSeconds?: number,
): Promise<AccountCandidates> {
  await task.records.untilLoaded?.({
    signal: task.signal,
    limitMs: DEADLINES_FOR_A_LOAD * task.settings.deadlineSeconds * 1000,
    onProgress: (connection, text) => task.progress(`Waiting for ${connection}. ${text}`),
  });
  return withinDeadline(
    task,
    (signal) => task.records.findAccounts(query, { signal, maxAgeSeconds }),
    () => ({ accounts: [], gaps: task.records.sources.map((connection) => timedOut(task, connection)) }),
  );
}

function progressOf({ records, coverage }: SourceRecords): string {
  const { connection, status } = coverage;
  if (status === "failed" || status === "denied") return `Could not read ${connection} (${status})`;
  return `Read ${connection}: ${count(records.length, "record")}${isGap(coverage) ? ` (${status})` : ""}`;
}

export function readSource(
  task: TaskReads,
  account: Account,
  connection: string,
  maxAgeSeconds?: number,
  forChanges = false,
): Promise<SourceRecords> {
  return withinDeadline(
    task,
    (signal) => task.records.read(account, connection, { signal, maxAgeSeconds, forChanges }),
    (): SourceRecords => ({ records: [], coverage: timedOut(task, connection) }),
  );
}

/** Reads every connection at once, with one progress event as each finishes. */
export function gather(
  task: Reads,
  account: Account,
  maxAge?: number | ((connection: string) => number | undefined),
  forChanges = false,
): Promise<SourceRecords[]> {
  return Promise.all(
    task.records.sources.map(async (connection) => {
      const source = await readSource(
        task,
        account,
        connection,
        typeof maxAge === "function" ? maxAge(connection) : maxAge,
        forChanges,
      );
      await task.progress(progressOf(source));
      return source;
    }),
  );
}
