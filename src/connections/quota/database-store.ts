import { type RawBuilder, sql } from "kysely";
import { laterPauses, type QuotaStore, type Usage } from "../../connectors/http/quota/ledger.ts";
import type { Db, Tables } from "../../storage/tables.ts";

export type UsageRow = Omit<Tables["quota_usage"], "workspace" | "connection">;

export function usageOf({ day, spent, paused_until, bucket_pauses, permission_cost }: UsageRow): Usage {
  const bucketPauses = bucket_pauses === null ? undefined : (JSON.parse(bucket_pauses) as Record<string, number>);
  return { day, spent, pausedUntil: paused_until, bucketPauses, permissionCost: permission_cost ?? undefined };
}

function larger(column: string): RawBuilder<number> {
  return sql<number>`case when ${sql.ref(`excluded.${column}`)} > ${sql.ref(`quota_usage.${column}`)}
    then ${sql.ref(`excluded.${column}`)} else ${sql.ref(`quota_usage.${column}`)} end`;
}

export function databaseQuotaStore(db: Db, workspace: string, connection: string): QuotaStore {
  const upsert = async (tx: Db, { day, spent, pausedUntil, permissionCost }: Usage): Promise<Usage> =>
    usageOf(
      await tx
        .insertInto("quota_usage")
        .values({
          workspace,
          connection,
          day,
          spent,
          paused_until: pausedUntil,
          permission_cost: permissionCost ?? null,
        })
        .onConflict((conflict) =>
          conflict.columns(["workspace", "connection"]).doUpdateSet({
            day: larger("day"),
            // A late save for yesterday must neither reset today nor count against it.
            spent: sql<number>`case when excluded.day > quota_usage.day then excluded.spent
              when excluded.day = quota_usage.day then quota_usage.spent + excluded.spent else quota_usage.spent end`,
            paused_until: larger("paused_until"),
            permission_cost: sql<number>`coalesce(excluded.permission_cost, quota_usage.permission_cost)`,
          }),
        )
        .returningAll()
        .executeTakeFirstOrThrow(),
    );
  return {
    add: (usage) => {
      if (Object.keys(usage.bucketPauses ?? {}).length === 0) return upsert(db, usage);
      return db.transaction().execute(async (tx) => {
        // The upsert locks the row, so no other node's pause is lost between the read and the write.
        const total = await upsert(tx, usage);
        const bucketPauses = laterPauses(total.bucketPauses, usage.bucketPauses);
        await tx
          .updateTable("quota_usage")
          .set({ bucket_pauses: JSON.stringify(bucketPauses) })
          .where("workspace", "=", workspace)
          .where("connection", "=", connection)
          .execute();
        return { ...total, bucketPauses };
      });
    },
  };
}
