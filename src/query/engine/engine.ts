import { availableParallelism } from "node:os";
import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import { type Column, DECIMAL, MONEY_SCALE, type TableName } from "../../records/tables.ts";
import { messageOf } from "../../support/errors.ts";
import { MAX_LISTED_VALUES, MAX_MEMORY_MB, outOfMemory } from "../limits.ts";
import type { EngineCalls, Judged, Profile, RunRequest } from "../protocol.ts";
import { type Batch, ROW_KEY } from "../tables/table-source.ts";
import { readResult } from "./cells.ts";
import { judge, refusal } from "./guard.ts";
import { mended } from "./mend.ts";
import { parse } from "./parse.ts";
import { totalNotes } from "./total-notes.ts";
import { quotedName } from "./tree.ts";
import { valueNotes } from "./value-notes.ts";

const MAX_THREADS = 4;
const MAX_VALUE_LENGTH = 80;
/** Columns whose values name single records or are prose, however few there are. */
const UNLISTED = /(^|_)ids?$|^(url|description|text|summary|quote|email|phone)$/;

/** The order matters: the folder for spills cannot be set once files are out of reach. */
const SETTINGS = {
  temp_directory: "",
  memory_limit: `${MAX_MEMORY_MB}MiB`,
  threads: String(Math.min(availableParallelism(), MAX_THREADS)),
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  allow_community_extensions: "false",
  allow_persistent_secrets: "false",
  enable_external_access: "false",
};

/** Temporary macros are found before the built-in functions, and end with their connection. */
function clockMacros(instant: string): string {
  const now = `timestamptz '${instant}'`;
  const clocks = [
    ...["now", "get_current_timestamp", "transaction_timestamp"].map((name) => [name, now]),
    ...["current_date", "today"].map((name) => [name, `${now}::date`]),
    ["current_localtimestamp", `${now}::timestamp`],
  ];
  return clocks.map(([name, value]) => `create temp macro "${name}"() as ${value};`).join("");
}

/** Text casts far faster to a decimal that fits 64 bits, as nearly every amount does. */
function castOf({ name, type }: Column): string {
  const text = quotedName(name);
  return type === DECIMAL
    ? `coalesce(try_cast(${text} as DECIMAL(18,${MONEY_SCALE}))::${type}, ${text}::${type})`
    : text;
}

/** One in-memory database. Rows are kept in the schema `held`, which no query may name, and shown through views. */
export class Engine implements EngineCalls {
  readonly #instance: DuckDBInstance;
  readonly #own: DuckDBConnection;
  readonly #columns = new Map<TableName, Column[]>();
  #running: DuckDBConnection | undefined;

  private constructor(instance: DuckDBInstance, own: DuckDBConnection) {
    this.#instance = instance;
    this.#own = own;
  }

  static async open(): Promise<Engine> {
    const instance = await DuckDBInstance.create(":memory:", SETTINGS);
    const own = await instance.connect();
    await own.run("set global TimeZone = 'UTC'; create schema held; set lock_configuration = true");
    return new Engine(instance, own);
  }

  interrupt(): void {
    this.#running?.interrupt();
  }

