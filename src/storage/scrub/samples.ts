// A query planner keeps samples of the values in each table, which outlast the rows that they were taken from.
import { sql } from "kysely";
import type { Storage } from "../database.ts";

export const FIND_SAMPLES = "select 1 from sqlite_schema where name = 'sqlite_stat4'";
export const DROP_SAMPLES = "delete from sqlite_stat4";

/** The tables that have samples, and whose rows hold records' or callers' words. */
const SAMPLED_TABLES = sql<{ name: string }>`select distinct tablename as name from pg_stats
  where schemaname = current_schema() and tablename ~ '^(context_|task)'`;

/** Drops SQLite's samples. PostgreSQL plans by its own, so it is made to take new ones. */
export async function renewSamples({ db, dialect }: Storage): Promise<void> {
  if (dialect === "postgres") {
    for (const { name } of (await SAMPLED_TABLES.execute(db)).rows)
      await sql`analyze (skip_locked) ${sql.id(name)}`.execute(db);
  } else if ((await sql.raw(FIND_SAMPLES).execute(db)).rows.length > 0) await sql.raw(DROP_SAMPLES).execute(db);
}
