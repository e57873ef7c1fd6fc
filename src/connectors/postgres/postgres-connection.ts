import { z } from "zod";
import { normaliseName } from "../../records/company-name.ts";
import { canonicalId } from "../../records/crm-id.ts";
import type { AccountLink, RecordOf } from "../../records/schemas.ts";
import { overlaps, type Row, unique } from "../../support/collections.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type {
  AccountKeys,
  AccountOptions,
  AccountQuery,
  Action,
  CallOptions,
  ChangePage,
  CheckResult,
  Connection,
  Description,
  ExecuteResult,
  Params,
  RecordSet,
} from "../connection.ts";
import type { HttpDependencies } from "../http/http-connection.ts";
import { checkFailure } from "../http/lookup/check.ts";
import { changePages, cursorIsTime } from "./changes.ts";
import { Database } from "./database.ts";
import { configuredColumns, mappableFields } from "./field-columns.ts";
import type { Selection, SourceRow } from "./query-reader.ts";
import { recordPages } from "./record-pages.ts";
import { describePostgresConnector, type NamedQuery, type PostgresSettings, postgresSettings } from "./settings.ts";

const MAX_LIST_ROWS = 500;
const MAX_LIST_CHARACTERS = 8 * 1024 * 1024;
const MAX_LIVE_RECORDS = 20_000;

const listParams = z.strictObject({
  limit: z.int().positive().max(MAX_LIST_ROWS).default(100),
  cursor: z
    .string()
    .regex(/^\d{1,9}$/, "must be the cursor of the page before")
    .nullish(),
});
const getParams = z.strictObject({ id: z.union([z.string().regex(/^[^\0]+$/), z.int()]) });

/** A company's own PostgreSQL database. Each named query is an entity, and callers can only list or get its rows. */
export class PostgresConnection implements Connection {
  readonly name: string;
  readonly connector = "postgres";
  readonly #settings: PostgresSettings;
  readonly #database: Database;

  constructor(name: string, config: ConnectionConfig, { outbound, health }: HttpDependencies) {
    this.name = name;
    this.#settings = postgresSettings(name, config);
    this.#database = new Database(this.#settings, outbound, health);
  }

