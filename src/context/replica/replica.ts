import { sql } from "kysely";
import { apartFrom } from "../../records/apart-from.ts";
import { withContactDomains } from "../../records/contact-domains.ts";
import type { CommonRecord, RecordKind } from "../../records/schemas.ts";
import type { Storage } from "../../storage/database.ts";
import { DIALECT_SQL, type DialectSql, type Sql } from "../../storage/dialect-sql.ts";
import type { Dialect } from "../../storage/storage.ts";
import { eachPaced, pauseIfDue } from "../../support/async.ts";
import { chunks, unique } from "../../support/collections.ts";
import type { Access } from "../permissions/access.ts";
import type { HiddenFields } from "../permissions/hidden-fields.ts";
import { MAX_ASKED } from "../permissions/record-access.ts";
import { joined } from "../search/compile-filter.ts";
import { impliedTerm, type Probe } from "./index-terms.ts";
import { storableKey } from "./storable.ts";

const LAST_CHARACTER = "\u{10ffff}";
/** How many records are fetched and parsed between two pauses. */
const RECORDS_PER_READ = 250;

/** An entity of the replica that the caller may read, with the caller's grants. Null grants open every record. */
export interface OpenStream {
  id: number;
  source: number;
  connection: string;
  entity: string;
  kind: RecordKind;
  grants: string[] | null;
  /** The entities of its connection that the caller may not read. */
  hiddenEntities: string[];
  /** Whether the operation filters, sorts or groups by `account`, which must not match on a hidden account. */
  usesAccountLink: boolean;
  ask?: Access["ask"];
  hiddenFields: HiddenFields | undefined;
  /** For pages of accounts' sites, whose readers are index terms: the caller's accounts, which must have one. */
  accounts?: Replica | undefined;
}

export interface StoredRecord {
  row: number;
  record: CommonRecord;
}

/** The part of the replica that one caller may read. Every query carries the permission check. */
export class Replica {
  readonly sql: DialectSql;
  readonly dialect: Dialect;
  readonly streams: OpenStream[];
  readonly #storage: Storage;
  readonly #workspace: string;
  readonly #signal: AbortSignal | undefined;

  /** @param signal Stops scans. Reads by id or term go on, since they also answer for a source that ran out of time. */
  constructor(storage: Storage, workspace: string, streams: OpenStream[], signal?: AbortSignal) {
    this.sql = DIALECT_SQL[storage.dialect];
    this.dialect = storage.dialect;
    this.streams = streams;
    this.#storage = storage;
    this.#workspace = workspace;
    this.#signal = signal;
  }

  get sources(): number[] {
    return unique(this.streams.map(({ source }) => source));
  }

