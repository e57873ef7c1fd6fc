import type { AccountQuery } from "../../connectors/connection.ts";
import type { Account, AccountCandidates, Coverage, RecordReader, SourceRecords } from "../../context/reader.ts";
import type { ResearchSettings } from "../../support/config/config-schema.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { count } from "../../text/wording.ts";

export type ResearchTask = TaskApi & { records: RecordReader; settings: ResearchSettings };

/** After the deadline's signal, a source has this long to hand over what it already holds. */
const GRACE_MS = 250;

export async function withinDeadline<Result>(
  task: ResearchTask,
  work: (signal: AbortSignal) => Promise<Result>,
  late: () => Result,
): Promise<Result> {
  const ms = task.settings.deadlineSeconds * 1000;
  const deadline = new AbortController();
  const overdue = Promise.withResolvers<Result>();
  const timers = [
    setTimeout(() => deadline.abort(new DOMException("The research deadline passed.", "TimeoutError")), ms),
    setTimeout(() => overdue.resolve(late()), ms + GRACE_MS),
  ];
  try {
    const result = await Promise.race([work(AbortSignal.any([task.signal, deadline.signal])), overdue.promise]);
    task.signal.throwIfAborted();
    return result;
  } catch (error) {
    if (deadline.signal.aborted && !task.signal.aborted) return late();
    throw error;
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}

export function timedOut(task: ResearchTask, connection: string): Coverage {
  const detail = `No answer within ${task.settings.deadlineSeconds} s (research.deadlineSeconds).`;
  return { connection, status: "failed", detail };
}

export function findAccounts(
  task: ResearchTask,
  query: AccountQuery,
  maxAgeSeconds?: number,
): Promise<AccountCandidates> {
  return withinDeadline(
    task,
    (signal) => task.records.findAccounts(query, { signal, maxAgeSeconds }),
    () => ({ accounts: [], gaps: task.records.sources.map((connection) => timedOut(task, connection)) }),
  );
}

function progressOf({ records, coverage: { connection, status } }: SourceRecords): string {
  if (status === "failed" || status === "denied") return `Could not read ${connection} (${status})`;
  return `Read ${connection}: ${count(records.length, "record")}${status === "ok" || status === "empty" ? "" : ` (${status})`}`;
}

export function readSource(
  task: ResearchTask,
  account: Account,
  connection: string,
  maxAgeSeconds?: number,
): Promise<SourceRecords> {
  return withinDeadline(
    task,
    (signal) => task.records.read(account, connection, { signal, maxAgeSeconds }),
    (): SourceRecords => ({ records: [], coverage: timedOut(task, connection) }),
  );
}

/** Reads every connection at once, with one progress event as each finishes. */
export function gather(
  task: ResearchTask,
  account: Account,
  maxAge?: number | ((connection: string) => number | undefined),
): Promise<SourceRecords[]> {
  return Promise.all(
    task.records.sources.map(async (connection) => {
      const source = await readSource(
        task,
        account,
        connection,
        typeof maxAge === "function" ? maxAge(connection) : maxAge,
      );
      await task.progress(progressOf(source));
      return source;
    }),
  );
}
