// A record's fields as cells of their columns' types. A value that does not fit is null, and is noted.
import Big from "big.js";
import { CUSTOM_PREFIX } from "../../../records/changes.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { type Column, type ColumnType, DECIMAL, MONEY_DIGITS, MONEY_SCALE } from "../../../records/tables.ts";
import type { Row } from "../../../support/collections.ts";

const MOMENT = /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])(T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?Z)?$/;
const WHOLE_PART = String.raw`^-?0*\d{1,${MONEY_DIGITS - MONEY_SCALE - 1}}`;
const EXACT = new RegExp(String.raw`${WHOLE_PART}(\.\d{1,${MONEY_SCALE}})?$`);
const TOO_FINE = new RegExp(String.raw`${WHOLE_PART}\.\d+$`);
const DAY_LENGTH = 10;

/** What is noted of a row: a sort of trouble and, after a space, its column. */
export type Note = `${"untyped" | "rounded" | "unknown"} ${string}`;

/** Whether text is an ISO day or UTC instant that the calendar has. */
export function isMoment(text: string): boolean {
  if (!MOMENT.test(text)) return false;
  const day = text.slice(8, DAY_LENGTH);
  return day < "29" || new Date(text.slice(0, DAY_LENGTH)).getUTCDate() === Number(day);
}

/** Undefined for a value that is no day or instant. */
export function timestampOf(value: unknown): string | undefined {
  if (typeof value !== "string" || !isMoment(value)) return undefined;
  return value.length === DAY_LENGTH ? value : value.slice(0, -1);
}

function numberOf(value: unknown): number | undefined {
  const number = typeof value === "string" && /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) ? number : undefined;
}

type Cast = (value: unknown, column: string, notes: Note[]) => unknown;

const CASTS: Record<ColumnType, Cast> = {
  VARCHAR: (value) => (typeof value === "object" ? undefined : String(value as string)),
  "VARCHAR[]": (value) => (Array.isArray(value) ? value : undefined),
  BOOLEAN: (value) => (typeof value === "boolean" ? value : undefined),
  BIGINT: (value) => (Number.isSafeInteger(numberOf(value)) ? numberOf(value) : undefined),
  DOUBLE: numberOf,
  DATE: (value) => (typeof value === "string" && isMoment(value) ? value.slice(0, DAY_LENGTH) : undefined),
  TIMESTAMP: timestampOf,
  [DECIMAL]: (value, column, notes) => {
    const text = String(value);
    if (EXACT.test(text)) return text;
    if (!TOO_FINE.test(text)) return undefined;
    const rounded = new Big(text).round(MONEY_SCALE);
    if (!rounded.eq(text)) notes.push(`rounded ${column}`);
    return rounded.toFixed();
  },
};

function readerOf({ field, part, type }: Column & { field: string }): (record: Row) => unknown {
  if (field.startsWith(CUSTOM_PREFIX)) {
    const name = field.slice(CUSTOM_PREFIX.length);
    return ({ custom }) => (custom && Object.hasOwn(custom, name) ? (custom as Row)[name] : undefined);
  }
  if (part === undefined) return (record) => record[field];
  if (type !== "VARCHAR[]") return (record) => (record[field] as Row | null | undefined)?.[part];
  return (record) => (record[field] as Row[] | undefined)?.flatMap((item) => item[part] ?? item.email ?? []);
}

/** Makes the function that fills a row from a record. Columns that show no field, or a hidden one, are left alone. */
export function fillerOf(
  columns: Column[],
  isHidden: (field: string) => boolean = () => false,
): (row: Row, record: CommonRecord, notes: Note[]) => void {
  const cells = columns.flatMap(({ field, ...column }) =>
    field === undefined || isHidden(field)
      ? []
      : [{ name: column.name, read: readerOf({ ...column, field }), cast: CASTS[column.type] }],
  );
  return (row, record, notes) => {
    for (const { name, read, cast } of cells) {
      const value = read(record as unknown as Row);
      if (value === null || value === undefined) continue;
      const cell = cast(value, name, notes);
      if (cell === undefined) notes.push(`untyped ${name}`);
      else row[name] = cell;
    }
  };
}
