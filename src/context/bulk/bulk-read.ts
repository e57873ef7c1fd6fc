// All that one caller may read of the replica, for a reader that keeps a copy of it.
import { hash } from "node:crypto";
import { sql } from "kysely";
import { ownSettingsOf, pathOf } from "../../connectors/own-fields/setting.ts";
import { CUSTOM_PREFIX, type Position } from "../../records/changes.ts";
import { RECORD_KINDS } from "../../records/kinds.ts";
import type { RecordKind } from "../../records/schemas.ts";
import type { Db } from "../../storage/tables.ts";
import { unique } from "../../support/collections.ts";
import type { FieldOrigin } from "../permissions/hidden-fields.ts";
import { MAX_ASKED } from "../permissions/record-access.ts";
import type { ReadOptions } from "../reader.ts";
import type { ReadContext, ReaderParts } from "../reading/read-context.ts";
import type { SourceView } from "../reading/source-view.ts";
import type { OpenStream, Replica } from "../replica/replica.ts";
import { type StreamRow, syncSettings } from "../replica/sources.ts";
import { feedIdOf } from "../replica/succession.ts";
import { SearchSpace } from "../search/search-space.ts";
import { BulkScans } from "./bulk-scans.ts";

export interface BulkWanted {
  kinds: RecordKind[];
  /** The feed is read too, with its entries of records that are gone. */
  feed: boolean;
}

/** An open stream as plain data, for another thread. */
export interface BulkStream
  extends Pick<OpenStream, "id" | "source" | "connection" | "entity" | "kind" | "grants" | "hiddenEntities"> {
  hidden: { names: string[]; origins: FieldOrigin[] } | null;
  /** The custom fields that the connection's settings name, and the caller may read. */
  customNames: string[];
  /** Differs whenever the stream's records or feed entries may. */
  version: string;
}

/** A synced connection that is not closed to the caller, and that may hold the wanted records. */
export interface SourceState {
  connection: string;
  /** Where its change feed ends, and how far the retention has reached. */
  position: Position;
  prunedTo: number;
  /** False until its first sync has ended, while its replica is being made anew, and while rights are unknown. */
  isRead: boolean;
  /** A fault may be hiding some of its records. */
  hasLost: boolean;
  /** Why the caller's rights in it could not be learnt. */
  unlearnt: string | null;
  /** A first sync, or that of a folder which has changed, is under way. */
  isSyncing: boolean;
}

interface Synced extends Pick<SourceState, "unlearnt"> {
  view: SourceView;
}

function stateOf({ view, unlearnt }: Synced): SourceState {
  const { row, streams, readsAreFree, failure, loading } = view;
  const isDue = row.failures === 0 && row.due_at <= Date.now();
  const isEmpty = streams.length === 0 && row.failures === 0 && !isDue;
  const isRead = row.inherits === null && (isEmpty || view.replicaServes(undefined));
  const isSyncing = loading !== null || (isDue && (!isRead || (readsAreFree && failure !== null)));
  return {
    connection: view.name,
    position: [feedIdOf(row), row.changes_to],
    prunedTo: row.pruned_to,
    isRead: isRead && unlearnt === null,
    hasLost: streams.some(({ lost_to }) => lost_to !== null),
    unlearnt,
    isSyncing,
  };
}

function bulkStreamOf(view: SourceView, open: OpenStream): BulkStream {
  const { id, source, connection, entity, kind, grants, hiddenEntities, hiddenFields } = open;
  const { ids_used, changes_to, pruned_to } = view.row;
  // The feed is not told of every removal, but each is followed by the end of its sync.
  const { synced_at, pass, full_at } = view.streams.find((stream) => stream.id === id) as StreamRow;
  const own = ownSettingsOf(connection, view.entry.config, RECORD_KINDS).fields.filter((field) => field.kind === kind);
  const customNames = [...own.map(pathOf), ...(view.connection.mappedFields?.(entity) ?? []).map(({ path }) => path)]
    .filter((path) => path.startsWith(CUSTOM_PREFIX) && !hiddenFields?.revealedBy(path, kind))
    .map((path) => path.slice(CUSTOM_PREFIX.length));
  return {
    id,
    source,
    connection,
    entity,
    kind,
    grants,
    hiddenEntities,
    customNames,
    hidden: hiddenFields ? { names: hiddenFields.names, origins: hiddenFields.origins } : null,
    version: [ids_used, changes_to, pruned_to, synced_at, pass, full_at].join(),
  };
}

