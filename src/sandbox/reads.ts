// Serves a program's reads, and keeps what its caller must learn of them whatever the program does with them.
import { z } from "zod";
import type { Action, ExecuteResult } from "../connectors/connection.ts";
import type { ContextReader } from "../context/context-reader.ts";
import type { AggregateResult } from "../context/search/aggregate.ts";
import type { AggregateRequest, SearchRequest, TextRequest } from "../context/search/requests.ts";
import type { PickedFields } from "../context/search/search-records.ts";
import type { TextHit } from "../context/search/text/search-text.ts";
import type { DescribeTables, Query, QueryResult } from "../query/result.ts";
import type { Account } from "../records/account.ts";
import { type Coverage, isWorse } from "../records/coverage.ts";
import { type Member, setsOf } from "../records/record-set.ts";
import type { CommonRecord } from "../records/schemas.ts";
import { searchAccounts } from "../research/accounts/search.ts";
import type { Evidence } from "../research/report/evidence.ts";
import { type Opening, openingBy, openingOf } from "../research/report/opening.ts";
import { readRequest } from "../research/request/request.ts";
import { ScanQueue } from "../storage/scan-queue.ts";
import { isObject, listOf, type Row, textsOf, unique } from "../support/collections.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import { causeOf, type Logger } from "../support/log.ts";
import { clip, count, quoted } from "../text/wording.ts";
import { MAX_ERROR_LENGTH, MAX_READS_AT_ONCE } from "./limits.ts";
import type { Outcome } from "./program.ts";
import type { Reply } from "./protocol.ts";

/** A read's own result, which no program has touched. */
export type Read =
  | { sql: string; result: QueryResult }
  | { request: SearchRequest | AggregateRequest; totals: AggregateResult }
  | { records: (CommonRecord | PickedFields)[] }
  | { hits: TextHit[] }
  | { connection: string; entity: string; data: unknown };

export interface Sources {
  records: ContextReader;
  query: Query;
  tables: DescribeTables;
  /** What a query takes for today, unless the program says. */
  asOf?: string | undefined;
  maxAgeSeconds?: number | undefined;
  /** The program is a model's, and so may follow planted words. It may not reach other parties, to whom it could pass records. */
  staysInside?: boolean | undefined;
  onRead?: ((read: Read) => void) | undefined;
}

const OUTSIDE_CONNECTORS = ["web", "a2a"];
const MAX_NOTES = 20;
const MAX_RECORDS_KEPT = 20_000;
const TOO_MANY = "The program read too many records to list them all.";
const MAX_FILTER_LENGTH = 300;
const MAX_REPLY_LENGTH = 16_000_000;

const name = z.string().max(1000);
const object = z.record(z.string(), z.unknown());
const options = z.strictObject({ maxAgeSeconds: z.number().min(0).optional() }).nullish();
const accountSchema = z.looseObject({
  name,
  domains: z.array(name).max(1000),
  sources: z.array(z.looseObject({ connection: name, id: name, name })).max(1000),
});
const accountQuerySchema = z.strictObject({ name: name.optional(), domain: name.optional(), id: name.optional() });

export class Reads {
  readonly #sources: Sources;
  readonly #signal: AbortSignal;
  readonly #log: Logger;
  readonly #turns = new ScanQueue(MAX_READS_AT_ONCE, MAX_READS_AT_ONCE);
  readonly #evidence = new Map<string, Omit<Evidence, "id">>();
  readonly #coverage = new Map<string, Coverage>();
  readonly #accounts = new Set<string>();
  readonly #recordsRead = new Map<string, Outcome["recordsRead"][number]>();
  readonly #notes = new Set<string>();
  /** The note for each next page that has not been asked for, by its cursor. */
  readonly #unread = new Map<string, string>();
  #idsKept = 0;

  constructor(sources: Sources, signal: AbortSignal, log: Logger) {
    this.#sources = sources;
    this.#signal = signal;
    this.#log = log;
  }

