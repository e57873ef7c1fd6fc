// What each column of a query's result is, judged from its type and name, since a user's SQL can give anything.
import { formatDay, formatFigure, formatInstant, formatMoney } from "../format.ts";
import type { SortKey } from "../ui/sorting.ts";

export interface Result {
  columns: { name: string; type: string }[];
  rows: unknown[][];
  /** The places of cells that the query itself supplied. */
  constants?: [row: number, column: number][];
}

export interface ResultColumn {
  name: string;
  at: number;
  /** A `code` is a number that is no quantity, such as a year or an id. */
  is: "money" | "figure" | "code" | "time" | "currency" | "text";
  /** The place of the column that holds this one's currency. */
  currencyAt: number | undefined;
}

const WHOLE = /^U?(?:TINY|SMALL|BIG|HUGE)?INT(?:EGER)?$/;
const FRACTIONAL = /^(?:DECIMAL\([\d, ]+\)|DOUBLE|FLOAT)$/;
const CODE = /(?:^|_)(?:year|founded|id)$|^(?:year|quarter|month|week)(?:$|\()/i;
const RATIO = /percent|rate|ratio|share|days|seconds/i;
/** The tables' amounts have six places, and so have their sums. An average loses its type, and keeps its name. */
const MONEY = { type: /^DECIMAL\(38, ?6\)$/, name: /amount|revenue|(?<![a-z])arr(?![a-z])/i };
const CURRENCIES = new Set(Intl.supportedValuesOf("currency"));

function isCurrency({ rows }: Result, name: string, at: number): boolean {
  const values = rows.map((row) => row[at]).filter((value) => value !== null);
  if (!values.every((value) => typeof value === "string")) return false;
  return /currency$/i.test(name) || (values.length > 0 && values.every((value) => CURRENCIES.has(value)));
}

export function columnsOf(result: Result): ResultColumn[] {
  const currencies = result.columns.flatMap(({ name }, at) => (isCurrency(result, name, at) ? { name, at } : []));
  return result.columns.map(({ name, type }, at): ResultColumn => {
    const plain = { name, at, currencyAt: undefined };
    if (currencies.some((one) => one.at === at)) return { ...plain, is: "currency" };
    if (/^(?:DATE|TIMESTAMP[\w ]*)$/.test(type)) return { ...plain, is: "time" };
    if (!WHOLE.test(type) && !FRACTIONAL.test(type)) return { ...plain, is: "text" };
    if (CODE.test(name)) return { ...plain, is: "code" };
    const currency =
      currencies.find((one) => one.name === `${name}_currency`) ??
      currencies.find((one) => one.name === "currency") ??
      (currencies.length === 1 ? currencies[0] : undefined);
    const isNamed = MONEY.name.test(name) && (currency !== undefined || !WHOLE.test(type));
    const isMoney = MONEY.type.test(type) || (!RATIO.test(name) && (isNamed || (currency && !WHOLE.test(type))));
    return isMoney ? { name, at, is: "money", currencyAt: currency?.at } : { ...plain, is: "figure" };
  });
}

export function isQuantity({ is }: ResultColumn): boolean {
  return is === "money" || is === "figure";
}

export function cellText(cell: unknown): string {
  return cell === null ? "" : typeof cell === "string" ? cell : JSON.stringify(cell);
}

export function numberIn(row: unknown[], { at }: ResultColumn): number | null {
  return row[at] !== null && Number.isFinite(Number(row[at])) ? Number(row[at]) : null;
}

export function currencyIn(row: unknown[], { currencyAt }: ResultColumn): string | null {
  return currencyAt === undefined ? null : cellText(row[currencyAt]) || null;
}

export function inWords(row: unknown[], column: ResultColumn): string {
  const cell = row[column.at];
  const text = Array.isArray(cell) ? cell.map(cellText).join(", ") : cellText(cell);
  if (cell === null) return "—";
  if (column.is === "time" && /^\d{4}-/.test(text) && !Number.isNaN(Date.parse(text)))
    return /T(?!00:00:00(?:\.0+)?Z)/.test(text) ? formatInstant(text) : formatDay(text);
  if (!isQuantity(column) || !/^-?[\d.]+$/.test(text)) return text;
  return column.is === "money" ? formatMoney({ amount: text, currency: null }) : formatFigure(text);
}

export function sortKeyOf(row: unknown[], column: ResultColumn): SortKey {
  if (row[column.at] === null) return null;
  if (column.is === "time") return Date.parse(cellText(row[column.at])) || 0;
  if (!isQuantity(column) && column.is !== "code") return cellText(row[column.at]);
  const figure = numberIn(row, column);
  return figure === null ? null : { unit: currencyIn(row, column), figure };
}
