import { randomUUID } from "node:crypto";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { Repeater } from "../../support/repeater.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { isSame } from "../catalog/entry.ts";
import type { Connections, WorkspaceConnection } from "../connections.ts";
import { type ConnectionRow, loadRow, type OpenerParts, openRow, sealRow, tokensName } from "./opener.ts";
import { Refusals } from "./refusals.ts";

export const CONNECTIONS_TOPIC = "connections";
const POLL_MS = 5000;
const MAX_CONNECTIONS = 200;

interface StoredParts extends OpenerParts {
  connections: Connections;
  catalog: Catalog;
}

/** The connections that workspaces make through the API. Every server keeps them open in its `Connections`. */
export class StoredConnections {
  readonly #parts: StoredParts;
  readonly #poll: Repeater;
  readonly #refusals: Refusals;
  #refreshing: Promise<unknown> = Promise.resolve();

  constructor(parts: StoredParts) {
    this.#parts = parts;
    const { storage, log } = parts;
    this.#refusals = new Refusals(storage, log, (workspace) => this.announce(workspace));
    this.#poll = new Repeater("reading connections", log, () => this.refresh().then(() => POLL_MS));
  }

  async start(): Promise<void> {
    await this.refresh();
    this.#parts.storage.notifications.subscribe(CONNECTIONS_TOPIC, () => this.#poll.wake());
    this.#poll.wake();
  }

  async close(): Promise<void> {
    await this.#poll.stop();
    await this.#refusals.settled();
  }

  /** Catches up with the database, where another server may have made a change. */
  refresh(workspace?: string): Promise<void> {
    const refreshed = this.#refreshing.then(() => this.#catchUp(workspace));
    this.#refreshing = refreshed.catch(() => {});
    return refreshed;
  }

  /** Hints to every server that what is stored has changed. */
  announce(workspace: string): void {
    this.#parts.storage.notifications.publish(CONNECTIONS_TOPIC, workspace);
  }

  /** Stores a new connection, or replaces `earlier`, once `trial` has accepted it. */
  async save(
    workspace: string,
    name: string,
    settings: ConnectionConfig,
    { earlier, trial }: { earlier?: WorkspaceConnection; trial: (entry: WorkspaceConnection) => Promise<void> },
  ): Promise<WorkspaceConnection> {
    const { vault, catalog, connections } = this.#parts;
    if (earlier) requireStored(earlier);
    else this.#requireRoom(workspace, name);
    const row = await sealRow(vault, workspace, name, settings);
    const entry = await openRow(this.#parts, row, settings, await catalog.view([row.connector]));
    try {
      await trial(entry);
      await this.#write(row, earlier?.revision);
    } finally {
      await entry.connection.close?.();
      await this.refresh(workspace);
      await this.#forgetTokens(entry, ...(earlier ? [earlier] : []));
    }
    this.announce(workspace);
    return connections.get(workspace, name);
  }

  async remove(entry: WorkspaceConnection): Promise<void> {
    requireStored(entry);
    const { workspace, connection } = entry;
    await this.#parts.storage.db
      .deleteFrom("connections")
      .where((eb) => eb.and({ workspace, name: connection.name }))
      .execute();
    await this.refresh(workspace);
    await this.#forgetTokens(entry);
    this.announce(workspace);
  }

  /** Has every server open a connector's connections again, after their OAuth app has changed. */
  async reopen(workspace: string, connector: string): Promise<void> {
    await this.#parts.storage.db
      .updateTable("connections")
      .set({ revision: randomUUID() })
      .where((eb) => eb.and({ workspace, connector }))
      .execute();
    await this.refresh(workspace);
    this.announce(workspace);
  }

  /** Makes this server's open connections match the stored rows, of one workspace or of all. Runs must not overlap. */
  async #catchUp(workspace: string | undefined): Promise<void> {
    const { storage, connections, catalog, log } = this.#parts;
    const adopt = await this.#refusals.adopter();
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
      const isCurrent = open?.revision === row.revision && !open.mayOpenLater;
      if (isCurrent && isSame(open.catalogEntry, view.find(row.connector, row.workspace))) continue;
      await loadRow(this.#parts, row, view).then(
        (entry) => {
          if (entry.health) entry.health.needsAuth = row.refused === 1;
          this.#refusals.watch(entry);
          connections.put(entry);
        },
        (err: unknown) =>
          log.error({ err, workspace: row.workspace, connection: row.name }, "a connection was not read"),
      );
    }
    for (const entry of before.filter(({ revision }) => revision !== undefined)) {
      const { name } = entry.connection;
      const isGone = !stored.has(`${entry.workspace}/${name}`);
      if (isGone) connections.remove(entry.workspace, name);
      if (connections.find(entry.workspace, name) !== entry) await entry.connection.close?.().catch(() => {});
      if (isGone) await this.#parts.uploadFolders.drop({ workspace: entry.workspace, connection: name });
    }
    await this.#parts.uploadFolders.restore().catch((err: unknown) => log.error({ err }, "uploads were not restored"));
  }

  #requireRoom(workspace: string, name: string): void {
    const { connections } = this.#parts;
    if (connections.find(workspace, name))
      throw new AttacheError("conflict", `The connection "${name}" already exists.`);
    if (connections.list(workspace).length >= MAX_CONNECTIONS) {
      throw new AttacheError("limit_exceeded", `A workspace may have ${MAX_CONNECTIONS} connections.`);
    }
  }

  async #write(row: ConnectionRow, replaces = ""): Promise<void> {
    const written = await this.#parts.storage.db
      .insertInto("connections")
      .values(row)
      .onConflict((conflict) =>
        conflict.columns(["workspace", "name"]).doUpdateSet(row).where("connections.revision", "=", replaces),
      )
      .returning("name")
      .executeTakeFirst();
    if (!written) throw new AttacheError("conflict", `The connection "${row.name}" was changed meanwhile. Look again.`);
  }

  /** Drops the tokens of those `entries` whose credentials are not the ones now stored. */
  async #forgetTokens(...entries: WorkspaceConnection[]): Promise<void> {
    const { vault, connections } = this.#parts;
    for (const { workspace, connection, config } of entries) {
      const current = connections.find(workspace, connection.name);
      const name = tokensName(connection.name, config);
      if (!current || tokensName(connection.name, current.config) !== name) await vault.forget(workspace, name);
    }
  }
}

function requireStored({ revision, connection }: WorkspaceConnection): void {
  if (revision !== undefined) return;
  throw new AttacheError(
    "conflict",
    `The connection "${connection.name}" is in the configuration file. Change it there.`,
  );
}
