// Migrates a database, and kills itself once half of the migrations that it lacks have been applied.
import { type KyselyPlugin, sql } from "kysely";
import { MIGRATION_NAMES, migrate } from "../../../../src/storage/migrate.ts";
import { openStorage } from "../../../../src/storage/open.ts";
import { createLogger } from "../../../../src/support/log.ts";

const [dataDir, database] = process.argv.slice(2);
const storage = await openStorage({ dataDir, database }, createLogger("silent"), async () => {});
// With so small a cache the unfinished transaction reaches the disk, as a large database's would.
if (storage.dialect === "sqlite") await sql`pragma cache_size = 1`.execute(storage.db);
const { rows: applied } = await sql`select name from migrations`.execute(storage.db);
let left = Math.ceil((MIGRATION_NAMES.length - applied.length) / 2);
const killer: KyselyPlugin = {
  transformQuery({ node }) {
    if (JSON.stringify(node).includes("insert into migrations") && left-- === 0) process.kill(process.pid, "SIGKILL");
    return node;
  },
  transformResult: async ({ result }) => result,
};
await migrate({ ...storage, db: storage.db.withPlugin(killer) });
await storage.close();
