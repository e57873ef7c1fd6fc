// Puts one row's news into words.
import Big from "big.js";
import type { Cell, QueryResult } from "../../query/result.ts";
import { type Change, CUSTOM_PREFIX, type FieldChange } from "../../records/changes.ts";
import { moneySchema } from "../../records/schemas.ts";
import { DECIMAL } from "../../records/tables.ts";
import { describeField } from "../../research/history/change-words.ts";
import { keyOfChange } from "../../research/history/past.ts";
import { formatMoney } from "../../research/report/money.ts";
import { isObject } from "../../support/collections.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, joined, quoted, sentence } from "../../text/wording.ts";
import { hadCell, type RowNews } from "./row-marks.ts";
import type { RowRecord } from "./row-records.ts";

const MAX_CELLS_TOLD = 10;
const DAY = /^\d{4}-\d\d-\d\d(?=T|$)/;

type Columns = QueryResult["columns"];

export interface Told extends RowNews {
  record: RowRecord | undefined;
  /** What the feed has of its record. */
  changes: Change[];
}

/** For each field of each record, its changes as one: from the first old value to the last new one. */
export function netChanges(changes: Change[]): FieldChange[] {
  const net = new Map<string, FieldChange[]>();
  for (const change of changes) {
    for (const one of change.fields) {
      const key = `${keyOfChange(change)} ${one.field}`;
      const earlier = net.get(key) ?? [];
      const [first] = earlier;
      const isJoined = earlier.length === 1 && first && "old" in first && "old" in one;
      net.set(key, isJoined ? [{ ...one, old: first.old }] : [...earlier, one]);
    }
  }
  return [...net.values()].flat();
}

/** A field's value as a column of that type would show it. */
function asCell(value: unknown, type: string | undefined): unknown {
  const money = isObject(value) ? moneySchema.safeParse(value).data : undefined;
  if (money) return new Big(money.amount).toFixed();
  return (type === "DATE" && typeof value === "string" && DAY.exec(value)?.[0]) || value;
}

/** The place of the column that names an amount's currency, or -1. */
function currencyAt(columns: Columns, at: number): number {
  const { name, type } = columns[at] as Columns[number];
  if (type !== DECIMAL) return -1;
  const own = columns.findIndex((one) => one.name === `${name}_currency`);
  const isPlain = name === "amount" || columns.filter((one) => one.type === DECIMAL).length === 1;
  return own >= 0 || !isPlain ? own : columns.findIndex((one) => one.name === "currency");
}

function cellWords(row: Cell[], columns: Columns, at: number): string {
  const [cell, type] = [row[at], columns[at]?.type];
  if (cell === null || cell === undefined) return "empty";
  if (typeof cell !== "string") return clip(JSON.stringify(cell));
  if (type === "DATE" && DAY.test(cell)) return formatDay(cell);
  if (type !== DECIMAL) return clip(cell);
  const currency = row[currencyAt(columns, at)];
  return formatMoney({ amount: cell, currency: typeof currency === "string" ? clip(currency) : null });
}

/** @param moves The net changes of every record, for a row that has no record of its own. */
export function rowWords(told: Told, { columns }: QueryResult, moves: FieldChange[]): string {
  const { event, id, row = [], changed, record, changes } = told;
  const label = (at: number): string => String(columns[at]?.name).replaceAll("_", " ");
  const cells = (places: number[], joint: string): string => {
    const currencies = places.flatMap((at) => (row[at] === null ? [] : currencyAt(columns, at)));
    const shown = places.filter((at) => !currencies.includes(at)).slice(0, MAX_CELLS_TOLD);
    return shown.map((at) => `${label(at)}${joint}${cellWords(row, columns, at)}`).join(", ");
  };
  // Only digests of the old cells are kept, so an old value is known when the feed has a change that fits both cells.
  const own = netChanges(changes);
  const known = changed.slice(0, MAX_CELLS_TOLD).flatMap((at) => {
    const type = columns[at]?.type;
    const move = (id === null ? moves : own).find(
      (one) => "old" in one && asCell(one.new, type) === row[at] && hadCell(told, at, asCell(one.old, type)),
    );
    return move ? { at, move } : [];
  });
  const unknown = changed.filter((at) => !known.some((one) => one.at === at));
  const fields = own.filter((one) => !known.some(({ move }) => move === one)).map(describeField);
  const why = changes.some(({ type }) => type === "deleted")
    ? "It was deleted."
    : fields.length > 0 && `In its record, ${fields.join("; ")}.`;
  const name = record?.title ? quoted(record.title) : id !== null && clip(id);
  const filled = columns.flatMap((_, at) => (row[at] === null ? [] : at));
  if (event === "left") return joined([`Left: ${name || "a row that has no id"}.`, why], " ");
  if (event === "entered") return joined([sentence(`Entered: ${cells(filled, " ")}`), why], " ");
  const which =
    name ||
    cells(
      filled.filter((at) => !changed.includes(at)),
      " ",
    ) ||
    "the result";
  const moved = known.map(({ at, move }) => describeField({ ...move, field: CUSTOM_PREFIX + label(at) }));
  return joined([sentence(`Changed: ${which}: ${joined([...moved, cells(unknown, " is now ")], "; ")}`), why], " ");
}
