import pg from "pg";
import type { z } from "zod";
import { AttacheError } from "../../support/errors.ts";
import type { BuiltIn, BuiltInTarget } from "../built-in.ts";
import { KEY } from "../destination.ts";
import { postgresSettings } from "../settings.ts";
import { connectPostgres } from "./postgres-client.ts";
import { checkTables, quoted, type SqlDatabase, writeTable } from "./sql-destination.ts";

const MAX_LOCK_WAIT = "60s";
/** A node that died without hanging up loses its transaction, and so its locks, after this long. */
const MAX_IDLE = "10min";
/** Errors of these classes can quote a row's values, so only their code is passed on. */
const DATA_ERRORS = /^(22|P0)/;

type Settings = z.output<typeof postgresSettings>;

const TYPES: SqlDatabase["types"] = {
  text: "text",
  json: "text",
  boolean: "boolean",
  integer: "bigint",
  double: "double precision",
  decimal: "numeric(38,6)",
  date: "date",
  timestamp: "timestamp with time zone",
};

function databaseOf(client: pg.Client, schema: string, lock: string): SqlDatabase {
  const run = async <Result>(text: string, values?: unknown[]): Promise<Result[]> =>
    (await client.query(text, values)).rows as Result[];
  const qualified = (table: string): string => `${quoted(schema)}.${quoted(table)}`;
  return {
    types: TYPES,
    qualified,
    run,
    async begin() {
      await run(`begin; set local synchronous_commit = on; set local lock_timeout = '${MAX_LOCK_WAIT}';
        set local idle_in_transaction_session_timeout = '${MAX_IDLE}'`);
      await run("select pg_advisory_xact_lock(hashtext($1))", [lock]);
      const exists = await run("select 1 from pg_namespace where nspname = $1", [schema]);
      if (exists.length === 0) await run(`create schema ${quoted(schema)}`);
    },
    columnsOf: (table) =>
      run(
        `select attname as name, format_type(atttypid, atttypmod) as type from pg_attribute
          where attrelid = to_regclass($1) and attnum > 0 and not attisdropped`,
        [qualified(table)],
      ),
    async hasIndex(table, index) {
      const found = "select 1 from pg_indexes where schemaname = $1 and tablename = $2 and indexname = $3";
      return (await run(found, [schema, table, index])).length > 0;
    },
    async insert(table, columns, rows) {
      const names = columns.map(({ name }) => quoted(name)).join();
      const declared = columns.map(({ name, type }) => `${quoted(name)} ${TYPES[type]}`).join();
      await run(
        `insert into ${qualified(table)} (${names}) select * from json_to_recordset($1) as given(${declared})`,
        [JSON.stringify(rows)],
      );
    },
    async remove(table, keys) {
      await run(`delete from ${qualified(table)} where ${KEY} = any($1)`, [keys]);
    },
  };
}

async function using<Result>(
  target: BuiltInTarget<Settings>,
  work: (database: SqlDatabase) => Promise<Result>,
): Promise<Result> {
  const { url, ca } = target.config;
  const client = await connectPostgres(url, target, ca);
  try {
    const { rows } = await client.query<{ schema: string | null }>("select current_schema() as schema");
    const schema = target.config.schema ?? rows[0]?.schema;
    if (!schema) throw new AttacheError("invalid_config", "The database's user has no schema to write in. Set schema.");
    return await work(databaseOf(client, schema, `attache destinations ${schema}`));
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    const why = DATA_ERRORS.test(cause.code ?? "") ? "it could not take a value" : cause.message;
    throw new AttacheError("unavailable", `PostgreSQL refused: ${why} (SQLSTATE ${cause.code}).`);
  } finally {
    client.connection.stream.destroy();
  }
}

const postgres: BuiltIn<Settings> = {
  config: postgresSettings,
  check: (target, tables) => using(target, (database) => checkTables(database, target.owner, tables)),
  write: (target, load) => using(target, (database) => writeTable(database, target.owner, load)),
};
export default postgres;
