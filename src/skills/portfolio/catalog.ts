// Learns what a question is read against from the caller's own tables: their columns, and the values that it may name.

import type { SkillTask } from "../../agent/skill-loading/skill.ts";
import type { DescribedTable } from "../../query/result.ts";
import { nameWords } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { hiddenColumn } from "../../records/hidden.ts";
import { DECIMAL, TABLES } from "../../records/tables.ts";
import type { Catalog, Column, RealValue, Table } from "../../research/plan/plan.ts";
import { plainTerms, tablesIn } from "../../research/plan/terms/terms.ts";
import { NAMED_COLUMNS } from "../../research/plan/terms/vocabulary.ts";
import { DERIVED, literal, nameSql } from "./sql-parts.ts";

/** Of each column, this many values are read: those most like the question's words. */
const MAX_VALUES = 150;
const MAX_WORDS = 30;
const MAX_VALUE_LENGTH = 120;
/** Columns that no word of the vocabulary names, and so are not worth reading. */
const UNASKED = /^(?:connection|entity|record_id|url|updated_at|last_contact_at|description|summary|text)$/;

export interface Surveyed extends Pick<Catalog, "columns" | "values"> {
  /** The tables in which the caller may read nothing. */
  empty: Table[];
  coverage: Coverage[];
}

function columnFrom(table: Table, { name, type }: DescribedTable["columns"][number]): Column[] {
  if (type === "VARCHAR[]" || UNASKED.test(name)) return [];
  const all = TABLES[table].columns;
  const declared = all.find((one) => one.name === name);
  const { field, part } = declared ?? {};
  const currency =
    part === "amount" ? all.find((one) => one.field === field && one.part === "currency")?.name : undefined;
  const isFigure = type === DECIMAL || type === "BIGINT" || type === "DOUBLE";
  const sort = currency
    ? "money"
    : isFigure
      ? "number"
      : type === "VARCHAR"
        ? "text"
        : type === "BOOLEAN"
          ? "flag"
          : "date";
  return [{ table, name, type: sort, currency, isCustom: !declared }];
}

/** One row: how many values each column has, the range of each date, and in how many units each amount is. */
function factsSql(table: Table, columns: Column[]): string {
  const facts = columns.map((column) => {
    const name = nameSql(column);
    const unit = `concat(${column.currency}${table === "subscriptions" ? ', "interval"' : ""})`;
    const more =
      column.type === "date"
        ? [`min(${name})::DATE`, `max(${name})::DATE`]
        : column.type === "money"
          ? [`count(DISTINCT ${unit}) FILTER (WHERE ${name} IS NOT NULL)`]
          : [];
    return more.length > 0 ? `concat_ws(' ', count(${name}), ${more.join(", ")})` : `count(${name})`;
  });
  return `SELECT '${table}', NULL, concat_ws(',', ${facts.join(", ")}), NULL, NULL FROM ${table}`;
}

/** One column's different values. A record's own name or id counts only where the question has it whole. */
function distinctSql(column: Column, text: string): string {
  const { table, name } = column;
  const value = nameSql(column);
  const lead = `SELECT DISTINCT '${table}', ${literal(name)}, ${value}`;
  if (table === "accounts" && name === "id") return `${lead}, name, coalesce(domains[1], location, id) FROM accounts`;
  const only =
    name === "id" || name === "name" ? ` WHERE contains(${literal(text.toLowerCase())}, lower(${value}))` : "";
  return `${lead}, ${value}, NULL FROM ${table}${only}`;
}

function valuesSql(columns: Column[], text: string, words: string[]): string {
  const each = (score: string): string => `list_transform([${words.map(literal).join(", ")}], lambda word: ${score})`;
  return `SELECT source, field, value, label, detail FROM (
    SELECT *, lower(strip_accents(label)) AS plain
    FROM (${columns.map((one) => distinctSql(one, text)).join(" UNION ALL ")}) AS found(source, field, value, label, detail)
    WHERE length(label) BETWEEN 1 AND ${MAX_VALUE_LENGTH})
  QUALIFY row_number() OVER (PARTITION BY source, field ORDER BY
    list_sum(${each("contains(plain, word)::INTEGER * length(word)")}) DESC,
    list_max(${each("jaro_winkler_similarity(plain, word)")}) DESC, value) <= ${MAX_VALUES}`;
}

/** The words that could name a value: those that the vocabulary lacks come first. */
function wordsOf(text: string, user: string | null): string[] {
  const terms = plainTerms(text).toSorted((a, b) => Number(b.kind === "unknown") - Number(a.kind === "unknown"));
  const own = terms
    .filter(({ kind, text: words }) => kind !== "joint" || /\p{Lu}/u.test(words))
    .flatMap(({ text: words }) => nameWords(words.replace(/['’]s$/, "")));
  return [...new Set([...nameWords(user?.split("@")[0] ?? ""), "renewal", ...own])].slice(0, MAX_WORDS);
}

export async function survey(task: SkillTask, text: string, maxAgeSeconds: number | undefined): Promise<Surveyed> {
  const tables = tablesIn(text);
  const { tables: described } = await task.tables();
  const byTable = tables.map((table) => {
    const declared = described.find(({ name }) => name === table)?.columns ?? [];
    return { table, own: declared.flatMap((one) => columnFrom(table, one)) };
  });
  const columns = byTable.flatMap(({ own }) => own);
  const named = columns.filter(({ table, name, type, isCustom }) =>
    isCustom ? type === "text" : NAMED_COLUMNS[table]?.includes(name) || (table === "accounts" && name === "id"),
  );
  const words = wordsOf(text, task.records.user);
  const parts = [...byTable.map(({ table, own }) => factsSql(table, own)), valuesSql(named, text, words)];
  const { rows, coverage } = await task.query(parts.join("\nUNION ALL "), { maxAgeSeconds });

  const values: RealValue[] = [];
  const empty: Table[] = [];
  for (const [table, name, value, label, detail] of rows as [Table, string | null, string, string, string | null][]) {
    const own = columns.filter((one) => one.table === table);
    const column = own.find((one) => one.name === name);
    if (column) {
      values.push({ column, value, label, detail: detail ?? undefined });
      continue;
    }
    const facts = value.split(",").map((one) => one.split(" "));
    if (facts.every(([count]) => count === "0")) empty.push(table);
    for (const [at, one] of own.entries()) {
      const [count, first, last] = facts[at] ?? [];
      one.isEmpty = count === "0";
      one.isHidden = coverage.some(({ detail }) => detail.includes(hiddenColumn(table, one.name)));
      if (one.type === "money") one.isMixed = Number(first) > 1;
      else if (first && last) one.range = [first, last];
    }
  }
  const derived = DERIVED.flatMap(({ table, name, type, from }): Column[] => {
    const source = columns.find((one) => one.table === table && one.name === from);
    // A custom field of the same name says it better.
    return source && !columns.some((one) => one.table === table && one.name === name)
      ? [{ table, name, type, isEmpty: source.isEmpty === true, isHidden: source.isHidden === true }]
      : [];
  });
  return { columns: [...columns, ...derived], values, empty, coverage };
}
