import { sql } from "kysely";
import type { Storage } from "../storage/database.ts";
import type { Db } from "../storage/tables.ts";
import { giveWay } from "../support/async.ts";
import { chunks } from "../support/collections.ts";
import type { TaskLog } from "./log/task-log.ts";
import { assignmentOf, type TaskRow } from "./log/task-row.ts";
import { OPENING_EVENTS } from "./standing/kept-events.ts";
import { ENDED_STATES } from "./states.ts";

const TASK_TABLES = ["task_events", "task_steps", "task_notes", "push_outbox"] as const;
const TASKS_PER_PAGE = 200;
const IDS_PER_SCAN = 10_000;
const PARTS_PER_READ = 50;

/** Deletes those of the tasks that have ended, with all their parts, and gives their number. */
export function deleteEnded(taskLog: TaskLog, ids: string[]): Promise<number> {
  return taskLog.commit(async ({ tx, counts }) => {
    const ended = tx.deleteFrom("tasks").where("id", "in", ids).where("state", "in", ENDED_STATES);
    const rows = await ended.returning(["id", "workspace", "caller", "state"]).execute();
    if (rows.length === 0) return 0;
    const deleted = rows.map(({ id }) => id);
    for (const table of TASK_TABLES) await tx.deleteFrom(table).where("task_id", "in", deleted).execute();
    for (const row of rows) counts.add(row, row.state, -1);
    return rows.length;
  });
}

/** Deletes what points at deleted tasks and would otherwise expire by itself, and the counts that name their callers. */
export async function forgetDeleted(db: Db, rows: TaskRow[]): Promise<void> {
  const ids = rows.map(({ id }) => id);
  await db.deleteFrom("task_sends").where("task_id", "in", ids).execute();
  const links = db.selectFrom("connect_links").select("hash").where("task_id", "in", ids);
  await db.deleteFrom("tokens").where("hash", "in", links).execute();
  await db.deleteFrom("connect_links").where("task_id", "in", ids).execute();
  for (const [workspace, own] of Map.groupBy(rows, (row) => row.workspace)) {
    const callers = own.map(({ caller }) => caller);
    const empty = db.deleteFrom("task_counts").where((eb) => eb.and({ workspace, total: 0 }));
    await empty.where("caller", "in", callers).execute();
  }
}

/** A workspace's tasks, a page at a time. They go by id, so that none is missed by changing its state meanwhile. */
export async function* taskPages(storage: Storage, workspace: string): AsyncGenerator<TaskRow[]> {
  for (let after: string | undefined = ""; after !== undefined; ) {
    // No index has a workspace's tasks by id, since every task would pay for it. The ids are sorted in a scan.
    const found: { id: string }[] = await storage.scan(
      sql`select id from tasks where workspace = ${workspace} and id > ${after} order by id limit ${IDS_PER_SCAN}`,
      { workspace },
    );
    for (const page of chunks(found, TASKS_PER_PAGE)) {
      const ids = page.map(({ id }) => id);
      yield await storage.db.selectFrom("tasks").selectAll().where("id", "in", ids).orderBy("id").execute();
      await giveWay();
    }
    after = found[IDS_PER_SCAN - 1]?.id;
  }
}

/**
 * Whether any JSON text that a task has stored passes `test`: its row, events, steps or notes.
 * A standing task's posts are left out, since they are erased one by one.
 */
export async function hasStored(db: Db, row: TaskRow, test: (json: string) => boolean): Promise<boolean> {
  if ([row.assignment, row.metadata, JSON.stringify([row.caller, row.context_id])].some(test)) return true;
  const events = db.selectFrom("task_events").select("body").where("task_id", "=", row.id);
  const last = assignmentOf(row).standing ? OPENING_EVENTS : row.seq;
  for (let after = 0; after < last; after += PARTS_PER_READ) {
    const some = events.where("seq", ">", after).where("seq", "<=", Math.min(after + PARTS_PER_READ, last));
    if ((await some.execute()).some(({ body }) => test(body))) return true;
  }
  for (const [table, column] of [
    ["task_steps", "result"],
    ["task_notes", "value"],
  ] as const) {
    const parts = db
      .selectFrom(table)
      .select(["name", `${column} as json`])
      .where("task_id", "=", row.id);
    for (let after: string | undefined = ""; after !== undefined; ) {
      const some: { name: string; json: string }[] = await parts
        .where("name", ">", after)
        .orderBy("name")
        .limit(PARTS_PER_READ)
        .execute();
      if (some.some(({ name, json }) => test(JSON.stringify(name)) || test(json))) return true;
      after = some[PARTS_PER_READ - 1]?.name;
    }
  }
  await giveWay();
  return false;
}
