import { type AuditEvent, failureOf } from "../access/audit/audit-log.ts";
import type { AccountQuery, Action, Description, ExecuteResult, Params } from "../connectors/connection.ts";
import type { Conversation } from "../findings/utterances.ts";
import type { Account } from "../records/account.ts";
import type { Coverage } from "../records/coverage.ts";
import { pauseIfDue } from "../support/async.ts";
import { textOf } from "../support/collections.ts";
import { causeOf } from "../support/log.ts";
import { type FeedPage, type FeedRequest, readFeed } from "./changes/read-feed.ts";
import { type Dismissal, dismissalsOf, withoutDismissed } from "./findings/dismissals.ts";
import type { StoredReadings } from "./findings/findings-store.ts";
import type { Demand } from "./findings/on-demand.ts";
import { NO_SOURCE, type Wording, wordingOf } from "./findings/reading-rows.ts";
import type { RecordRef } from "./linking/company.ts";
import { mayRead } from "./permissions/access.ts";
import type { AccountCandidates, LoadWait, ReadOptions, RecordReader, SourceRecords } from "./reader.ts";
import { AccountLoader } from "./reading/account-loader.ts";
import { describeFor } from "./reading/describe.ts";
import { executeRead } from "./reading/execute.ts";
import { findAccounts } from "./reading/find-accounts.ts";
import { type Family, findFamily } from "./reading/find-family.ts";
import { getRecord, type RecordResult } from "./reading/get-record.ts";
import { ReadContext, type ReaderParts } from "./reading/read-context.ts";
import { holdsRecords } from "./replica/sources.ts";
import { type AggregateResult, aggregate } from "./search/aggregate.ts";
import type { AggregateRequest, SearchRequest, TextRequest } from "./search/requests.ts";
import { type PickedFields, type SearchResult, searchRecords } from "./search/search-records.ts";
import { searchText, type TextResult } from "./search/text/search-text.ts";

/** Reads of one account's connections that begin this close together share their work. */
const SHARED_MS = 1000;

interface SharedLoader {
  key: string;
  startedAt: number;
  connections: Set<string>;
  loader: Promise<AccountLoader>;
}

/** A read as its hook sees it, before the request is checked. */
export interface ReadCall {
  method: "findAccounts" | "read" | "search" | "searchText" | "aggregate" | "changes" | "get" | "execute";
  /** The connection that was asked for, which may not exist. Without one, the read spans all that can hold `kind`. */
  connection: string | undefined;
  kind: string | undefined;
}

/** Runs around each read and its audit, as to trace it or to wait for a connection first. */
export type ReadHook = <Result>(call: ReadCall, read: () => Promise<Result>) => Promise<Result>;

interface Search {
  (request: SearchRequest & { fields?: undefined }, options?: ReadOptions): Promise<SearchResult>;
  (request: SearchRequest, options?: ReadOptions): Promise<SearchResult<PickedFields>>;
}

/** What a read is about, for the audit. Its fields are `unknown`, since invalid requests are audited too. */
type Subject = { connection?: unknown; entity?: unknown; kind?: unknown } | null;
type Ending = Omit<AuditEvent, "operation">;

function endingOf({ connection, status }: Coverage, detail: string): Ending {
  if (status === "denied") return { connection, decision: "denied", outcome: "refused" };
  return { connection, outcome: status === "failed" ? "failed" : "ok", detail: `${detail} (${status})` };
}

function endingsOf(coverage: Coverage[], records: { connection: string }[]): Ending[] {
  return coverage.map((one) =>
    endingOf(one, `records: ${records.filter(({ connection }) => connection === one.connection).length}`),
  );
}

function nameIn(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}

function callOf(method: ReadCall["method"], request: Subject): ReadCall {
  return { method, connection: nameIn(request?.connection), kind: nameIn(request?.kind) };
}

function eventOf(operation: string, request: Subject): AuditEvent {
  return { operation, connection: nameIn(request?.connection), entity: nameIn(request?.entity ?? request?.kind) };
}

/**
 * Everything that one caller may read, and nothing else. Requests are checked here, so they can come from outside.
 * Each read is in the audit before its result is handed over. The methods are bound, so a skill can destructure them.
 */
export class ContextReader implements RecordReader {
  readonly #parts: ReaderParts;
  readonly #record: (event: AuditEvent) => Promise<void>;
  readonly #hook: ReadHook;
  #shared: SharedLoader | undefined;

