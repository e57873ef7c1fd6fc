import type { Principal } from "../../access/principal.ts";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import {
  type AccountKeys,
  type AccountQuery,
  type Connection,
  type RecordSet,
  SHARING_UNREAD,
  type Standing,
} from "../../connectors/connection.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isWrittenKind } from "../../records/kinds.ts";
import type { CommonRecord, RecordKind } from "../../records/schemas.ts";
import { websitesOf } from "../../records/websites.ts";
import type { Storage } from "../../storage/database.ts";
import { within } from "../../support/async.ts";
import { overlaps, unique } from "../../support/collections.ts";
import { causeOf, type Logger } from "../../support/log.ts";
import { cutShortGaps } from "../changes/pass-state.ts";
import { type AccountRecord, type Company, type Correction, recordKey } from "../linking/company.ts";
import { type Keys, keysOf, terms } from "../linking/keys.ts";
import type { Owners } from "../linking/owners.ts";
import { type Access, hasPersonalPermissions, visibleOf } from "../permissions/access.ts";
import type { Need, PolicyLimits } from "../permissions/policy-limits.ts";
import type { ReadOptions } from "../reader.ts";
import { accountTerms } from "../replica/index-terms.ts";
import { type OpenStream, Replica } from "../replica/replica.ts";
import { type SourceRow, type StreamRow, syncSettings } from "../replica/sources.ts";
import { coverageOf, denialOf, justRead, type MappedEntity, type ReadState } from "./coverage.ts";
import { type AccountLookups, LIVE_LIMIT_MS, liveRecord, MAX_LIVE_PAGES } from "./live-reads.ts";
import { loadingText } from "./loading.ts";
import {
  accountsFitting,
  accountsNamedLike,
  accountsUnder,
  accountsWithTerms,
  givenTo,
  keysIn,
  keysOfQuery,
  MAX_RECORDS,
  replicaCandidates,
} from "./replica-reads.ts";

/** A replica this many sync intervals old is stale even though no sync has failed. */
const INTERVALS_TO_STALE = 3;
/** How many searches one step along the links between accounts may make in one connection. */
const MAX_VENDOR_QUERIES = 8;
export const MAX_FREE_QUERIES = 40;
const TOO_MANY = `Only ${MAX_RECORDS} of this account's records were read.`;
const GENERAL_GAP = "Some records or values could not be read. An operator can see why in the sync status.";

/** What the views of one operation share. */
interface Operation {
  parts: { storage: Storage; principal: Principal; lookups: AccountLookups; need: Need; log: Logger };
  options: ReadOptions;
  corrections: Correction[];
  /** Whether this is a search or a count, which asks no vendor. Input files with no replica are still read. */
  isSearch: boolean;
}

interface Source {
  entry: WorkspaceConnection;
  row: SourceRow;
  standing: Standing;
  streams: StreamRow[];
  entities: MappedEntity[] | null;
  limits: PolicyLimits;
  decideAccess: () => Promise<Access>;
  /** The synced accounts that the caller may read, in every connection. */
  accounts: () => Promise<Replica>;
}

export interface FoundAccounts {
  records: AccountRecord[];
  gap: Coverage | null;
}

export interface Gathered {
  records: CommonRecord[];
  state: ReadState;
}

/** Whether some list of accounts has a company of this name, apart from the one being read. */
type IsOtherCompany = (name: string) => Promise<boolean>;

/** How far a walk along the links between accounts has come. */
interface Walk {
  /** False for a question that the walk has put before. */
  isNew: (question: string) => boolean;
  heldIds: string[];
  /** Leaves out a connection that would be read live. */
  replicaOnly: boolean;
}

/**
 * One connection as one caller finds it during one operation. Only this class chooses between a live read and the
 * replica, and what it gives from either has passed the caller's permissions.
 */