/** Differs once an erasure of a person begins, and again once it has ended. */
async function erasureState(db: Db, workspace: string): Promise<string> {
  const unfinished = sql<number>`(select count(*) from erased_people p
    where p.workspace = erasure_lists.workspace and p.finished_at is null)`;
  const lists = db.selectFrom("erasure_lists").select(["revision", unfinished.as("unfinished")]);
  const list = await lists.where("workspace", "=", workspace).executeTakeFirst();
  return list ? `${list.revision} ${list.unfinished}` : "";
}

/** Made apart from the read, so that whoever keeps it holds on to nothing else. */
function erasureCheck(db: Db, workspace: string, state: string, sources: number[]): () => Promise<boolean> {
  return async () => {
    const kept = db.selectFrom("context_sources").select("id").where("identity", "is not", null);
    const left = sources.length > 0 ? await kept.where("id", "in", sources).execute() : [];
    return left.length < sources.length || (await erasureState(db, workspace)) !== state;
  };
}

/** Where a vendor is asked about each record, asks about all that is wanted. */
async function askAboutAll({ context, replica }: SearchSpace, { feed }: BulkWanted): Promise<void> {
  const asking = replica.only(({ ask }) => ask !== undefined);
  for (const kind of unique(asking.streams.map((stream) => stream.kind)))
    await asking.only((stream) => stream.kind === kind).askAbout(asking.ofKind(kind));
  for (const { id, connection } of feed ? asking.streams : []) {
    const gone = await asking.query<{ readers: string }>(
      sql`select readers from context_changes where stream = ${id} and readers is not null limit ${MAX_ASKED + 1}`,
    );
    await (await context.view(connection).access()).ask?.(
      gone.flatMap(({ readers }) => JSON.parse(readers) as string[]),
    );
  }
}

async function rightsIn(view: SourceView): Promise<unknown[]> {
  const { denial, hiddenEntities, grants } = await view.access();
  const fields = [...view.limits.fields].map(([entity, { names, origins }]) => [entity, names, origins]);
  const rights = denial === null && [hiddenEntities.toSorted(), grants?.toSorted(), fields];
  return [view.name, view.row.id, rights];
}

export class BulkRead {
  readonly space: SearchSpace;
  readonly context: ReadContext;
  /** Every stream that the caller may read, of whichever kind, in order of precedence. */
  readonly streams: BulkStream[];
  readonly scans: BulkScans;
  /** Equal for callers who may read the same records and fields of the same replicas. */
  readonly rightsKey: string;
  /** Differs once an erasure of a person begins, and again once it has ended. */
  readonly erasures: string;
  /** Whether a person, a connection or the workspace has been erased since. */
  readonly isErased: () => Promise<boolean>;
  readonly #synced: Synced[];

  static async open(parts: ReaderParts, wanted: BulkWanted, options: ReadOptions): Promise<BulkRead> {
    parts.findings.pace.noteRead();
    const erasure = await erasureState(parts.storage.db, parts.principal.workspace);
    const space = await SearchSpace.open(parts, [], {}, options, wanted.kinds);
    await askAboutAll(space, wanted);
    const { context } = space;
    // The streams are opened again, since a vendor that failed to answer has closed its own.
    const replica = await context.replica(context.views);
    const synced: Synced[] = [];
    for (const view of context.views.filter(({ entry }) => syncSettings(entry))) {
      const { denial, isUnlearnt } = await view.access();
      if (denial === null || isUnlearnt) synced.push({ view, unlearnt: denial });
    }
    return new BulkRead(space, replica, erasure, await Promise.all(context.views.map(rightsIn)), synced);
  }

  private constructor(space: SearchSpace, replica: Replica, erasure: string, rights: unknown[], synced: Synced[]) {
    const { context } = space;
    const { storage, principal } = context.parts;
    this.space = space;
    this.context = context;
    this.streams = replica.streams.map((open) => bulkStreamOf(context.view(open.connection), open));
    this.scans = new BulkScans(replica);
    this.rightsKey = hash("sha256", JSON.stringify([principal.workspace, erasure, rights]), "base64url");
    const sources = context.views.map(({ row }) => row.id);
    this.isErased = erasureCheck(storage.db, principal.workspace, erasure, sources);
    this.erasures = erasure;
    this.#synced = synced;
  }

  sources(kinds: RecordKind[]): SourceState[] {
    return this.#synced.filter(({ view }) => kinds.some((kind) => view.mayHold(kind))).map(stateOf);
  }
}
