import { eachPaced } from "../../../support/async.ts";
import { entityNamed } from "../entity-names.ts";
import { checkTableSize, FileProblem, LIMITS, repeatedTextCounter } from "../limits.ts";
import { type Cell, type Table, tidy } from "./table.ts";

/** Keeps a number as written, since a double rounds long ids and exact decimals. */
class WrittenNumber {
  readonly digits: string;
  constructor(digits: string) {
    this.digits = digits;
  }
  toJSON(): string {
    return this.digits;
  }
}

class BrokenLine {
  readonly reason: string;
  constructor(reason: string) {
    this.reason = reason;
  }
}

const NOT_AN_ACCOUNT = /^(account|company|organi[sz]ation|customer)_?(id|name)?$|^(stage|amount|subject)$/i;

type JsonObject = Record<string, unknown>;
type Item = [line: number, value: unknown];

/** Strings, which stay as they are, then comments, trailing commas, and the NaN that Python writes. */
const LIBERTIES = /("[^"\\]*(?:\\.[^"\\]*)*"?)|\/\/.*|,(?=\s*[\]}])|(\bNaN\b)/g;

const TOO_DEEP = `nests more than ${LIMITS.jsonNesting} levels deep`;

function checkNesting(text: string): void {
  for (let at = 0, depth = 0, quoted = false; at < text.length; at++) {
    const character = text[at];
    if (character === '"') quoted = !quoted;
    else if (quoted) at += Number(character === "\\");
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > LIMITS.jsonNesting)
      throw new FileProblem(`it ${TOO_DEEP}`);
  }
}

