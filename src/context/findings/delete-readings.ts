// Apart from reading-rows.ts, so that the writer thread does not load the readers.
import { sql } from "kysely";
import type { DialectSql } from "../../storage/dialect-sql.ts";
import type { Db } from "../../storage/tables.ts";

/** Deletes every reading of the replica's records `ids`, and gives their number. Call it before they are removed. */
export async function deleteReadings(tx: Db, dialect: DialectSql, ids: number[]): Promise<number> {
  const { numAffectedRows } = await sql`delete from context_readings where (source, entity, record_id) in (
    select s.source, s.entity, r.record_id from context_records r join context_streams s on s.id = r.stream
    where ${dialect.oneOf(sql`r.id`, ids)})`.execute(tx);
  return Number(numAffectedRows);
}
