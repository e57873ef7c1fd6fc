// Every transaction here first locks the source's row of `context_hooks`, so that none deadlocks with another.
import { type Selectable, sql, type Updateable } from "kysely";
import type { Db, Tables } from "../../storage/tables.ts";
import { chunks } from "../../support/collections.ts";

/** The least time between two reads of one record, in which its deliveries are merged. */
export const MERGE_MS = 300;
/** How long a vendor's lists may trail its reads by id. */
export const LISTS_TRAIL_MS = 15 * 60_000;
/** The hint that asks for a sync. */
export const SYNC = { entity: "", id: "" };
const ROWS_AT_ONCE = 500;

export type HintRow = Selectable<Tables["context_hints"]>;
export type HookRow = Selectable<Tables["context_hooks"]>;
interface Place {
  id: number;
  workspace: string;
}

export async function noteHook(db: Db, source: Place, change: Updateable<Tables["context_hooks"]>): Promise<void> {
  await db
    .insertInto("context_hooks")
    .values({ ...change, source: source.id, workspace: source.workspace })
    .onConflict((on) => on.column("source").doUpdateSet({ ...change, workspace: source.workspace }))
    .execute();
}

export function hookRow(db: Db, source: number): Promise<HookRow | undefined> {
  return db.selectFrom("context_hooks").selectAll().where("source", "=", source).executeTakeFirst();
}

export async function addHints(tx: Db, source: Place, hints: { entity: string; id: string }[]): Promise<void> {
  const now = Date.now();
  const shared = { source: source.id, workspace: source.workspace, version: 1, hinted_at: now, due_at: now };
  const rows = new Map(hints.map(({ entity, id }) => [`${entity}\n${id}`, { ...shared, entity, record_id: id }]));
  const merged = {
    version: sql<number>`context_hints.version + 1`,
    hinted_at: now,
    due_at: sql<number>`coalesce(context_hints.due_at, context_hints.read_at + ${MERGE_MS})`,
  };
  for (const some of chunks([...rows.values()], ROWS_AT_ONCE)) {
    await tx
      .insertInto("context_hints")
      .values(some)
      .onConflict((on) => on.columns(["source", "entity", "record_id"]).doUpdateSet(merged))
      .execute();
  }
}

export function dueHints(db: Db, source: number, limit: number): Promise<HintRow[]> {
  return db
    .selectFrom("context_hints")
    .selectAll()
    .where("source", "=", source)
    .where("due_at", "<=", Date.now())
    .orderBy("due_at")
    .limit(limit)
    .execute();
}

export async function countWaiting(db: Db, source: number): Promise<number> {
  const { waiting } = await db
    .selectFrom("context_hints")
    .select((eb) => eb.fn.countAll().as("waiting"))
    .where("source", "=", source)
    .where("due_at", "is not", null)
    .executeTakeFirstOrThrow();
  return Number(waiting);
}

/** Marks a hint as read, unless it was delivered again meanwhile. With `retryAt`, it is tried again then. */
export async function endHint(tx: Db, hint: HintRow, retryAt?: number): Promise<void> {
  const { source, entity, record_id, version, tries } = hint;
  const now = Date.now();
  const due_at = sql<
    number | null
  >`case when version = ${version} then null else cast(${now + MERGE_MS} as bigint) end`;
  await tx
    .updateTable("context_hints")
    .set(
      retryAt === undefined ? { due_at, read_at: now, tries: 0, deferred: 0 } : { due_at: retryAt, tries: tries + 1 },
    )
    .where((eb) => eb.and({ source, entity, record_id }))
    .execute();
}
