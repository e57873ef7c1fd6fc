// Notes for comparisons with text that a column never holds, which would otherwise read as a true zero.
import type { DuckDBConnection } from "@duckdb/node-api";
import type { Column, TableName } from "../../records/tables.ts";
import { isObject, listOf, type Row, unique } from "../../support/collections.ts";
import { nearestTexts } from "../../text/nearest.ts";
import { excerpt } from "../../text/wording.ts";
import { nameOf, nodesOf, ownNodesOf, pathOf, quotedName } from "./tree.ts";

const MAX_CHECKED = 20;
const MAX_CANDIDATES = 200;
const MAX_SHOWN = 5;
const MAX_SHOWN_LENGTH = 80;
const EQUALITIES = ["COMPARE_EQUAL", "COMPARE_NOTEQUAL", "COMPARE_DISTINCT_FROM", "COMPARE_NOT_DISTINCT_FROM"];
const LIST_TESTS = ["list_contains", "list_has", "array_contains", "array_has", "contains"];

type Tables = Map<TableName, Column[]>;

interface Comparison {
  /** The columns that the name may stand for. */
  homes: { table: TableName; column: Column }[];
  text: string;
}

function textIn(node: unknown): string | undefined {
  const value = isObject(node) && node.class === "CONSTANT" && isObject(node.value) ? node.value.value : undefined;
  return typeof value === "string" ? value : undefined;
}

/** Each expression that a node compares with another, and the type that it has if it is one of the text columns. */
function pairsIn(node: Row): [subject: unknown, other: unknown, type: Column["type"]][] {
  const [first, ...rest] = listOf(node.children);
  if (node.type === "COMPARE_IN" || node.type === "COMPARE_NOT_IN") return rest.map((item) => [first, item, "VARCHAR"]);
  if (LIST_TESTS.includes(nameOf(node.function_name))) return [[first, rest[0], "VARCHAR[]"]];
  if (node.class !== "COMPARISON" || !EQUALITIES.some((type) => type === node.type)) return [];
  return [
    [node.left, node.right, "VARCHAR"],
    [node.right, node.left, "VARCHAR"],
  ];
}

function comparisonsIn(statement: Row, tables: Tables): Comparison[] {
  const all = nodesOf(statement);
  // A name that the query gives to something of its own may not be the table's column.
  const given = all.flatMap((node) =>
    [node.class && node.alias, ...listOf(node.aliases), ...listOf(node.column_name_alias)].map(nameOf),
  );
  const taken = all.flatMap((node) => ("key" in node ? nameOf(node.key) : []));
  const homesOf = (path: string[], own: Row[]): Comparison["homes"] => {
    const [name, qualifier] = path.toReversed();
    const among = (names: string[]): Comparison["homes"] =>
      [...tables]
        .filter(([table]) => names.includes(table))
        .flatMap(([table, columns]) =>
          columns.filter((column) => nameOf(column.name) === name).map((column) => ({ table, column })),
        );
    const from = own.filter(
      ({ type, alias, table_name }) =>
        type === "BASE_TABLE" && (!qualifier || qualifier === nameOf(alias || table_name)),
    );
    const direct = among(from.map(({ table_name }) => nameOf(table_name)).filter((table) => !taken.includes(table)));
    return direct.length > 0 || !name || given.includes(name) ? direct : among([...tables.keys()]);
  };
  return all
    .filter(({ type }) => type === "SELECT_NODE")
    .map(ownNodesOf)
    .flatMap((own) =>
      own.flatMap(pairsIn).flatMap(([subject, other, type]): Comparison[] => {
        const text = textIn(other);
        if (text === undefined || text === "") return [];
        const homes = homesOf(pathOf(subject), own);
        return homes.length > 0 && homes.every(({ column }) => column.type === type) ? [{ homes, text }] : [];
      }),
    );
}

async function noteFor(connection: DuckDBConnection, { homes, text }: Comparison): Promise<string[]> {
  const fixed = homes.flatMap(({ column }) => column.values ?? []);
  if (fixed.includes(text)) return [];
  const items = homes
    .map(
      ({ table, column }) =>
        `select ${column.type === "VARCHAR" ? "" : "unnest"}(${quotedName(column.name)}) as item from held.${table}`,
    )
    .join(" union all ");
  const read = async (sql: string): Promise<string[]> =>
    (await connection.runAndReadAll(sql, [text])).getRows().flat().map(String);
  if ((await read(`from (${items}) where item = $1 limit 1`)).length > 0) return [];
  const held = await read(`from (select distinct item from (${items}) where item is not null)
    order by contains(lower(item), lower($1)) desc, jaro_winkler_similarity(lower(left(item, 100)), lower(left($1, 100))) desc, item
    limit ${MAX_CANDIDATES}`);
  const { close, others } = nearestTexts(
    text,
    unique([...fixed, ...held.map((one) => excerpt(one, MAX_SHOWN_LENGTH))]),
  );
  const literal = (value: string): string => `'${excerpt(value, MAX_SHOWN_LENGTH).replaceAll("'", "''")}'`;
  const nearest = (close.length > 0 ? close : others).slice(0, MAX_SHOWN).map(literal);
  const names = homes.map(({ table, column }) => `${table}.${column.name}`).join(" or ");
  const advice = nearest.length > 0 ? `The nearest values are ${nearest.join(", ")}.` : "It has no values.";
  return [`No row that you may read has ${literal(text)} in ${names}. ${advice}`];
}

export async function valueNotes(connection: DuckDBConnection, statement: Row, tables: Tables): Promise<string[]> {
  const notes: string[] = [];
  for (const comparison of comparisonsIn(statement, tables).slice(0, MAX_CHECKED))
    notes.push(...(await noteFor(connection, comparison)));
  return unique(notes);
}
