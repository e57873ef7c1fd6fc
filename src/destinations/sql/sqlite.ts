import { mkdirSync } from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";
import type { z } from "zod";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { BuiltIn, BuiltInTarget } from "../built-in.ts";
import { KEY } from "../destination.ts";
import { sqliteSettings } from "../settings.ts";
import { checkTables, quoted, type SqlDatabase, writeTable } from "./sql-destination.ts";

const LOCK_WAIT_MS = 30_000;

type Settings = z.output<typeof sqliteSettings>;

/** A declared type with TEXT in it keeps text as it is. DECIMAL alone would turn an amount into a float. */
const TYPES: SqlDatabase["types"] = {
  text: "TEXT",
  json: "TEXT",
  boolean: "BOOLEAN",
  integer: "INTEGER",
  double: "REAL",
  decimal: "DECIMAL_TEXT",
  date: "DATE",
  timestamp: "TIMESTAMP",
};

function databaseOf(db: Database.Database): SqlDatabase {
  const run = async <Result>(text: string, values: string[] = []): Promise<Result[]> => {
    const statement = db.prepare<string[], Result>(values.length > 0 ? text.replace(/\$\d/g, "?") : text);
    if (statement.reader) return statement.all(...values);
    statement.run(...values);
    return [];
  };
  return {
    types: TYPES,
    qualified: quoted,
    run,
    begin: async () => void db.exec("begin immediate"),
    columnsOf: (table) => run("select name, type from pragma_table_info($1)", [table]),
    hasIndex: async (table, index) =>
      (await run("select 1 from pragma_index_list($1) where name = $2", [table, index])).length > 0,
    async insert(table, columns, rows) {
      const names = columns.map(({ name }) => name);
      const insert = db.prepare(
        `insert into ${quoted(table)} (${names.map(quoted).join()}) values (${names.map(() => "?").join()})`,
      );
      for (const row of rows) {
        const cells = names.map((name) => (Object.hasOwn(row, name) ? (row[name] ?? null) : null));
        insert.run(cells.map((cell) => (typeof cell === "boolean" ? Number(cell) : cell)));
      }
    },
    async remove(table, keys) {
      await run(`delete from ${quoted(table)} where ${KEY} in (select value from json_each($1))`, [
        JSON.stringify(keys),
      ]);
    },
  };
}

async function using<Result>(
  target: BuiltInTarget<Settings>,
  work: (database: SqlDatabase) => Promise<Result>,
): Promise<Result> {
  const file = target.localPath(target.config.path);
  let db: Database.Database | undefined;
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    db = new Database(file, { timeout: LOCK_WAIT_MS });
    // With a write-ahead log, readers go on during a load. A file that someone else made keeps its own mode.
    if (db.pragma("page_count", { simple: true }) === 0) db.pragma("journal_mode = wal");
    db.exec("pragma synchronous = full; pragma secure_delete = on");
    return await work(databaseOf(db));
  } catch (cause) {
    if (cause instanceof AttacheError) throw cause;
    throw new AttacheError("unavailable", `${target.config.path} could not be written: ${messageOf(cause)}.`, {
      cause,
    });
  } finally {
    db?.close();
  }
}

const sqlite: BuiltIn<Settings> = {
  config: sqliteSettings,
  check: (target, tables) => using(target, (database) => checkTables(database, target.owner, tables)),
  write: (target, load) => using(target, (database) => writeTable(database, target.owner, load)),
};
export default sqlite;
