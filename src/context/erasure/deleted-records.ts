// What names a record or a connection without belonging to its replica, and so must be deleted apart.
import { sql } from "kysely";
import type { DialectSql } from "../../storage/dialect-sql.ts";
import type { Db } from "../../storage/tables.ts";

/** A shorter id would be found by chance in an error about something else. */
const MIN_TELLING_ID = 4;
const CAUSE_ERASED = "The cause named a record that has since been deleted.";

/** Deletes the link corrections and dismissals of records that were deleted at their source, and the job errors that name them. */
export async function forgetRecords(tx: Db, dialect: DialectSql, stream: number, recordIds: string[]): Promise<void> {
  if (recordIds.length === 0) return;
  const { workspace, source, connection, entity, kind } = await tx
    .selectFrom("context_streams as s")
    .innerJoin("context_sources as c", "c.id", "s.source")
    .select(["s.workspace", "s.source", "c.connection", "s.entity", "s.kind"])
    .where("s.id", "=", stream)
    .executeTakeFirstOrThrow();
  const asRecord = sql`connection = ${connection} and entity = ${entity} and ${dialect.oneOf(sql`record_id`, recordIds)}`;
  const asAccount = sql`or account_connection = ${connection} and ${dialect.oneOf(sql`account_id`, recordIds)}`;
  await sql`delete from context_corrections
    where workspace = ${workspace} and (${asRecord} ${kind === "account" ? asAccount : sql``})`.execute(tx);
  await sql`delete from finding_dismissals where workspace = ${workspace} and ${asRecord}`.execute(tx);

  const jobs = tx.selectFrom("context_jobs").select("id").where("source", "=", source);
  const failed = tx.selectFrom("context_attempts").select("error").distinct().where("job", "in", jobs);
  const telling = recordIds.filter((id) => id.length >= MIN_TELLING_ID);
  for (const { error } of await failed.where("error", "is not", null).execute()) {
    if (!telling.some((id) => error?.includes(id))) continue;
    const naming = tx.updateTable("context_attempts").where("job", "in", jobs).where("error", "=", error);
    await naming.set({ error: CAUSE_ERASED }).execute();
  }
}

/** Deletes the link corrections and dismissals that name a connection which was removed. */
export async function forgetConnection(tx: Db, workspace: string, connection: string): Promise<void> {
  await tx
    .deleteFrom("finding_dismissals")
    .where((eb) => eb.and({ workspace, connection }))
    .execute();
  await tx
    .deleteFrom("context_corrections")
    .where("workspace", "=", workspace)
    .where((eb) => eb.or({ connection, account_connection: connection }))
    .execute();
}
