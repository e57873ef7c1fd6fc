import type { Principal } from "../../access/principal.ts";
import { statement } from "../../storage/statement.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { chunks } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { isoTime, timeOrderedId } from "../../support/time.ts";
import { State } from "../states.ts";
import type { Assignment } from "../worker.ts";

export type TaskRow = Tables["tasks"];
export type TaskProgress = Pick<TaskRow, "id" | "state" | "seq" | "epoch" | "offered">;
export type Owner = Pick<Principal, "workspace" | "caller">;

const selectTask = statement<[string], TaskRow>("select * from tasks where id = $1");

export async function findTask(db: Db, id: string): Promise<TaskRow | undefined> {
  return (await selectTask(db, id))[0];
}

export async function findTasks(db: Db, ids: string[]): Promise<Map<string, TaskRow>> {
  const rows = ids.length === 0 ? [] : await db.selectFrom("tasks").selectAll().where("id", "in", ids).execute();
  return new Map(rows.map((row) => [row.id, row]));
}

/** The state, position and epoch of any number of tasks. */
export async function readProgress(db: Db, ids: string[]): Promise<Map<string, TaskProgress>> {
  const select = db.selectFrom("tasks").select(["id", "state", "seq", "epoch", "offered"]);
  const found = new Map<string, TaskProgress>();
  for (const chunk of chunks(ids)) {
    for (const row of await select.where("id", "in", chunk).execute()) found.set(row.id, row);
  }
  return found;
}

export function ownerKey({ workspace, caller }: Owner): string {
  return `${workspace}/${caller}`;
}

export function isOwnedBy(row: TaskRow | undefined, owner: Owner): row is TaskRow {
  return row?.workspace === owner.workspace && row.caller === owner.caller;
}

/** Returns the task if `owner` owns it. Another caller's task gives the same error as one that does not exist. */
export function requireOwned(row: TaskRow | undefined, owner: Owner, id: string): TaskRow {
  if (isOwnedBy(row, owner)) return row;
  throw noSuchTask(id);
}

export function noSuchTask(id: string): AttacheError {
  return new AttacheError("task_not_found", `There is no task ${id}.`);
}

export function assignmentOf(row: TaskRow): Assignment {
  return JSON.parse(row.assignment);
}

export function newTaskRow(assignment: Assignment, contextId: string, claimed = false): TaskRow {
  const now = Date.now();
  return {
    id: timeOrderedId(),
    workspace: assignment.principal.workspace,
    caller: assignment.principal.caller,
    context_id: contextId,
    assignment: JSON.stringify(assignment),
    state: State.submitted,
    status: JSON.stringify({ state: State.submitted, timestamp: isoTime(now) }),
    status_at: now,
    seq: 1,
    epoch: 0,
    attempts: claimed ? 1 : 0,
    pushed: 0,
    offered: 0,
    metadata: JSON.stringify({ skill: assignment.skill }),
    created_at: now,
  };
}
