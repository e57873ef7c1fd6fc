import { existsSync } from "node:fs";
import path from "node:path";
import type { Storage } from "../../storage/database.ts";
import { migrate } from "../../storage/migrate.ts";
import { moveToPostgres } from "../../storage/move/move.ts";
import { openStorage } from "../../storage/open.ts";
import { SQLITE_FILE } from "../../storage/sqlite/sqlite.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { AttacheError } from "../../support/errors.ts";
import { createLogger } from "../../support/log.ts";
import type { GlobalOptions } from "../options.ts";
import { printJson, table } from "../output.ts";
import { keySource, openStoredVault } from "../stored-vault.ts";

/** Claims the data folder before migrating it, so that the schema is never changed under a running server. */
async function claimAndMigrate(storage: Storage): Promise<void> {
  await storage.claimAsServer().catch((cause: unknown) => {
    if (!(cause instanceof AttacheError)) throw cause;
    throw new AttacheError("conflict", "A server is running on this data folder. Stop it, then move.", { cause });
  });
  await migrate(storage);
}

function keyAdvice(source: string | undefined): string {
  if (source === undefined) return "Set ATTACHE_SECRET_KEY on every node. Make one with: openssl rand -base64 32";
  const value = source === "ATTACHE_SECRET_KEY" ? "the value that it has here" : `the contents of ${source}`;
  return `Set ATTACHE_SECRET_KEY on every node to ${value}. No other key can read the secrets that were moved.`;
}

export async function move(url: string | undefined, options: GlobalOptions): Promise<void> {
  const database = url ?? loadConfig(options.config).database;
  if (!database || !/^postgres(ql)?:\/\//.test(database) || !URL.canParse(database.replace("@/", "@host/"))) {
    throw new AttacheError("invalid_input", "Give a postgres:// URL, here or as `database` in the configuration.");
  }
  const location = { dataDir: options.data };
  if (!existsSync(path.join(options.data, SQLITE_FILE))) {
    throw new AttacheError("not_found", `There is no database in ${options.data}. Name the data folder with --data.`);
  }
  const log = createLogger("warn");
  const storage = await openStorage(location, log, claimAndMigrate);
  try {
    // Check the master key before moving anything. After the move, a wrong one would stop every node.
    await openStoredVault(storage.db, location);
    const tables = await moveToPostgres(options.data, database, log);
    const changed = tables.filter(({ valuesChanged }) => valuesChanged > 0).map((copied) => copied.table);
    const next = [
      keyAdvice(keySource(location)),
      ...(url ? ["Set `database` in the configuration to the PostgreSQL URL."] : []),
      "Run `attache doctor`, then start the server.",
      `Keep ${options.data} as a backup, but start no server on it: it would run the unfinished tasks a second time.`,
      ...(changed.length > 0 ? [`PostgreSQL cannot store NUL, so it became U+FFFD in ${changed.join(", ")}.`] : []),
    ];
    if (!process.stdout.isTTY) return printJson({ tables, next });
    const rows = [["Table", "Rows"], ...tables.map((copied) => [copied.table, copied.rows])];
    process.stdout.write(`${table(rows)}\n\nEvery row has been moved. Next:\n- ${next.join("\n- ")}\n`);
  } finally {
    await storage.close();
  }
}