export class SourceView {
  readonly entry: WorkspaceConnection;
  readonly connection: Connection;
  readonly name: string;
  readonly row: SourceRow;
  readonly streams: StreamRow[];
  /** The entities that map to common records, or null when they are not known yet. */
  readonly entities: MappedEntity[] | null;
  readonly readsAreFree: boolean;
  /** Whether the source is served from its replica, being too large or not ready to be read live. */
  readonly isSetAside: boolean;
  /** Why the source cannot be read as it is now, if it is loading. */
  readonly loading: string | null;
  readonly limits: PolicyLimits;
  /** Why a live read, or a sync that a search waited for, failed. */
  failure: string | null = null;
  /** The doubts of the caller's access, once that is decided. */
  doubts: string[] = [];
  /** The streams as they were after a sync that the operation waited for. */
  caughtUp: StreamRow[] | undefined;
  readonly #operation: Operation;
  readonly #decideAccess: () => Promise<Access>;
  readonly #accounts: () => Promise<Replica>;
  #access: Promise<Access> | undefined;
  #searchFailed = false;

  constructor(operation: Operation, source: Source) {
    const { entry, row, standing, streams, entities, limits, decideAccess, accounts } = source;
    this.entry = entry;
    this.connection = entry.connection;
    this.name = entry.connection.name;
    this.row = row;
    this.streams = streams;
    this.entities = entities;
    this.readsAreFree = entry.connection.readsAreFree ?? false;
    this.isSetAside = standing.state !== "live";
    this.loading = loadingText(standing);
    this.limits = limits;
    this.#operation = operation;
    this.#decideAccess = decideAccess;
    this.#accounts = accounts;
  }

