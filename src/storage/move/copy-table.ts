import type { Database } from "better-sqlite3";
import type pg from "pg";
import { AttacheError } from "../../support/errors.ts";
import { quoted, type SourceTable } from "./source-tables.ts";

export interface CopiedTable {
  table: string;
  rows: number;
  /** Values in which a NUL, which PostgreSQL cannot store, became U+FFFD. */
  valuesChanged: number;
}

interface Column {
  name: string;
  type: string;
  sequence: string | null;
}

const ROWS_PER_INSERT = 2000;
const CHARACTERS_PER_INSERT = 4 * 1024 * 1024;

async function targetColumns(target: pg.Client, { name, columns }: SourceTable): Promise<Column[]> {
  const { rows } = await target.query<Column>(
    `select attname as name, format_type(atttypid, null) as type, pg_get_serial_sequence($1, attname) as sequence
     from pg_attribute where attrelid = $1::text::regclass and attnum > 0 and not attisdropped`,
    [quoted(name)],
  );
  return columns.map((column) => {
    const twin = rows.find((row) => row.name === column);
    if (twin) return twin;
    throw new AttacheError("conflict", `PostgreSQL's schema has no place for the column ${name}.${column}.`);
  });
}

/** SQL that selects a SQLite column as text for PostgreSQL, which cannot read SQLite's binary JSON. */
function asText({ name, type }: Column): string {
  if (type === "jsonb" || type === "json") return `json(${quoted(name)})`;
  return type === "bytea" ? `iif(${quoted(name)} is null, null, '\\x' || hex(${quoted(name)}))` : quoted(name);
}

export async function countRows(target: pg.Client, table: string): Promise<number> {
  return Number((await target.query(`select count(*) as total from ${quoted(table)}`)).rows[0].total);
}

/** Copies a table, with only one insert's rows in memory at a time. */
export async function copyTable(source: Database, target: pg.Client, table: SourceTable): Promise<CopiedTable> {
  const columns = await targetColumns(target, table);
  const name = quoted(table.name);
  const insert = `insert into ${name} (${table.columns.map(quoted).join()}) overriding system value
    select ${columns.map(({ type }, at) => `c${at}::${type}`).join()}
    from unnest(${columns.map((_, at) => `$${at + 1}::text[]`).join()}) as sent(${columns.map((_, at) => `c${at}`).join()})`;
  let pending: unknown[][] = [];
  let characters = 0;
  let valuesChanged = 0;
  const flush = async (): Promise<void> => {
    const lists = columns.map((_, at) => pending.map((row) => row[at]));
    await target.query(insert, lists);
    pending = [];
    characters = 0;
  };
  const storable = (value: unknown): unknown => {
    if (typeof value !== "string") return value;
    characters += value.length;
    if (!value.includes("\0")) return value;
    valuesChanged++;
    return value.replaceAll("\0", "\ufffd");
  };

  const select = source.prepare<[], unknown[]>(`select ${columns.map(asText).join()} from ${name}`);
  for (const row of select.raw().safeIntegers().iterate()) {
    pending.push(row.map(storable));
    if (pending.length >= ROWS_PER_INSERT || characters >= CHARACTERS_PER_INSERT) await flush();
  }
  if (pending.length > 0) await flush();

  for (const { name: column, sequence } of columns) {
    if (sequence === null) continue;
    const next = `greatest(max(${quoted(column)}), $2) + 1`;
    await target.query(`select setval($1, ${next}, false) from ${name}`, [sequence, table.lastId]);
  }
  const rows = await countRows(target, table.name);
  if (rows !== table.rows) {
    throw new AttacheError("conflict", `${table.name} has ${table.rows} rows, but ${rows} arrived.`);
  }
  await target.query(`analyze ${name}`);
  return { table: table.name, rows, valuesChanged };
}
