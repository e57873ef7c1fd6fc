import type { RecordOf } from "../../records/schemas.ts";
import { isObject, type Row, textOf } from "../../support/collections.ts";
import { type ConnectionConfig, DEFAULT_PERMISSIONS } from "../../support/config/config-schema.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import {
  type AccountKeys,
  type AccountOptions,
  type AccountQuery,
  type Action,
  type CallOptions,
  type ChangeOptions,
  type ChangePage,
  type CheckedWrite,
  type CheckResult,
  type Connection,
  type Description,
  type ExecuteResult,
  type GrantsSource,
  type Params,
  type RecordSet,
  type Reread,
} from "../connection.ts";
import type { Health } from "../health.ts";
import type { SourceField } from "../own-fields/setting.ts";
import { Api, capGap, type Page } from "./api.ts";
import { Credentials } from "./auth/credentials.ts";
import type { TokenStore } from "./auth/oauth.ts";
import { Cursors, looksSigned } from "./cursor.ts";
import { describeDefinition } from "./definition/describe.ts";
import type { Operation } from "./definition/operations.ts";
import { placeOf } from "./definition/place.ts";
import type { Definition, Entity } from "./definition/schema.ts";
import { readById } from "./lookup/by-id.ts";
import { runCheck } from "./lookup/check.ts";
import { entityGaps } from "./lookup/entity-gaps.ts";
import { GapLog } from "./lookup/gap-log.ts";
import { Lookup, stepsFor } from "./lookup/lookup.ts";
import { Mapper } from "./lookup/mapper.ts";
import { QuotaGate } from "./quota/gate.ts";
import type { QuotaStore } from "./quota/ledger.ts";
import { settingsOf } from "./settings.ts";
import { ChangePass } from "./sync/changes.ts";
import { readNamed } from "./sync/named.ts";
import { isRefused } from "./transport/verdict.ts";
import { GRANTS_HOOKS, RECORD_ACCESS_HOOKS } from "./vendors/grants.ts";

/** How many pages a search passes over when all their rows are withheld. */
const MAX_WITHHELD_PAGES = 10;

export interface HttpDependencies {
  outbound: Outbound;
  /** The client for the token endpoint, when the operator chose that endpoint and not the workspace. */
  tokenOutbound?: Outbound | undefined;
  /** Without `tokens` and `quota`, rotated tokens and spent quota last only as long as the process. */
  tokens?: TokenStore | undefined;
  quota?: QuotaStore | undefined;
  health?: Health | undefined;
}

/** A connection that a connector file describes. */
export class HttpConnection implements Connection {
  readonly name: string;
  readonly connector: string;
  readonly timesFullPasses = true;
  readonly grants?: NonNullable<Connection["grants"]>;
  readonly sharingIsOff: boolean;
  readonly usesBrowser: boolean;
  readonly grantsAmong?: NonNullable<Connection["grantsAmong"]>;
  readonly dailyQuota: number | undefined;
  readonly webhook: Connection["webhook"];
  readonly close: () => Promise<void>;
  readonly #api: Api;
  readonly #mapper: Mapper;
  readonly #cursors: Cursors;

