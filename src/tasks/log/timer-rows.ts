import { randomUUID } from "node:crypto";
import type { Db } from "../../storage/tables.ts";
import type { TimerSettings, Wait } from "../standing/spec.ts";
import type { TaskRow } from "./task-row.ts";

/** Tells every node of a timer's due time. */
export const TIMER_TOPIC = "timer";
/** The one timer of a sleeping task. Ringing it early has the task's waits looked at. */
export const WAIT_TIMER = "wait";

/** Sets a task's timers, and gives the earliest due time among them, or Infinity. */
export async function writeTimers(
  tx: Db,
  { id, workspace }: Pick<TaskRow, "id" | "workspace">,
  settings: TimerSettings,
): Promise<number> {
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

/** Stores a task's waits, and gives the setting of its timer. */
export async function writeWaits(tx: Db, { id, workspace }: TaskRow, waits: Map<string, Wait>): Promise<TimerSettings> {
  let dueAt = Infinity;
  for (const [name, { beganAt, dueAt: due_at, early }] of waits) {
    const ending = { topic: early?.topic ?? null, detail: early ? JSON.stringify(early.detail) : null };
    await tx
      .insertInto("task_waits")
      .values({ task_id: id, name, workspace, began_at: beganAt, due_at, ...ending })
      .execute();
    // What happened before this commit rang no timer, so it is looked for at once.
    dueAt = Math.min(dueAt, early ? Date.now() : due_at);
  }
  return { [WAIT_TIMER]: dueAt };
}

/** Opens the keys of a task's metadata that name its tasks at other agents. */
export const DELEGATION_KEY = "delegation:";
/** Set when a task ends with one of those still open. */
export const DELEGATION_TIMER = "delegation";
