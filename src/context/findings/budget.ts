import { sql } from "kysely";
import type { Db } from "../../storage/tables.ts";
import { today } from "../../support/time.ts";

/** Replaces the tokens that were set aside for a request with what it cost. */
type Settle = (tokens: number) => Promise<void>;

/** Sets tokens aside before a request, so that neither requests side by side nor a kill get past the limit. Null if they do not fit. */
export async function reserve(db: Db, workspace: string, tokens: number, limit: number): Promise<Settle | null> {
  if (tokens > limit) return null;
  const day = today();
  const sum = sql<number>`reading_usage.tokens + excluded.tokens`;
  const reserved = await db
    .insertInto("reading_usage")
    .values({ workspace, day, tokens })
    .onConflict((conflict) =>
      conflict.columns(["workspace", "day"]).doUpdateSet({ tokens: sum }).where(sum, "<=", limit),
    )
    .returning("day")
    .executeTakeFirst();
  if (!reserved) return null;
  return async (spent) => {
    await db
      .updateTable("reading_usage")
      .set((eb) => ({ tokens: eb("tokens", "+", spent - tokens) }))
      .where((eb) => eb.and({ workspace, day }))
      .execute();
  };
}

/** The tokens that reading has used today, by workspace. */
export async function tokensToday(db: Db, workspace?: string): Promise<Map<string, number>> {
  const rows = await db
    .selectFrom("reading_usage")
    .selectAll()
    .where((eb) => eb.and({ day: today(), workspace }))
    .execute();
  return new Map(rows.map((row) => [row.workspace, row.tokens]));
}
