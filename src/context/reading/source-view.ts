import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Connection } from "../../connectors/connection.ts";
import type { RecordKind } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
import { type Access, hasPersonalPermissions } from "../permissions/access.ts";
import type { PolicyLimits } from "../permissions/policy-limits.ts";
import { isLocal, type SourceRow, type StreamRow, syncSettings } from "../replica/sources.ts";

/** A copy this many intervals old is stale even though no sync has failed. */
const INTERVALS_TO_STALE = 3;

export interface MappedEntity {
  entity: string;
  kind: string;
}

/** How good the copy of some entities is. */
export interface ReadState {
  /** When the oldest of them was read, or null when none has been. */
  readAt: number | null;
  /** Why it may be out of date. */
  staleness: string | null;
  gaps: string[];
}

/** One connection as one caller finds it at one moment. */
export class SourceView {
  readonly entry: WorkspaceConnection;
  readonly connection: Connection;
  readonly name: string;
  readonly row: SourceRow;
  readonly streams: StreamRow[];
  /** Null when that is not known yet. */
  readonly entities: MappedEntity[] | null;
  readonly local: boolean;
  readonly limits: PolicyLimits;
  /** Why a live read failed, once one has. */
  failure: string | null = null;
  readonly #decideAccess: () => Promise<Access>;
  #access: Promise<Access> | undefined;

  constructor(
    entry: WorkspaceConnection,
    row: SourceRow,
    streams: StreamRow[],
    entities: MappedEntity[] | null,
    limits: PolicyLimits,
    access: () => Promise<Access>,
  ) {
    this.entry = entry;
    this.connection = entry.connection;
    this.name = entry.connection.name;
    this.row = row;
    this.streams = streams;
    this.entities = entities;
    this.local = isLocal(entry);
    this.limits = limits;
    this.#decideAccess = access;
  }

  /** Decided when first needed, since it can wait for the vendor. */
  access(): Promise<Access> {
    return (this.#access ??= this.#decideAccess());
  }

  mayHold(kind: RecordKind): boolean {
    return this.entities?.some((entity) => entity.kind === kind) ?? true;
  }

  /** Whether research would read this entity, were it not hidden. */
  mayMap(name: string): boolean {
    return !this.limits.entities.includes(name) || (this.entities?.some(({ entity }) => entity === name) ?? true);
  }

  get hasReplica(): boolean {
    return this.streams.some(({ synced_at }) => synced_at !== null);
  }

  /** The entities that have never synced but can perhaps be read live. */
  get unsynced(): StreamRow[] {
    return this.streams.filter(({ synced_at, refused }) => synced_at === null && refused === 0);
  }

  /** Whether the copy is recent enough, and lacks at most some entities whose sync fails. Its accounts it must have. */
  replicaServes(maxAgeSeconds: number | undefined): boolean {
    const times = this.streams.flatMap(({ synced_at }) => synced_at ?? []);
    if (times.length === 0 || this.unsynced.some(({ error, kind }) => error === null || kind === "account"))
      return false;
    return maxAgeSeconds === undefined || Date.now() - Math.min(...times) < maxAgeSeconds * 1000;
  }

  /** Files are indexed in memory and cost no quota, so an account is read from them as they are now. */
  readsLive(maxAgeSeconds: number | undefined): boolean {
    return this.local || !this.replicaServes(maxAgeSeconds);
  }

  replicaState(streams: StreamRow[]): ReadState {
    const copied = streams.filter(({ synced_at }) => synced_at !== null);
    const readAt = copied.length > 0 ? Math.min(...copied.map(({ synced_at }) => synced_at ?? 0)) : null;
    const missing = streams
      .filter((stream) => !copied.includes(stream))
      .map(({ entity, error, refused }) =>
        refused
          ? `No ${entity} can be read. ${error}`
          : `The first sync of ${entity} has not finished. ${error ?? ""}`.trim(),
      );
    const error = this.row.error ?? copied.find((stream) => stream.error !== null)?.error;
    const intervalMs = (syncSettings(this.entry)?.everySeconds ?? 0) * 1000;
    const overdue =
      !this.local && readAt !== null && Date.now() - readAt > Math.max(INTERVALS_TO_STALE * intervalMs, 60_000);
    const staleness =
      this.failure ?? (error ? `The last sync failed. ${error}` : overdue ? "A sync is overdue." : null);
    const gaps = this.disclosable(streams.flatMap((stream) => JSON.parse(stream.gaps) as string[]));
    return { readAt, staleness, gaps: [...missing, ...gaps] };
  }

  /** A connector's gaps can name records, which not every caller of a guarded connection may know of. */
  disclosable(gaps: string[]): string[] {
    const limited = this.limits.entities.length + this.limits.fields.size > 0;
    const guarded = limited || hasPersonalPermissions(this.entry) || this.entry.config.restrict?.entities !== undefined;
    return guarded && gaps.length > 0
      ? ["Some records could not be read. An operator can see why in the sync status."]
      : unique(gaps);
  }
}