  async describe(): Promise<Description> {
    const action = (schema: z.ZodType): { params: object } => ({ params: z.toJSONSchema(schema, { io: "input" }) });
    const entities = this.#settings.queries.map(({ name, kind, description }) => ({
      name,
      kind,
      description,
      actions: { list: action(listParams), get: action(getParams) },
      mappableFields: mappableFields(kind),
    }));
    return { ...describePostgresConnector(), entities };
  }

  mappedFields(entity: string): { path: string; source: string }[] {
    return this.#settings.queries.filter(({ name }) => name === entity).flatMap(configuredColumns);
  }

  /** Has the database accept each query, and checks its columns. It reads no rows. */
  async check(entity?: string, options: CallOptions = {}): Promise<CheckResult> {
    const queries = entity === undefined ? this.#settings.queries : [this.#query(entity)];
    const faults: CheckResult[] = [];
    const warnings: string[] = [];
    for (const query of queries) {
      try {
        const checked = this.#database.read(query, options, (reader) => {
          cursorIsTime(reader, query);
          return reader.fields.warnings;
        });
        for await (const warning of checked) warnings.push(warning);
      } catch (error) {
        faults.push(checkFailure(error, options));
        // Only a fault of this query leaves anything to learn from the next.
        if (!(error instanceof AttacheError) || !["invalid_config", "forbidden"].includes(error.code)) break;
      }
    }
    const accepted = `The database accepted ${queries.map(({ name }) => name).join(", ")}.`;
    if (faults.length === 0)
      return { status: "ok", detail: [accepted, ...warnings].join(" "), ...(warnings.length > 0 && { warnings }) };
    const status = faults.some((fault) => fault.status === "failed") ? "failed" : "unknown";
    return { status, detail: faults.map(({ detail }) => detail).join(" ") };
  }

  async execute(
    entity: string,
    action: Action,
    params: Params = {},
    options: CallOptions = {},
  ): Promise<ExecuteResult> {
    const query = this.#query(entity);
    const subject = `${this.name}: ${entity}.${action}`;
    if (action === "get") {
      const id = String(parseOrThrow(getParams, params, subject).id);
      const [found] = (await this.#rows(query, { id, limit: 1 }, options)).rows;
      if (!found) throw new AttacheError("not_found", `${subject}: no row has that id.`);
      if (!found.row) throw new AttacheError("limit_exceeded", `${subject}: the row is over config.maxRowBytes.`);
      return { data: { id, ...found.row }, meta: { cursor: null } };
    }
    if (action !== "list") throw new AttacheError("invalid_input", `${subject}: a query can only list or get.`);
    const { limit, cursor } = parseOrThrow(listParams, params, subject);
    const offset = Number(cursor ?? 0);
    if (offset >= this.#settings.maxRows)
      throw new AttacheError("limit_exceeded", `${subject}: rows beyond config.maxRows are not read.`);
    const wanted = Math.min(limit, this.#settings.maxRows - offset);
    const { rows, hasMore } = await this.#rows(query, { offset, limit: wanted }, options);
    const tooLarge = rows.flatMap(({ id, row }) => (row ? [] : [id]));
    return {
      data: rows.flatMap(({ id, row }) => (row ? [{ id, ...row }] : [])),
      meta: { cursor: hasMore ? String(offset + rows.length) : null, ...(tooLarge.length > 0 && { tooLarge }) },
    };
  }

  async findAccounts(
    { id, domain, name, parentIds, parentNames = [] }: AccountQuery,
    options: CallOptions = {},
  ): Promise<RecordSet<RecordOf<"account">>> {
    const words = name && normaliseName(name);
    const fits = (keys: AccountLink): boolean =>
      [...keys.ids, ...keys.crmIds].some((own) => id !== undefined && canonicalId(own) === canonicalId(id)) ||
      keys.domains.some((own) => own === domain) ||
      keys.names.some((own) => words && normaliseName(own).includes(words));
    const queries = this.#settings.queries.filter(({ kind }) => kind === "account");
    const { records, gaps } = await this.#scan(queries, parentIds ? () => true : fits, options);
    const accounts = records.filter((record) => record.kind === "account");
    if (!parentIds) return { records: accounts, gaps };
    const names = parentNames.map(normaliseName);
    const isSubsidiary = ({ parentId, parentName }: RecordOf<"account">): boolean =>
      (parentId !== null && parentIds.includes(parentId)) ||
      (parentName !== null && names.includes(normaliseName(parentName)));
    return { records: accounts.filter(isSubsidiary), gaps };
  }

  accountRecords(account: AccountKeys, options: AccountOptions = {}): Promise<RecordSet> {
    const [crmIds, names] = [account.crmIds.map(canonicalId), account.names.map(normaliseName)];
    const fits = (keys: AccountLink): boolean =>
      overlaps(keys.ids, account.ids) ||
      overlaps(keys.crmIds.map(canonicalId), crmIds) ||
      overlaps(keys.domains, account.domains) ||
      overlaps(keys.names.map(normaliseName), names);
    const queries = this.#settings.queries.filter(({ name }) => options.entities?.includes(name) ?? true);
    return this.#scan(queries, fits, options);
  }

  async record(entity: string, id: string, options: CallOptions = {}): Promise<RecordSet> {
    const query = this.#query(entity);
    // Rows that share a made id are numbered after it.
    const selection = { id: id.replace(/(?<=^[\da-f]{24})~\d+$/, "") };
    const pages = this.#database.read(query, options, (one) => recordPages(one, query, this.#settings, selection));
    const found: RecordSet = { records: [], gaps: [] };
    for await (const { records, gaps } of pages) {
      found.records.push(...records.filter((record) => record.id === id));
      found.gaps.push(...gaps);
    }
    return found;
  }

  changes(entity: string, cursor: string | null, options: CallOptions = {}): AsyncIterable<ChangePage> {
    const query = this.#query(entity);
    return this.#database.read(query, options, (reader) => changePages(reader, query, this.#settings, cursor));
  }

  #query(entity: string): NamedQuery {
    const { queries } = this.#settings;
    const query = queries.find(({ name }) => name === entity);
    if (query) return query;
    const known = queries.map(({ name }) => name).join(", ");
    throw new AttacheError("invalid_input", `${this.name} has no query "${entity}". Queries: ${known}.`);
  }

  async #rows(
    query: NamedQuery,
    selection: Selection,
    options: CallOptions,
  ): Promise<{ rows: SourceRow[]; hasMore: boolean }> {
    const rows: SourceRow[] = [];
    let characters = 0;
    const withNext = { ...selection, limit: selection.limit + 1 };
    for await (const page of this.#database.read(query, options, (reader) => reader.pages(withNext))) {
      for (const row of page) {
        if (rows.length === selection.limit || characters > MAX_LIST_CHARACTERS) return { rows, hasMore: true };
        characters += JSON.stringify(row).length;
        rows.push(row);
      }
    }
    return { rows, hasMore: false };
  }

  /** The records whose keys fit. Names and domains are normalised here and not in SQL, so every row is looked at. */
  async #scan(queries: NamedQuery[], fits: (keys: AccountLink) => boolean, options: CallOptions): Promise<RecordSet> {
    const found: RecordSet = { records: [], gaps: [] };
    const failures: AttacheError[] = [];
    const wants = (row: Row, mapper: { keysOf(row: Row): AccountLink }): boolean => fits(mapper.keysOf(row));
    for (const query of queries) {
      const pages = this.#database.read(query, options, (one) => recordPages(one, query, this.#settings, { wants }));
      try {
        for await (const { records, gaps } of pages) {
          found.records.push(...records);
          found.gaps.push(...gaps);
          if (found.records.length <= MAX_LIVE_RECORDS) continue;
          found.gaps.push(`Query "${query.name}" was not read to its end: over ${MAX_LIVE_RECORDS} records fit.`);
          break;
        }
      } catch (error) {
        if (options.signal?.aborted || !(error instanceof AttacheError)) throw error;
        failures.push(error);
      }
    }
    if (failures[0] && failures.length === queries.length) throw failures[0];
    return { records: found.records, gaps: unique([...failures.map(({ message }) => message), ...found.gaps]) };
  }
}
