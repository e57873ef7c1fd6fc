import { accessSync, constants, existsSync, statfsSync, statSync } from "node:fs";
import path from "node:path";
import { loadMasterKey } from "../../access/vault/master-key.ts";
import type { Vault } from "../../access/vault/vault.ts";
import type { Storage } from "../../storage/database.ts";
import { inspectDatabase, type SchemaState } from "../../storage/inspect.ts";
import { openStorage, type StorageLocation } from "../../storage/open.ts";
import { SQLITE_FILE } from "../../storage/sqlite/sqlite.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import type { Teardown } from "../../support/teardown.ts";
import { keySource, openStoredVault } from "../stored-vault.ts";
import { type Finding, failed, ok, warning } from "./finding.ts";

const LOW_DISK_BYTES = 500 * 1024 * 1024;
const FOLDER_FIX = "Give this user a folder that it can write to, with --data.";
const POSTGRES_FIXES: Record<string, string> = {
  "28P01": "Correct the user and password in `database`.",
  "28000": "Correct the user in `database`, or allow it in PostgreSQL's pg_hba.conf.",
  "3D000": "Create the database (createdb NAME), or correct its name in `database`.",
  "53300": "Raise PostgreSQL's max_connections, or run fewer nodes.",
};

interface DatabaseCheck {
  finding: Finding;
  /** The open database, only when it has tables. */
  storage?: Storage | undefined;
  /** Whether the database's schema is this release's. */
  current?: boolean;
}

function fixFor(error: unknown, { database }: StorageLocation): string {
  const code = String(Object(Object(error).cause).code);
  if (database) return POSTGRES_FIXES[code] ?? "Check that PostgreSQL runs, and the host and port in `database`.";
  return /NOTADB|CORRUPT/.test(code) ? "Restore the data folder from a backup." : FOLDER_FIX;
}

/** The data folder, or the folder that it would be made in. */
function writableFolder(dataDir: string): string {
  let folder = path.resolve(dataDir);
  while (!existsSync(folder)) folder = path.dirname(folder);
  if (!statSync(folder).isDirectory()) throw new AttacheError("invalid_config", `${folder} is not a folder.`);
  accessSync(folder, constants.W_OK);
  return folder;
}

function judge(place: string, { pending, unknown, empty, readOnly }: SchemaState): Finding {
  if (unknown) {
    return failed("database", `A newer Attaché wrote ${place} (migration ${unknown}).`, "Upgrade Attaché.");
  }
  if (readOnly)
    return failed(
      "database",
      `${place} cannot be written: ${readOnly}.`,
      "Name the primary server in `database`, with a user that owns the schema.",
    );
  if (empty) return ok("database", `${place} is empty. The first start makes its tables.`);
  if (pending.length === 0) return ok("database", `${place} answers, and its schema is up to date.`);
  return warning("database", `${place} lacks ${pending.join(", ")}.`, "Back it up. The next start upgrades it.");
}

/** Checks the database without making or migrating it, since a server of an older release may be running on it. */
export async function checkDatabase(
  location: StorageLocation,
  log: Logger,
  teardown: Teardown,
): Promise<DatabaseCheck> {
  const file = path.resolve(location.dataDir, SQLITE_FILE);
  try {
    const disk = location.database ? undefined : statfsSync(writableFolder(location.dataDir));
    const free = disk ? disk.bavail * disk.bsize : Infinity;
    const lowDisk =
      free < LOW_DISK_BYTES &&
      warning("database", `${Math.floor(free / 2 ** 20)} MB are free for ${file}.`, "Free some space on that disk.");
    if (!location.database && !existsSync(file)) {
      return { finding: lowDisk || ok("database", `The first start makes ${file}.`) };
    }
    let state!: SchemaState;
    const storage = await openStorage(location, log, async (opened) => {
      state = await inspectDatabase(opened);
    });
    teardown.add(storage);
    const finding = judge(location.database ? "The PostgreSQL database" : file, state);
    if (finding.status === "failed" || state.empty) return { finding };
    return { finding: lowDisk || finding, storage, current: state.pending.length === 0 };
  } catch (error) {
    return { finding: failed("database", error, fixFor(error, location)) };
  }
}

export async function checkSecretKey(
  location: StorageLocation,
  storage: Storage | undefined,
): Promise<{ finding: Finding; vault?: Vault | undefined }> {
  const source = keySource(location);
  let vault: Vault | undefined;
  try {
    vault = storage && (await openStoredVault(storage.db, location));
  } catch (error) {
    const fix = "Use the key from your backup. After a move from SQLite, it is secret.key in the old data folder.";
    return { finding: failed("secret key", error, fix) };
  }
  if (!source && !location.database) return { finding: ok("secret key", "The first start makes one.") };
  try {
    loadMasterKey(location);
  } catch (error) {
    return { finding: failed("secret key", error, "Set ATTACHE_SECRET_KEY, to the same value on every node.") };
  }
  if (source && path.isAbsolute(source) && process.platform !== "win32" && statSync(source).mode & 0o077) {
    return { finding: warning("secret key", `Other users can read ${source}.`, `chmod 600 ${source}`), vault };
  }
  const detail = vault ? "opens the stored secrets" : "is well formed, and was not tried on any secret";
  return { finding: ok("secret key", `${source} ${detail}.`), vault };
}
