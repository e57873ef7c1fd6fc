import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { StorageLocation } from "../../storage/open.ts";
import { AttacheError } from "../../support/errors.ts";
import { KEY_BYTES } from "./cipher.ts";

export const KEY_FILE = "secret.key";
const HOW_TO_MAKE_ONE = "Make one with: openssl rand -base64 32";

export function decodeKey(text: string, source: string): Buffer {
  const key = Buffer.from(text.trim(), "base64");
  if (key.length === KEY_BYTES) return key;
  throw new AttacheError("invalid_config", `${source} must be ${KEY_BYTES} bytes in base64. ${HOW_TO_MAKE_ONE}`);
}

/** The key file is renamed into place, so that a crash cannot leave half a key. */
export function writeKeyFile(file: string, key: Buffer): void {
  writeFileSync(`${file}.new`, `${key.toString("base64")}\n`, { mode: 0o600, flush: true });
  renameSync(`${file}.new`, file);
}

/** The key from the environment or, with SQLite, one kept in the data folder. */
export function loadMasterKey(
  { database, dataDir }: StorageLocation,
  fromEnvironment = process.env.ATTACHE_SECRET_KEY,
): Buffer {
  if (fromEnvironment) return decodeKey(fromEnvironment, "ATTACHE_SECRET_KEY");
  if (database)
    throw new AttacheError("invalid_config", `PostgreSQL needs ATTACHE_SECRET_KEY to be set. ${HOW_TO_MAKE_ONE}`);
  const file = path.join(dataDir, KEY_FILE);
  if (!existsSync(file)) writeKeyFile(file, randomBytes(KEY_BYTES));
  return decodeKey(readFileSync(file, "utf8"), file);
}
