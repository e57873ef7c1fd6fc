import { mkdirSync } from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";
import { Kysely, SqliteDialect, sql } from "kysely";
import { AttacheError } from "../../support/errors.ts";
import type { Storage } from "../database.ts";
import { LocalNotifications } from "../notifications.ts";
import type { Db, Tables } from "../tables.ts";
import { BUILD_SEND_INDEX } from "./send-index.ts";
import { withStatementCache } from "./sqlite-connection.ts";

export const SQLITE_FILE = "attache.db";
const BUSY_TIMEOUT_MS = 2000;

/** Locks the data folder with an open exclusive transaction, which the system releases even after SIGKILL. */
function lockFolder(dataDir: string): Database.Database {
  const lock = new Database(path.join(dataDir, "server.lock"), { timeout: 500 });
  try {
    lock.exec("pragma journal_mode = memory; begin exclusive");
    return lock;
  } catch (cause) {
    lock.close();
    if (!(cause instanceof Database.SqliteError) || cause.code !== "SQLITE_BUSY") throw cause;
    throw new AttacheError(
      "conflict",
      `Another Attaché server is already using the data folder ${dataDir}. Stop it, or give this one another --data folder.`,
    );
  }
}

export function openSqlite(dataDir: string): Storage {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const database = new Database(path.join(dataDir, SQLITE_FILE), { timeout: BUSY_TIMEOUT_MS });
  database.pragma("journal_mode = wal");
  database.pragma("synchronous = full");
  database.pragma("foreign_keys = on");
  database.pragma("secure_delete = on");
  // Without this pragma, every insert of several rows writes its undo log to a file.
  database.pragma("temp_store = memory");
  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: withStatementCache(database) }) });
  let lock: Database.Database | undefined;
  return {
    dialect: "sqlite",
    db,
    notifications: new LocalNotifications(),
    async claimAsServer() {
      lock = lockFolder(dataDir);
      database.exec(BUILD_SEND_INDEX);
    },
    async close() {
      await db.destroy();
      database.close();
      lock?.close();
    },
  };
}

/** Copies the database in one read transaction. The page-by-page backup API starts over whenever the server writes. */
export async function copySqlite(db: Db, file: string): Promise<void> {
  await sql`vacuum into ${file}`.execute(db);
}
