import type { Readable } from "node:stream";
import { mapConcurrently } from "../../support/async.ts";
import { isObject, listOf, type Row, textOf, textsOf } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { CallOptions } from "../connection.ts";
import { Browsing } from "./browsing.ts";
import { type Operation, operationsOf } from "./definition/operations.ts";
import { placeOf } from "./definition/place.ts";
import type { Definition } from "./definition/schema.ts";
import { type Bindings, holds, mentioned, render, renderObject } from "./expressions/template.ts";
import { KeptJoins } from "./lookup/kept-joins.ts";
import { advance, type Position } from "./paging.ts";
import type { Settings } from "./settings.ts";
import type { SharedPages } from "./shared-pages.ts";
import { SourceFields } from "./source-fields.ts";
import { lookUpIn, Tables } from "./tables.ts";
import { buildRequest } from "./transport/request.ts";
import { type Answer, Transport, type TransportParts } from "./transport/transport.ts";
import { wordsIn } from "./transport/verdict.ts";

const MAX_CONCURRENT_REREADS = 8;

export interface Page {
  rows: Row[];
  meta: Row;
  gaps: string[];
  next: Position | undefined;
  /** The vendor will give no more for this query, though there may be more. */
  capped: boolean;
}

/**
 * The `data` of a `download` action's result.
 * @example
 * ```ts
 * import type { Download } from "attache-agent";
 * import { writeFile } from "node:fs/promises";
 * const save = ({ stream }: Download) => writeFile("contract.pdf", stream);
 * ```
 */
export interface Download {
  stream: Readable;
  contentType: string | null;
  size: number | null;
}

/** A wrapper's own fields stay, so one whose record is null still has its id. */
function rowsOf(records: unknown, unwrap: string | undefined): Row[] {
  return listOf(records).map((record) => {
    if (!isObject(record)) return { value: record };
    if (unwrap === undefined) return record;
    const { [unwrap]: inner, ...wrapper } = record;
    return isObject(inner) ? { ...wrapper, ...inner } : record;
  });
}

/** A vendor's actions as pages of raw rows. */
export class Api {
  readonly definition: Definition;
  readonly settings: Settings;
  readonly operations: Map<string, Operation>;
  readonly tables: Tables;
  readonly keptJoins = new KeptJoins();
  readonly sourceFields: SourceFields;
  readonly browsing: Browsing;
  readonly #parts: TransportParts;
  readonly #transport: Transport;

  constructor(parts: TransportParts) {
    this.definition = parts.definition;
    this.settings = parts.settings;
    this.operations = operationsOf(parts.definition);
    this.tables = new Tables(parts.definition.tables, parts.settings.config, (...query) => this.pages(...query));
    this.sourceFields = new SourceFields(parts.definition, parts.settings, (...query) => this.pages(...query));
    this.browsing = new Browsing(parts);
    this.#parts = parts;
    this.#transport = new Transport(parts);
  }

  operation(id: string): Operation {
    const operation = this.operations.get(id);
    if (operation) return operation;
    throw new AttacheError("invalid_config", `The ${this.definition.name} connector has no ${id}.`);
  }

