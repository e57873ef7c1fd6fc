// A watch's rows. They are written only under the lock of its task, together with the timers that they call for.
import { sql } from "kysely";
import type { DialectSql } from "../storage/dialect-sql.ts";
import { batchInsert } from "../storage/statement.ts";
import type { Db, Tables } from "../storage/tables.ts";
import type { TimerSettings } from "../tasks/standing/spec.ts";
import type { Subject, SubjectState } from "./check.ts";

/** Two timers, so that a change never waits behind the checks of every watch at midnight. */
export const WOKEN_TIMER = "watch-woken";
export const CLOCK_TIMER = "watch-clock";

export type WatchRow = Tables["watches"];
export type SubjectRow = Tables["watch_subjects"];
type Watch = Pick<WatchRow, "task_id" | "workspace">;

const insertKeys = batchInsert("watch_keys", { workspace: "text", key: "text", task_id: "text", subject: "text" });

export function dueSubjects(db: Db, id: string, now: number): Promise<SubjectRow[]> {
  return db.selectFrom("watch_subjects").selectAll().where("task_id", "=", id).where("due_at", "<=", now).execute();
}

export async function statesOf(
  db: Db,
  dialect: DialectSql,
  id: string,
  subjects: string[],
): Promise<Map<string, SubjectState>> {
  const own = db.selectFrom("watch_subjects").select(["subject", "state"]).where("task_id", "=", id);
  const rows = await own.where(sql<boolean>`${dialect.oneOf(sql`subject`, subjects)}`).execute();
  return new Map(rows.map(({ subject, state }) => [subject, JSON.parse(state) as SubjectState]));
}

/** Makes a check that is under way lose its commit, since it may have read what has been erased. It is then run again. */
export async function outdateCheck(db: Db, id: string): Promise<void> {
  await db
    .updateTable("watches")
    .set((eb) => ({ version: eb("version", "+", 1) }))
    .where("task_id", "=", id)
    .execute();
}

/** Makes a subject's keys these, and tells whether any is new. */
async function replaceKeys(
  tx: Db,
  dialect: DialectSql,
  watch: Watch,
  { subject, keys }: Required<Subject>,
): Promise<boolean> {
  const { task_id, workspace } = watch;
  const rows = await tx
    .selectFrom("watch_keys")
    .select("key")
    .where((eb) => eb.and({ task_id, subject }))
    .execute();
  const [had, wanted] = [new Set(rows.map(({ key }) => key)), new Set(keys)];
  const [gone, added] = [[...had].filter((key) => !wanted.has(key)), [...wanted].filter((key) => !had.has(key))];
  if (gone.length > 0) {
    await sql`delete from watch_keys
      where task_id = ${task_id} and subject = ${subject} and ${dialect.oneOf(sql`key`, gone)}`.execute(tx);
  }
  await insertKeys(
    tx,
    dialect,
    added.map((key) => ({ workspace, key, task_id, subject })),
  );
  return added.length > 0;
}

/** @param wakes The count that each subject had when its check began. One that is not there is new. */
export async function saveSubjects(
  tx: Db,
  dialect: DialectSql,
  watch: Watch,
  subjects: Subject[],
  wakes: Map<string, number>,
): Promise<void> {
  const { task_id, workspace } = watch;
  for (const { subject, state, keys } of subjects) {
    const json = JSON.stringify(state);
    await sql`insert into watch_subjects values (${task_id}, ${subject}, ${workspace}, ${json}, ${state.nextAt}, 0)
      on conflict (task_id, subject) do update set state = excluded.state, due_at = case
        when watch_subjects.wakes = ${wakes.get(subject) ?? 0} then excluded.due_at else watch_subjects.due_at end`.execute(
      tx,
    );
    if (!keys || !(await replaceKeys(tx, dialect, watch, { subject, state, keys }))) continue;
    // The follower may have passed a change for a new key before this commits, so the feeds' ends get one more look.
    await tx
      .updateTable("watch_subjects")
      .set({ due_at: 0 })
      .where((eb) => eb.and({ task_id, subject }))
      .execute();
  }
}

export async function dropSubjects(tx: Db, dialect: DialectSql, id: string, subjects: string[]): Promise<void> {
  if (subjects.length === 0) return;
  await sql`delete from watch_subjects where task_id = ${id} and ${dialect.oneOf(sql`subject`, subjects)}`.execute(tx);
}

/** The timers that a watch's subjects call for as they now stand. */
export async function timersOf(tx: Db, id: string): Promise<TimerSettings> {
  const soonest = tx.selectFrom("watch_subjects").select("due_at").where("task_id", "=", id).orderBy("due_at").limit(1);
  const first = await soonest.executeTakeFirst();
  const isWoken = first?.due_at === 0;
  const timed = isWoken ? await soonest.where("due_at", ">", 0).executeTakeFirst() : first;
  return { [WOKEN_TIMER]: isWoken ? Date.now() : null, [CLOCK_TIMER]: timed?.due_at ?? null };
}
