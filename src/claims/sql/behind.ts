// Rewrites a query that adds records up into one that lists them. The statement's own text is cut at its clauses.
import { isAggregate } from "./functions.ts";
import { type Expression, hasPart, type Query } from "./tree.ts";

const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*|\/\*[^]*?\*\/|\s+|[\p{L}\p{N}_.]+|[^]/gu;
const CLAUSE = /^(?:select|from|where|group|having|window|qualify|order|limit|offset|fetch|;)$/;
const ALIAS = /(?:\s+as)?\s*(?:"(?:[^"]|"")*"|(?<![\p{L}\p{N}_])[\p{L}\p{N}_]+)$/iu;

/** The text of each top-level clause without comments, split at its commas. What precedes SELECT is under "with". */
function clausesOf(sql: string): Map<string, string[]> {
  let parts = [""];
  const clauses = new Map([["with", parts]]);
  let [depth, last] = [0, ""];
  for (const [token] of sql.matchAll(TOKEN)) {
    const word = token.toLowerCase();
    const isBlank = /^(?:\s|--|\/\*)/.test(token);
    depth += Number("([{".includes(token)) - Number(")]}".includes(token));
    if (
      depth === 0 &&
      CLAUSE.test(word) &&
      last !== "as" &&
      !(word === "from" && last === "distinct") &&
      !clauses.has(word)
    )
      clauses.set(word, (parts = [""]));
    else if (depth === 0 && token === ",") parts.push("");
    else parts.push(`${parts.pop()}${isBlank ? " " : token}`);
    if (!isBlank) last = word;
  }
  return clauses;
}

function addsUp(tree: unknown): boolean {
  return hasPart(tree, (part) => part.class === "FUNCTION" && isAggregate(part.function_name?.toLowerCase() ?? ""));
}

/** Whether an item of the select list adds up the rows of its own query, and not those of a subquery. */
function isTotal(item: Expression): boolean {
  return addsUp(JSON.parse(JSON.stringify(item, (key, part: unknown) => (key === "subquery" ? undefined : part))));
}

function equalTo(expression: string, cell: unknown): string | undefined {
  if (cell === null) return `(${expression}) is null`;
  if (typeof cell !== "string" && typeof cell !== "number" && typeof cell !== "boolean") return undefined;
  return `(${expression}) = '${String(cell).replaceAll("'", "''")}'`;
}

/**
 * Makes a writer of the SQL that lists what one row of the result was made from, or with no row, all of them. A plain
 * list is its own answer.
 * @returns Undefined from the writer when no one list would be true, as for totals of totals.
 */
export function recordsBehind(sql: string, statement: Query): (row?: unknown[]) => string | undefined {
  const { select_list: items = [], group_expressions: groups = [], group_sets: sets = [] } = statement;
  if (statement.type !== "SELECT_NODE") return () => (addsUp(statement) ? undefined : sql);
  if (!items.some(isTotal) && groups.length === 0)
    return () => (addsUp([items, statement.from_table, statement.cte_map]) ? undefined : sql);
  const clauses = clausesOf(sql);
  const whole = (name: string): string => clauses.get(name)?.join(",").trim() ?? "";
  const written = (clauses.get("select") ?? [])
    .map((text) => text.trim().replace(/^(?:distinct|all)\s+/i, ""))
    .filter(Boolean);
  const keys = items.flatMap((item, at) => {
    const isKey =
      !addsUp(item) &&
      !hasPart(item, (part) => part.class === "WINDOW") &&
      hasPart(item, (part) => part.class === "COLUMN_REF");
    const text = written[at] ?? "";
    return isKey ? [{ at, item: text, expression: item.alias ? text.replace(ALIAS, "") : text }] : [];
  });
  const isRead =
    written.length === items.length && whole("from") !== "" && !/\$|\be'/i.test(sql.replace(/'[^']*'/g, "''"));
  if (!isRead || sets.length > 1 || keys.length < groups.length || keys.some(({ item }) => /^\w+\s*:(?!:)/.test(item)))
    return () => undefined;
  const dropsGroups =
    ["having", "qualify", "limit", "offset", "fetch"].some((name) => clauses.has(name)) && keys.length > 0;
  // WHERE may use the select list's own names.
  const named = keys.filter(({ item, expression }) => item !== expression).map(({ item }) => `, ${item}`);
  return (row) => {
    const own = row ? keys.map(({ at, expression }) => equalTo(expression, row[at])) : [];
    if (own.includes(undefined) || (!row && dropsGroups)) return undefined;
    const tests = [...(whole("where") ? [`(${whole("where")})`] : []), ...own];
    const where = tests.length > 0 ? ` where ${tests.join(" and ")}` : "";
    return `${whole("with")} select *${named.join("")} from ${whole("from")}${where}`.trim();
  };
}