function parseStrictly(text: string): unknown {
  checkNesting(text);
  return JSON.parse(text, (_key: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === "number" ? new WrittenNumber(context?.source ?? String(value)) : value,
  );
}

function parse(text: string): unknown {
  try {
    return parseStrictly(text);
  } catch {
    return parseStrictly(text.replace(LIBERTIES, (_, quoted?: string, nan?: string) => quoted ?? (nan ? "null" : "")));
  }
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Reads JSON or JSON Lines, whichever the text is. */
export async function readJson(text: string): Promise<Table[]> {
  const countText = repeatedTextCounter();
  let document: unknown;
  try {
    document = parse(text);
  } catch (error) {
    if (/^\{.*\},?[ \t]*\r?$/m.test(text) && !/^\s*\[/.test(text))
      return toTables(null, "line", await readJsonLines(text), countText);
    if (error instanceof FileProblem) throw error;
    throw new FileProblem(`it is not valid JSON${placeOf(error, text)}. Export it again`);
  }
  const tables: Table[] = [];
  for (const [sheet, list] of listsIn(document, null, 0)) {
    tables.push(
      ...(await toTables(
        sheet,
        "item",
        list.map((value, index) => [index + 1, value]),
        countText,
      )),
    );
  }
  return tables;
}

function placeOf(error: unknown, text: string): string {
  const position = /position (\d+)/.exec(String(error))?.[1];
  return position ? ` at line ${text.slice(0, Number(position)).split("\n").length}` : "";
}

async function readJsonLines(text: string): Promise<Item[]> {
  const items: Item[] = [];
  await eachPaced(text.split(/\r\n?|\n/).entries(), ([index, line]) => {
    const content = line.trim().replace(/,$/, "");
    if (content === "" || /^(#|\/\/)/.test(content)) return;
    checkTableSize(items.length, 0);
    try {
      items.push([index + 1, parse(content)]);
    } catch (error) {
      items.push([index + 1, new BrokenLine(error instanceof FileProblem ? TOO_DEEP : "is not valid JSON")]);
    }
  });
  return items;
}

/** Finds the records: a list, lists inside a wrapper, an object keyed by id, or one record alone. */
function listsIn(value: unknown, key: string | null, depth: number): [string | null, unknown[]][] {
  const named = entityNamed(key ?? "") !== undefined;
  if (Array.isArray(value)) return key === null || named || value.some(isObject) ? [[key, value]] : [];
  if (!isObject(value) || depth > 3) return [];
  const entries = Object.entries(value);
  const wraps = entries.some(
    ([name, inner]) =>
      Array.isArray(inner) && (/^(data|results|records)$/.test(name) || entityNamed(name) === "accounts"),
  );
  const isRecord =
    !wraps && entries.some(([name, inner]) => /^(id|name|title|subject|account)$/i.test(name) && !isObject(inner));
  if (isRecord) return depth === 0 ? [[key, [value]]] : [];
  const keyedById = entries.every(([name, inner]) => isObject(inner) && /\d/.test(name));
  if (keyedById && (named || depth === 0))
    return [[key, entries.map(([id, inner]) => ({ id, ...(inner as JsonObject) }))]];
  const lists = entries.flatMap(([name, inner]) => listsIn(inner, named ? key : name, depth + 1));
  return lists.length === 0 && depth === 0 ? [[key, [value]]] : lists;
}

/** The items' own table, then one for each list of deals, contacts and so on that an account holds inside it. */
async function toTables(
  sheet: string | null,
  unit: Table["unit"],
  items: Item[],
  countText: (characters: number) => void,
): Promise<Table[]> {
  const nested = new Map<string, Item[]>();
  for (const [line, item] of items) {
    if (!isObject(item) || typeof item.name !== "string" || Object.keys(item).some((key) => NOT_AN_ACCOUNT.test(key)))
      continue;
    for (const [key, list] of Object.entries(item)) {
      if (!Array.isArray(list) || !list.some(isObject) || (entityNamed(key) ?? "accounts") === "accounts") continue;
      const children = nested.get(key) ?? [];
      const parent = { account_id: item.id ?? null, account_name: item.name };
      countText(JSON.stringify(parent).length * list.length);
      for (const child of list) children.push([line, isObject(child) ? { ...parent, ...child } : child]);
      nested.set(key, children);
    }
  }
  const tables = [await toTable(sheet, unit, items)];
  for (const [key, children] of nested) tables.push(await toTable(key, unit, children));
  return tables;
}

async function toTable(sheet: string | null, unit: Table["unit"], items: Item[]): Promise<Table> {
  checkTableSize(items.length, 0);
  const table: Table = { sheet, unit, headers: [], rows: [], unreadable: [] };
  const columns = new Map<string, number>();
  await eachPaced(items, ([line, value]) => {
    if (!isObject(value)) {
      table.unreadable.push({ line, reason: value instanceof BrokenLine ? value.reason : "is not a JSON object" });
      return;
    }
    const cells: Cell[] = [];
    for (const [header, cell] of flatten(value, "", 1)) {
      if (!columns.has(header)) columns.set(header, columns.size);
      cells[columns.get(header) ?? 0] = cell;
    }
    // A key that the item lacks leaves a hole among its cells, which `map` would pass on as undefined.
    checkTableSize(table.rows.push({ line, cells: Array.from(cells, (cell?: Cell) => cell ?? "") }), columns.size);
  });
  return { ...table, headers: [...columns.keys()] };
}

function* flatten(object: JsonObject, prefix: string, depth: number): Generator<[string, Cell]> {
  for (const [key, value] of Object.entries(object)) {
    const header = (prefix + key).slice(0, LIMITS.headerCharacters);
    if (value instanceof WrittenNumber) yield [header, { digits: value.digits }];
    else if (Array.isArray(value)) yield [header, JSON.parse(JSON.stringify(value)) as unknown[]];
    else if (typeof value === "string") yield [header, tidy(value)];
    else if (!isObject(value)) yield [header, value === null ? "" : JSON.stringify(value)];
    else if (depth < LIMITS.jsonDepth) yield* flatten(value, `${header}.`, depth + 1);
    else yield [header, JSON.stringify(value)];
  }
}
