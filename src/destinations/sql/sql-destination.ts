// What the SQLite and PostgreSQL destinations share. A load is one transaction, which also stores its checkpoint.
import { randomBytes } from "node:crypto";
import { AttacheError } from "../../support/errors.ts";
import { type Checkpoints, type Column, type ColumnType, KEY, type Load, type Row } from "../destination.ts";

/** Has a row for each table that Attaché made. */
const MARKS = "_attache_tables";

export interface SqlDatabase {
  /** Each type as it is declared, and as `columnsOf` gives it back. */
  types: Record<ColumnType, string>;
  /** A table's name as a statement must give it. */
  qualified(table: string): string;
  /** Parameters are `$1`, `$2` and so on, in order. */
  run<Result>(text: string, values?: string[]): Promise<Result[]>;
  /** Begins a transaction, once no other of Attaché's writes here. */
  begin(): Promise<void>;
  /** None if there is no such table or view. */
  columnsOf(table: string): Promise<{ name: string; type: string }[]>;
  hasIndex(table: string, index: string): Promise<boolean>;
  insert(table: string, columns: Column[], rows: Row[]): Promise<void>;
  remove(table: string, keys: string[]): Promise<void>;
}

interface Mark {
  owner: string;
  checkpoint: string;
  /** The index on `_key`. It goes when the table does, so one that someone made in its place is not taken for ours. */
  key_index: string;
  is_append: number;
}

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

async function begin(database: SqlDatabase): Promise<void> {
  await database.begin();
  if ((await database.columnsOf(MARKS)).length > 0) return;
  await database.run(`create table ${database.qualified(MARKS)} (name text primary key, owner text not null,
    checkpoint text not null, key_index text not null, is_append integer not null)`);
}

/** Undefined when there is no such table. */
async function markOf(database: SqlDatabase, table: string, owner: string): Promise<Mark | undefined> {
  if ((await database.columnsOf(table)).length === 0) return undefined;
  const [mark] = await database.run<Mark>(`select * from ${database.qualified(MARKS)} where name = $1`, [table]);
  const isMarked = mark !== undefined && (await database.hasIndex(table, mark.key_index));
  if (isMarked && mark.owner === owner) return mark;
  const whose = isMarked ? "belongs to another destination" : "was not created by Attaché";
  throw new AttacheError(
    "conflict",
    `The table ${table} ${whose}, so it is left alone. Choose another place, or leave it out of tables.`,
  );
}

export async function checkTables(database: SqlDatabase, owner: string, tables: string[]): Promise<Checkpoints> {
  await begin(database);
  const held: Checkpoints = {};
  for (const table of tables) held[table] = (await markOf(database, table, owner))?.checkpoint ?? null;
  // These prove the rights that a load needs, and are rolled back.
  await database.run(`delete from ${database.qualified(MARKS)} where name = ''`);
  if (Object.values(held).includes(null))
    await database.run(`create table ${database.qualified("_attache_check")} (one integer)`);
  await database.run("rollback");
  return held;
}

async function addColumns(database: SqlDatabase, { table, columns }: Load): Promise<void> {
  const present = new Map((await database.columnsOf(table)).map(({ name, type }) => [name.toLowerCase(), type]));
  for (const { name, type } of columns) {
    const [found, wanted] = [present.get(name.toLowerCase()), database.types[type]];
    if (found === undefined)
      await database.run(`alter table ${database.qualified(table)} add column ${quoted(name)} ${wanted}`);
    else if (found.toLowerCase() !== wanted.toLowerCase()) {
      const remedy = "Nothing was written. Change it back, or rename it and run with --reload.";
      throw new AttacheError("conflict", `The column ${name} is ${found} there, and must be ${wanted}. ${remedy}`);
    }
  }
}

/** The caller closes the database, which rolls back a load that threw. */
export async function writeTable(database: SqlDatabase, owner: string, load: Load): Promise<void> {
  const { table, columns, checkpoint } = load;
  const [name, marks, isAppend] = [database.qualified(table), database.qualified(MARKS), load.mode === "append"];
  await begin(database);
  const mark = await markOf(database, table, owner);
  if ((mark?.checkpoint ?? null) !== load.previous)
    throw new AttacheError("conflict", `Another run wrote to the table ${table} meanwhile, so this one wrote nothing.`);
  if (mark && mark.is_append !== Number(isAppend))
    throw new AttacheError(
      "conflict",
      `The table ${table} was written in another mode. Choose another place, or drop it.`,
    );
  if (mark) await addColumns(database, load);
  else
    await database.run(
      `create table ${name} (${columns.map((one) => `${quoted(one.name)} ${database.types[one.type]}`).join(", ")})`,
    );
  // Unlike a new table or TRUNCATE, this keeps views, grants and what open transactions see.
  if (mark && load.replace) await database.run(`delete from ${name}`);
  for await (const { deleted, rows } of load.batches) {
    if (deleted.length > 0) await database.remove(table, deleted);
    if (rows.length > 0) await database.insert(table, columns, rows);
  }
  const index = mark?.key_index ?? `_attache_${table}_${randomBytes(4).toString("hex")}`;
  if (!mark)
    await database.run(`create ${isAppend ? "" : "unique"} index ${quoted(index)} on ${name} (${quoted(KEY)})`);
  await database.run(`delete from ${marks} where name = $1`, [table]);
  await database.run(`insert into ${marks} values ($1, $2, $3, $4, ${Number(isAppend)})`, [
    table,
    owner,
    checkpoint,
    index,
  ]);
  await database.run("commit");
}
