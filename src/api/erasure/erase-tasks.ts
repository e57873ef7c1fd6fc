import { credentialOf } from "../../access/principal.ts";
import type { Db } from "../../storage/tables.ts";
import { hasStored, taskPages } from "../../tasks/deletion.ts";
import { assignmentOf, type TaskRow } from "../../tasks/log/task-row.ts";
import type { TaskService } from "../../tasks/task-service.ts";

export type TaskTest = (row: TaskRow) => boolean | Promise<boolean>;

export interface DeletedTasks {
  deleted: number;
  /** How many of them had not ended. */
  canceled: number;
}

/** Deletes the workspace's tasks that pass `test`, a page at a time. */
export async function eraseTasks(
  { db, tasks, signal }: { db: Db; tasks: TaskService; signal: AbortSignal },
  workspace: string,
  test: TaskTest,
): Promise<DeletedTasks> {
  const total = { deleted: 0, canceled: 0 };
  for await (const page of taskPages(db, workspace)) {
    signal.throwIfAborted();
    const chosen: TaskRow[] = [];
    for (const row of page) if (await test(row)) chosen.push(row);
    const { deleted, canceled } = await tasks.delete(chosen);
    total.deleted += deleted;
    total.canceled += canceled;
  }
  return total;
}

export function ofCaller(caller: string): TaskTest {
  return (row) => row.caller === caller || credentialOf(row) === caller;
}

export function ofUser(email: string): TaskTest {
  return (row) => assignmentOf(row).principal.user === email;
}

/** The audit has every read that names a connection. Evidence, records and recalled results name theirs in the task. */
export function usingConnection(db: Db, connection: string): TaskTest {
  // Coverage that says `denied` shows no read.
  const named = new RegExp(`"connection":"${connection.replaceAll(".", "\\.")}"(?!,"status":"denied")`);
  return async (row) => {
    const reads = db.selectFrom("audit").select(["workspace", "connection", "decision"]).distinct();
    const entries = await reads.where("task_id", "=", row.id).execute();
    const wasRead = entries.some(
      (entry) => entry.workspace === row.workspace && entry.connection === connection && entry.decision !== "denied",
    );
    return wasRead || hasStored(db, row, (json) => named.test(json));
  };
}
