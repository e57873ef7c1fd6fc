import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import path from "node:path";
import { KEY_FILE } from "../../access/vault/master-key.ts";
import { opensDatabase } from "../../access/vault/stored-key.ts";
import { cleanCopy } from "../../storage/scrub/clean-copy.ts";
import { copySqlite, SQLITE_FILE } from "../../storage/sqlite/sqlite.ts";
import type { Db } from "../../storage/tables.ts";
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

/** The data folder can hold a key file that opens nothing, as when the server has its key from the environment. */
async function isKeyInUse(db: Db, keyFile: string): Promise<boolean> {
  return existsSync(keyFile) && opensDatabase(db, Buffer.from(readFileSync(keyFile, "utf8").trim(), "base64"));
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
  let holdsSecretKey: boolean;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    rmSync(partial, { force: true });
    holdsSecretKey = await withStorage(options, async ({ db }) => {
      await copySqlite(db, partial);
      return isKeyInUse(db, keyFile);
    });
    cleanCopy(partial);
    if (holdsSecretKey) copyFileSync(keyFile, path.join(folder, KEY_FILE));
    flush(partial);
    // The file gets its name last, so that a backup which was cut short never looks whole.
    renameSync(partial, target);
  } catch (cause) {
    if (existsSync(partial)) rmSync(partial);
    throw new AttacheError("unavailable", `Could not write the backup to ${folder}: ${messageOf(cause)}`, { cause });
  }
  print({ folder: path.resolve(folder), holdsSecretKey });
}
