import { existsSync } from "node:fs";
import path from "node:path";
import { DEFAULT_WORKSPACE } from "../access/principal.ts";
import { KEY_FILE, loadMasterKey } from "../access/vault/master-key.ts";
import { Vault } from "../access/vault/vault.ts";
import type { StorageLocation } from "../storage/open.ts";
import type { Db } from "../storage/tables.ts";
import { AttacheError } from "../support/errors.ts";

/** Where the key is: in the environment, in a file, or nowhere. */
export function keySource({ database, dataDir }: StorageLocation): string | undefined {
  if (process.env.ATTACHE_SECRET_KEY) return "ATTACHE_SECRET_KEY";
  const file = path.resolve(dataDir, KEY_FILE);
  return !database && existsSync(file) ? file : undefined;
}

/** Undefined while no key has encrypted this database. Unlike a server, it never makes a key or puts one to use. */
export async function openStoredVault(db: Db, location: StorageLocation): Promise<Vault | undefined> {
  const row = await db
    .selectFrom("workspaces")
    .select("data_key")
    .where("name", "=", DEFAULT_WORKSPACE)
    .executeTakeFirst();
  if (!row?.data_key) return undefined;
  if (keySource(location)) return Vault.open(db, loadMasterKey(location));
  throw new AttacheError(
    "invalid_config",
    `The key that encrypted this database is missing. Restore ATTACHE_SECRET_KEY${location.database ? "" : `, or ${KEY_FILE} in the data folder`}.`,
  );
}
