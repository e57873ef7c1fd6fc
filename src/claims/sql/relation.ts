// The columns and rows of a table inside a query, and how a name finds its column.
import { DECIMAL, isTableName, TABLES } from "../../records/tables.ts";
import { type Flow, type Literal, oneOf, READ, SUPPLIED } from "./flow.ts";

export interface Entry {
  /** In lower case. Undefined for a column with no name. */
  name?: string | undefined;
  flow: Flow;
  /** It stands for any number of columns, as a table's custom fields do. */
  isMany?: boolean;
}

export interface Relation {
  entries: Entry[];
  /** Whether its rows are records', a single row of the query's own, or as many as the query chose to make. */
  rows: "records" | "one" | "made";
  /** Numbers that LIMIT may have cut its rows to. */
  caps: Literal[];
}

export interface Scope {
  tables: { alias: string | undefined; entries: Entry[] }[];
  /** Earlier items of the select list. */
  aliases: Entry[];
  outer: Scope | undefined;
}

export const UNKNOWN: Relation = { entries: [{ flow: SUPPLIED, isMany: true }], rows: "made", caps: [] };

export function baseTable(name: string): Relation {
  if (!isTableName(name)) return UNKNOWN;
  const entries = TABLES[name].columns.map(
    ({ name: column, type }): Entry => ({
      name: column,
      flow: { ...READ, column, measure: type === DECIMAL ? "money" : undefined },
    }),
  );
  return { entries: [...entries, { flow: READ, isMany: true }], rows: "records", caps: [] };
}

export function anyOf(entries: Entry[]): Flow {
  return entries.length > 0 ? oneOf(entries.map(({ flow }) => flow)) : SUPPLIED;
}

/** The flows of `count` columns by place. Those that cannot be placed may be any of the entries that are left. */
export function placed(entries: Entry[], count: number): Flow[] {
  const [first, last] = [entries.findIndex(({ isMany }) => isMany), entries.findLastIndex(({ isMany }) => isMany)];
  const [head, tail] = first < 0 ? [entries.length, 0] : [first, entries.length - 1 - last];
  const fits = first < 0 ? count === head : count >= head + tail;
  return Array.from({ length: count }, (_, at) => {
    if (!fits) return anyOf(entries);
    const entry = at < head ? entries[at] : at >= count - tail ? entries.at(at - count) : undefined;
    return entry?.flow ?? anyOf(entries.slice(first, last + 1));
  });
}

export function renamed(relation: Relation, names: string[] = []): Relation {
  const { entries } = relation;
  const lower = names.map((name) => name.toLowerCase());
  if (entries.slice(0, names.length).some(({ isMany }) => isMany))
    return { ...relation, entries: [{ flow: anyOf(entries), isMany: true }] };
  return { ...relation, entries: entries.map((entry, at) => ({ ...entry, name: lower[at] ?? entry.name })) };
}

/** The rows of two tables, one under the other. */
export function stacked(left: Relation, right: Relation, byName: boolean): Relation {
  const all = [...left.entries, ...right.entries];
  const linesUp =
    left.entries.length === right.entries.length &&
    left.entries.every(({ isMany }, at) => isMany === right.entries[at]?.isMany) &&
    left.entries.filter(({ isMany }) => isMany).length <= 1;
  const isNamed = all.every(({ name, isMany }) => name !== undefined && !isMany);
  const entries = byName
    ? isNamed && [...Map.groupBy(all, ({ name }) => name)].map(([name, same]) => ({ name, flow: anyOf(same) }))
    : linesUp &&
      left.entries.map((entry, at) => ({ ...entry, flow: anyOf([entry, ...right.entries.slice(at, at + 1)]) }));
  return {
    entries: entries || [{ flow: anyOf(all), isMany: true }],
    rows: left.rows === "records" && right.rows === "records" ? "records" : "made",
    caps: [...left.caps, ...right.caps],
  };
}

function named(entries: Entry[], name: string | undefined): Flow | undefined {
  const same = entries.filter((entry) => entry.name === name);
  return same.length > 0 ? anyOf(same) : undefined;
}

/** A column that no entry names: a custom field, or one that DuckDB named after its expression or for being a double. */
function unnamed(entries: Entry[]): Flow {
  const isDouble = ({ name }: Entry, at: number): boolean => entries.findIndex((other) => other.name === name) < at;
  return anyOf(entries.filter((entry, at) => entry.name === undefined || isDouble(entry, at)));
}

/** The column that a reference means, in the order that DuckDB looks. */
export function lookUp(path: string[], start: Scope): Flow {
  const [first, second] = path.map((name) => name.toLowerCase()).slice(path[0]?.toLowerCase() === "main" ? 1 : 0);
  const inSight: Entry[] = [];
  for (let scope: Scope | undefined = start; scope; scope = scope.outer) {
    const table = scope.tables.find(({ alias }) => alias === first);
    if (table && second !== undefined) return named(table.entries, second) ?? unnamed(table.entries);
    const entries = scope.tables.flatMap((one) => one.entries);
    const alias = named(scope.aliases, first);
    const found =
      named(entries, first) ??
      (alias && oneOf([alias, ...entries.flatMap(({ flow, isMany }) => (isMany && flow !== READ ? [flow] : []))]));
    if (found) return found;
    // A whole row as one value shows its columns' names.
    if (table) return SUPPLIED;
    inSight.push(...entries);
  }
  return unnamed(inSight);
}
