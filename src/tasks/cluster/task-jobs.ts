import type { Job, NewJob } from "../../storage/cluster/cluster.ts";
import type { Tables } from "../../storage/tables.ts";
import { ownerKey, type TaskRow } from "../log/task-row.ts";

export type OwedPush = Pick<Tables["push_outbox"], "task_id" | "id" | "origin" | "due_at">;

/** A task gets a new job each time it needs a run, named for the epoch at which it was offered. */
export function runJob(task: Pick<TaskRow, "id" | "workspace" | "caller" | "offered">): NewJob {
  return { key: runKey(task), group: ownerKey(task) };
}

export function runKey({ id, offered }: Pick<TaskRow, "id" | "offered">): string {
  return `${id} ${offered}`;
}

/** The job that delivers a push config's notifications. Each config has only one, which keeps them in order. */
export function pushJob({ task_id, id, origin, due_at }: OwedPush): NewJob {
  return { key: `${task_id} ${JSON.stringify(id)}`, group: origin, dueAt: due_at ?? 0 };
}

export function taskIdOf({ key }: Job): string {
  return key.slice(0, key.indexOf(" "));
}

export function configIdOf({ key }: Job): string {
  return JSON.parse(key.slice(key.indexOf(" ") + 1));
}