  only(test: (stream: OpenStream) => boolean): Replica {
    return new Replica(this.#storage, this.#workspace, this.streams.filter(test), this.#signal);
  }

  /** Whether `context_records r` is of one of a connection's open streams. This alone is no permission check. */
  inStreamsOf(source: number): Sql {
    const ids = this.streams.filter((stream) => stream.source === source).map(({ id }) => id);
    return this.sql.rowByRow(sql`${this.sql.unindexed("r.stream")} in (${sql.join(ids)})`);
  }

  /** The permission check, for a query over `context_records r`. */
  readable(onlySource?: number): Sql {
    const bySource = (onlySource === undefined ? this.sources : [onlySource]).map((source) => {
      const streams = this.streams.filter((stream) => stream.source === source);
      const grants = streams[0]?.grants?.map(storableKey);
      const open = joined([this.inStreamsOf(source), ...this.#notOnlyImplied(source, streams)], "and");
      const accounts = streams[0]?.accounts;
      const held = accounts
        ? accounts.#hasTerm(sql`g.grant_name`)
        : grants && this.sql.oneOf(this.sql.unindexed("g.grant_name"), grants);
      if (!held) return open;
      return sql`(${open}
        and (r.restricted = 0 or exists (select 1 from context_readers g where g.record = r.id and ${held})))`;
    });
    return this.sql.stoppable("r.id", joined(bySource, "or"));
  }

  /** Whether a readable record has an index term. One that its vendor has not been asked about counts as unreadable. */
  #hasTerm(term: Sql): Sql {
    if (this.streams.length === 0) return sql`false`;
    return sql`exists (select 1 from context_terms held where held.source in (${sql.join(this.sources)})
      and held.term = ${term} and (select true from context_records r where r.id = held.record and ${this.readable()}))`;
  }

  /**
   * Where a vendor is asked about each record, asks about those that fit a condition on `context_records r`. Until
   * then `readable` opens none of them, so call this first with a condition that covers the query's rows.
   */
  askAbout(condition: Sql, onlySource?: number): Promise<void> {
    return this.#askAbout((query) => this.query(query), this.sql.stoppable("r.id", condition), onlySource);
  }

  async #askAbout(
    read: (query: Sql) => Promise<{ grant_name: string }[]>,
    condition: Sql,
    onlySource?: number,
  ): Promise<void> {
    for (const source of onlySource === undefined ? this.sources : [onlySource]) {
      const streams = this.streams.filter((stream) => stream.source === source);
      const ask = streams[0]?.ask;
      if (!ask) continue;
      const rows = await read(
        sql`select g.grant_name from context_records r cross join context_readers g
          where ${condition} and ${this.inStreamsOf(source)} and g.record = r.id limit ${MAX_ASKED + 1}`,
      );
      await ask(rows.map(({ grant_name }) => grant_name));
    }
  }

  ofKind(kind: RecordKind): Sql {
    return sql`(r.workspace = ${this.#workspace} and r.kind = ${kind})`;
  }

  /** SQL for a record's connection and entity rank, which breaks ties between equal ids alike on every database. */
  origin(): Sql {
    const name = ({ connection, entity }: OpenStream): string => `${connection} ${entity}`;
    const ranks = this.streams
      .toSorted((left, right) => (name(left) < name(right) ? -1 : 1))
      .map(({ id }, rank) => sql.raw(`when ${id} then '${String(rank).padStart(4, "0")}'`));
    return sql`(case r.stream ${sql.join(ranks, sql` `)} end)`;
  }

  /** Runs a query that may scan, away from the request thread. */
  async query<Row>(query: Sql): Promise<Row[]> {
    if (this.streams.length === 0) return [];
    return this.#storage.scan<Row>(query, { workspace: this.#workspace, signal: this.#signal });
  }

  /** Runs a query that an index and a limit keep short. A thread would cost more, and could be busy with a scan. */
  async #lookUp<Row>(query: Sql): Promise<Row[]> {
    await pauseIfDue();
    return this.streams.length === 0 ? [] : ((await query.execute(this.#storage.db)).rows as Row[]);
  }

  /** The readable records among `rows`, in that order. */
  async load(rows: number[]): Promise<StoredRecord[]> {
    if (rows.length === 0) return [];
    const among = (ids: number[]): Sql => this.sql.oneOf(sql`r.id`, ids);
    const found = new Map((await this.#select(rows, among)).map((stored) => [stored.row, stored]));
    return rows.flatMap((row) => found.get(row) ?? []);
  }

  /** Records by their own ids. All the streams must be of one kind. */
  async withIds(ids: string[]): Promise<StoredRecord[]> {
    const kind = this.streams[0]?.kind;
    if (kind === undefined) return [];
    const among = (keys: string[]): Sql => sql`${this.ofKind(kind)} and ${this.sql.oneOf(sql`r.record_id`, keys)}`;
    return this.#select(unique(ids.map(storableKey)), among);
  }

  /** Up to `limit` records for each probe, from each connection. */
  async probe(probes: Probe[], limit: number): Promise<StoredRecord[]> {
    const rows: number[] = [];
    for (const source of this.sources) {
      const fitting = probes.map((probe) =>
        "terms" in probe
          ? this.sql.oneOf(sql`t.term`, probe.terms)
          : sql`t.term >= ${probe.prefix} and t.term < ${probe.prefix + LAST_CHARACTER}`,
      );
      const candidates = fitting.map(
        (fits) => sql`select t.record from context_terms t where t.source = ${source} and ${fits}`,
      );
      const condition = sql`r.id in (${sql.join(candidates, sql` union all `)})`;
      await this.#askAbout((query) => this.#lookUp(query), condition, source);
      const readable = this.readable(source);
      // The permission check is a subquery, so that it cannot lead the planner away from the index of terms.
      const checked = sql`(select true from context_records r where r.id = t.record and ${readable})`;
      const selects = fitting.map(
        (fits) => sql`select record from (select t.record from context_terms t
          where t.source = ${source} and ${fits} and ${checked} order by t.term, t.record limit ${limit}) found`,
      );
      for (const { record } of await this.#lookUp<{ record: number }>(sql.join(selects, sql` union all `)))
        rows.push(record);
    }
    return this.load(unique(rows));
  }

  /** The condition, if one is needed, that leaves out the accounts which only hidden entities name. */
  #notOnlyImplied(source: number, streams: OpenStream[]): Sql[] {
    const guarded = streams.find(({ kind, usesAccountLink }) => kind === "account" || usesAccountLink);
    const hidden = guarded?.hiddenEntities.map(impliedTerm) ?? [];
    if (hidden.length === 0) return [];
    const isHidden = sql`i.term in (${sql.join(hidden)})`;
    const ofRecord = sql`select 1 from context_terms i where i.record = r.id`;
    const exempt = guarded?.usesAccountLink ? sql`` : sql`r.kind <> 'account' or`;
    const isImplied = sql`substr(i.term, 1, 1) = ${impliedTerm("")}`;
    return [
      sql`(${exempt} not exists (${ofRecord} and i.source = ${source} and ${isHidden})
        or exists (${ofRecord} and ${isImplied} and not ${isHidden}))`,
    ];
  }

  async #select<Key>(keys: Key[], among: (keys: Key[]) => Sql): Promise<StoredRecord[]> {
    await this.#askAbout((query) => this.#lookUp(query), among(keys));
    const open = new Map(this.streams.map((stream) => [stream.id, stream]));
    const found: StoredRecord[] = [];
    for (const some of chunks(keys, RECORDS_PER_READ)) {
      const rows = await this.#lookUp<{ id: number; stream: number; fetched_at: string; body: string }>(
        sql`select r.id, r.stream, r.fetched_at, (select body from context_bodies where record = r.id) as body
          from context_records r where ${among(some)} and ${this.readable()}`,
      );
      await eachPaced(rows, ({ id, stream, fetched_at, body }) => {
        const { hiddenEntities, hiddenFields } = open.get(stream) as OpenStream;
        const record = apartFrom(hiddenEntities, withContactDomains(JSON.parse(body) as CommonRecord));
        if (!record) return;
        record.fetchedAt = fetched_at;
        found.push({ row: id, record: hiddenFields?.fromRecord(record) ?? record });
      });
    }
    return found;
  }
}
