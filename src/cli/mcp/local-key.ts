import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { createKey } from "../../access/credentials/api-keys.ts";
import type { GlobalOptions } from "../options.ts";
import { withStorage } from "../with-storage.ts";

const KEY_FILE = "mcp.key";

/**
 * Returns the agent key named "mcp", creating it on first use. It is saved in the data folder, since tasks belong to
 * their key and must still be there when the MCP host restarts.
 */
export async function localKey(options: GlobalOptions): Promise<string> {
  const file = path.join(options.data, KEY_FILE);
  if (!existsSync(file)) {
    const { key } = await withStorage(options, ({ db }) => createKey(db, { name: "mcp" }));
    mkdirSync(options.data, { recursive: true, mode: 0o700 });
    // Check for the key file again, since another MCP host may have written it meanwhile.
    if (!existsSync(file)) writeFileSync(file, `${key}\n`, { mode: 0o600, flush: true });
  }
  return readFileSync(file, "utf8").trim();
}
