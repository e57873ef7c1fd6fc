import type { Db } from "../storage/tables.ts";
import { tasksIn } from "./log/task-counts.ts";
import type { Owner } from "./log/task-row.ts";
import { ENDED_STATES } from "./states.ts";
import type { TaskService } from "./task-service.ts";

/** Drops the push configs, and cancels the unfinished tasks, of callers who can never call again. */
export async function abandonTasks(
  db: Db,
  tasks: TaskService,
  isGone: (owner: Owner) => boolean,
  reason: string,
): Promise<void> {
  const counts = await db.selectFrom("task_counts").selectAll().where("total", ">", 0).execute();
  for (const { workspace, caller, state } of counts.filter(isGone)) {
    const own = tasksIn(db, { workspace, caller, state }).select("id");
    await db.deleteFrom("push_outbox").where("task_id", "in", own).execute();
    if (ENDED_STATES.includes(state)) continue;
    await Promise.all((await own.execute()).map(({ id }) => tasks.end(id, reason)));
  }
}
