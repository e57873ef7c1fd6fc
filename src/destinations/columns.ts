// A destination table's columns. They are only ever added to, so that nothing built on one breaks.
import { MIXED } from "../query/tables/thread/custom-columns.ts";
import { DECIMAL, type Column as SourceColumn } from "../records/tables.ts";
import { unused } from "../support/collections.ts";
import { type Column, type ColumnType, KEY, type Mode, OPERATION, SEEN_AT } from "./destination.ts";

/** PostgreSQL cuts a name at 63 bytes. This leaves room for a suffix that tells two apart. */
const MAX_STEM_BYTES = 48;

export interface KeptColumn extends Column {
  /** The source's column that fills it, by `sourceOf`. Attaché's own columns have none. */
  source?: string;
}

export const TYPES: Record<SourceColumn["type"], ColumnType> = {
  VARCHAR: "text",
  "VARCHAR[]": "json",
  BOOLEAN: "boolean",
  BIGINT: "integer",
  DOUBLE: "double",
  [DECIMAL]: "decimal",
  DATE: "date",
  TIMESTAMP: "timestamp",
};
const WIDER: Partial<Record<ColumnType, ColumnType[]>> = { integer: ["decimal", "double"], date: ["timestamp"] };
/** PostgreSQL has these in every table. */
const RESERVED = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/** A custom field's column can be renamed when another field appears, so it is known by its field. */
export function sourceOf({ name, field }: SourceColumn): string {
  return field?.startsWith("custom.") ? field : name;
}

function holds(column: ColumnType, value: ColumnType): boolean {
  return column === value || column === "text" || WIDER[value]?.includes(column) === true;
}

function stemOf(name: string): string {
  let stem = "";
  for (const letter of name) {
    if (Buffer.byteLength(stem + letter) > MAX_STEM_BYTES) break;
    stem += letter;
  }
  return stem;
}

function ownColumns(mode: Mode): KeptColumn[] {
  const history: KeptColumn[] = [
    { name: OPERATION, type: "text" },
    { name: SEEN_AT, type: "timestamp" },
  ];
  return [{ name: KEY, type: "text" }, ...(mode === "append" ? history : [])];
}

/**
 * The columns that hold all of `source`, starting from those that the table has.
 * @returns `conflicts` names each field whose values no longer fit its column, and so got a second, or fit no type but text.
 */
export function extendColumns(
  table: string,
  kept: KeptColumn[],
  source: SourceColumn[],
  mode: Mode,
): { columns: KeptColumn[]; conflicts: string[] } {
  const columns = [...kept];
  const conflicts: string[] = [];
  const isTaken = (name: string): boolean =>
    RESERVED.includes(name) || columns.some((one) => one.name.toLowerCase() === name.toLowerCase());
  for (const column of source) {
    const type = TYPES[column.type];
    const own = columns.filter((one) => one.source === sourceOf(column));
    if (own.some((one) => holds(one.type, type))) continue;
    const [first] = own;
    const name = unused(first ? `${stemOf(first.name)}_${type}` : stemOf(column.name), isTaken);
    columns.push({ name, type, source: sourceOf(column) });
    if (first)
      conflicts.push(
        `${table}.${first.name} is of the type ${first.type}, and its field now has ${type} values. It keeps those that fit, and the new column ${name} has them all.`,
      );
    else if (column.description.endsWith(MIXED)) conflicts.push(`${table}.${name}: ${MIXED}`);
  }
  return { columns: kept.length > 0 ? columns : [...columns, ...ownColumns(mode)], conflicts };
}
