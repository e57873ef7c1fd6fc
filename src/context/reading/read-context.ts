import type { Policies } from "../../access/policy/policies.ts";
import type { Principal } from "../../access/principal.ts";
import type { Connections, WorkspaceConnection } from "../../connections/connections.ts";
import type { Connection, Standing } from "../../connectors/connection.ts";
import type { Storage } from "../../storage/database.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import type { FindingsStore } from "../findings/findings-store.ts";
import type { Correction } from "../linking/company.ts";
import { listCorrections } from "../linking/corrections.ts";
import { type Access, accessTo } from "../permissions/access.ts";
import type { PermissionSync } from "../permissions/permission-sync.ts";
import { limitsOf, type Need } from "../permissions/policy-limits.ts";
import { withRecordAccess } from "../permissions/record-access.ts";
import type { ReadOptions } from "../reader.ts";
import { Replica } from "../replica/replica.ts";
import { holdsRecords, type Sources } from "../replica/sources.ts";
import type { Embeddings } from "../search/text/embeddings.ts";
import type { Scheduler } from "../sync/scheduler.ts";
import type { MappedEntity } from "./coverage.ts";
import type { AccountLookups } from "./live-reads.ts";
import type { LoadWaits } from "./loading.ts";
import { SourceView } from "./source-view.ts";

/** What a reader works with. Only `principal`, `lookups`, `loads` and `need` are its own. */
export interface ReaderParts {
  storage: Storage;
  connections: Connections;
  sources: Sources;
  permissions: PermissionSync;
  scheduler: Scheduler;
  embeddings: Embeddings | null;
  findings: FindingsStore;
  policies: Policies;
  log: Logger;
  principal: Principal;
  lookups: AccountLookups;
  loads: LoadWaits;
  need: Need;
}

const described = new WeakMap<Connection, MappedEntity[]>();

/** The mapped entities of a connection with no replica yet. Describing input files means loading them, so is skipped. */
async function entitiesOf(entry: WorkspaceConnection): Promise<MappedEntity[] | null> {
  const { connection } = entry;
  if (!holdsRecords(entry)) return [];
  if (!described.has(connection) && !connection.readsAreFree) {
    const { entities } = await connection.describe().catch(() => ({ entities: null }));
    if (entities)
      described.set(
        connection,
        entities.flatMap(({ name, kind }) => (kind ? [{ entity: name, kind }] : [])),
      );
  }
  return described.get(connection) ?? null;
}

/** Declares the fields that an operation filters or sorts by, so that policy can refuse hidden ones. */
export function usingFields(parts: ReaderParts, fields: string[]): ReaderParts {
  return { ...parts, need: { ...parts.need, fields } };
}

/** Ranks connections for when their records disagree: CRMs first, then exported files, then any other system. */
function precedence(view: SourceView): number {
  return view.readsAreFree ? 1 : view.mayHold("deal") ? 0 : 2;
}

/** The workspace as one caller finds it, for the length of one operation. */
export class ReadContext {
  readonly parts: ReaderParts;
  readonly options: ReadOptions;
  readonly user: string | null;
  /** One view for each connection, in order of precedence. */
  readonly views: SourceView[];
  readonly corrections: Correction[];

  static async open(parts: ReaderParts, options: ReadOptions, { isSearch = false } = {}): Promise<ReadContext> {
    const { storage, connections, sources, permissions, principal } = parts;
    const entries = connections.list(principal.workspace);
    const standings = await Promise.all(entries.map((entry) => parts.loads.standingOf(entry, options)));
    const rows = await sources.rowsOf(entries);
    const ids = [...rows.values()].map(({ id }) => id);
    const [streams, corrections, policy] = await Promise.all([
      ids.length > 0
        ? storage.db.selectFrom("context_streams").selectAll().where("source", "in", ids).orderBy("id").execute()
        : [],
      listCorrections(storage.db, principal.workspace),
      parts.policies.of(principal),
    ]);
    const operation = { parts, options, corrections, isSearch };
    const accounts = async (): Promise<Replica> => {
      const open = await Promise.all(ordered.map((view) => view.openStreams("account")));
      return new Replica(storage, principal.workspace, open.flat());
    };
    const views = [...rows].map(async ([entry, row]) => {
      const own = streams.filter(({ source }) => source === row.id);
      const lookUp = permissions.lookUpIn(entry, row, options.signal);
      const limits = await limitsOf(policy, entry, parts.need);
      const entities = own.length > 0 ? own : await entitiesOf(entry);
      const asker = { entry, peopleAt: row.grants_at, signal: options.signal, log: parts.log };
      const decideAccess = async (): Promise<Access> =>
        withRecordAccess(await accessTo(entry, principal.user, lookUp, limits, parts.need.fields), asker);
      const standing = standings[entries.indexOf(entry)] as Standing;
      return new SourceView(operation, {
        entry,
        row,
        standing,
        streams: own,
        entities,
        limits,
        decideAccess,
        accounts,
      });
    });
    const ordered: SourceView[] = (await Promise.all(views)).sort(
      (left, right) => precedence(left) - precedence(right),
    );
    return new ReadContext(parts, options, ordered, corrections);
  }

  private constructor(parts: ReaderParts, options: ReadOptions, views: SourceView[], corrections: Correction[]) {
    this.parts = parts;
    this.options = options;
    this.user = parts.principal.user;
    this.views = views;
    this.corrections = corrections;
  }

  view(name: string): SourceView {
    const view = this.views.find((one) => one.name === name);
    if (view) return view;
    const known = this.views.map((one) => one.name).join(", ") || "none";
    throw new AttacheError("not_found", `There is no connection named "${name}". Connections: ${known}.`);
  }

  /** The part of the replica of `views` that the caller may read. */
  async replica(views: SourceView[]): Promise<Replica> {
    const streams = await Promise.all(views.map((view) => view.openStreams()));
    return new Replica(this.parts.storage, this.parts.principal.workspace, streams.flat(), this.options.signal);
  }
}