  /** Access is decided when first needed, since deciding can wait for the vendor. */
  access(): Promise<Access> {
    return (this.#access ??= this.#decideAccess().then((access) => {
      this.doubts = access.doubts;
      return access;
    }));
  }

  mayHold(kind: RecordKind): boolean {
    return this.entities?.some((entity) => entity.kind === kind) ?? true;
  }

  get holdsWriting(): boolean {
    return this.entities?.some(({ kind }) => isWrittenKind(kind)) ?? false;
  }

  /** Whether research would read this entity, were it not hidden. */
  mayMap(name: string): boolean {
    return !this.limits.entities.includes(name) || (this.entities?.some(({ entity }) => entity === name) ?? true);
  }

  /** Accounts that may fit a query. A live search that fails falls back on the replica. */
  findAccounts(query: AccountQuery): Promise<FoundAccounts> {
    return this.#searchAccounts(query, this.#readsLive);
  }

  /** Searches live for accounts newer than the replica that gave `found`. Used when no connection had the account. */
  async findNewerAccounts(query: AccountQuery, found: FoundAccounts): Promise<FoundAccounts> {
    if (this.#readsLive || this.isSetAside) return found;
    // Accounts that have no actions are gleaned from other records, and a scan of those is too dear for every typo.
    const { entities } = await this.connection.describe();
    if (entities.every(({ kind, actions }) => kind !== "account" || Object.keys(actions).length === 0)) return found;
    const { records, gap } = await this.#searchAccounts(query, true);
    return { records: [...found.records, ...records], gap };
  }

  /** The accounts that share one of `keys`. */
  async linkedAccounts(keys: Keys, { isNew, heldIds, replicaOnly }: Walk): Promise<AccountRecord[]> {
    const fromReplica = async (): Promise<AccountRecord[]> => {
      const wanted = accountTerms(keys).filter(isNew);
      return wanted.length > 0 ? accountsWithTerms(await this.#replica("account"), wanted) : [];
    };
    if (!this.#followsLive) return fromReplica();
    if (replicaOnly || (await this.#accountsDenial()) !== null) return [];
    // Do not spend a vendor's quota looking up the id of an account that has already been found.
    const ids = keys.ids.filter((id) => this.readsAreFree || !heldIds.includes(id));
    const queries = [
      ...keys.domains.map((domain) => ({ domain })),
      ...ids.map((id) => ({ id })),
      ...keys.names.map((name) => ({ name })),
    ];
    const { records, failed } = await this.#follow(queries.filter((query) => isNew(JSON.stringify(query))));
    const wanted = new Set(terms(keys));
    const found = unique(records).filter((record) => terms(keysOf(record)).some((term) => wanted.has(term)));
    return failed && this.#hasReplica ? [...found, ...(await fromReplica())] : found;
  }

  /** The accounts that may give one of `parents` as theirs. They are not `whole` when a search failed. */
  async subsidiaries(parents: AccountRecord[]): Promise<{ records: AccountRecord[]; whole: boolean }> {
    if ((await this.#accountsDenial()) !== null) return { records: [], whole: true };
    const own = parents.filter(({ connection }) => connection === this.name);
    const ids = own.flatMap(({ id, externalIds }) => [id, ...externalIds]);
    const names = unique(parents.map(({ name }) => name));
    const query = { parentIds: this.readsAreFree ? ids : own.map(({ id }) => id), parentNames: names };
    const lacksParents = own.some(({ familyUnread }) => familyUnread);
    const canAsk = (this.#readsLive || lacksParents) && (this.readsAreFree || own.length > 0);
    const live = canAsk ? await this.#follow([query]) : null;
    if (live && !live.failed) return { records: live.records, whole: true };
    return {
      records: await accountsUnder(await this.#replica("account"), ids, names),
      whole: !live || (this.#hasReplica && !lacksParents),
    };
  }

  /** The accounts that have one of `names` within their own name. */
  async lookAlikes(names: string[]): Promise<AccountRecord[]> {
    if ((await this.#accountsDenial()) !== null) return [];
    const live = this.#followsLive ? await this.#follow(names.map((name) => ({ name }))) : null;
    return live && !live.failed ? live.records : accountsNamedLike(await this.#replica("account"), names);
  }

  /**
   * Every record that may be the company's, and some that are not. Null when none could be read: see `failure`.
   * @param lacksMember An account record that was found here earlier is not in the replica, which is therefore behind.
   */
  async accountRecords(
    company: Company,
    owners: Owners,
    lacksMember: boolean,
    isOther: IsOtherCompany,
  ): Promise<Gathered | null> {
    if (this.isSetAside) return this.#keptRecords(company, isOther);
    if (lacksMember || this.#readsLive) {
      return (
        (await this.#liveRecords(company, owners, isOther)) ?? (this.#hasReplica ? this.#replicaRecords(company) : null)
      );
    }
    // Entities that will not sync are still read live.
    const { hiddenEntities } = await this.access();
    const lacking = this.#unsynced.map(({ entity }) => entity).filter((entity) => !hiddenEntities.includes(entity));
    const live = lacking.length > 0 ? await this.#liveRecords(company, owners, isOther, lacking) : null;
    if (!live) return this.#replicaRecords(company);
    const { records, state } = await this.#replicaRecords(company, lacking);
    return { records: [...records, ...live.records], state: { ...state, gaps: [...state.gaps, ...live.state.gaps] } };
  }

  /** One record by id. A record that the caller may not read is reported exactly as one that does not exist. */
  async record(entity: string, id: string): Promise<{ record: CommonRecord | null; state: ReadState }> {
    const { options, parts } = this.#operation;
    const [stored] = await (await this.#replica()).only((stream) => stream.entity === entity).withIds([id]);
    const record = stored?.record ?? null;
    const streams = this.streams.filter((stream) => stream.entity === entity);
    if (this.isSetAside || (record && !this.#readsLive)) return { record, state: this.replicaState(streams) };
    try {
      const { seen, gaps } = await within(LIVE_LIMIT_MS, options.signal, (signal) =>
        liveRecord(this.connection, { entity, id, synced: streams[0]?.cursor ?? null }, signal),
      );
      const state = justRead(this.#disclosable(gaps));
      if (typeof seen === "object") {
        const [visible] = await visibleOf(await this.access(), [seen]);
        // Report no gaps for a hidden record, since they would show that it exists.
        return visible ? { record: visible, state } : { record: null, state: justRead([]) };
      }
      if (seen !== "unknown") return { record: seen === "gone" ? null : record, state };
      const unsure = `Only the first ${MAX_LIVE_PAGES} pages of ${entity} that are not yet synced were searched.`;
      return { record, state: { ...state, gaps: [...state.gaps, unsure] } };
    } catch (error) {
      return { record, state: { ...this.replicaState(streams), staleness: causeOf(error, parts.log) } };
    }
  }

  /** The synced entities that the caller may read, each with the grants and hidden fields that apply to it. */
  async openStreams(kind?: RecordKind): Promise<OpenStream[]> {
    const streams = this.streams.filter((stream) => kind === undefined || stream.kind === kind);
    if (streams.length === 0) return [];
    const { denial, hiddenEntities, grants, ask } = await this.access();
    const accounts = this.connection.readsWebsites ? await this.#accounts() : undefined;
    return streams
      .filter(({ entity }) => denial === null && !hiddenEntities.includes(entity))
      .map(({ id, source, entity, kind }) => ({
        id,
        source,
        entity,
        kind: kind as RecordKind,
        connection: this.name,
        grants,
        hiddenEntities,
        usesAccountLink: this.#operation.parts.need.fields.some((field) => field.split(".")[0] === "account"),
        ask,
        accounts,
        hiddenFields: this.limits.fields.get(entity),
      }));
  }

  /** Whether the replica is recent enough, has the accounts, and lacks at most some entities whose sync fails. */
  replicaServes(maxAgeSeconds: number | undefined): boolean {
    const times = this.streams.flatMap(({ synced_at }) => synced_at ?? []);
    if (times.length === 0 || this.#unsynced.some(({ error, kind }) => error === null || kind === "account"))
      return false;
    return maxAgeSeconds === undefined || Date.now() - Math.min(...times) < maxAgeSeconds * 1000;
  }

  replicaState(streams: StreamRow[]): ReadState {
    const synced = streams.filter(({ synced_at }) => synced_at !== null);
    const readAt = synced.length > 0 ? Math.min(...synced.map(({ synced_at }) => synced_at ?? 0)) : null;
    const missing = streams
      .filter((stream) => !synced.includes(stream))
      .map(({ entity, error, refused }) =>
        refused
          ? `No ${entity} can be read. ${error}`
          : `The first sync of ${entity} has not finished. ${error ?? ""}`.trim(),
      );
    const error = this.row.error ?? synced.find((stream) => stream.error !== null)?.error;
    const intervalMs = (syncSettings(this.entry)?.everySeconds ?? 0) * 1000;
    const overdue =
      !this.readsAreFree && readAt !== null && Date.now() - readAt > Math.max(INTERVALS_TO_STALE * intervalMs, 60_000);
    const isCurrent = this.isSetAside && this.loading === null;
    const staleness = isCurrent
      ? null
      : (this.failure ??
        this.loading ??
        (error ? `The last sync failed. ${error}` : overdue ? "A sync is overdue." : null));
    const gaps = this.#disclosable(streams.flatMap((stream) => JSON.parse(stream.gaps) as string[]));
    return {
      readAt: isCurrent ? Date.now() : readAt,
      staleness,
      gaps: [...missing, ...gaps, ...streams.flatMap(cutShortGaps)],
    };
  }

  /** Adds what only syncs can tell, and a live read cannot: that a file has lost rows which it had. */
  withCutShort(state: ReadState, hiddenEntities: string[]): ReadState {
    const outdated = this.streams.flatMap(cutShortGaps);
    const streams = (this.caughtUp ?? this.streams).filter(({ entity }) => !hiddenEntities.includes(entity));
    return {
      ...state,
      gaps: [...state.gaps.filter((gap) => !outdated.includes(gap)), ...streams.flatMap(cutShortGaps)],
    };
  }

  /** The gaps that a caller may see. A guarded connection's are replaced, since they can name hidden records. */
  #disclosable(gaps: string[]): string[] {
    const limited = this.limits.entities.length + this.limits.fields.size > 0;
    const guarded = limited || hasPersonalPermissions(this.entry) || this.entry.config.restrict?.entities !== undefined;
    const general = (gap: string): string => (gap.startsWith(SHARING_UNREAD) ? SHARING_UNREAD : GENERAL_GAP);
    return unique(guarded ? gaps.map(general) : gaps);
  }

  get #hasReplica(): boolean {
    return this.streams.some(({ synced_at }) => synced_at !== null);
  }

  /** The entities that have never synced but can perhaps be read live. */
  get #unsynced(): StreamRow[] {
    return this.streams.filter(({ synced_at, refused }) => synced_at === null && refused === 0);
  }

  get #readsLive(): boolean {
    const { isSearch, options } = this.#operation;
    if (this.isSetAside) return false;
    if (isSearch) return this.readsAreFree && !this.#hasReplica;
    return this.readsAreFree || this.connection.readsWebsites === true || !this.replicaServes(options.maxAgeSeconds);
  }

  /** Why nothing can answer, when the source is loading and has no whole older copy. */
  get #whyUnready(): string | null {
    return this.loading !== null && !this.replicaServes(undefined) ? `${this.loading} Ask again shortly.` : null;
  }

  get #followsLive(): boolean {
    return this.#readsLive && !this.#searchFailed;
  }

  async #replica(kind?: RecordKind): Promise<Replica> {
    const { storage, principal } = this.#operation.parts;
    return new Replica(storage, principal.workspace, await this.openStreams(kind));
  }

  async #accountsDenial(): Promise<string | null> {
    const entities = this.entities?.filter(({ kind }) => kind === "account") ?? null;
    return denialOf(await this.access(), entities, this.#operation.parts.principal.user);
  }

  async #searchAccounts(query: AccountQuery, live: boolean): Promise<FoundAccounts> {
    const { parts, options } = this.#operation;
    const connection = this.name;
    const denial = await this.#accountsDenial();
    if (denial !== null) return { records: [], gap: { connection, status: "denied", detail: denial } };
    const found = async (records: AccountRecord[], state: ReadState): Promise<FoundAccounts> => {
      const lateDenial = (await this.access()).denial;
      if (lateDenial !== null) return { records: [], gap: { connection, status: "denied", detail: lateDenial } };
      const coverage = coverageOf(this, { state, found: true, hidden: [], user: parts.principal.user });
      return { records, gap: coverage.status === "ok" ? null : coverage };
    };
    if (this.#whyUnready !== null)
      return { records: [], gap: { connection, status: "failed", detail: this.#whyUnready } };
    if (live) {
      try {
        const { records, gaps } = await parts.lookups.search(this, query, options.signal);
        return await found(await visibleOf(await this.access(), records), justRead(this.#disclosable(gaps)));
      } catch (error) {
        this.failure = causeOf(error, parts.log);
        this.#searchFailed = true;
        if (!this.#hasReplica) return { records: [], gap: { connection, status: "failed", detail: this.failure } };
      }
    }
    const records = await accountsFitting(await this.#replica("account"), query);
    const state = this.replicaState(this.streams.filter(({ kind }) => kind === "account"));
    const wanted = terms(keysOfQuery(query));
    const isFound = records.some((record) => overlaps(terms(keysOf(record)), wanted));
    const kept = this.isSetAside ? await this.connection.bulk?.searchGaps(isFound) : null;
    return found(records, kept ? { ...state, gaps: this.#disclosable(kept) } : state);
  }

  async #follow(queries: AccountQuery[]): Promise<{ records: AccountRecord[]; failed: boolean }> {
    const { parts, options } = this.#operation;
    const asked = queries.slice(0, this.readsAreFree ? MAX_FREE_QUERIES : MAX_VENDOR_QUERIES);
    const answers = await Promise.all(asked.map((query) => parts.lookups.follow(this, query, options.signal)));
    const records = answers.flatMap((answer) => answer?.records ?? []);
    return { records: await visibleOf(await this.access(), records), failed: answers.includes(null) };
  }

  /**
   * What a live read may look for. A vendor gets no name that another company bears too, since its connector may label
   * whatever it finds as this account's. Input files and written records are judged by what each of them says.
   */
  #liveKeys(company: Company, owners: Owners): { keys: AccountKeys; doubts: string[] } {
    const keys = keysIn(this.name, company);
    if (this.readsAreFree || this.holdsWriting) return { keys, doubts: [] };
    const names = keys.names.filter((name) => owners.bearersOf(name).every((bearer) => bearer === company));
    // Where there are account records, those that may be a namesake's are reported instead.
    const unseen = names.length < keys.names.length && !this.mayHold("account");
    const doubt = "Another company has the same name, so records that give only the name were not read.";
    return { keys: { ...keys, names }, doubts: unseen ? [doubt] : [] };
  }

  async #liveRecords(
    company: Company,
    owners: Owners,
    isOther: IsOtherCompany,
    entities?: string[],
  ): Promise<Gathered | null> {
    const { options, parts, corrections } = this.#operation;
    try {
      const { keys, doubts } = this.#liveKeys(company, owners);
      const websites = this.connection.readsWebsites ? company.members.flatMap(websitesOf) : undefined;
      const isSynced = this.connection.readsWebsites && this.replicaServes(options.maxAgeSeconds);
      const synced = isSynced ? (await this.#replicaRecords(company)).records : undefined;
      const found = await within(LIVE_LIMIT_MS, options.signal, (signal) =>
        this.connection.accountRecords(keys, { signal, entities, websites, synced }),
      );
      const isWanted = ({ entity }: { entity: string }): boolean => entities?.includes(entity) ?? true;
      const records = await visibleOf(await this.access(), found.records.filter(isWanted));
      const gaps = [...(await this.#unsettled(found, isOther)), ...doubts];
      for (const given of givenTo(company, this.name, corrections).filter(isWanted)) {
        if (records.some((record) => recordKey(record) === recordKey(given))) continue;
        const { record, state } = await this.record(given.entity, given.id);
        if (record) records.push(record);
        else if (state.staleness ?? state.gaps[0]) gaps.push("A record that an operator linked here may be missing.");
      }
      return { records, state: justRead(gaps) };
    } catch (error) {
      const cause = causeOf(error, parts.log);
      // A failed read of entities that the replica lacks makes the rest of the replica no staler.
      if (!entities) this.failure = cause;
      return null;
    }
  }

  /** The gaps that a caller may see, without the look-alikes that are known to be other companies. */
  async #unsettled({ gaps, lookAlikes = [] }: Omit<RecordSet, "records">, isOther: IsOtherCompany): Promise<string[]> {
    const settled = new Set<string>();
    for (const { name, gap } of lookAlikes) if (await isOther(name)) settled.add(gap);
    return this.#disclosable(gaps.filter((gap) => !settled.has(gap)));
  }

  /** A large source's records from its replica, with this account's own gaps in place of those of the whole source. */
  async #keptRecords(company: Company, isOther: IsOtherCompany): Promise<Gathered | null> {
    if (this.#whyUnready !== null) {
      this.failure = this.#whyUnready;
      return null;
    }
    const { records, state } = await this.#replicaRecords(company);
    const kept = await this.connection.bulk?.accountGaps(keysIn(this.name, company), records);
    if (!kept) return { records, state };
    const cut = state.gaps.filter((gap) => gap === TOO_MANY);
    return { records, state: { ...state, gaps: [...(await this.#unsettled(kept, isOther)), ...cut] } };
  }

  async #replicaRecords(company: Company, except: string[] = []): Promise<Gathered> {
    const replica = (await this.#replica()).only(({ entity }) => !except.includes(entity));
    const stored = await replicaCandidates(replica, [company], this.#operation.corrections);
    const state = this.replicaState(this.streams.filter(({ id }) => replica.streams.some((open) => open.id === id)));
    if (stored.length >= MAX_RECORDS) state.gaps.push(TOO_MANY);
    return { records: stored.map(({ record }) => record), state };
  }
}
