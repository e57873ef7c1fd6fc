import { CompiledQuery } from "kysely";
import { DIALECT_SQL, type DialectSql } from "./dialect-sql.ts";
import type { Db, Tables } from "./tables.ts";

/** A statement's parameter. Only PostgreSQL accepts a list. */
type Value = string | number | null | string[];

export type Statement<Params extends Value[], Row> = (db: Db, ...params: Params) => Promise<Row[]>;

/**
 * SQL that both databases accept as it is, with `$1`-style parameters. For hot paths, where building
 * the query would cost more than running it.
 */
export function statement<Params extends Value[], Row = never>(text: string): Statement<Params, Row> {
  const compiled = CompiledQuery.raw(text);
  return async (db, ...parameters) => (await db.executeQuery<Row>({ ...compiled, parameters })).rows;
}

/** Opens a statement that may take an hour on PostgreSQL, as building an index can, in place of the usual seconds. */
export const MAY_RUN_LONG = "/* long */ ";

const ROWS_PER_INSERT = 32;

/** Inserts many rows with few statements, and few enough distinct ones that all stay prepared. */
export function bulkInsert<Table extends keyof Tables>(
  table: Table,
  columns: (keyof Tables[Table] & string)[],
  valueOf: (parameter: string, column: string) => string = (parameter) => parameter,
): (db: Db, rows: Tables[Table][]) => Promise<void> {
  const bySize: Statement<Value[], never>[] = [];
  const insertOf = (size: number): Statement<Value[], never> => {
    const tuples = Array.from({ length: size }, (_, row) =>
      columns.map((column, at) => valueOf(`$${row * columns.length + at + 1}`, column)),
    );
    return statement(`insert into ${table} (${columns.join(", ")}) values (${tuples.join("), (")})`);
  };
  return async (db, rows) => {
    for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
      const chunk = rows.slice(start, start + ROWS_PER_INSERT);
      const values: Value[] = [];
      for (const row of chunk) for (const column of columns) values.push(row[column] as Value);
      await (bySize[chunk.length] ??= insertOf(chunk.length))(db, ...values);
    }
  };
}

/** `json` is JSON text, which is stored in each database's binary form. */
type ColumnType = "bigint" | "text" | "json";

/**
 * Inserts a batch of rows. PostgreSQL gets one statement with a list for each column, since each statement there costs a round
 * trip and a plan.
 * @param feedsTextIndex SQLite gets one statement too, since its text index writes a segment for each and must merge them.
 */
export function batchInsert<Table extends keyof Tables>(
  table: Table,
  types: Record<keyof Tables[Table] & string, ColumnType>,
  { feedsTextIndex = false } = {},
): (db: Db, dialect: DialectSql, rows: Tables[Table][]) => Promise<void> {
  const { sqlite } = DIALECT_SQL;
  const columns = Object.keys(types) as (keyof typeof types)[];
  const stored = (value: string, column: string): string =>
    types[column as keyof typeof types] === "json" ? `jsonb(${value})` : value;
  const inChunks = bulkInsert(table, columns, stored);
  const elements = columns.map((column, at) => stored(`value ->> ${at}`, column));
  const fromJson = statement<[string]>(
    `insert into ${table} (${columns.join(", ")}) select ${elements.join(", ")} from jsonb_each($1)`,
  );
  const lists = columns.map((column, at) => `$${at + 1}::${types[column] === "json" ? "jsonb" : types[column]}[]`);
  const atOnce = CompiledQuery.raw(
    `insert into ${table} (${columns.join(", ")}) select * from unnest(${lists.join(", ")})`,
  );
  return async (db, dialect, rows) => {
    if (rows.length === 0) return;
    if (dialect !== sqlite)
      await db.executeQuery({ ...atOnce, parameters: columns.map((column) => rows.map((row) => row[column])) });
    else if (feedsTextIndex)
      await fromJson(db, JSON.stringify(rows.map((row) => columns.map((column) => row[column]))));
    else await inChunks(db, rows);
  };
}
