import { mkdirSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Database from "better-sqlite3";
import { sql } from "kysely";
import { AttacheError } from "../../support/errors.ts";
import type { Storage } from "../database.ts";
import type { Sql } from "../dialect-sql.ts";
import { LocalNotifications } from "../notifications.ts";
import { type ScanOptions, ScanQueue } from "../scan-queue.ts";
import type { Db } from "../tables.ts";
import { LogFlush } from "./log-flush.ts";
import { BUILD_SEND_INDEX } from "./send-index.ts";
import { connect, isLarge, withStatementCache } from "./sqlite-connection.ts";
import { Readers } from "./threads/readers.ts";
import { Writer } from "./threads/writer.ts";
import { WriteGate } from "./write-gate.ts";

export const SQLITE_FILE = "attache.db";
const TRUNCATE_TRIES = 20;
const TRUNCATE_PAUSE_MS = 50;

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

async function keepTrying(attempt: () => Promise<boolean>): Promise<boolean> {
  for (let tries = 0; tries < TRUNCATE_TRIES; tries++) {
    if (await attempt()) return true;
    await sleep(TRUNCATE_PAUSE_MS);
  }
  return false;
}

export function openSqlite(dataDir: string): Storage {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const database = connect(path.resolve(dataDir, SQLITE_FILE));
  const gate = new WriteGate(withStatementCache(database));
  const { db } = gate;
  const scans = new ScanQueue();
  const readers = new Readers(database.name);
  const writer = new Writer(database, gate);
  const truncate = (): Promise<boolean> => writer.truncateLog();
  let lock: Database.Database | undefined;
  return {
    dialect: "sqlite",
    db,
    notifications: new LocalNotifications(),
    bulkWriter: writer,
    scan: <Row>(query: Sql, options: ScanOptions) =>
      scans.run(options, async () =>
        isLarge(database)
          ? readers.read<Row>(query.compile(db), options.signal)
          : ((await query.execute(db)).rows as Row[]),
      ),
    async emptyLog({ wait }) {
      if (!wait) return truncate();
      // Scans are held back only if the log cannot be emptied between them.
      return (await keepTrying(truncate)) || scans.alone(() => keepTrying(truncate));
    },
    async claimAsServer() {
      lock = lockFolder(dataDir);
      database.exec(BUILD_SEND_INDEX);
      gate.flush = LogFlush.open(database);
    },
    async close() {
      readers.stop();
      await Promise.all([scans.alone(() => readers.end()), writer.close()]);
      // Whoever has the connection knows that no flush is under way.
      if (gate.flush) await db.connection().execute(async () => gate.flush?.close());
      gate.flush = undefined;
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
