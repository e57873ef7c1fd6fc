// Notes for totals that add one currency to another, or skip unknown amounts. The data decides: each doubtful total is
// run again as a count, so a query that has dealt with the matter, in whatever way, gets no note.
import type { DuckDBConnection } from "@duckdb/node-api";
import type { Column, TableName } from "../../records/tables.ts";
import { isObject, listOf, type Row } from "../../support/collections.ts";
import { messageOf } from "../../support/errors.ts";
import { type Parsed, parse } from "./parse.ts";
import { ctesOf, nameOf, nodesOf, ownNodesOf, pathOf, quotedName } from "./tree.ts";

const TOTALS = ["sum", "avg", "mean", "median", "fsum", "favg", "sumkahan", "kahan_sum"];
/** Functions whose result is money when their first argument is. */
const KEEPS_MONEY = [...TOTALS, "min", "max", "round", "abs", "any_value", "first", "last"];
const EXCHANGE_RATE = /^rate$|(^|_)(fx|exchange|conversion_factor)(_|$)|^(rate_)?to_[a-z]{3}$|^(usd|eur|gbp)_rate$/;
const MAX_CHECKED = 50;
const NO_CURRENCY = "none stated";

/** A column of money, or the query's own name for one. */
interface Money {
  currency: string;
  /** The columns of that name in the query's tables. */
  columns: [table: TableName, name: string][];
}

interface Total {
  select: Row;
  call: Row;
  /** The path of the money's column. */
  path: string[];
  money: Money;
}

/** Node's `JSON.rawJSON`, with which a 64-bit number is written back as it was read. */
const { rawJSON } = JSON as unknown as { rawJSON: (text: string) => unknown };

function exactly({ json }: Parsed): Row {
  const keep = (_key: string, value: unknown, context?: { source: string }): unknown =>
    typeof value === "number" && context ? rawJSON(context.source) : value;
  return (JSON.parse(json, keep) as { statements: [{ node: Row }] }).statements[0].node;
}

/** The columns that an expression takes its value from. A CASE's conditions only choose. */
function valuesOf(node: unknown): string[][] {
  if (!isObject(node)) return [];
  if (node.class === "COLUMN_REF") return [pathOf(node)];
  if (node.class === "CAST") return valuesOf(node.child);
  if (node.class === "CASE")
    return [...listOf(node.case_checks).map((check) => isObject(check) && check.then_expr), node.else_expr].flatMap(
      valuesOf,
    );
  const name = nameOf(node.function_name);
  const children = listOf(node.children);
  if (name === "if") return children.slice(1).flatMap(valuesOf);
  if (KEEPS_MONEY.includes(name) || name === "nullif") return valuesOf(children[0]);
  return node.is_operator || node.type === "OPERATOR_COALESCE" || name === "ifnull" ? children.flatMap(valuesOf) : [];
}

function mentions(tree: unknown, column: string): boolean {
  return nodesOf(tree).some((node) => pathOf(node).at(-1) === column);
}

/** Whether an amount is scaled in an expression that looks at its currency, or by another column, such as a rate. */
function converts(node: unknown, { currency }: Money): boolean {
  const scalings = nodesOf(node).filter(({ function_name }) => function_name === "*" || function_name === "/");
  const isRate = (path: string[]): boolean => EXCHANGE_RATE.test(path.at(-1) ?? "");
  return scalings.length > 0 && (mentions(node, currency) || scalings.flatMap(valuesOf).some(isRate));
}

function moneyIn(node: unknown, known: Map<string, Money>): Pick<Total, "path" | "money"> | undefined {
  for (const path of valuesOf(node)) {
    const money = known.get(path.at(-1) ?? "");
    if (money && !converts(node, money)) return { path, money };
  }
  return undefined;
}

function moneyOf(nodes: Row[], tables: Map<TableName, Column[]>): Map<string, Money> {
  const known = new Map<string, Money>();
  for (const [table, columns] of tables) {
    for (const { name, field } of columns.filter(({ part }) => part === "amount")) {
      const currency = columns.find((column) => column.field === field && column.part === "currency")?.name;
      if (!currency) continue;
      known.set(nameOf(name), {
        currency: nameOf(currency),
        columns: [...(known.get(nameOf(name))?.columns ?? []), [table, name]],
      });
    }
  }
  // Twice, since an alias may be used before the walk reaches its definition.
  for (const node of [...nodes, ...nodes]) {
    const money = node.class && node.alias ? moneyIn(node, known)?.money : undefined;
    if (money && !known.has(nameOf(node.alias))) known.set(nameOf(node.alias), money);
  }
  return known;
}

function isGroupedBy(select: Row, currency: string): boolean {
  const groups = select.aggregate_handling === "FORCE_AGGREGATES" ? select.select_list : select.group_expressions;
  return listOf(select.group_sets).length <= 1 && listOf(groups).some((group) => pathOf(group).at(-1) === currency);
}

function totalsIn(statement: Row, tables: Map<TableName, Column[]>): Total[] {
  const nodes = nodesOf(statement);
  const known = moneyOf(nodes, tables);
  return nodes
    .filter(({ type }) => type === "SELECT_NODE")
    .flatMap((select) =>
      ownNodesOf(select).flatMap((call): Total[] => {
        const found = TOTALS.includes(nameOf(call.function_name))
          ? moneyIn(listOf(call.children)[0], known)
          : undefined;
        return found ? [{ select, call, ...found }] : [];
      }),
    );
}

