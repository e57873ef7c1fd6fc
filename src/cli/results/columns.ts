import { isObject, type Row } from "../../support/collections.ts";

/** The value at a dotted path. It reaches through lists, and a key may itself hold dots. */
export function valueAt(value: unknown, path: string): unknown {
  if (Array.isArray(value)) {
    const found = value.map((item) => valueAt(item, path)).filter((item) => item !== undefined);
    return found.length > 0 || value.length === 0 ? found.flat() : undefined;
  }
  if (!isObject(value)) return undefined;
  if (Object.hasOwn(value, path)) return value[path];
  const key = Object.keys(value).find((one) => path.startsWith(`${one}.`) && typeof value[one] === "object");
  if (key === undefined) return undefined;
  return value[key] === null ? null : valueAt(value[key], path.slice(key.length + 1));
}

function leavesOf(row: Row, prefix = ""): [string, unknown][] {
  return Object.entries(row).flatMap(([key, value]): [string, unknown][] =>
    isObject(value) && Object.keys(value).length > 0 ? leavesOf(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

export interface Grid {
  columns: string[];
  rows: unknown[][];
}

/** Lays items out as a grid, with a column for each of `fields` or, by default, for every leaf of any item. */
export function gridOf(items: unknown[], fields?: string[]): Grid {
  if (fields) return { columns: fields, rows: items.map((item) => fields.map((path) => valueAt(item, path))) };
  const flat = items.map((item) => new Map(leavesOf(isObject(item) ? item : { value: item })));
  const columns = [...new Set(flat.flatMap((row) => [...row.keys()]))];
  return { columns, rows: flat.map((row) => columns.map((column) => row.get(column))) };
}
