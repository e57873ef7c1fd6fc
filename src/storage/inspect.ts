import { sql } from "kysely";
import type { Storage } from "./database.ts";
import { MIGRATION_NAMES } from "./migrate.ts";
import type { Db } from "./tables.ts";

export interface SchemaState {
  /** No migration has run. */
  empty: boolean;
  pending: string[];
  /** The name of an applied migration that this release does not know, and so comes from a newer one. */
  unknown: string | undefined;
  /** Why a server could not write here. */
  readOnly: string | undefined;
}

async function first<Value>(db: Db, query: string): Promise<Value | undefined> {
  return (await sql.raw<{ value: Value }>(query).execute(db)).rows[0]?.value;
}

const FIND_MIGRATIONS = {
  sqlite: "select name as value from sqlite_schema where name = 'migrations'",
  postgres: "select tablename as value from pg_tables where schemaname = current_schema() and tablename = 'migrations'",
};
const POSTGRES_READ_ONLY = `select case
  when current_setting('transaction_read_only') = 'on' then 'it is read-only'
  when current_schema() is null then 'no schema of its search_path exists'
  when not has_schema_privilege(current_schema(), 'create') then 'the user may not create tables'
end as value`;

/** Reports a database's pending and unknown migrations, and whether it is read-only. It changes nothing. */
export async function inspectDatabase({ db, dialect }: Storage): Promise<SchemaState> {
  const applied = (await first(db, FIND_MIGRATIONS[dialect]))
    ? (await sql<{ name: string }>`select name from migrations`.execute(db)).rows.map(({ name }) => name)
    : [];
  return {
    empty: applied.length === 0,
    pending: MIGRATION_NAMES.filter((name) => !applied.includes(name)),
    unknown: applied.find((name) => !MIGRATION_NAMES.includes(name)),
    readOnly: dialect === "postgres" ? ((await first<string>(db, POSTGRES_READ_ONLY)) ?? undefined) : undefined,
  };
}
