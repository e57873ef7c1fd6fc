import type { Db } from "../../storage/tables.ts";
import { today } from "../../support/time.ts";
import type { WorkspaceConnection } from "../connections.ts";

/** A connection's daily quota and what is left of it today, or null if it has none. */
export async function quotaOf(
  db: Db,
  { workspace, connection }: WorkspaceConnection,
): Promise<{ perDay: number; left: number } | null> {
  const perDay = connection.dailyQuota;
  if (perDay === undefined) return null;
  const usage = await db
    .selectFrom("quota_usage")
    .select("spent")
    .where((eb) => eb.and({ workspace, connection: connection.name, day: today() }))
    .executeTakeFirst();
  return { perDay, left: Math.max(perDay - (usage?.spent ?? 0), 0) };
}