  get evidence(): Omit<Evidence, "id">[] {
    return [...this.#evidence.values()];
  }

  get recordsRead(): Outcome["recordsRead"] {
    return [...this.#recordsRead.values()];
  }

  /** For each connection, the worst that any read reported. */
  get coverage(): Coverage[] {
    return [...this.#coverage.values()];
  }

  get notes(): string[] {
    const all = unique([...this.#unread.values(), ...this.#notes]);
    const more = all.length - MAX_NOTES;
    return more > 0 ? [...all.slice(0, MAX_NOTES), `The reads had ${count(more, "more note")}.`] : all;
  }

  readonly serve = async (method: string, json: string): Promise<Reply> => {
    try {
      const read = (): Promise<unknown> => this.#read(method, JSON.parse(json) as unknown[]);
      const reply = JSON.stringify(await this.#turns.run({ workspace: "", signal: this.#signal }, read));
      if (reply.length <= MAX_REPLY_LENGTH) return { json: reply };
      throw new AttacheError("too_large", `Its result is over ${MAX_REPLY_LENGTH} characters. Ask for less at once.`);
    } catch (error) {
      if (this.#signal.aborted) return { error: "The program has ended." };
      const cause = causeOf(error, this.#log);
      this.#notes.add(`A call of ${clip(method)} failed: ${clip(cause, MAX_ERROR_LENGTH)}`);
      return { error: cause };
    }
  };

  async #read(method: string, input: unknown[]): Promise<unknown> {
    const { records, tables, onRead } = this.#sources;
    const take = <Schema extends z.ZodType>(at: number, schema: Schema): z.output<Schema> =>
      parseOrThrow(schema, input[at], `${method}'s argument ${at + 1}`);
    const optionsAt = (at: number): { signal: AbortSignal; maxAgeSeconds: number | undefined } => ({
      signal: this.#signal,
      maxAgeSeconds: take(at, options)?.maxAgeSeconds ?? this.#sources.maxAgeSeconds,
    });
    const shown = `${method}(${JSON.stringify(input).slice(1, -1)})`;
    switch (method) {
      case "query":
        return this.#query(take(0, z.string()), take(1, object.nullish()));
      case "tables":
        return tables(take(0, z.array(name).nullish()) ?? undefined, { signal: this.#signal });
      case "describe":
        return records.describe(take(0, name));
      case "findAccounts": {
        const found = await records.findAccounts(take(0, accountQuerySchema), optionsAt(1));
        const members = found.accounts.flatMap(({ sources }) => sources);
        const connection = unique(members.map((member) => member.connection)).join(", ");
        this.#know(found.accounts);
        this.#cover(found.gaps);
        this.#cite(shown, connection, "accounts", found.accounts.length, {
          cannotOpen: "It is a search for accounts.",
        });
        return found;
      }
      case "read": {
        const account = take(0, accountSchema) as unknown as Account;
        const result = await records.read(account, this.#permitted(take(1, name)), optionsAt(2));
        this.#gave(`read(${JSON.stringify(account.name)})`, "records", result.records, [result.coverage]);
        onRead?.({ records: result.records });
        return result;
      }
      case "get": {
        const ref = take(0, z.object({ connection: name, entity: name, id: name }));
        this.#permitted(ref.connection);
        const result = await records.get(ref, optionsAt(1));
        const found = result.record ? [result.record] : [];
        this.#gave(shown, ref.entity, found, [result.coverage]);
        onRead?.({ records: found });
        return result;
      }
      case "search": {
        const { filter, sort, ...given } = await this.#inAccount(take(0, object), optionsAt(1));
        // The other reads, and the model's own tool, take a filter at the top.
        const query = filter === undefined && sort === undefined ? given.query : { filter, sort };
        if (given.query !== undefined && given.query !== query)
          throw new AttacheError("invalid_input", "Give filter and sort either inside query or beside it.");
        const request = { ...given, query } as SearchRequest;
        const page = await records.search(request, optionsAt(1));
        const subject = request.kind ?? request.entity ?? "records";
        this.#gave(shown, subject, page.records, page.coverage, page.unmatched);
        this.#paged(request.cursor, page.cursor, `A search for ${subject} records`);
        this.#know(page.records.flatMap(({ accounts }) => accounts));
        onRead?.({ records: page.records });
        const total = { count: page.records.length, sets: setsOf(page.records) } as AggregateResult["total"];
        if (!request.cursor && !page.cursor) this.#counted(request, { ...page, total, groups: [] });
        return page;
      }
      case "searchText": {
        const request = await this.#inAccount(take(0, object), optionsAt(1));
        const result = await records.searchText(request as TextRequest, optionsAt(1));
        const { hits, more, coverage, unmatched } = result;
        this.#gave(
          shown,
          "passages",
          hits.map(({ record }) => record),
          coverage,
          unmatched,
        );
        if (more) this.#notes.add(`A text search was cut off at ${count(hits.length, "passage")}, and more fit.`);
        onRead?.({ hits });
        return result;
      }
      case "aggregate": {
        const { groupBy, ...given } = await this.#inAccount(take(0, object), optionsAt(1));
        const request = { ...given, groupBy: typeof groupBy === "string" ? [groupBy] : groupBy } as AggregateRequest;
        const totals = await records.aggregate({ ...request, withIds: true }, optionsAt(1));
        const { total, groups, coverage, unmatched } = totals;
        this.#cover(coverage, unmatched);
        this.#cite(shown, connectionsIn(coverage), request.kind ?? "records", total.count, openingOf(total.sets));
        this.#counted(request, totals);
        const bare = (one: object): object => ({ ...one, sets: undefined });
        return request.withIds ? totals : { ...totals, total: bare(total), groups: groups.map(bare) };
      }
      case "execute": {
        const operation = [this.#permitted(take(0, name)), take(1, name), take(2, name) as Action] as const;
        return this.#execute(shown, ...operation, take(3, object.nullish()) ?? {}, optionsAt(4));
      }
      default:
        throw new AttacheError("invalid_input", "There is no such call.");
    }
  }

  /** The request, with an account that it gives by its name or domain looked up. */
  async #inAccount(request: Row, options: Parameters<ContextReader["findAccounts"]>[1]): Promise<Row> {
    const { account: written } = request;
    if (typeof written !== "string") return request;
    const read = readRequest({ text: "", data: { account: written } });
    if ("problem" in read) throw new AttacheError("invalid_input", "account must be a name or a domain.");
    const { accounts, sure, gaps } = await searchAccounts(read.subject, (query) =>
      this.#sources.records.findAccounts(query, options),
    );
    this.#cover(gaps);
    const [account] = accounts;
    if (!sure || !account) {
      const near = accounts.map((one) => one.domains[0] ?? one.name).join(", ");
      throw new AttacheError("not_found", `No one account fits ${quoted(written)}.${near && ` Give one of: ${near}.`}`);
    }
    this.#know([account]);
    return { ...request, account };
  }

  #permitted(connection: string): string {
    const { staysInside, records } = this.#sources;
    if (!staysInside || !OUTSIDE_CONNECTORS.includes(records.connectorOf(connection) ?? "")) return connection;
    throw new AttacheError(
      "forbidden",
      `A model's program cannot call ${connection}. Use its own tool, or search what was synced.`,
    );
  }

  async #query(sql: string, given: Row | null | undefined): Promise<QueryResult> {
    const { query, asOf, maxAgeSeconds, onRead } = this.#sources;
    const settings = { asOf, maxAgeSeconds, ...given };
    const parsed = await query(sql, { ...settings, signal: this.#signal, parsed: onRead !== undefined });
    const { statement: _, ...result } = parsed;
    this.#cover(result.coverage);
    for (const note of result.notes) this.#notes.add(note);
    const today = (settings.asOf ?? new Date().toISOString()).slice(0, 10);
    // A query that names no table has read nothing.
    if (result.tables.length === 0) return result;
    this.#cite(
      sql,
      connectionsIn(result.coverage),
      result.tables.join(", "),
      result.rows.length,
      openingBy(sql, today),
    );
    onRead?.({ sql, result: parsed });
    return result;
  }

  async #execute(shown: string, ...call: Parameters<ContextReader["execute"]>): Promise<ExecuteResult> {
    const [connection, entity, action, params] = call;
    if (["create", "update", "delete"].includes(action))
      throw new AttacheError("forbidden", "A program cannot write to a source. Use propose, which asks for approval.");
    const result = await this.#sources.records.execute(...call).catch((error: unknown) => {
      const code = error instanceof AttacheError ? error.code : "unavailable";
      const status = code === "forbidden" ? "denied" : "failed";
      if (code !== "invalid_input" && code !== "not_found" && !this.#signal.aborted)
        this.#cover([{ connection, status, detail: `A read did not succeed (${code}).` }]);
      throw error;
    });
    // What an agent's card says of it is no record, so it is not cited.
    if (this.#sources.records.connectorOf(connection) === "a2a") return result;
    const { data, meta } = result;
    const rows = listOf(data);
    const own: Coverage = { connection, status: rows.length > 0 ? "ok" : "empty", detail: "Read just now." };
    this.#cover([(meta.coverage as Coverage | undefined) ?? own], meta.unmatched);
    for (const gap of textsOf(meta.gaps)) this.#notes.add(gap);
    this.#paged(params?.cursor, meta.cursor, `${entity}.${action} in ${connection}`);
    const members = rows.flatMap((row) =>
      (isObject(row) ? textsOf(row.id) : []).map((id) => ({ connection, entity, id })),
    );
    const isCommon = rows.every((row) => isObject(row) && "fetchedAt" in row && "kind" in row);
    const opening = isCommon ? openingOf(setsOf(members)) : { cannotOpen: "It is the source's own answer." };
    this.#keep(members);
    this.#cite(shown, connection, entity, rows.length, opening);
    this.#sources.onRead?.({ connection, entity, data });
    return result;
  }

  #gave(call: string, entity: string, records: Member[], coverage: Coverage[], unmatched?: unknown): void {
    this.#cover(coverage, unmatched);
    this.#keep(records);
    this.#cite(call, connectionsIn(coverage), entity, records.length, openingOf(setsOf(records)));
  }

  #keep(records: Member[]): void {
    for (const { connection, entity, id } of records) {
      if (this.#recordsRead.size >= MAX_RECORDS_KEPT) return;
      this.#recordsRead.set(`${connection}/${entity}/${id}`, { connection, entity, recordId: id });
    }
  }

  #know(accounts: Account[]): void {
    for (const account of accounts) this.#accounts.add(keyOf(account));
  }

  /** A total is no evidence if its filter fits nothing real, or if the program put one name on another account's ids. */
  #counted(request: SearchRequest | AggregateRequest, totals: AggregateResult): void {
    const { account } = request;
    const isNameAlone = !account?.sources?.length && !account?.domains?.length;
    if (account && isNameAlone && totals.total.count === 0 && !this.#accounts.has(keyOf(account)))
      this.#notes.add(
        `Nothing was found under the exact name ${quoted(account.name)}. Give account as text to look it up.`,
      );
    if (
      totals.unmatched ||
      (account && !this.#accounts.has(keyOf(account)) && !(isNameAlone && totals.total.count > 0))
    )
      return;
    this.#sources.onRead?.({ request, totals });
  }

  #paged(from: unknown, next: string | null, subject: string): void {
    if (typeof from === "string") this.#unread.delete(from);
    if (next) this.#unread.set(next, `${subject} was cut off: it has more pages, which the program did not read.`);
  }

  #cover(coverage: Coverage[], unmatched?: unknown): void {
    for (const entry of coverage) {
      if (!isWorse(this.#coverage.get(entry.connection), entry)) this.#coverage.set(entry.connection, entry);
    }
    if (unmatched)
      this.#notes.add(`A filter has values that no record has: ${clip(JSON.stringify(unmatched), MAX_FILTER_LENGTH)}`);
  }

  #cite(call: string, connection: string, entity: string, found: number, opening: Opening): void {
    const filter = clip(call, MAX_FILTER_LENGTH).toWellFormed();
    const fetchedAt = new Date().toISOString();
    const ids = opening.open && "sets" in opening.open.body ? found : 0;
    const opens = (this.#idsKept += ids) <= MAX_RECORDS_KEPT || ids === 0 ? opening : { cannotOpen: TOO_MANY };
    const item = { connection, entity, recordId: null, url: null, quote: null, fetchedAt, filter, count: found };
    this.#evidence.set(`${connection} ${call}`, { ...item, title: `The read ${filter}`, ...opens });
  }
}

function connectionsIn(coverage: Coverage[]): string {
  const read = coverage.filter(({ status }) => status !== "failed" && status !== "denied");
  const holding = read.filter(({ status }) => status !== "empty");
  return (holding.length > 0 ? holding : read).map(({ connection }) => connection).join(", ");
}

function keyOf({ name, domains = [], sources = [] }: NonNullable<SearchRequest["account"]>): string {
  return JSON.stringify([name, domains, sources.map(({ connection, id }) => [connection, id])]);
}
