import type { Config } from "../support/config/config-schema.ts";
import { deleteEnded } from "./deletion.ts";
import { statusEvent } from "./log/events.ts";
import { countsIn, sumOf, tasksIn } from "./log/task-counts.ts";
import type { TaskLog } from "./log/task-log.ts";
import type { TaskRow } from "./log/task-row.ts";
import type { Runner } from "./runs/runner.ts";
import { ACTIVE_STATES, ENDED_STATES, State, WAITING_STATES } from "./states.ts";

const INTERVAL_MS = 1000;
const ROWS_PER_PASS = 500;
const SENDS_PER_PASS = 10_000;

function secondsAgo(seconds: number): number {
  return Math.floor(Date.now() - seconds * 1000);
}

/** Picks up active tasks that no run holds: after a restart, or after a commit whose outcome was never heard. */
export async function adoptOrphans({ db }: TaskLog, runner: Runner): Promise<void> {
  const counts = await countsIn(db, ACTIVE_STATES);
  if (sumOf(counts) <= runner.size) return;
  const rows: TaskRow[] = [];
  for (const count of counts) for (const row of await tasksIn(db, count).selectAll().execute()) rows.push(row);
  // Among last tries, the newest task is the likeliest cause of the crash, so it goes first.
  const order = (row: TaskRow): number => (row.attempts > 0 ? -row.created_at : row.created_at);
  for (const row of rows.sort((left, right) => order(left) - order(right))) runner.enqueue(row);
}

async function expireWaiting(taskLog: TaskLog, { maxWaitSeconds }: Config["tasks"]): Promise<void> {
  const parts = [{ text: `No answer came within ${maxWaitSeconds} seconds. Send the request again to start over.` }];
  for (const count of await countsIn(taskLog.db, WAITING_STATES)) {
    const overdue = tasksIn(taskLog.db, count).where("status_at", "<", secondsAgo(maxWaitSeconds));
    const rows = await overdue.selectAll().limit(ROWS_PER_PASS).execute();
    // An answer that arrives meanwhile raises the epoch, and wins.
    const expire = (row: TaskRow): Promise<unknown> =>
      taskLog.commit(
        (batch) => batch.append(row, { events: [statusEvent(row, State.failed, { parts })], handOver: true }),
        { task: row.id },
      );
    await Promise.all(rows.map(expire));
  }
}

/** Deletes ended tasks past their retention, except those that still owe a push. Gives true when more remain. */
async function deleteExpired(taskLog: TaskLog, { retentionSeconds }: Config["tasks"]): Promise<boolean> {
  let more = false;
  for (const count of await countsIn(taskLog.db, ENDED_STATES)) {
    const expired = await tasksIn(taskLog.db, count)
      .select("id")
      .where("status_at", "<", secondsAgo(retentionSeconds))
      .where("id", "not in", (eb) => eb.selectFrom("push_outbox").select("task_id").where("due_at", "is not", null))
      .limit(ROWS_PER_PASS)
      .execute();
    if (expired.length === 0) continue;
    const ids = expired.map(({ id }) => id);
    await deleteEnded(taskLog, ids);
    more ||= ids.length === ROWS_PER_PASS;
  }
  return more;
}

async function forgetOldSends({ db }: TaskLog, { retryWindowSeconds }: Config["tasks"]): Promise<void> {
  const old = db.selectFrom("task_sends").select("sent_at").where("sent_at", "<", secondsAgo(retryWindowSeconds));
  await db.deleteFrom("task_sends").where("sent_at", "in", old.orderBy("sent_at").limit(SENDS_PER_PASS)).execute();
}

/** Expires waits and deletes old tasks. Gives the milliseconds until the next round. */
export async function tidyUp(taskLog: TaskLog, settings: Config["tasks"]): Promise<number> {
  await expireWaiting(taskLog, settings);
  await forgetOldSends(taskLog, settings);
  return (await deleteExpired(taskLog, settings)) ? 0 : INTERVAL_MS;
}
