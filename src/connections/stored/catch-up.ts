import type { Storage } from "../../storage/database.ts";
import type { Logger } from "../../support/log.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { isSame } from "../catalog/entry.ts";
import type { Connections } from "../connections.ts";
import type { Opener } from "./opener.ts";
import type { Refusals } from "./refusals.ts";

interface CatchUpParts {
  storage: Storage;
  connections: Connections;
  catalog: Catalog;
  opener: Opener;
  refusals: Refusals;
  log: Logger;
}

/** Makes this server's open connections match the stored rows, of one workspace or of all. Runs must not overlap. */
export async function catchUp(parts: CatchUpParts, workspace: string | undefined): Promise<void> {
  const { storage, connections, catalog, opener, refusals, log } = parts;
  const adopt = await refusals.adopter();
  const rows = await storage.db
    .selectFrom("connections")
    .selectAll()
    .where((eb) => eb.and({ workspace }))
    .orderBy("name")
    .execute();
  const before = workspace === undefined ? connections.all() : connections.list(workspace);
  const stored = new Set(rows.map((row) => `${row.workspace}/${row.name}`));
  const view = rows.length > 0 ? await catalog.view(rows.map(({ connector }) => connector)) : undefined;
  for (const row of rows) {
    const open = connections.find(row.workspace, row.name);
    if (open?.revision === row.revision) adopt(open, row.refused);
    // The configuration wins over a stored connection of the same name.
    if (!view || (open && open.revision === undefined)) continue;
    if (open?.revision === row.revision && isSame(open.catalogEntry, view.find(row.connector, row.workspace))) continue;
    await opener.load(row, view).then(
      (entry) => {
        if (entry.health) entry.health.needsAuth = row.refused === 1;
        refusals.watch(entry);
        connections.put(entry);
      },
      (err: unknown) => log.error({ err, workspace: row.workspace, connection: row.name }, "a connection was not read"),
    );
  }
  for (const entry of before.filter(({ revision }) => revision !== undefined)) {
    const { name } = entry.connection;
    if (!stored.has(`${entry.workspace}/${name}`)) connections.remove(entry.workspace, name);
    if (connections.find(entry.workspace, name) !== entry) await entry.connection.close?.().catch(() => {});
  }
}
