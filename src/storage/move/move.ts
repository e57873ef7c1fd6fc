import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import Database from "better-sqlite3";
import type pg from "pg";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import { openStorage } from "../open.ts";
import { SessionClient } from "../postgres/session-client.ts";
import { SQLITE_FILE } from "../sqlite/sqlite.ts";
import { type CopiedTable, copyTable, countRows } from "./copy-table.ts";
import { quoted, type SourceTable, sourceTables } from "./source-tables.ts";

const CONNECT_TIMEOUT_MS = 5000;

/** The tables of a new installation, with the few rows that migrations put in them. */
async function newTables(log: Logger): Promise<SourceTable[]> {
  const dataDir = mkdtempSync(path.join(tmpdir(), "attache-move-"));
  try {
    await (await openStorage({ dataDir }, log)).close();
    const database = new Database(path.join(dataDir, SQLITE_FILE));
    const tables = sourceTables(database);
    database.close();
    return tables;
  } finally {
    rmSync(dataDir, { recursive: true, force: true });
  }
}

async function exists(target: pg.Client, table: string): Promise<boolean> {
  const query = "select 1 from pg_tables where schemaname = current_schema() and tablename = $1";
  return (await target.query(query, [table])).rowCount === 1;
}

/** Refuses a target database that has data. That covers one in use, since every server stores a signing key. */
async function requireUnused(target: pg.Client, tables: SourceTable[], fresh: SourceTable[]): Promise<void> {
  for (const { name } of tables) {
    const allowed = fresh.find((table) => table.name === name)?.rows ?? 0;
    if (!(await exists(target, name)) || (await countRows(target, name)) <= allowed) continue;
    throw new AttacheError(
      "conflict",
      `The PostgreSQL database is not empty: the table ${name} has rows. Move to a new database or schema.`,
    );
  }
}

async function copyAll(
  source: Database.Database,
  target: pg.Client,
  tables: SourceTable[],
  fresh: SourceTable[],
): Promise<CopiedTable[]> {
  for (const { name } of tables) {
    if (!(await exists(target, name))) {
      throw new AttacheError("conflict", `PostgreSQL's schema has no place for the table ${name}.`);
    }
  }
  const names = tables.map(({ name }) => quoted(name));
  await target.query("set local lock_timeout = '10s'; set local statement_timeout = 0");
  await target.query(`lock table ${names.join()} in access exclusive mode`);
  await requireUnused(target, tables, fresh);
  for (const name of names.toReversed()) await target.query(`delete from ${name}`);
  const copied: CopiedTable[] = [];
  for (const table of tables) {
    try {
      copied.push(await copyTable(source, target, table));
    } catch (cause) {
      if (cause instanceof AttacheError) throw cause;
      throw new AttacheError("unavailable", `The table ${table.name} could not be copied: ${messageOf(cause)}.`);
    }
  }
  return copied;
}

/**
 * Copies every row in one transaction, and leaves the SQLite database as it is. The caller has migrated that
 * database, and holds its claim. The connection is not the pool's, whose limit on a query's time is too short here.
 */
export async function moveToPostgres(dataDir: string, database: string, log: Logger): Promise<CopiedTable[]> {
  const source = new Database(path.join(dataDir, SQLITE_FILE), { fileMustExist: true });
  const target: pg.Client = new SessionClient({
    connectionString: database,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  });
  target.on("error", () => {});
  let outcome = "Nothing was moved.";
  try {
    // Take SQLite's write lock, to keep out commands that write without a server, such as `keys create`.
    source.exec("begin immediate");
    const [tables, fresh] = [sourceTables(source), await newTables(log)];
    await target.connect().catch((cause: unknown) => {
      throw new AttacheError("unavailable", `Could not open the PostgreSQL database: ${messageOf(cause)}.`);
    });
    // The target is checked before migrating too, so that a database named by mistake is not touched.
    await requireUnused(target, tables, fresh);
    await (await openStorage({ database, dataDir }, log)).close();
    await target.query("begin");
    const copied = await copyAll(source, target, tables, fresh);
    outcome = "Everything was moved, or nothing was. Run this again: it refuses if the move went through.";
    await target.query("commit");
    return copied;
  } catch (cause) {
    const code = cause instanceof AttacheError ? cause.code : "unavailable";
    throw new AttacheError(code, `${messageOf(cause).replace(/\.?$/, ".")} ${outcome}`, { cause });
  } finally {
    source.close();
    await target.end();
  }
}