  async baseUrl(): Promise<string> {
    return (await this.#parts.credentials.pass(undefined)).baseUrl;
  }

  async page(operation: Operation, values: Row, at: Position | undefined, options: CallOptions): Promise<Page> {
    const { name, config } = this.settings;
    const { paging } = operation;
    if (at?.looped) throw new AttacheError("unavailable", `${name}: the pages of ${operation.id} repeat in a loop.`);
    const params = operation.parseParams(values, config);
    const first = paging && "first" in paging && !(paging.param in operation.params) ? paging.first : undefined;
    const prepared = await this.#prepare(operation, params, options);
    const request = await buildRequest(this.definition, operation, params, config, at?.page ?? first, prepared);
    if (operation.browse) {
      const rows = await this.browsing.rows(operation, operation.browse, request.target, options);
      return { rows, meta: {}, gaps: [], next: undefined, capped: false };
    }
    const answer = await this.#transport.send(operation, request, options);
    if (answer.empty) return { rows: [], meta: {}, gaps: [], next: undefined, capped: false };
    const context = {
      ...this.sourceFields.bindings(options),
      config,
      params,
      headers: answer.headers,
      status: answer.status,
      url: answer.url,
    };
    const records = operation.records ? await render(operation.records, answer.body, context) : answer.body;
    const rows = rowsOf(records, operation.unwrap);
    const bindings = { ...context, records: rows };
    const { next, capped = false } = paging ? await advance(paging, answer, rows, bindings, at) : {};
    const meta = await renderObject(operation.meta, answer.body, bindings);
    return { rows, meta, gaps: await this.#gaps(operation, answer, bindings), next: this.#withoutKey(next), capped };
  }

  /**
   * Pages until the last, or until `maxPages`. Either way of being cut short is a gap of the last page.
   * Readers of one query who share `known` fetch each page once.
   */
  async *pages(
    from: string,
    params: Row,
    maxPages: number,
    options: CallOptions,
    known?: SharedPages<Page>,
  ): AsyncGenerator<Page> {
    const operation = this.operation(from);
    let at: Position | undefined;
    for (let count = 1; ; count++) {
      const read = (signal: AbortSignal | undefined): Promise<Page> =>
        this.page(operation, params, at, { ...options, signal });
      const shared = await (known ? known.get(count, options.signal, read) : read(options.signal));
      const page = { ...shared, gaps: [...shared.gaps] };
      at = page.next;
      if (page.capped) page.gaps.push(capGap(operation));
      if (at && count === maxPages)
        page.gaps.push(`Only the first ${maxPages} pages of ${operation.entity} were read.`);
      yield page;
      if (!at || count === maxPages) return;
    }
  }

  /** Reads records by id. Gives the present row of each, and the ids of those that no longer exist. */
  async reread(entity: string, ids: string[], options: CallOptions): Promise<{ rows: Row[]; gone: string[] }> {
    const get = this.operation(`${entity}.get`);
    const found = await mapConcurrently(ids, MAX_CONCURRENT_REREADS, async (id) => {
      try {
        return (await this.page(get, { id }, undefined, options)).rows[0];
      } catch (error) {
        if (error instanceof AttacheError && error.code === "not_found") return undefined;
        throw error;
      }
    });
    return { rows: found.filter((row) => row !== undefined), gone: ids.filter((_, at) => !found[at]) };
  }

  async download(operation: Operation, values: Row, options: CallOptions): Promise<Download> {
    const { name, config } = this.settings;
    const params = operation.parseParams(values, config);
    const prepared = await this.#prepare(operation, params, options);
    let request = await buildRequest(this.definition, operation, params, config, undefined, prepared);
    const missing = (): AttacheError => new AttacheError("not_found", `${name}: ${operation.id} found no file.`);
    if (operation.follow) {
      const { body, url } = await this.#transport.send(operation, request, options);
      const link = textOf(await render(operation.follow, body, { config, params }));
      if (!link) throw missing();
      request = { method: "GET", target: URL.parse(link, url)?.href ?? "invalid:", headers: {}, body: undefined };
    }
    const { stream, headers } = await this.#transport.send(operation, request, options, true);
    if (!stream) throw missing();
    const size = textOf(headers["content-length"]);
    return { stream, contentType: textOf(headers["content-type"]) ?? null, size: size ? Number(size) : null };
  }

  /** Checks an action's `place`, and evaluates its `with`, in order. A table is loaded when the first entry that mentions it is reached. */
  async #prepare(operation: Operation, params: Row, options: CallOptions): Promise<Bindings> {
    placeOf(operation, params, this.settings.config);
    const bindings: Bindings = { ...this.sourceFields.bindings(options), config: this.settings.config };
    for (const [name, need] of Object.entries(operation.with ?? {})) {
      for (const table of mentioned(need, Object.keys(this.definition.tables))) {
        bindings[table] ??= lookUpIn(await this.tables.get(table, options));
      }
      if (typeof need === "string") bindings[name] = await render(need, params, bindings);
      else if (need.when && !(await holds(need.when, params, bindings))) bindings[name] = [];
      else {
        const values = await renderObject(need.params, params, bindings);
        bindings[name] = (await this.page(this.operation(need.from), values, undefined, options)).rows;
      }
    }
    return bindings;
  }

  async #gaps(operation: Operation, { body }: Answer, bindings: Row): Promise<string[]> {
    const graphql = operation.graphql && isObject(body) ? wordsIn(body.errors) : undefined;
    const said = textsOf([...listOf(await render(operation.gap, body, bindings)), graphql]);
    return said.map(
      (words) => `Some ${operation.entity} may be missing: ${this.#parts.credentials.secrets.quote(words)}`,
    );
  }

  /** Positions end up in cursors, which callers see. */
  #withoutKey(next: Position | undefined): Position | undefined {
    const key = this.#parts.credentials.queryName;
    const url = key && typeof next?.page === "string" ? URL.parse(next.page) : null;
    if (!next || !key || !url?.searchParams.has(key)) return next;
    url.searchParams.delete(key);
    return { ...next, page: url.href };
  }
}

export function capGap({ entity, paging }: Operation): string {
  return `The source gives at most ${paging?.cap} ${entity} for one query, so there may be more.`;
}
