// Decides from DuckDB's own parse whether a statement may run. The database's locked settings are a second wall.
import { isTableName, type TableName } from "../../records/tables.ts";
import { isObject, listOf, type Row, textsOf, unique } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { noSuchTable, WHERE_DESCRIBED } from "../names.ts";
import type { Judged } from "../protocol.ts";
import { ctesOf, nameOf, nodesOf, pathOf } from "./tree.ts";

const TABLE_FUNCTIONS = ["unnest", "range", "generate_series", "json_each", "json_tree"];
/** The catalog's views and macros, which are found without a schema's name. */
const CATALOG_NAME = /^(duckdb_|pg_|pragma_|sqlite_)/;
/** Functions that read or change the engine's state, or that bind SQL given as text. */
const ENGINE_FUNCTIONS = new Set([
  "current_setting",
  "getenv",
  "getvariable",
  "in_search_path",
  "get_block_size",
  "format_type",
  "stats",
  "json_serialize_plan",
  "json_serialize_sql",
  "json_deserialize_sql",
  "write_log",
  "sleep_ms",
  "setseed",
  "nextval",
  "currval",
  "txid_current",
  "current_transaction_id",
  "current_connection_id",
  "current_query_id",
]);

export function refusal(message: string): AttacheError {
  return new AttacheError("invalid_input", message);
}

function checkNode(node: Row): void {
  if (node.class === "PARAMETER") throw refusal("A query takes no parameters. Write each value in the SQL.");
  if (node.type === "SHOW_REF" && !node.query) throw refusal(`SHOW is not offered. ${WHERE_DESCRIBED}`);
  if (node.type === "TABLE_FUNCTION") {
    const name = nameOf(isObject(node.function) && node.function.function_name);
    if (!TABLE_FUNCTIONS.includes(name))
      throw refusal(
        `The table function ${name} is not allowed. FROM takes the tables, and ${TABLE_FUNCTIONS.join(", ")}.`,
      );
  }
  const called = nameOf(node.function_name);
  if (ENGINE_FUNCTIONS.has(called) || CATALOG_NAME.test(called))
    throw refusal(`The function ${called} is not allowed: a query reads only the tables.`);
}

/** The declared tables that a tree names, where no CTE in scope has taken the name. */
function tablesIn(tree: unknown, outer: string[]): TableName[] {
  if (Array.isArray(tree)) return tree.flatMap((item) => tablesIn(item, outer));
  if (!isObject(tree)) return [];
  if (tree.type === "BASE_TABLE") {
    const path = [tree.catalog_name, tree.schema_name, tree.table_name].map(nameOf).filter(Boolean);
    const name = path.join(".").replace(/^main\./, "");
    if (path.length === 1 && outer.includes(name)) return [];
    if (!isTableName(name)) throw noSuchTable(name);
    return [name, ...tablesIn(Object.values(tree), outer)];
  }
  const scope = [...outer];
  const found = ctesOf(tree).flatMap(({ key, value }) => {
    if (CATALOG_NAME.test(nameOf(key))) throw refusal(`The name ${nameOf(key)} is reserved. Give the CTE another.`);
    const inside = tablesIn(value, scope);
    scope.push(nameOf(key));
    return inside;
  });
  const rest = Object.entries(tree).filter(([key]) => key !== "cte_map");
  const within = (key: string): string[] =>
    tree.type === "RECURSIVE_CTE_NODE" && key === "right" ? [...scope, nameOf(tree.cte_name)] : scope;
  return [...found, ...rest.flatMap(([key, value]) => tablesIn(value, within(key)))];
}

/** Undefined when the statement takes columns without naming them: by a star, a natural join or a whole row. */
function columnsIn(nodes: Row[]): string[] | undefined {
  const named = nodes.flatMap((node) => [
    ...pathOf(node).slice(-1),
    ...textsOf(node.using_columns).map(nameOf),
    // In `owner.lower()`, the parser takes the column for the function's schema.
    ...(node.class === "FUNCTION" && nameOf(node.schema) ? [nameOf(node.schema)] : []),
  ]);
  const takesAll = (node: Row): boolean =>
    node.class === "STAR" ||
    node.class === "POSITIONAL_REFERENCE" ||
    node.ref_type === "NATURAL" ||
    (node.type === "BASE_TABLE" &&
      (listOf(node.column_name_alias).length > 0 || named.includes(nameOf(node.alias) || nameOf(node.table_name))));
  return nodes.some(takesAll) ? undefined : unique(named);
}

export function judge(statement: Row): Judged {
  const nodes = nodesOf(statement);
  nodes.forEach(checkNode);
  return { tables: unique(tablesIn(statement, [])), columns: columnsIn(nodes) };
}
