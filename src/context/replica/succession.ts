// A replica that is replaced stays hidden until the new one has taken over its history, or has turned out to be another's.
import type { Selectable } from "kysely";
import type { Db, Tables } from "../../storage/tables.ts";

/** How long a replaced replica waits for a successor that cannot sync. Until then it is not due for removal. */
const MAX_HELD_MS = 7 * 86_400_000;
/** After this many failed syncs in a row, the entities that still fail no longer hold up the feed of the others. */
const MAX_FAILED_SYNCS = 5;

type Source = Selectable<Tables["context_sources"]>;
type Place = Pick<Source, "workspace" | "connection">;

/** What names a replica's feed in a cursor. It outlasts the replica when the history is taken over. */
export function feedIdOf({ id, feed_id }: Source): number {
  return feed_id ?? id;
}

/** Puts off the removal of replicas that were just retired, if they have a history and were not awaiting one. */
export async function holdForSuccessor(tx: Db, retired: number[]): Promise<void> {
  if (retired.length === 0) return;
  const begun = tx.selectFrom("context_streams").select("source").where("history_from", "is not", null);
  await tx
    .updateTable("context_sources")
    .set({ due_at: Date.now() + MAX_HELD_MS })
    .where("id", "in", retired)
    .where("inherits", "is", null)
    .where("id", "in", begun)
    .execute();
}

export function heldReplica(db: Db, { workspace, connection }: Place): Promise<Source | undefined> {
  return db
    .selectFrom("context_sources")
    .selectAll()
    .where((eb) => eb.and({ workspace, connection }))
    .where("identity", "is", null)
    .where("due_at", ">", Date.now())
    .orderBy("id", "desc")
    .executeTakeFirst();
}

/** Adds a replica's row. One that may take over a history numbers its entries after it, and is followed from the same place. */
export async function addSource(tx: Db, place: Place & { identity: string }): Promise<void> {
  const held = await heldReplica(tx, place);
  const feed = held && {
    inherits: held.id,
    changes_to: held.changes_to,
    pruned_to: held.pruned_to,
    pruned_at: held.pruned_at,
  };
  const added = await tx
    .insertInto("context_sources")
    .values({ ...place, ...feed })
    .onConflict((on) => on.doNothing())
    .returning("id")
    .executeTakeFirst();
  if (!held || !added) return;
  const cursor = await tx.selectFrom("feed_cursors").selectAll().where("source", "=", held.id).executeTakeFirst();
  if (cursor)
    await tx
      .insertInto("feed_cursors")
      .values({ ...cursor, source: added.id })
      .execute();
}

/** Has a connection's retired replicas removed now, with whatever history has not been taken over. */
export async function releaseHeld(tx: Db, { workspace, connection }: Place): Promise<void> {
  const rows = tx.updateTable("context_sources").where((eb) => eb.and({ workspace, connection }));
  await rows.set({ inherits: null }).where("inherits", "is not", null).execute();
  await rows.set({ due_at: 0 }).where("identity", "is", null).execute();
}

/** Call at the end of a sync. Releases the replaced replica once there is nothing more to take from it. */
export async function settleInheritance(tx: Db, source: Source, failures: number): Promise<void> {
  if (source.inherits === null) return;
  const streams = await tx.selectFrom("context_streams").selectAll().where("source", "=", source.id).execute();
  const hasRead = streams.some(({ history_from }) => history_from !== null);
  const isWaiting = streams.some(({ history_from, refused }) => history_from === null && refused === 0);
  const isDone = failures === 0 || (hasRead && (!isWaiting || failures >= MAX_FAILED_SYNCS));
  if (isDone || !(await heldReplica(tx, source))) await releaseHeld(tx, source);
}
