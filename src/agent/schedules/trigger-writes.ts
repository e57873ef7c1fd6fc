// Keeps a write from setting off triggers without end. A source does not say what caused a change, so times must.
import { hash, randomUUID } from "node:crypto";
import type { Change } from "../../records/changes.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { DAY_MS } from "../../support/time.ts";
import type { Firing } from "../../tasks/worker.ts";
import type { WriteWatch } from "../approval/writer.ts";

/** The most firings in a row of which each may have been set off by a write of the one before. */
export const MAX_CHAIN = 5;
const KEPT_MS = 7 * DAY_MS;
/** A write that has not ended after this long died with its node. */
const LONGEST_WRITE_MS = 60_000;
/** How late a source may show a write, or what its own automation made of it: in any record, and in the one written. */
const LAG_MS = 10_000;
const SAME_RECORD_LAG_MS = 3_600_000;

type WriteRow = Tables["trigger_writes"];

function digestOf(id: string | undefined): string | null {
  return id === undefined ? null : hash("sha256", id, "base64url").slice(0, 22);
}

/** Notes each write of a firing before it is sent, since its change can be seen before its answer. */
export function watchWrites(db: Db, workspace: string, { schedule, depth }: Firing): WriteWatch {
  return async (connection, recordId) => {
    const [id, started_at] = [randomUUID(), Date.now()];
    const own = db.deleteFrom("trigger_writes").where("workspace", "=", workspace);
    await own.where("started_at", "<", started_at - KEPT_MS).execute();
    const row = { id, workspace, schedule, connection, record: digestOf(recordId), depth, started_at, ended_at: null };
    await db.insertInto("trigger_writes").values(row).execute();
    return async (written) => {
      const ending = { record: digestOf(written ?? recordId), ended_at: Date.now() };
      await db.updateTable("trigger_writes").set(ending).where("id", "=", id).execute();
    };
  };
}

/** The writes that may be behind any of `changes`. */
export async function writesBehind(db: Db, workspace: string, changes: Change[]): Promise<WriteRow[]> {
  if (changes.length === 0) return [];
  const earliest = Math.min(...changes.map(({ after }) => Date.parse(after))) - SAME_RECORD_LAG_MS - LONGEST_WRITE_MS;
  const own = db.selectFrom("trigger_writes").selectAll().where("workspace", "=", workspace);
  return own.where("started_at", ">=", earliest).execute();
}

/** Whether a write is under way whose record is not yet known, and may be that of one of `changes`. */
export function isUnsettled(writes: WriteRow[], changes: Change[]): boolean {
  return writes.some(
    ({ connection, record, started_at, ended_at }) =>
      ended_at === null &&
      record === null &&
      Date.now() - started_at < LONGEST_WRITE_MS &&
      changes.some((change) => change.connection === connection && Date.parse(change.seenAt) >= started_at),
  );
}

/** The depth of the firing that a change would start, or "own" for the direct result of the schedule's own write. */
export function depthAfter(writes: WriteRow[], schedule: string, change: Change): number | "own" {
  const [after, seenAt, record] = [Date.parse(change.after), Date.parse(change.seenAt), digestOf(change.recordId)];
  let depth = 0;
  for (const write of writes) {
    if (write.connection !== change.connection || write.started_at > seenAt) continue;
    const lag = after - (write.ended_at ?? write.started_at + LONGEST_WRITE_MS);
    const isSame = write.record === record;
    if (isSame && write.schedule === schedule && lag <= 0) return "own";
    if (lag <= (isSame ? SAME_RECORD_LAG_MS : LAG_MS)) depth = Math.max(depth, write.depth);
  }
  return depth + 1;
}
