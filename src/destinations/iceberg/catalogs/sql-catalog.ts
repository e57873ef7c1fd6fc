// The catalog that PyIceberg calls SqlCatalog and Java calls JdbcCatalog, on SQLite or PostgreSQL.
import { mkdirSync } from "node:fs";
import path from "node:path";
import { AttacheError, messageOf } from "../../../support/errors.ts";
import type { BuiltInTarget } from "../../built-in.ts";
import { applied, refusal } from "../metadata.ts";
import type { TableFolder } from "../table-folder.ts";
import {
  type Catalog,
  highestVersion,
  readVersion,
  versionIn,
  versionName,
  writeHint,
  writeVersion,
} from "./catalog.ts";

const LOCK_WAIT_MS = 30_000;
/** Readers of the folder pass over a metadata file with this ending, so one that was never committed is never current. */
const PENDING = ".metadata.json.pending";

const TABLES = {
  iceberg_tables: `catalog_name varchar(255) not null, table_namespace varchar(255) not null, table_name varchar(255) not null,
    metadata_location varchar(1000), previous_metadata_location varchar(1000), iceberg_type varchar(5),
    primary key (catalog_name, table_namespace, table_name)`,
  iceberg_namespace_properties: `catalog_name varchar(255) not null, namespace varchar(255) not null,
    property_key varchar(255) not null, property_value varchar(1000) not null, primary key (catalog_name, namespace, property_key)`,
};
const THE_TABLE = "catalog_name = ? and table_namespace = ? and table_name = ?";

export interface CatalogDatabase {
  run(text: string, values?: string[]): Promise<Record<string, unknown>[]>;
  /** None if there is no such table. */
  columnsOf(table: string): Promise<unknown[]>;
  close(): Promise<void>;
}

function failed(cause: unknown): never {
  throw new AttacheError("unavailable", `The Iceberg catalog failed: ${messageOf(cause)}.`, { cause });
}

export async function sqliteDatabase(file: string): Promise<CatalogDatabase> {
  const db = await import("better-sqlite3")
    .then(({ default: Database }) => {
      mkdirSync(path.dirname(file), { recursive: true });
      return new Database(file, { timeout: LOCK_WAIT_MS });
    })
    .catch(failed);
  const execute = async (text: string, values: string[]): Promise<Record<string, unknown>[]> => {
    const statement = db.prepare<string[], Record<string, unknown>>(text);
    if (statement.reader) return statement.all(...values);
    statement.run(...values);
    return [];
  };
  const run: CatalogDatabase["run"] = (text, values = []) => execute(text, values).catch(failed);
  return {
    run,
    columnsOf: async (table) => (await run("select name from pragma_table_info(?)", [table])).map(({ name }) => name),
    close: async () => void db.close(),
  };
}

export async function postgresDatabase(
  url: string,
  target: BuiltInTarget<unknown>,
  ca?: string,
): Promise<CatalogDatabase> {
  const client = await (await import("../../sql/postgres-client.ts")).connectPostgres(url, target, ca);
  const run: CatalogDatabase["run"] = async (text, values) => {
    let count = 0;
    return (
      await client
        .query<Record<string, unknown>>(
          text.replaceAll("?", () => `$${++count}`),
          values,
        )
        .catch(failed)
    ).rows;
  };
  const columns = "select attname from pg_attribute where attrelid = to_regclass(?)";
  return {
    run,
    columnsOf: async (table) => (await run(columns, [table])).map(({ attname }) => attname),
    close: () => client.end(),
  };
}

async function createTables(database: CatalogDatabase): Promise<void> {
  for (const [table, columns] of Object.entries(TABLES)) {
    const exists = async (): Promise<boolean> => (await database.columnsOf(table)).length > 0;
    if (await exists()) continue;
    await database.run(`create table ${table} (${columns})`).catch(async (error: unknown) => {
      if (!(await exists())) throw error;
    });
  }
}

interface Names {
  name: string;
  namespace: string;
  /** The catalog is the destination's own file, in its folder. */
  isInFolder: boolean;
}

export async function sqlCatalog(database: CatalogDatabase, { name, namespace, isInFolder }: Names): Promise<Catalog> {
  await createTables(database).catch(async (error: unknown) => {
    await database.close();
    throw error;
  });

  async function swap({ table }: TableFolder, from: string, to: string, isCommit: boolean): Promise<boolean> {
    const previous = isCommit ? "previous_metadata_location = metadata_location," : "";
    const update = `update iceberg_tables set ${previous} metadata_location = ? where ${THE_TABLE} and metadata_location = ? returning 1`;
    return (await database.run(update, [to, name, namespace, table, from])).length > 0;
  }

  async function create({ table }: TableFolder, location: string): Promise<boolean> {
    await database.run(
      "insert into iceberg_namespace_properties (catalog_name, namespace, property_key, property_value) values (?, ?, 'exists', 'true') on conflict do nothing",
      [name, namespace],
    );
    // The first version of these tables, which Java still makes by default, has no iceberg_type.
    const isTyped = (await database.columnsOf("iceberg_tables")).includes("iceberg_type");
    const insert = `insert into iceberg_tables (catalog_name, table_namespace, table_name, metadata_location${isTyped ? ", iceberg_type" : ""})
      values (?, ?, ?, ?${isTyped ? ", 'TABLE'" : ""}) on conflict do nothing returning 1`;
    return (await database.run(insert, [name, namespace, table, location])).length > 0;
  }

  const catalog: Catalog = {
    async load(files) {
      const key = [name, namespace, files.table];
      const [row] = await database.run(`select * from iceberg_tables where ${THE_TABLE}`, key);
      if (!row) return undefined;
      const location = row.metadata_location;
      if (typeof location !== "string" || row.iceberg_type === "VIEW")
        throw refusal(files.table, "was not created by Attaché, so it is left alone.");
      try {
        return await readVersion(files, location);
      } catch (error) {
        if (!(error instanceof AttacheError && error.code === "not_found")) throw error;
        const [now] = await database.run(`select metadata_location from iceberg_tables where ${THE_TABLE}`, key);
        if (now?.metadata_location !== location) return catalog.load(files);
        if (!isInFolder || (await files.folder.list(files.table)).length > 0) throw error;
        // Removing a table's folder is how someone who never opens the catalog drops the table.
        await database.run(`delete from iceberg_tables where ${THE_TABLE} and metadata_location = ?`, [
          ...key,
          location,
        ]);
        return undefined;
      }
    },
    async commit(files, base, change) {
      const file = files.newName(`metadata/${String((await highestVersion(files)) + 1).padStart(5, "0")}-`, PENDING);
      await files.folder.write(file, applied(base, files.location, change));
      const location = files.folder.locationOf(file);
      return base ? swap(files, base.location, location, true) : create(files, location);
    },
    async publish(files, version) {
      const number = versionIn(version.location);
      if (number === undefined) return version;
      const location = files.folder.locationOf(versionName(files, number));
      const isPending = version.location.endsWith(PENDING);
      if (isPending) {
        const bytes = await files.read(version.location);
        const isShown =
          (await writeVersion(files, number, bytes)) || Buffer.compare(bytes, await files.read(location)) === 0;
        // Another version took the number. The catalog stays right as it is, and the next commit takes a new one.
        if (!isShown) return version;
      }
      if (isPending || version.location === location) await writeHint(files, number);
      return isPending && (await swap(files, version.location, location, false)) ? { ...version, location } : version;
    },
    close: () => database.close(),
  };
  return catalog;
}
