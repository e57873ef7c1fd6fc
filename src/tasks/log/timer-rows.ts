import { randomUUID } from "node:crypto";
import type { Db } from "../../storage/tables.ts";
import type { TimerSettings } from "../standing/spec.ts";
import type { TaskRow } from "./task-row.ts";

/** Tells every node of a timer's due time. */
export const TIMER_TOPIC = "timer";

/** Sets a task's timers, and gives the earliest due time among them, or Infinity. */
export async function writeTimers(tx: Db, { id, workspace }: TaskRow, settings: TimerSettings): Promise<number> {
  let earliest = Infinity;
  for (const [name, at] of Object.entries(settings)) {
    if (at === null) {
      await tx.deleteFrom("task_timers").where("task_id", "=", id).where("name", "=", name).execute();
      continue;
    }
    const timer = { due_at: Math.ceil(at), run_at: Math.ceil(at), token: randomUUID() };
    await tx
      .insertInto("task_timers")
      .values({ task_id: id, name, workspace, ...timer })
      .onConflict((conflict) => conflict.columns(["task_id", "name"]).doUpdateSet(timer))
      .execute();
    earliest = Math.min(earliest, timer.due_at);
  }
  return earliest;
}