  constructor(parts: ReaderParts, record: (event: AuditEvent) => Promise<void>, hook: ReadHook = (_, read) => read()) {
    this.#parts = parts;
    this.#record = record;
    this.#hook = hook;
  }

  get connections(): string[] {
    const { connections, principal } = this.#parts;
    return connections.list(principal.workspace).map(({ connection }) => connection.name);
  }

  /** Undefined for a connection that does not exist. */
  connectorOf(name: string): string | undefined {
    const { connections, principal } = this.#parts;
    return connections.find(principal.workspace, name)?.connection.connector;
  }

  /** The connections whose public pages a model may read. */
  get publicSites(): string[] {
    return this.sources.filter((name) => this.connectorOf(name) === "web");
  }

  /** The sites that a model may use in the browser. */
  get browsable(): string[] {
    const { connections, principal } = this.#parts;
    return connections
      .list(principal.workspace)
      .flatMap(({ connection }) => (connection.connector === "web" && connection.usesBrowser ? [connection.name] : []));
  }

  /** The email of the person whom the caller acts for, if any. */
  get user(): string | null {
    return this.#parts.principal.user;
  }

  get sources(): string[] {
    const { connections, principal } = this.#parts;
    return connections
      .list(principal.workspace)
      .filter(holdsRecords)
      .map(({ connection }) => connection.name);
  }

  readonly untilLoaded = async (wait: LoadWait): Promise<void> => {
    const { connections, principal, loads } = this.#parts;
    await Promise.all(connections.list(principal.workspace).map((entry) => loads.standingOf(entry, wait)));
  };

