import { hash } from "node:crypto";
import { sql } from "kysely";
import type { Db } from "../../storage/tables.ts";
import { readTask } from "../log/snapshot.ts";
import { findTask, isOwnedBy, type TaskRow } from "../log/task-row.ts";
import type { ReferencedTask } from "../task-api.ts";
import type { Marks } from "../worker.ts";

export async function referencedTasks(db: Db, current: TaskRow, ids: string[]): Promise<ReferencedTask[]> {
  const tasks: ReferencedTask[] = [];
  for (const id of ids) {
    const row = await findTask(db, id);
    if (isOwnedBy(row, current)) tasks.push({ id, state: row.state, artifacts: (await readTask(db, row)).artifacts });
  }
  return tasks;
}

/** A value that one task remembered. */
export async function noteOf(db: Db, taskId: string, name: string): Promise<unknown> {
  const notes = db.selectFrom("task_notes").select("value").where("task_id", "=", taskId);
  const note = await notes.where("name", "=", name).executeTakeFirst();
  return note && JSON.parse(note.value).value;
}

/** A value that another task of the caller remembered: a referenced one first, then the latest in the context. */
export async function recallNote(db: Db, current: TaskRow, referenced: string[], name: string): Promise<unknown> {
  const notes = db
    .selectFrom("tasks")
    .crossJoin("task_notes")
    .whereRef("task_id", "=", "tasks.id")
    .select(["value", "tasks.workspace", "caller"])
    .where("name", "=", name)
    .where("tasks.id", "<>", current.id)
    .orderBy("status_at", "desc")
    .orderBy("tasks.id", "desc");
  // Check the owner in code rather than in SQL, so that the database can only choose the narrow index on task ids.
  const owned = (note: { workspace: string; caller: string }): boolean =>
    note.workspace === current.workspace && note.caller === current.caller;
  const note =
    (referenced.length > 0 ? (await notes.where("tasks.id", "in", referenced).execute()).find(owned) : undefined) ??
    (await notes
      .where("context_id", "=", current.context_id)
      .where("tasks.workspace", "=", current.workspace)
      .where("caller", "=", current.caller)
      .limit(1)
      .executeTakeFirst());
  return note && JSON.parse(note.value).value;
}

/** A mark is a note whose name holds its owner, subject and time, so that one probe of an index finds the latest. */
export async function findMarks(db: Db, current: TaskRow, subject: string, at: number): Promise<Marks> {
  const prefix = `mark:${hash("sha256", JSON.stringify([current.workspace, current.caller, subject]), "hex").slice(0, 32)}`;
  const name = prefix + String(at).padStart(15, "0");
  const notes = await db
    .selectFrom("task_notes")
    .select(["task_id", "value"])
    .where(sql<boolean>`name like 'mark:%' and name >= ${prefix} and name <= ${name}`)
    .orderBy("name", "desc")
    .limit(2)
    .execute();
  const valueOf = (isOwn: boolean): unknown => {
    const note = notes.find(({ task_id }) => (task_id === current.id) === isOwn);
    return note && JSON.parse(note.value).value;
  };
  return { name, own: valueOf(true), earlier: valueOf(false) };
}
