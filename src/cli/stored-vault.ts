import { existsSync } from "node:fs";
import path from "node:path";
import { DEFAULT_WORKSPACE } from "../access/principal.ts";
import { KEY_FILE, loadMasterKey } from "../access/vault/master-key.ts";
import { Vault } from "../access/vault/vault.ts";
import type { StorageLocation } from "../storage/open.ts";
import type { Db } from "../storage/tables.ts";
import { AttacheError } from "../support/errors.ts";

/** Where the master key is: the name of its variable, the path of its file, or undefined if there is none. */
export function keySource({ database, dataDir }: StorageLocation): string | undefined {
  if (process.env.ATTACHE_SECRET_KEY) return "ATTACHE_SECRET_KEY";
  const file = path.resolve(dataDir, KEY_FILE);
  return !database && existsSync(file) ? file : undefined;
}

/** Opens the vault, or returns undefined if the database has no data key yet. Unlike a server, it creates no key. */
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
