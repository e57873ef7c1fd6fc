import type { Db, Tables } from "../../storage/tables.ts";
import type { StepResult } from "../log/batch.ts";
import type { TaskLog } from "../log/task-log.ts";
import { WAIT_TIMER } from "../log/timer-rows.ts";
import { Resting, State } from "../states.ts";
import type { Worker } from "../worker.ts";
import type { StandingTasks } from "./standing-tasks.ts";
import { sameTimer, type Timer } from "./timers.ts";

type WaitRow = Tables["task_waits"];

interface SleeperParts {
  taskLog: TaskLog;
  standing: StandingTasks;
  worker: Worker;
}

function outcomeOf({ name, began_at }: WaitRow, value: unknown): StepResult {
  return { name, result: JSON.stringify({ value }), started_at: began_at, ended_at: Date.now() };
}

async function keepDetails(tx: Db, waits: WaitRow[]): Promise<void> {
  for (const { task_id, name, detail } of waits.filter(({ topic }) => topic !== null)) {
    await tx
      .updateTable("task_waits")
      .set({ detail })
      .where((eb) => eb.and({ task_id, name }))
      .execute();
  }
}

/** Wakes a sleeping task once one of its waits is over. The outcome is stored as that wait's step, so replays agree. */
export async function lookAtWaits({ taskLog, standing, worker }: SleeperParts, timer: Timer): Promise<void> {
  const { task_id: id } = timer;
  const waits = await taskLog.db.selectFrom("task_waits").selectAll().where("task_id", "=", id).execute();
  const principal = waits.length > 0 && (await standing.callerOf(id));
  if (!principal) return;
  const steps: StepResult[] = [];
  let nextAt = Infinity;
  for (const wait of waits) {
    // The time is read first, so that a wait times out only after a look that began once it was due.
    const isDue = wait.due_at <= Date.now();
    const seen = wait.detail === null ? undefined : await worker.look(principal, id, JSON.parse(wait.detail));
    const againAt = seen && "againAt" in seen ? seen.againAt : undefined;
    if (seen && "outcome" in seen) steps.push(outcomeOf(wait, seen.outcome));
    else if (isDue && againAt === undefined) steps.push(outcomeOf(wait, null));
    else if (seen) wait.detail = JSON.stringify(seen.detail);
    nextAt = Math.min(nextAt, againAt ?? wait.due_at);
  }
  await taskLog.commit(
    async (batch) => {
      const { tx } = batch;
      const row = await batch.lock(id);
      // A task that has woken since may have gone back to sleep, on other waits.
      const stored = await tx.selectFrom("task_waits").select("name").where("task_id", "=", id).execute();
      if (row?.state !== Resting.sleeping || !waits.every((wait) => stored.some(({ name }) => name === wait.name)))
        return;
      if (steps.length > 0) {
        await batch.appendLocked(row, { events: [], steps, state: State.working, handOver: true });
        return;
      }
      await keepDetails(tx, waits);
      // A timer that was rung again meanwhile stays due.
      const unrung = await tx.deleteFrom("task_timers").where(sameTimer(timer)).returning("name").execute();
      if (unrung.length > 0) await batch.setTimers(row, { [WAIT_TIMER]: nextAt });
    },
    { task: id },
  );
}
