import { type RawBuilder, sql } from "kysely";
import type { QuotaStore } from "../../connectors/http/quota/ledger.ts";
import type { Db } from "../../storage/tables.ts";

export function databaseQuotaStore(db: Db, workspace: string, connection: string): QuotaStore {
  const larger = (column: string): RawBuilder<number> =>
    sql<number>`case when ${sql.ref(`excluded.${column}`)} > ${sql.ref(`quota_usage.${column}`)}
      then ${sql.ref(`excluded.${column}`)} else ${sql.ref(`quota_usage.${column}`)} end`;
  return {
    add: ({ day, spent, pausedUntil }) =>
      db
        .insertInto("quota_usage")
        .values({ workspace, connection, day, spent, paused_until: pausedUntil })
        .onConflict((conflict) =>
          conflict.columns(["workspace", "connection"]).doUpdateSet({
            day: larger("day"),
            // A late save for yesterday must neither reset today nor count against it.
            spent: sql<number>`case when excluded.day > quota_usage.day then excluded.spent
              when excluded.day = quota_usage.day then quota_usage.spent + excluded.spent else quota_usage.spent end`,
            paused_until: larger("paused_until"),
          }),
        )
        .returning(["day", "spent", "paused_until as pausedUntil"])
        .executeTakeFirstOrThrow(),
  };
}
