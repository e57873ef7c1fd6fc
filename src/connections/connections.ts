// A connection is a connector opened with one workspace's settings and credentials. This folder opens and keeps them,
// with all that needs the database: stored settings, the catalog, OAuth apps and spent quota.
import type { ErasedPeople } from "../access/erasure/erased-people.ts";
import type { ErasureLists } from "../access/erasure/erasure-lists.ts";
import type { Connection } from "../connectors/connection.ts";
import type { Health } from "../connectors/health.ts";
import type { ConnectionConfig } from "../support/config/config-schema.ts";
import { AttacheError } from "../support/errors.ts";
import type { CatalogEntry } from "./catalog/entry.ts";
import { withoutErased } from "./erasure/without-erased.ts";

export interface WorkspaceConnection {
  workspace: string;
  connection: Connection;
  config: ConnectionConfig;
  health?: Health;
  /** The catalog entry that the connection was opened from, if any. */
  catalogEntry?: CatalogEntry | undefined;
  /** Changes with each save of a connection made through the API. One from the configuration has none. */
  revision?: string;
  /** It could not be opened, through a fault of this server's disk that may pass. */
  mayOpenLater?: boolean;
}

/** The open connections of every workspace. */
export class Connections {
  readonly #byWorkspace = new Map<string, Map<string, WorkspaceConnection>>();
  readonly #erased: ErasureLists | undefined;

  /** @param erased The people whom no connection here may give. */
  constructor(all: WorkspaceConnection[], erased?: ErasureLists) {
    this.#erased = erased;
    for (const entry of all) this.put(entry);
  }

  all(): readonly WorkspaceConnection[] {
    return [...this.#byWorkspace.keys()].flatMap((workspace) => this.list(workspace));
  }

  list(workspace: string): WorkspaceConnection[] {
    return [...(this.#byWorkspace.get(workspace)?.values() ?? [])];
  }

  find(workspace: string, name: string): WorkspaceConnection | undefined {
    return this.#byWorkspace.get(workspace)?.get(name);
  }

  get(workspace: string, name: string): WorkspaceConnection {
    const found = this.find(workspace, name);
    if (found) return found;
    const known = [...(this.#byWorkspace.get(workspace)?.keys() ?? [])].join(", ") || "none";
    throw new AttacheError("not_found", `There is no connection named "${name}". Connections: ${known}.`);
  }

  /** The people who are kept out of a workspace, for what reaches it other than through a connection's reads. */
  async erasedIn(workspace: string): Promise<ErasedPeople | null> {
    return this.#erased ? this.#erased.of(workspace) : null;
  }

  put(entry: WorkspaceConnection): void {
    const erased = this.#erased;
    if (erased) entry.connection = withoutErased(entry.connection, () => erased.of(entry.workspace));
    const own = this.#byWorkspace.get(entry.workspace) ?? new Map<string, WorkspaceConnection>();
    this.#byWorkspace.set(entry.workspace, own.set(entry.connection.name, entry));
  }

  remove(workspace: string, name: string): void {
    const own = this.#byWorkspace.get(workspace);
    own?.delete(name);
    if (own?.size === 0) this.#byWorkspace.delete(workspace);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.all().map(async ({ connection }) => connection.close?.()));
  }
}
