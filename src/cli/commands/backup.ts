import { closeSync, copyFileSync, existsSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync } from "node:fs";
import path from "node:path";
import { KEY_FILE } from "../../access/vault/master-key.ts";
import { copySqlite, SQLITE_FILE } from "../../storage/sqlite/sqlite.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { GlobalOptions } from "../options.ts";
import { print } from "../output.ts";
import { withStorage } from "../with-storage.ts";

function flush(file: string): void {
  const descriptor = openSync(file, "r+");
  fsyncSync(descriptor);
  closeSync(descriptor);
}

/** Backs up the SQLite database to `folder`, itself a data folder: restore it with `attache serve --data FOLDER`. */
export async function backup(folder: string, options: GlobalOptions): Promise<void> {
  if (loadConfig(options.config).database) {
    throw new AttacheError("invalid_input", "This installation uses PostgreSQL. Back it up with pg_dump.");
  }
  if (!existsSync(path.join(options.data, SQLITE_FILE))) {
    throw new AttacheError("not_found", `There is no database in ${options.data}. Name the data folder with --data.`);
  }
  const target = path.join(folder, SQLITE_FILE);
  if (existsSync(target)) throw new AttacheError("conflict", `${target} already exists. Back up to a new folder.`);
  const keyFile = path.join(options.data, KEY_FILE);
  const partial = `${target}.partial`;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    rmSync(partial, { force: true });
    await withStorage(options, ({ db }) => copySqlite(db, partial));
    if (existsSync(keyFile)) copyFileSync(keyFile, path.join(folder, KEY_FILE));
    flush(partial);
    // The file gets its name last, so that a backup which was cut short never looks whole.
    renameSync(partial, target);
  } catch (cause) {
    throw new AttacheError("unavailable", `Could not write the backup to ${folder}: ${messageOf(cause)}`, { cause });
  }
  print({ folder: path.resolve(folder), holdsSecretKey: existsSync(keyFile) });
}
