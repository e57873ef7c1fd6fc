import Sqlite, { type Database, type Statement } from "better-sqlite3";
import type { SqliteDatabase, SqliteStatement } from "kysely";

const CACHED_STATEMENTS = 500;
const NUMBERED_PARAMETER = /\$(\d+)/g;
const BUSY_TIMEOUT_MS = 2000;
/** Any scan of a smaller database takes less time than starting a thread. */
const LARGE_BYTES = 4 * 2 ** 20;
/** A log that grew while a scan held it is cut back to this. */
const MAX_KEPT_LOG_BYTES = 32 * 2 ** 20;

type CachedStatement = SqliteStatement & { readonly: boolean };

export interface Statements extends SqliteDatabase {
  prepare(text: string): CachedStatement;
}

/**
 * Opens a connection, with the settings that every thread's must share.
 * @param isUnwanted Ends a statement that calls `still_wanted()`. The driver has no other way to interrupt one.
 */
export function connect(file: string, isUnwanted: () => boolean = () => false): Database {
  const database = new Sqlite(file, { timeout: BUSY_TIMEOUT_MS });
  database.pragma("journal_mode = wal");
  database.pragma(`journal_size_limit = ${MAX_KEPT_LOG_BYTES}`);
  database.pragma("synchronous = full");
  database.pragma("foreign_keys = on");
  database.pragma("secure_delete = on");
  // Without this pragma, every insert of several rows writes its undo log to a file.
  database.pragma("temp_store = memory");
  return database.function("still_wanted", () => {
    if (isUnwanted()) throw new Error("The statement was stopped.");
    return 1;
  });
}

/** Whether work that grows with the data is worth a thread. */
export function isLarge(database: Database): boolean {
  const read = (pragma: string): number => database.pragma(pragma, { simple: true }) as number;
  return read("page_count") * read("page_size") >= LARGE_BYTES;
}

export function logPages(database: Database): number {
  return (database.pragma("wal_checkpoint(noop)") as [{ log: number }])[0].log;
}

/** Empties the write-ahead log, or gives false at once if another connection is using it. */
export function truncateLog(database: Database): boolean {
  database.pragma("busy_timeout = 0");
  try {
    return database.pragma("wal_checkpoint(truncate)", { simple: true }) === 0;
  } finally {
    database.pragma(`busy_timeout = ${BUSY_TIMEOUT_MS}`);
  }
}

function prepare(database: Database, text: string): CachedStatement {
  const order = [...text.matchAll(NUMBERED_PARAMETER)].map((match) => Number(match[1]) - 1);
  // Parameters become "+?": with a bare "?", SQLite replans an index search for each value, at ten times its cost.
  const prepared: Statement = database.prepare(text.replace(NUMBERED_PARAMETER, "+?"));
  const bind = (values: readonly unknown[]): readonly unknown[] =>
    order.length === 0 ? values : order.map((index) => values[index]);
  return {
    reader: prepared.reader,
    readonly: prepared.readonly,
    all: (values) => prepared.all(bind(values)),
    run: (values) => prepared.run(bind(values)),
    iterate: (values) => prepared.iterate(bind(values)),
  };
}

/** Caches prepared statements. Kysely prepares every query afresh, which costs more than running a short one. */
export function withStatementCache(database: Database): Statements {
  const cache = new Map<string, CachedStatement>();
  return {
    close: () => database.close(),
    prepare(requested) {
      let text = requested;
      // A deferred transaction fails at once, without waiting, if another process writes before it does.
      if (text === "begin") text = "begin immediate";
      // On a full disk SQLite rolls back by itself, and a second rollback would hide that cause.
      if (text === "rollback" && !database.inTransaction) text = "select 1";
      let prepared = cache.get(text);
      if (!prepared) {
        if (cache.size >= CACHED_STATEMENTS) cache.clear();
        prepared = prepare(database, text);
        cache.set(text, prepared);
      }
      return prepared;
    },
  };
}
