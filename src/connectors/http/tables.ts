import { listOf, type Row, textOf } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { CallOptions } from "../connection.ts";
import { SharedCalls } from "../shared-calls.ts";
import type { Table } from "./definition/schema.ts";
import { render, renderObject } from "./expressions/template.ts";
import { isRefused } from "./transport/verdict.ts";

const RETRY_MS = 60_000;

export type ReadPages = (
  from: string,
  params: Row,
  maxPages: number,
  options: CallOptions,
) => AsyncIterable<{ rows: Row[]; gaps: string[] }>;

interface LoadedTable {
  rows: Map<string, unknown>;
  gaps: string[];
  loadedAt: number;
  /** Set on rows that were kept through a failure. */
  retryAt?: number;
}

/** `$name(key)` gives a row, and `$name()` all of them. */
export function lookUpIn(table: LoadedTable | undefined | void): (...keys: unknown[]) => unknown {
  return (...keys) => (keys.length === 0 ? [...(table?.rows.values() ?? [])] : table?.rows.get(textOf(keys[0]) ?? ""));
}

/** Small reference lists, such as owners and stages, kept in memory for a while. */
export class Tables {
  readonly #definitions: Record<string, Table>;
  readonly #config: Row;
  readonly #readPages: ReadPages;
  readonly #loaded = new Map<string, LoadedTable>();
  readonly #loading = new SharedCalls<LoadedTable>();

  constructor(definitions: Record<string, Table>, config: Row, readPages: ReadPages) {
    this.#definitions = definitions;
    this.#config = config;
    this.#readPages = readPages;
  }

  async get(name: string, options: CallOptions, notBefore = 0): Promise<LoadedTable> {
    const table = this.#definitions[name] as Table;
    const known = this.#loaded.get(name);
    if (known && known.loadedAt >= notBefore && Date.now() - known.loadedAt < table.ttlSeconds * 1000) return known;
    if (known?.retryAt !== undefined && Date.now() < known.retryAt) return known;
    const key = `${name} ${options.priority === "background"}`;
    return this.#loading.run(key, options.signal, async (signal) => {
      const loaded = await this.#load(table, { ...options, signal }).catch((error: unknown) => {
        if (known && table.keepOnFailure && error instanceof AttacheError && error.code === "unavailable") {
          return { ...known, retryAt: Date.now() + RETRY_MS };
        }
        if (!(table.optional && isRefused(error))) throw error;
        return { rows: new Map(), gaps: [], loadedAt: Date.now() };
      });
      this.#loaded.set(name, loaded);
      return loaded;
    });
  }

  async #load(table: Table, options: CallOptions): Promise<LoadedTable> {
    const bindings = { config: this.#config };
    const loaded: LoadedTable = { rows: new Map(), gaps: [], loadedAt: Date.now() };
    const params = await renderObject(table.params, {}, bindings);
    const given = listOf(await render(table.given, {}, bindings));
    const pages =
      given.length > 0 ? [{ rows: given, gaps: [] }] : this.#readPages(table.from, params, table.maxPages, options);
    for await (const page of pages) {
      loaded.gaps.push(...page.gaps);
      for (const record of page.rows) {
        for (const row of table.rows ? listOf(await render(table.rows, record, bindings)) : [record]) {
          const key = textOf(await render(table.key, row, bindings));
          if (key !== undefined) loaded.rows.set(key, row);
        }
      }
    }
    return loaded;
  }
}
