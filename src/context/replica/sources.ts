import { hash } from "node:crypto";
import type { Selectable } from "kysely";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { withSortedKeys } from "../../support/collections.ts";
import { DEFAULT_SYNC } from "../../support/config/config-schema.ts";
import { forgetConnection } from "../erasure/deleted-records.ts";
import { hasPersonalPermissions } from "../permissions/access.ts";
import { handOverJobs } from "../sync/jobs.ts";
import { keptCopy } from "./kept-copy.ts";
import { addSource, holdForSuccessor, releaseHeld } from "./succession.ts";

/** The latest time that a Date can hold. */
const MAX_TIME = 8.64e15;

export type SourceRow = Selectable<Tables["context_sources"]>;
export type StreamRow = Selectable<Tables["context_streams"]>;

/** A connection's sync settings, or null when it has no replica. */
export function syncSettings(entry: WorkspaceConnection): typeof DEFAULT_SYNC | null {
  const { sync } = entry.config;
  return sync === false || !holdsRecords(entry) ? null : typeof sync === "object" ? sync : DEFAULT_SYNC;
}

/** When the next scheduled sync is due if one ends now, or after `soonerMs` if that comes first. */
export function nextSyncAt(entry: WorkspaceConnection, soonerMs = Infinity): number {
  const everyMs = (syncSettings(entry)?.everySeconds ?? Infinity) * 1000;
  return Math.min(Math.ceil(Date.now() + Math.min(everyMs, soonerMs)), MAX_TIME);
}

export function holdsRecords({ connection }: WorkspaceConnection): boolean {
  return connection.holdsRecords ?? true;
}

/**
 * A hash of the settings that decide which records a replica holds. Credentials count, since for many vendors nothing
 * else says whose data it is or how much may be seen. A client's secret only proves its id, and limits change no record.
 */
function identityOf(entry: WorkspaceConnection, baseDir: string): string {
  const { baseUrl, auth, config, fields = {}, labels = {} } = entry.config;
  const place = [
    entry.connection.connector,
    baseUrl,
    { ...auth, clientSecret: undefined },
    { ...config, quota: undefined, http: undefined },
    // A folder's path is relative to `baseDir`. The hash is stored, and has `false` here for other connections.
    entry.connection.readsAreFree === true && baseDir,
    syncSettings(entry) !== null,
    // Per-person permissions change the replica, since a connector reads who may see each record only with them on.
    hasPersonalPermissions(entry),
    // A connection with neither setting keeps the hash, and so the replica, that it had before they existed.
    ...(Object.keys({ ...fields, ...labels }).length > 0 ? [fields, labels] : []),
  ];
  return hash("sha256", JSON.stringify(place, withSortedKeys), "hex").slice(0, 12);
}

const keyOf = (workspace: string, name: string): string => `${workspace}/${name}`;

type Place = Pick<SourceRow, "workspace" | "connection"> & { identity: string };

/** Hides a connection's replicas of any other identity at once. Taking the lease away stops a sync that is writing. */
async function hideReplicas(tx: Db, { workspace, connection, identity }: Place): Promise<number[]> {
  const rows = await tx
    .updateTable("context_sources")
    .set({ identity: null, due_at: 0, lease_owner: null, lease_until: 0 })
    .where("workspace", "=", workspace)
    .where("connection", "=", connection)
    .where("identity", "<>", identity)
    .returning("id")
    .execute();
  return rows.map(({ id }) => id);
}

async function sourceAt(tx: Db, place: Place): Promise<SourceRow> {
  const existing = tx
    .selectFrom("context_sources")
    .selectAll()
    .where((eb) => eb.and(place));
  // Look before inserting: a conflicting insert would use up a sequence number, and with it a range of record ids.
  const found = await existing.executeTakeFirst();
  if (found) return found;
  await addSource(tx, place);
  return existing.executeTakeFirstOrThrow();
}

interface Attachment {
  entry: WorkspaceConnection;
  identity: string;
  id: Promise<number>;
}

/** Ties this process's connections to their rows, and retires the replicas that no longer belong to one. */
export class Sources {
  readonly #db: Db;
  readonly #baseDir: string;
  readonly #attached = new Map<string, Attachment>();

  constructor(db: Db, baseDir: string) {
    this.#db = db;
    this.#baseDir = baseDir;
  }

