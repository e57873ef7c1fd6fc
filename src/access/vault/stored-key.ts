import { existsSync } from "node:fs";
import path from "node:path";
import type { StorageLocation } from "../../storage/open.ts";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { DEFAULT_WORKSPACE } from "../principal.ts";
import { decrypt } from "./cipher.ts";
import { KEY_FILE, loadMasterKey } from "./master-key.ts";

/** The default workspace's data key, which every other is made after. Null until a master key has been used. */
export async function firstDataKey(db: Db): Promise<string | null> {
  const first = db.selectFrom("workspaces").select("data_key").where("name", "=", DEFAULT_WORKSPACE);
  return (await first.executeTakeFirstOrThrow()).data_key;
}

/** Whether a server could start on this database with `key`. */
export async function opensDatabase(db: Db, key: Buffer): Promise<boolean> {
  const wrapped = await firstDataKey(db);
  try {
    if (wrapped !== null) decrypt(key, wrapped, DEFAULT_WORKSPACE);
    return true;
  } catch {
    return false;
  }
}

/** The master key. One is made only for a database that has never had one. */
export async function masterKeyOf(
  db: Db,
  location: StorageLocation,
  fromEnvironment = process.env.ATTACHE_SECRET_KEY,
): Promise<Buffer> {
  const isThere = fromEnvironment || (!location.database && existsSync(path.join(location.dataDir, KEY_FILE)));
  if (isThere || (await firstDataKey(db)) === null) return loadMasterKey(location, fromEnvironment);
  const places = location.database ? "ATTACHE_SECRET_KEY" : `ATTACHE_SECRET_KEY, or ${KEY_FILE} in the data folder`;
  throw new AttacheError(
    "invalid_config",
    `The key that encrypted this database is missing. Restore ${places}. If it is lost, \`attache secrets reset\` drops the stored secrets and keeps the rest.`,
  );
}