  constructor(
    name: string,
    definition: Definition,
    config: ConnectionConfig,
    { outbound, tokenOutbound = outbound, tokens, quota, health }: HttpDependencies,
  ) {
    const settings = settingsOf(name, definition, config);
    const credentials = new Credentials(definition, settings, config.auth, tokenOutbound, tokens);
    const permissionsEveryMs = (config.permissions ?? DEFAULT_PERMISSIONS).everySeconds * 1000;
    const gate = new QuotaGate(name, settings.quota, quota, settings.perPerson ? permissionsEveryMs : undefined);
    this.name = name;
    this.connector = definition.name;
    this.#api = new Api({ definition, settings, outbound, credentials, gate, health });
    this.#mapper = new Mapper(this.#api);
    this.#cursors = new Cursors(JSON.stringify([definition.name, config.auth]));
    this.dailyQuota = settings.quota.perDay;
    this.usesBrowser = [...this.#api.operations.values()].some(({ browse }) => browse);
    this.webhook = definition.webhook;
    this.close = () => Promise.all([credentials.close(), this.#api.browsing.close()]).then(() => gate.close());
    const hook = GRANTS_HOOKS[definition.grants ?? ""];
    this.sharingIsOff = settings.sharingIsOff;
    if (hook && !settings.sharingIsOff)
      this.grants = (options = {}) =>
        gate.readPermissions((permissions) => hook(this.#grantsSource({ ...options, permissions })));
    const asks = this.grants && RECORD_ACCESS_HOOKS[definition.grants ?? ""];
    if (asks)
      this.grantsAmong = (person, grants, options) =>
        asks(this.#grantsSource({ ...options, permissions: { spent: 0 } }), person, grants);
  }

  async describe(): Promise<Description> {
    return {
      ...describeDefinition(this.#api.definition),
      perPersonPermissions: this.grants !== undefined,
      quota: this.#api.settings.quota,
    };
  }

  sourceFields(entity: string, options: CallOptions = {}): Promise<SourceField[]> {
    return this.#api.sourceFields.described(entity, options);
  }

  async check(entity?: string, options: CallOptions = {}): Promise<CheckResult> {
    if (entity !== undefined) this.#entity(entity);
    const result = await runCheck(this.#api, entity, options);
    if (result.status !== "ok") return result;
    const checked = entity === undefined ? Object.values(this.#api.definition.entities) : [this.#entity(entity)];
    const warnings = [
      ...(await entityGaps(this.#mapper, checked, options)),
      ...(await this.#missingFields(entity === undefined ? undefined : [entity], options)),
    ];
    return warnings.length > 0 ? { ...result, detail: [result.detail, ...warnings].join(" "), warnings } : result;
  }

  async execute(entity: string, action: Action, given: Params = {}, options: CallOptions = {}): Promise<ExecuteResult> {
    const operation = this.#operation(entity, action);
    if (!isObject(given)) throw new AttacheError("invalid_input", `${operation.id}: params must be an object.`);
    const isVendorCursor = "cursor" in operation.params && given.cursor != null && !looksSigned(given.cursor);
    const { cursor: ours, ...others } = given;
    const [cursor, values] = isVendorCursor ? [undefined, given] : [ours, others];
    if (action === "download")
      return { data: await this.#api.download(operation, values, options), meta: { cursor: null } };
    const resumed = cursor == null ? undefined : this.#cursors.read(operation.id, cursor);
    const params = { ...resumed?.params, ...values };
    const gapLog = new GapLog(options, () => false);
    const { page, rows } = await this.#visiblePage(operation, params, resumed?.at, gapLog);
    if (action === "get" && rows.length === 0) {
      throw new AttacheError("not_found", `${this.name}: ${operation.id} found no such record.`);
    }
    return {
      data: operation.many ? rows : (rows[0] ?? null),
      meta: {
        ...page.meta,
        ...(gapLog.gaps.size > 0 && { gaps: [...gapLog.gaps] }),
        cursor: page.next ? this.#cursors.write(operation.id, { params, at: page.next }) : null,
      },
    };
  }

  checkWrite(entity: string, action: Action, params: Params): CheckedWrite {
    const idempotent = this.#api.definition.idempotencyHeader !== undefined;
    const operation = this.#operation(entity, action);
    const parsed = operation.parseParams(params, this.#api.settings.config);
    const place = placeOf(operation, parsed, this.#api.settings.config);
    const given = [operation.grant ?? []].flat().map((param) => textOf(parsed[param]));
    const grant = operation.grant && !this.sharingIsOff ? (given.find(Boolean) ?? "") : this.grants && place;
    return { params: parsed, idempotent, ...(grant !== undefined && { grant }) };
  }

  async findAccounts(query: AccountQuery, options: CallOptions = {}): Promise<RecordSet<RecordOf<"account">>> {
    const lookup = new Lookup(this.#api, this.#mapper, query, options);
    // Steps whose names start with `byParent` find subsidiaries. They run for nothing else, and no others run then.
    const steps = Object.entries(this.#api.definition.findAccounts).filter(
      ([name]) => name.startsWith("byParent") === (query.parentIds !== undefined),
    );
    const { records, gaps } = await lookup.run(Object.fromEntries(steps));
    return { records: records.filter((record) => record.kind === "account"), gaps };
  }

  async accountRecords(account: AccountKeys, { entities, ...options }: AccountOptions = {}): Promise<RecordSet> {
    const steps = this.#api.definition.accountRecords;
    const lookup = new Lookup(this.#api, this.#mapper, account, options);
    const found = await lookup.run(entities ? stepsFor(steps, entities) : steps);
    const missing = await this.#missingFields(entities, options);
    return { ...found, gaps: [...found.gaps, ...missing, ...this.#mapper.doubtsAbout(found.records)] };
  }

  async record(entity: string, id: string, options: CallOptions = {}): Promise<RecordSet | null> {
    const found = await readById(this.#api, this.#mapper, entity, id, options);
    return found && { ...found, gaps: [...found.gaps, ...this.#mapper.doubtsAbout(found.records)] };
  }

  async *changes(name: string, cursor: string | null, options: ChangeOptions = {}): AsyncGenerator<ChangePage> {
    const entity = this.#entity(name);
    if (!entity.kind) {
      throw new AttacheError("invalid_input", `${this.name}: ${name} maps to no common record, so it is not synced.`);
    }
    const pass = new ChangePass({ api: this.#api, mapper: this.#mapper, name, entity, options }, cursor);
    for await (const page of pass.pages()) {
      const notes = [
        ...(await this.#missingFields([name], options)),
        ...(page.startsFullPass ? await this.#api.sourceFields.unseen(name, page.records, options) : []),
        ...this.#mapper.doubtsAbout(page.records),
      ];
      const listsAll = page.listsAll === true || page.gaps.length === 0;
      yield notes.length > 0 ? { ...page, gaps: [...page.gaps, ...notes], listsAll } : page;
    }
  }

  async reread(name: string, ids: string[], options: CallOptions): Promise<Reread | null> {
    const place = { api: this.#api, mapper: this.#mapper, name, entity: this.#entity(name), options };
    const read = await readNamed(place, ids);
    return read && { ...read, gaps: [...read.gaps, ...this.#mapper.doubtsAbout(read.records)] };
  }

  async #missingFields(entities: string[] | undefined, options: CallOptions): Promise<string[]> {
    try {
      return await this.#api.sourceFields.missing(entities, options);
    } catch (error) {
      if (!(error instanceof AttacheError) && !options.signal?.aborted) throw error;
      return [`The fields that "fields" names could not be checked: ${messageOf(error)}`];
    }
  }

  /** A search goes on past a page of withheld rows, since an empty page with a cursor would show that they match. */
  async #visiblePage(
    operation: Operation,
    params: Params,
    from: Page["next"],
    gapLog: GapLog,
  ): Promise<{ page: Page; rows: Row[] }> {
    for (let at = from, count = 1; ; count++) {
      const page = await this.#api.page(operation, params, at, gapLog.options);
      gapLog.note(page.capped ? [...page.gaps, capGap(operation)] : page.gaps);
      if (operation.write) return { page, rows: page.rows };
      const rows = await this.#mapper.visible(this.#entity(operation.entity), page.rows, gapLog);
      const withheld = operation.action === "search" && rows.length === 0 && page.rows.length > 0;
      if (!withheld || !page.next || count === MAX_WITHHELD_PAGES) return { page, rows };
      at = page.next;
    }
  }

  #grantsSource(options: CallOptions): GrantsSource {
    const readAll = async (from: string, params: Params = {}): Promise<Row[]> => {
      const pages: Row[][] = [];
      for await (const { rows, gaps } of this.#api.pages(from, params, Infinity, options)) {
        if (gaps.length > 0) throw new AttacheError("unavailable", `${this.name}: ${gaps.join(" ")}`);
        pages.push(rows);
      }
      return pages.flat();
    };
    const readUnlessRefused = (from: string, params?: Params): Promise<Row[]> =>
      readAll(from, params).catch((error: unknown) => {
        if (isRefused(error)) return [];
        throw error;
      });
    return { config: this.#api.settings.config, readAll, readUnlessRefused };
  }

  #entity(name: string): Entity {
    const { definition } = this.#api;
    if (Object.hasOwn(definition.entities, name)) return definition.entities[name] as Entity;
    const known = describeDefinition(definition).entities.map((entity) => entity.name);
    throw new AttacheError("invalid_input", `${this.name} has no entity "${name}". Entities: ${known.join(", ")}.`);
  }

  #operation(entity: string, action: Action): Operation {
    const operation = this.#api.operations.get(`${entity}.${action}`);
    if (operation && !operation.internal) return operation;
    const refused = this.#api.definition.refused?.find((item) => item.entity === entity && item.action === action);
    if (refused) {
      throw new AttacheError("invalid_input", `${this.name}: ${entity}.${action} is refused. ${refused.reason}`);
    }
    const known = Object.entries(this.#entity(entity).actions).flatMap(([name, { internal }]) =>
      internal ? [] : [name],
    );
    const actions = known.join(", ") || "none";
    throw new AttacheError("invalid_input", `${this.name}: ${entity} has no action "${action}". Actions: ${actions}.`);
  }
}
