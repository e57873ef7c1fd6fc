// Turns a row of the SQL tables into a destination's row.
import { isMoment } from "../../query/tables/rows/cells.ts";
import type { Column as SourceColumn } from "../../records/tables.ts";
import type { Row as SourceRow } from "../../support/collections.ts";
import { type KeptColumn, sourceOf, TYPES } from "../columns.ts";
import type { ColumnType, Row } from "../destination.ts";

type Cell = Row[string];

const DAY_LENGTH = 10;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/;

/** From a day, or from an instant in UTC with no zone. */
function instantOf(text: string): string {
  if (text.length === DAY_LENGTH) return `${text}T00:00:00.000Z`;
  const [whole, fraction = ""] = text.split(".");
  return `${whole}.${fraction.slice(0, 6).padEnd(3, "0")}Z`;
}

/** A value's text as a cell of another type than its own, or undefined if it would not read back the same. */
const FROM_TEXT: Record<ColumnType, (text: string) => Cell> = {
  text: (text) => text,
  json: () => undefined,
  boolean: (text) => (text === "true" || text === "false" ? text === "true" : undefined),
  integer: (text) => (/^(0|-?[1-9]\d{0,14})$/.test(text) ? Number(text) : undefined),
  double: (text) => (NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined),
  decimal: (text) => (/^-?(0|[1-9]\d{0,31})(\.\d{1,6})?$/.test(text) ? text : undefined),
  date: (text) => (isMoment(text) && /^[\d-]+(T00:00:00(\.0+)?Z)?$/.test(text) ? text.slice(0, DAY_LENGTH) : undefined),
  timestamp: (text) => (isMoment(text) ? instantOf(text.replace(/Z$/, "")) : undefined),
};

function converterOf(from: ColumnType, to: ColumnType): (value: unknown) => Cell {
  const own = (value: unknown): Cell =>
    from === "json" ? JSON.stringify(value) : from === "timestamp" ? instantOf(value as string) : (value as Cell);
  return from === to ? own : (value) => FROM_TEXT[to](String(own(value)));
}

export function rowMaker(columns: KeptColumn[], sourceColumns: SourceColumn[]): (source: SourceRow) => Row {
  const cells = columns.flatMap(({ name, type, source }) => {
    const from = sourceColumns.find((one) => sourceOf(one) === source);
    return from ? [{ name, from: from.name, convert: converterOf(TYPES[from.type], type) }] : [];
  });
  return (source) => {
    const row: Row = {};
    for (const { name, from, convert } of cells) {
      const value = source[from];
      // A custom column can be named "constructor", which every object seems to have.
      if (value !== undefined && value !== null && typeof value !== "function") row[name] = convert(value);
    }
    return row;
  };
}
