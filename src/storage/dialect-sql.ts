import { type RawBuilder, sql } from "kysely";
import type { Dialect } from "./storage.ts";

export type Sql = RawBuilder<unknown>;

/** Each step of a pattern: any text, any one character, or one of the characters listed. */
export type PatternStep = "any" | "one" | string[];

/** The few things that the two databases spell differently. Keys hold no quotes or backslashes. */
export interface DialectSql {
  /** Tests whether `value` is among `values`, with one SQL parameter however many there are. */
  oneOf(value: Sql, values: readonly string[] | readonly number[]): Sql;
  /** The text under `key` of a JSON object, compared by code point. `indexed` offers the index on that key. */
  textAt(json: Sql, key: string, indexed?: boolean): Sql;
  /** Whether an object in the list under `key` passes `test`. */
  someAt(json: Sql, key: string, alias: string, test: (element: Sql) => Sql): Sql;
  matches(text: Sql, pattern: PatternStep[]): Sql;
  /**
   * From the text of a JSON object, a JSON array of the values of two or more `keys`. It gives the text as it is where
   * the database might refuse to parse it, or would take longer than it saves.
   */
  valuesAt(text: Sql, keys: string[]): Sql;
  /** A column that should be checked row by row, where its index would be a poor choice. */
  unindexed(column: string): Sql;
  /** A condition that should choose neither an index nor the plan. PostgreSQL guesses that 1 row in 200 equals a value. */
  rowByRow(condition: Sql): Sql;
  /** The statements to run after `tables` have grown a lot. PostgreSQL plans badly until autovacuum reaches them. */
  afterGrowth(tables: string[]): Sql[];
  /** `condition`, with a check now and then, by the row's `id`, that the scan has not been aborted or run out of time. */
  stoppable(id: string, condition: Sql): Sql;
}

/** PostgreSQL sends a shorter text sooner than it parses it. */
const MIN_PARSED_BYTES = 1500;

function globStep(step: PatternStep): string {
  if (typeof step === "string") return step === "any" ? "*" : "?";
  const characters = step.join("");
  return step.length > 1 || /[*?[]/.test(characters) ? `[${characters}]` : characters;
}

function regexStep(step: PatternStep): string {
  if (typeof step === "string") return step === "any" ? ".*" : ".";
  return `[${step.map((one) => `\\U${(one.codePointAt(0) ?? 0).toString(16).padStart(8, "0")}`).join("")}]`;
}

// An index on an expression is used only when the query spells the key out.
const sqlite: DialectSql = {
  oneOf: (value, values) => sql`${value} in (select value from json_each(${JSON.stringify(values)}))`,
  textAt: (json, key, indexed) => sql`(${json} ->> ${indexed ? sql.lit(`$.${key}`) : `$."${key}"`})`,
  someAt: (json, key, alias, test) =>
    sql`exists (select 1 from json_each(${json}, ${`$."${key}"`}) ${sql.id(alias)} where ${test(sql.id(alias, "value"))})`,
  matches: (text, pattern) => sql`${text} glob ${pattern.map(globStep).join("")}`,
  valuesAt: (text, keys) =>
    sql`case when json_valid(${text}) then json_extract(${text}, ${sql.join(keys.map((key) => sql.lit(`$.${key}`)))})
      else ${text} end`,
  unindexed: (column) => sql`+${sql.ref(column)}`,
  rowByRow: (condition) => condition,
  afterGrowth: () => [],
  // The modulus is a prime, since ids often rise in even steps.
  stoppable: (id, condition) => sql`((${sql.ref(id)} % 61 or still_wanted()) and ${condition})`,
};

const postgres: DialectSql = {
  oneOf: (value, values) => sql`${value} = any(${values})`,
  textAt: (json, key, indexed) => sql`((${json} ->> ${indexed ? sql.lit(key) : sql`${key}::text`}) collate "C")`,
  someAt: (json, key, alias, test) =>
    sql`exists (select 1 from jsonb_array_elements(${json} -> ${key}::text) ${sql.id(alias)} where ${test(sql.id(alias, "value"))})`,
  matches: (text, pattern) => sql`${text} ~ ${`^${pattern.map(regexStep).join("")}$`}`,
  valuesAt: (text, keys) =>
    sql`case when octet_length(${text}) < ${MIN_PARSED_BYTES} or ${text} ~ ${String.raw`\\u(0000|d[89a-f])`} then ${text}
      else (select jsonb_build_array(${sql.join(keys.map((key) => sql`j -> ${sql.lit(key)}`))})::text
        from (select ${text}::jsonb as j offset 0) parsed) end`,
  unindexed: (column) => sql.ref(column),
  rowByRow: (condition) => sql`coalesce(${condition}, false)`,
  afterGrowth: (tables) => [
    ...tables.map((table) => sql`analyze (skip_locked) ${sql.id(table)}`),
    // Until a vacuum, each text search would read the index's unsorted latest entries from end to end.
    ...(tables.includes("context_passages") ? [sql`select gin_clean_pending_list('context_text')`] : []),
  ],
  stoppable: (_, condition) => condition,
};

export const DIALECT_SQL: Record<Dialect, DialectSql> = { sqlite, postgres };