  idOf(entry: WorkspaceConnection): Promise<number> {
    const known = this.#attached.get(keyOf(entry.workspace, entry.connection.name));
    if (known?.entry === entry) return known.id;
    const identity = identityOf(entry, this.#baseDir);
    return this.#remember({
      entry,
      identity,
      id: known?.identity === identity ? known.id : this.#replace(entry, identity),
    });
  }

  async rowsOf(entries: WorkspaceConnection[]): Promise<Map<WorkspaceConnection, SourceRow>> {
    if (entries.length === 0) return new Map();
    const ids = await Promise.all(entries.map((entry) => this.idOf(entry)));
    const rows = await this.#db.selectFrom("context_sources").selectAll().where("id", "in", ids).execute();
    const found = entries.map(async (entry, place) => {
      const row = rows.find(({ id, identity }) => id === ids[place] && identity !== null);
      return [entry, row ?? (await this.#recreate(entry))] as const;
    });
    return new Map(await Promise.all(found));
  }

  async rowOf(entry: WorkspaceConnection): Promise<SourceRow> {
    return (await this.rowsOf([entry])).get(entry) as SourceRow;
  }

  /** Attaches `entries`, and retires the connections that this process had and has no longer. */
  async reconcile(entries: readonly WorkspaceConnection[]): Promise<Map<number, WorkspaceConnection>> {
    const present = new Set(entries.map(({ workspace, connection }) => keyOf(workspace, connection.name)));
    const gone = [...this.#attached].filter(([key]) => !present.has(key));
    const attached = await Promise.all(entries.map(async (entry) => [await this.idOf(entry), entry] as const));
    for (const [, { entry }] of gone) await this.retire(entry.workspace, entry.connection.name);
    return new Map(attached);
  }

  /** Retires the connections that were removed while the server was down. */
  async retireAllBut(entries: readonly WorkspaceConnection[]): Promise<void> {
    const present = new Set(entries.map(({ workspace, connection }) => keyOf(workspace, connection.name)));
    const rows = await this.#db.selectFrom("context_sources").select(["workspace", "connection"]).execute();
    for (const { workspace, connection } of rows) {
      if (!present.has(keyOf(workspace, connection))) await this.retire(workspace, connection);
    }
  }

  async retire(workspace: string, connection: string): Promise<void> {
    await this.#db.transaction().execute(async (tx) => {
      const retired = await hideReplicas(tx, { workspace, connection, identity: "" });
      await releaseHeld(tx, { workspace, connection });
      if (retired.length > 0) await forgetConnection(tx, workspace, connection);
    });
    this.#attached.delete(keyOf(workspace, connection));
  }

  #remember(attachment: Attachment): Promise<number> {
    const key = keyOf(attachment.entry.workspace, attachment.entry.connection.name);
    this.#attached.set(key, attachment);
    attachment.entry.connection.bulk?.useCopy(keptCopy(this.#db, () => attachment.id));
    attachment.id.catch(() => this.#attached.get(key) === attachment && this.#attached.delete(key));
    return attachment.id;
  }

  /** Restores a row that another node retired. That node's row stays, or the two would undo each other for ever. */
  async #recreate(entry: WorkspaceConnection): Promise<SourceRow> {
    const identity = identityOf(entry, this.#baseDir);
    const place = { workspace: entry.workspace, connection: entry.connection.name, identity };
    const row = await this.#db.transaction().execute((tx) => sourceAt(tx, place));
    await this.#remember({ entry, identity, id: Promise.resolve(row.id) });
    return row;
  }

  async #replace(entry: WorkspaceConnection, identity: string): Promise<number> {
    const place = { workspace: entry.workspace, connection: entry.connection.name, identity };
    // One transaction, since a retired replica that is not held is removed at once, with its jobs.
    const id = await this.#db.transaction().execute(async (tx) => {
      const retired = await hideReplicas(tx, place);
      await holdForSuccessor(tx, retired);
      if (!syncSettings(entry)) await releaseHeld(tx, place);
      const successor = await sourceAt(tx, place);
      await handOverJobs(tx, retired, successor, syncSettings(entry) !== null);
      return successor.id;
    });
    // Bring the next sync forward if it was scheduled under a longer interval than the current one.
    const due_at = nextSyncAt(entry);
    await this.#db
      .updateTable("context_sources")
      .set({ due_at })
      .where("id", "=", id)
      .where("due_at", ">", due_at)
      .execute();
    return id;
  }
}
