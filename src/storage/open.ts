import { AttacheError, messageOf } from "../support/errors.ts";
import type { Logger } from "../support/log.ts";
import { isSupportedNode, NODE_TOO_OLD } from "../support/node-version.ts";
import type { Storage } from "./database.ts";
import { migrate } from "./migrate.ts";

export interface StorageLocation {
  /** A PostgreSQL URL. Without one, SQLite is used in `dataDir`. */
  database?: string | undefined;
  dataDir: string;
}

/** Opens the database and, by default, brings its schema up to date. Only the driver in use is loaded. */
export async function openStorage(
  { database, dataDir }: StorageLocation,
  log: Logger,
  prepare: (storage: Storage) => Promise<void> = migrate,
): Promise<Storage> {
  // On an older Node the SQLite driver crashes the process with no message.
  if (!isSupportedNode()) throw new AttacheError("unavailable", NODE_TOO_OLD);
  let storage: Storage | undefined;
  try {
    storage = database
      ? (await import("./postgres/postgres.ts")).openPostgres(database, log)
      : (await import("./sqlite/sqlite.ts")).openSqlite(dataDir);
    await prepare(storage);
    return storage;
  } catch (cause) {
    await storage?.close();
    if (cause instanceof AttacheError) throw cause;
    const place = database ? "the PostgreSQL database" : `the database in ${dataDir}`;
    throw new AttacheError("unavailable", `Could not open ${place}: ${messageOf(cause)}`, { cause });
  }
}