  async judge(sql: string): Promise<Judged> {
    return judge((await parse(this.#own, sql)).statement);
  }

  async create(table: TableName, columns: Column[]): Promise<void> {
    const typed = columns.map(({ name, type }) => `${quotedName(name)} ${type}`);
    await this.#own.run(`create or replace table held.${table} (${ROW_KEY} BIGINT, ${typed.join(", ")});
      create or replace view main.${table} as select * exclude (${ROW_KEY}) from held.${table}`);
    this.#columns.set(table, columns);
  }

  async apply(table: TableName, { remove, rows, count }: Batch): Promise<void> {
    // Text is cast by the insert, which fails on a value that from_json would make null.
    const read = this.#columnsOf(table).map(({ name, type }) => [
      name,
      /^(DEC|DATE|TIME)/.test(type) ? "VARCHAR" : type,
    ]);
    const shape = JSON.stringify([Object.fromEntries([[ROW_KEY, "BIGINT"], ...read])]).replaceAll("'", "''");
    const fields = [ROW_KEY, ...this.#columnsOf(table).map(castOf)];
    try {
      if (remove.length > 0) {
        const keys = `select unnest(from_json($1::varchar, '["BIGINT"]'))`;
        await this.#own.run(`delete from held.${table} where ${ROW_KEY} in (${keys})`, [JSON.stringify(remove)]);
      }
      if (count === 0) return;
      // As a constant, the text would be parsed by the planner, value by value. Picking fields from a struct is slow too.
      const items = `select unnest(from_json(json, '${shape}'), max_depth := 2) from (select unnest([$1::varchar]) as json)`;
      await this.#own.run(`insert into held.${table} select ${fields.join(", ")} from (${items})`, [
        new TextDecoder().decode(rows),
      ]);
    } catch (error) {
      // DuckDB's message can quote a record, so only its kind goes to the log.
      const [kind] = messageOf(error).split(":");
      // oxlint-disable-next-line preserve-caught-error
      throw kind === "Out of Memory Error" ? outOfMemory() : new Error(`${kind} while loading ${table}`);
    }
  }

  async run(request: RunRequest): ReturnType<EngineCalls["run"]> {
    const parsed = await parse(this.#own, request.sql);
    const tables = new Map(judge(parsed.statement).tables.map((table) => [table, this.#columnsOf(table)]));
    const connection = await this.#instance.connect();
    this.#running = connection;
    try {
      if (request.asOf) await connection.run(clockMacros(request.asOf));
      const result = await this.#read(connection, request);
      result.notes.push(
        ...(await totalNotes(connection, parsed, tables)),
        ...(await valueNotes(connection, parsed.statement, tables)),
      );
      return { ...result, ...(request.parsed && { statement: parsed.statement }) };
    } catch (error) {
      throw mended(error, tables);
    } finally {
      this.#running = undefined;
      connection.closeSync();
    }
  }

  async profile(table: TableName): Promise<Profile> {
    const rows = Number((await this.#own.runAndReadAll(`select count(*) from ${table}`)).value(0, 0));
    const values = new Map<string, string[]>();
    for (const { name, type } of this.#columnsOf(table)) {
      if (!type.startsWith("VARCHAR") || UNLISTED.test(name)) continue;
      const items = `select ${type === "VARCHAR" ? "" : "unnest"}(${quotedName(name)}) as item from ${table}`;
      const sql = `select distinct item from (${items}) where item is not null limit ${MAX_LISTED_VALUES + 1}`;
      const held = (await this.#own.runAndReadAll(sql)).getRows().flat().map(String);
      if (held.length <= MAX_LISTED_VALUES && held.every(({ length }) => length <= MAX_VALUE_LENGTH))
        values.set(name, held.sort());
    }
    return { rows, values };
  }

  /**
   * A stream ends in the same way whether its rows ran out or its statement failed half way. So the statement runs
   * to its end, or to one row past the limit, before any row is read.
   */
  async #read(connection: DuckDBConnection, request: RunRequest): ReturnType<typeof readResult> {
    const prepared = await connection.prepare(request.sql);
    const names = Array.from({ length: prepared.columnCount }, (_, at) => prepared.columnName(at));
    prepared.destroySync();
    const result = await connection.run(`from query($1) limit ${request.maxRows + 1}`, [request.sql]);
    if (result.columnCount !== names.length)
      throw refusal("The query's columns could not be worked out. Name each one.");
    return readResult(result, names, request);
  }

  #columnsOf(table: TableName): Column[] {
    const columns = this.#columns.get(table);
    if (!columns) throw new Error(`The table ${table} was not loaded.`);
    return columns;
  }
}