function wordsOf({ call, path }: Total): string {
  return `${nameOf(call.function_name)}(${path.at(-1)})`;
}

/** Parses an expression, and puts `operand` in place of the left side of its comparison. */
async function expressionOf(connection: DuckDBConnection, text: string, operand?: unknown): Promise<unknown> {
  const template = exactly(await parse(connection, `select ${text}`));
  Object.assign(nodesOf(template).find((node) => node.class === "COMPARISON") ?? {}, { left: operand });
  return listOf(template.select_list)[0];
}

/** An expression that has a value only in the rows where `node` takes the money's column and finds it null. */
async function unknownIn(connection: DuckDBConnection, node: unknown, path: string[]): Promise<unknown> {
  if (isObject(node) && node.class === "CASE") {
    const case_checks: Row[] = [];
    for (const check of listOf(node.case_checks).filter(isObject))
      case_checks.push({ ...check, then_expr: await unknownIn(connection, check.then_expr, path) });
    return { ...node, case_checks, else_expr: await unknownIn(connection, node.else_expr, path) };
  }
  const isMoney = valuesOf(node).some((one) => one.at(-1) === path.at(-1));
  return expressionOf(connection, isMoney ? "case when 0 is not distinct from null then 1 end" : "null", node);
}

/** Whether any of a total's groups holds over `most` values of `counted`. Undefined when its SELECT cannot be asked by itself. */
async function holdsMore(
  connection: DuckDBConnection,
  statement: Row,
  { select, call }: Total,
  counted: unknown,
  most: number,
): Promise<boolean | undefined> {
  const count = { ...call, alias: "_counted", function_name: "count", distinct: true, children: [counted] };
  const around = nodesOf(statement).filter((node) => ctesOf(node).length > 0 && nodesOf(node).includes(select));
  const probe = {
    ...select,
    cte_map: { map: around.flatMap(ctesOf) },
    select_list: [...listOf(select.select_list), count],
  };
  const json = JSON.stringify({ error: false, statements: [{ node: probe, named_param_map: [] }] });
  try {
    const sql = (await connection.runAndReadAll("select json_deserialize_sql($1::json)", [json])).value(0, 0);
    return (
      (await connection.runAndReadAll(`select 1 from query($1) where _counted > ${most} limit 1`, [sql]))
        .currentRowCount > 0
    );
  } catch (error) {
    if (/INTERRUPT|FATAL|INTERNAL/.test(messageOf(error))) throw error;
    return undefined;
  }
}

async function currencyNote(connection: DuckDBConnection, statement: Row, total: Total): Promise<string | undefined> {
  const { select, call, path, money } = total;
  if (call.class === "FUNCTION" && isGroupedBy(select, money.currency)) return undefined;
  const sources = money.columns.map(
    ([table, name]) =>
      `select distinct coalesce(${quotedName(money.currency)}, '${NO_CURRENCY}') from held.${table} where ${quotedName(name)} <> 0`,
  );
  const held = (await connection.runAndReadAll(sources.join(" union "))).getRows().flat().map(String).sort();
  if (held.length < 2) return undefined;
  const currency = [...path.slice(0, -1), money.currency].map(quotedName).join(".");
  const text = `case when 0 <> 0 then coalesce(${currency}, '') end`;
  const counted = await expressionOf(connection, text, listOf(call.children)[0]);
  const isMixed = await holdsMore(connection, statement, total, counted, 1);
  // Where the data cannot be asked, a query that looks at the currency is taken to have dealt with it.
  if (!(isMixed ?? !mentions(statement, money.currency))) return undefined;
  const subject = `${wordsOf(total)} ${isMixed ? "mixes" : "may mix"} currencies, so it is no amount of any one.`;
  return `${subject} The records have: ${held.join(", ")}. Group by ${money.currency}, or filter on one.`;
}

/** SQL skips a null, so a total of amounts that are partly unknown would pass for the whole. */
async function unknownNote(connection: DuckDBConnection, statement: Row, total: Total): Promise<string | undefined> {
  const { call, path, money } = total;
  const lacking = money.columns.map(([table, name]) => `select 1 from held.${table} where ${quotedName(name)} is null`);
  if ((await connection.runAndReadAll(`${lacking.join(" union all ")} limit 1`)).currentRowCount === 0)
    return undefined;
  const counted = await unknownIn(connection, listOf(call.children)[0], path);
  if (!(await holdsMore(connection, statement, total, counted, 0))) return undefined;
  return `${wordsOf(total)} leaves out rows whose ${path.at(-1)} is null, which is unknown and not zero. Count them, or filter them out.`;
}

export async function totalNotes(
  connection: DuckDBConnection,
  parsed: Parsed,
  tables: Map<TableName, Column[]>,
): Promise<string[]> {
  const statement = exactly(parsed);
  const totals = totalsIn(statement, tables);
  const unchecked = totals.splice(MAX_CHECKED).length;
  const notes =
    unchecked > 0
      ? [`Only the first ${MAX_CHECKED} totals were checked for mixed currencies and unknown amounts.`]
      : [];
  for (const noteOn of [currencyNote, unknownNote]) {
    const noted = new Set<Money>();
    for (const total of totals) {
      const note = noted.has(total.money) ? undefined : await noteOn(connection, statement, total);
      if (note === undefined) continue;
      noted.add(total.money);
      notes.push(note);
    }
  }
  return notes;
}
