// Bounds and erases a standing task's events. Its log thus has gaps, but always its first two events and its last.
import { sql } from "kysely";
import type { Db } from "../../storage/tables.ts";
import type { TaskRow } from "../log/task-row.ts";

/** The request and the first status. */
export const OPENING_EVENTS = 2;
const MAX_KEPT_POSTS = 100;
/** Half of what the official client reads in one stream event, which holds the whole task. */
const MAX_KEPT_BYTES = 2 * 1024 * 1024;
/** Posts that a push receiver has yet to take are kept past the other limits, up to this many. */
const MAX_OWED_POSTS = 1000;

/** Events are grouped by their scope, which names the post that added them. */
export function postScope(row: TaskRow): string {
  return `post ${row.seq}`;
}

/** Deletes the oldest posts to make room for one of `bytes`, and gives the number of artifacts that went. */
export async function makeRoom(tx: Db, row: TaskRow, bytes: number): Promise<number> {
  const posts = await tx
    .selectFrom("task_events")
    .select([sql<number>`max(seq)`.as("last"), sql<number>`sum(octet_length(body))`.as("size")])
    .where("task_id", "=", row.id)
    .where("seq", ">", OPENING_EVENTS)
    .groupBy("scope")
    .orderBy("last", "desc")
    .execute();
  let total = bytes;
  const tooOld = posts.find(({ size }, index) => (total += size) > MAX_KEPT_BYTES || index + 1 >= MAX_KEPT_POSTS);
  if (!tooOld) return 0;
  const owed = await tx
    .selectFrom("push_outbox")
    .select("delivered_seq")
    .where("task_id", "=", row.id)
    .where("due_at", "is not", null)
    .execute();
  const delivered = Math.min(...owed.map(({ delivered_seq }) => delivered_seq));
  const through = posts.find(
    ({ last }, index) => last <= tooOld.last && (last <= delivered || index + 1 >= MAX_OWED_POSTS),
  );
  if (!through) return 0;
  const deleted = await tx
    .deleteFrom("task_events")
    .where("task_id", "=", row.id)
    .where("seq", ">", OPENING_EVENTS)
    .where("seq", "<=", through.last)
    .returning("kind")
    .execute();
  return deleted.filter(({ kind }) => kind === "artifact").length;
}
