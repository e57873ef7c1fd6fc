import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync } from "node:fs";
import path from "node:path";
import type { StorageLocation } from "../../storage/open.ts";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { decrypt, encrypt, KEY_BYTES } from "./cipher.ts";
import { decodeKey, KEY_FILE, writeKeyFile } from "./master-key.ts";
import { masterKeyOf } from "./stored-key.ts";
import { Vault } from "./vault.ts";

/** Re-encrypts the data keys in one transaction, so that all are under the old master key or all under the new. */
async function rewrap(db: Db, current: Buffer, next: Buffer): Promise<number> {
  const finished = await Vault.open(db, current).then(
    () => false,
    // An earlier rotation may have been killed after its commit.
    async (error: unknown) => Boolean(await Vault.open(db, next).catch(() => Promise.reject(error))),
  );
  return db.transaction().execute(async (tx) => {
    const rows = await tx
      .selectFrom("workspaces")
      .select(["name", "data_key"])
      .where("data_key", "is not", null)
      .execute();
    for (const { name, data_key } of finished ? [] : rows) {
      const wrapped = encrypt(next, decrypt(current, data_key ?? "", name), name);
      await tx.updateTable("workspaces").set({ data_key: wrapped }).where("name", "=", name).execute();
    }
    return rows.length;
  });
}

/** Puts every workspace's data key under a new master key. It is safe to run again after a crash. */
export async function rotateMasterKey(
  db: Db,
  location: StorageLocation,
  { ATTACHE_SECRET_KEY, ATTACHE_NEW_SECRET_KEY }: Record<string, string | undefined> = process.env,
): Promise<{ workspaces: number; next: string }> {
  const current = await masterKeyOf(db, location, ATTACHE_SECRET_KEY ?? "");
  if (ATTACHE_NEW_SECRET_KEY) {
    const workspaces = await rewrap(db, current, decodeKey(ATTACHE_NEW_SECRET_KEY, "ATTACHE_NEW_SECRET_KEY"));
    return { workspaces, next: "Set ATTACHE_SECRET_KEY to the new key, and restart every server." };
  }
  if (ATTACHE_SECRET_KEY) {
    throw new AttacheError("invalid_config", "Set ATTACHE_NEW_SECRET_KEY to the new key: openssl rand -base64 32");
  }
  const file = path.join(location.dataDir, KEY_FILE);
  // The new key reaches the disk before the database depends on it.
  const nextFile = `${file}.next`;
  if (!existsSync(nextFile)) writeKeyFile(nextFile, randomBytes(KEY_BYTES));
  const workspaces = await rewrap(db, current, decodeKey(readFileSync(nextFile, "utf8"), nextFile));
  renameSync(nextFile, file);
  return { workspaces, next: `The new key is in ${file}. Earlier backups hold the key that they need.` };
}
