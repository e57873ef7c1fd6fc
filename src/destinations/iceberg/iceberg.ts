// The `iceberg` destination.
import { randomUUID } from "node:crypto";
import path from "node:path";
import type { BuiltIn, BuiltInTarget } from "../built-in.ts";
import type { Checkpoints } from "../destination.ts";
import type { Folder } from "../folder/folder.ts";
import { openFolder } from "../folder/open-folder.ts";
import { type IcebergSettings, icebergSettings } from "../settings.ts";
import type { Catalog } from "./catalogs/catalog.ts";
import { folderCatalog } from "./catalogs/folder-catalog.ts";
import { restCatalog } from "./catalogs/rest-catalog.ts";
import { postgresDatabase, sqlCatalog, sqliteDatabase } from "./catalogs/sql-catalog.ts";
import { loadOwned, writeLoad } from "./commit.ts";
import { sweep } from "./expiry.ts";
import { checkpointOf } from "./metadata.ts";
import { TableFolder } from "./table-folder.ts";

const CATALOG_FILE = "catalog.db";
const CATALOG_NAME = "attache";

async function openCatalog(target: BuiltInTarget<IcebergSettings>): Promise<Catalog> {
  const { catalog, namespace, path: root } = target.config;
  if (catalog?.type === "rest") return restCatalog(catalog, namespace, target);
  if (!catalog && root.startsWith("s3://")) return folderCatalog;
  const names = { name: catalog?.name ?? CATALOG_NAME, namespace, isInFolder: false };
  if (catalog?.type === "postgres") return sqlCatalog(await postgresDatabase(catalog.url, target, catalog.ca), names);
  const file = target.localPath(catalog?.path ?? path.join(root, CATALOG_FILE));
  return sqlCatalog(await sqliteDatabase(file), { ...names, isInFolder: catalog?.path === undefined });
}

async function using<Result>(
  target: BuiltInTarget<IcebergSettings>,
  work: (folder: Folder, catalog: Catalog) => Promise<Result>,
): Promise<Result> {
  const folder = await openFolder(target);
  const catalog = await openCatalog(target);
  try {
    return await work(folder, catalog);
  } finally {
    await catalog.close?.();
  }
}

const iceberg: BuiltIn<IcebergSettings> = {
  config: icebergSettings,
  check: (target, tables) =>
    using(target, async (folder, catalog) => {
      const held: Checkpoints = {};
      for (const table of tables) {
        const files = new TableFolder(folder, table);
        const version = await loadOwned(files, catalog, target.owner);
        held[table] = checkpointOf(version);
        // A run that was killed after its commit may have left erased rows, and the next may have nothing to write.
        if (version) await sweep(files, catalog);
      }
      const probe = `_attache/check-${randomUUID()}`;
      await folder.write(probe, new Uint8Array(1));
      await folder.remove([probe]);
      return held;
    }),
  write: (target, load) =>
    using(target, (folder, catalog) =>
      writeLoad(new TableFolder(folder, load.table, load.previous), catalog, target, load),
    ),
};
export default iceberg;