  readonly findAccounts = (query: AccountQuery, options: ReadOptions = {}): Promise<AccountCandidates> =>
    this.#run(
      callOf("findAccounts", { kind: "account" }),
      { operation: "accounts.find" },
      async () => {
        this.#shared = undefined;
        return findAccounts(await ReadContext.open(this.#parts, options), query);
      },
      ({ accounts }) => [{ detail: `accounts: ${accounts.length}` }],
    );

  /** The account's subsidiaries, and theirs in turn. */
  readonly family = (account: Account, options: ReadOptions = {}): Promise<Family> =>
    this.#run(
      callOf("findAccounts", { kind: "account" }),
      { operation: "accounts.find" },
      async () => findFamily(await ReadContext.open(this.#parts, options), account),
      ({ subsidiaries }) => [{ detail: `${account.name}, subsidiaries: ${subsidiaries.length}` }],
    );

  readonly read = (account: Account, connection: string, options: ReadOptions = {}): Promise<SourceRecords> =>
    this.#run(
      callOf("read", { connection }),
      { operation: "accounts.read" },
      () => this.#readAccount(account, connection, options),
      ({ records, coverage }) => [endingOf(coverage, `${account.name}, records: ${records.length}`)],
    );

  readonly search = ((request: SearchRequest, options: ReadOptions = {}): Promise<SearchResult<object>> =>
    this.#run(
      callOf("search", request),
      eventOf("records.search", request),
      () => searchRecords(this.#parts, request, options),
      ({ coverage, records }) => endingsOf(coverage, records),
    )) as Search;

  readonly searchText = (request: TextRequest, options: ReadOptions = {}): Promise<TextResult> =>
    this.#run(
      callOf("searchText", request),
      eventOf("records.searchText", request),
      () => searchText(this.#parts, request, options),
      ({ coverage, hits }) =>
        endingsOf(
          coverage,
          hits.map(({ record }) => record),
        ),
    );

  readonly aggregate = (request: AggregateRequest, options: ReadOptions = {}): Promise<AggregateResult> =>
    this.#run(
      callOf("aggregate", request),
      eventOf("records.aggregate", request),
      () => aggregate(this.#parts, request, options),
      ({ coverage, total }) => coverage.map((one) => endingOf(one, `counted in all: ${total.count}`)),
    );

  /** A page of the change feed. */
  readonly changes = (request: FeedRequest = {}, options: ReadOptions = {}): Promise<FeedPage> =>
    this.#run(
      callOf("changes", request),
      eventOf("changes.list", request),
      () => readFeed(this.#parts, request, options),
      ({ coverage, changes }) => endingsOf(coverage, changes),
    );

  /** One record from the replica, or read live when the replica lacks it or is too old. */
  readonly get = (record: RecordRef, options: ReadOptions = {}): Promise<RecordResult> =>
    this.#run(
      callOf("get", record),
      eventOf("records.get", record),
      async () => getRecord(await this.#contextFor("get", options), record),
      ({ coverage }) => [endingOf(coverage, record.id)],
    );

  /**
   * What was found in conversations that this reader gave. A reading is matched by a digest of the words, so one that
   * was made from words which the caller lacks is never given. With a `demand`, the model reads those that it has not.
   */
  readonly readings = async (records: Conversation[], demand?: Demand): Promise<StoredReadings> => {
    const { connections, sources, findings, principal } = this.#parts;
    const rows = await sources.rowsOf(connections.list(principal.workspace));
    const ids = new Map([...rows.values()].map(({ connection, id }) => [connection, id]));
    const wordings: Wording[] = [];
    for (const record of records) {
      await pauseIfDue();
      wordings.push(wordingOf(record, ids.get(record.connection) ?? NO_SOURCE, principal.workspace));
    }
    const stored = await findings.readings(wordings, this.#record, demand);
    const dismissals = await this.dismissals(records);
    const readings = stored.readings.map((reading, at) =>
      withoutDismissed(reading, (wordings[at] as Wording).utterances, dismissals[at]),
    );
    return { ...stored, readings };
  };

  /** What was dismissed in each of some conversations that this reader gave. */
  readonly dismissals = (records: Conversation[]): Promise<Dismissal[][]> =>
    dismissalsOf(this.#parts.storage, this.#parts.principal.workspace, records);

  readonly describe = async (connection: string): Promise<Description> =>
    describeFor(await this.#contextFor(undefined, {}), connection);

  /** Whether the caller may read a record of `entity` that only `grant` opens. */
  readonly holds = async (connection: string, entity: string, grant: string): Promise<boolean> => {
    const context = await this.#contextFor(undefined, {});
    const access = await context.view(connection).access();
    await access.ask?.([grant]);
    return mayRead(access, { entity, readers: [grant] });
  };

  /** Runs any action that only reads. Throws `forbidden` where the other methods report `denied`. */
  readonly execute = (
    connection: string,
    entity: string,
    action: Action,
    params: Params = {},
    options: ReadOptions = {},
  ): Promise<ExecuteResult> =>
    this.#run(
      callOf("execute", { connection }),
      { ...eventOf("connections.execute", { connection, entity }), action: String(action as unknown) },
      async () => executeRead(await this.#contextFor(action, options), connection, entity, action, params),
      ({ data }) => [{ detail: Array.isArray(data) ? `records: ${data.length}` : textOf(params.id) }],
    );

  #contextFor(action: string | undefined, options: ReadOptions): Promise<ReadContext> {
    return ReadContext.open({ ...this.#parts, need: { action, fields: [] } }, options);
  }

  #run<Result>(
    call: ReadCall,
    event: AuditEvent,
    read: () => Promise<Result>,
    endings: (result: Result) => Ending[],
  ): Promise<Result> {
    return this.#hook(call, async () => {
      this.#parts.findings.pace.noteRead();
      const result = await read().catch(async (error: unknown) => {
        await this.#record({ ...event, ...failureOf(error) });
        throw error;
      });
      await Promise.all(endings(result).map((ending) => this.#record({ ...event, ...ending })));
      return result;
    });
  }

  async #readAccount(account: Account, connection: string, options: ReadOptions): Promise<SourceRecords> {
    try {
      return await (await this.#loaderOf(account, connection, options)).read(connection);
    } catch (error) {
      return { records: [], coverage: { connection, status: "failed", detail: causeOf(error, this.#parts.log) } };
    }
  }

  #loaderOf(account: Account, connection: string, options: ReadOptions): Promise<AccountLoader> {
    const key = JSON.stringify([account, options.maxAgeSeconds, options.forChanges]);
    let shared = this.#shared;
    if (shared?.key !== key || shared.connections.has(connection) || Date.now() - shared.startedAt > SHARED_MS) {
      const loader = ReadContext.open(this.#parts, options).then((context) => new AccountLoader(context, account));
      this.#shared = shared = { key, startedAt: Date.now(), connections: new Set(), loader };
    }
    shared.connections.add(connection);
    return shared.loader;
  }
}
