import type { Database, Statement } from "better-sqlite3";
import type { SqliteDatabase, SqliteStatement } from "kysely";

const CACHED_STATEMENTS = 500;
const NUMBERED_PARAMETER = /\$(\d+)/g;

function prepare(database: Database, text: string): SqliteStatement {
  const order = [...text.matchAll(NUMBERED_PARAMETER)].map((match) => Number(match[1]) - 1);
  // Parameters become "+?": with a bare "?", SQLite replans an index search for each value, at ten times its cost.
  const prepared: Statement = database.prepare(text.replace(NUMBERED_PARAMETER, "+?"));
  const bind = (values: readonly unknown[]): readonly unknown[] =>
    order.length === 0 ? values : order.map((index) => values[index]);
  return {
    reader: prepared.reader,
    all: (values) => prepared.all(bind(values)),
    run: (values) => prepared.run(bind(values)),
    iterate: (values) => prepared.iterate(bind(values)),
  };
}

/** Caches prepared statements. Kysely prepares every query afresh, which costs more than running a short one. */
export function withStatementCache(database: Database): SqliteDatabase {
  const cache = new Map<string, SqliteStatement>();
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
