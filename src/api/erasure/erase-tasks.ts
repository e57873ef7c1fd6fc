import { credentialOf } from "../../access/principal.ts";
import type { Storage } from "../../storage/database.ts";
import type { Db } from "../../storage/tables.ts";
import { hasStored, taskPages } from "../../tasks/deletion.ts";
import { assignmentOf, type TaskRow } from "../../tasks/log/task-row.ts";
import type { TaskService } from "../../tasks/task-service.ts";
import { outdateCheck } from "../../watches/store.ts";

export type TaskTest = (row: TaskRow) => boolean | Promise<boolean>;

export interface DeletedTasks {
  deleted: number;
  /** How many of them had not ended. */
  canceled: number;
  /** Alerts and other updates that were removed from standing tasks, which go on. */
  alerts?: number | undefined;
}

/** Deletes the workspace's tasks that pass `test`, and the posts of other standing tasks whose JSON passes `postTest`. */
export async function eraseTasks(
  { storage, tasks, signal }: { storage: Storage; tasks: TaskService; signal: AbortSignal },
  workspace: string,
  test: TaskTest,
  postTest?: (json: string) => boolean,
): Promise<DeletedTasks> {
  const total = { deleted: 0, canceled: 0, alerts: 0 };
  for await (const page of taskPages(storage, workspace)) {
    signal.throwIfAborted();
    const chosen: TaskRow[] = [];
    for (const row of page) {
      if (await test(row)) chosen.push(row);
      else if (postTest && assignmentOf(row).standing) {
        await outdateCheck(storage.db, row.id);
        total.alerts += await tasks.standing.erasePosts(row, postTest);
      }
    }
    const { deleted, canceled } = await tasks.delete(chosen);
    total.deleted += deleted;
    total.canceled += canceled;
  }
  return { ...total, alerts: total.alerts || undefined };
}

export function ofCaller(caller: string): TaskTest {
  return (row) => row.caller === caller || credentialOf(row) === caller;
}

export function ofUser(email: string): TaskTest {
  return (row) => assignmentOf(row).principal.user === email;
}

export function namingConnection(connection: string): (json: string) => boolean {
  // Coverage that says `denied` shows no read.
  const named = new RegExp(`"connection":"${connection.replaceAll(".", "\\.")}"(?!,"status":"denied")`);
  return (json) => named.test(json);
}

/** The audit has every read that names a connection. Evidence, records and recalled results name theirs in the task. */
export function usingConnection(db: Db, connection: string): TaskTest {
  const isNamed = namingConnection(connection);
  return async (row) => {
    // What a standing task has read is in its posts, so it goes on without them.
    if (assignmentOf(row).standing) return hasStored(db, row, isNamed);
    const reads = db.selectFrom("audit").select(["workspace", "connection", "decision"]).distinct();
    const entries = await reads.where("task_id", "=", row.id).execute();
    const wasRead = entries.some(
      (entry) => entry.workspace === row.workspace && entry.connection === connection && entry.decision !== "denied",
    );
    return wasRead || hasStored(db, row, isNamed);
  };
}
