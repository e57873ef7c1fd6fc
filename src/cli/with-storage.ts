import type { Storage } from "../storage/database.ts";
import { openStorage, type StorageLocation } from "../storage/open.ts";
import { loadConfig } from "../support/config/load-config.ts";
import { createLogger } from "../support/log.ts";
import type { GlobalOptions } from "./options.ts";

/** Opens the database for a command that works on it directly, whether or not a server is running. */
export async function withStorage<Result>(
  options: GlobalOptions,
  work: (storage: Storage, location: StorageLocation) => Promise<Result>,
): Promise<Result> {
  const { database } = loadConfig(options.config);
  const location = { database, dataDir: options.data };
  const storage = await openStorage(location, createLogger("warn"));
  try {
    return await work(storage, location);
  } finally {
    await storage.close();
  }
}
