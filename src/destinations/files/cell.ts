import type { Row } from "../destination.ts";

/** Reads one column of rows. A column may be called `constructor`, which every object inherits. */
export function cellReader(name: string): (row: Row) => Row[string] {
  return name in Object.prototype ? (row) => (Object.hasOwn(row, name) ? row[name] : undefined) : (row) => row[name];
}
