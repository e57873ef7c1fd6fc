import { existsSync } from "node:fs";
import path from "node:path";
import { KEY_FILE } from "../access/vault/master-key.ts";
import { firstDataKey, masterKeyOf } from "../access/vault/stored-key.ts";
import { Vault } from "../access/vault/vault.ts";
import type { StorageLocation } from "../storage/open.ts";
import type { Db } from "../storage/tables.ts";

/** Where the master key is: the name of its variable, the path of its file, or undefined if there is none. */
export function keySource({ database, dataDir }: StorageLocation): string | undefined {
  if (process.env.ATTACHE_SECRET_KEY) return "ATTACHE_SECRET_KEY";
  const file = path.resolve(dataDir, KEY_FILE);
  return !database && existsSync(file) ? file : undefined;
}

/** Opens the vault, or returns undefined if the database has no data key yet. Unlike a server, it creates no key. */
export async function openStoredVault(db: Db, location: StorageLocation): Promise<Vault | undefined> {
  return (await firstDataKey(db)) === null ? undefined : Vault.open(db, await masterKeyOf(db, location));
}
