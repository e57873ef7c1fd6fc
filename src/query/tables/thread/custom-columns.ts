// Custom fields as columns. A column's type follows from the values that the caller may read, and from no others.
import type { BulkStream } from "../../../context/bulk/bulk-read.ts";
import { CUSTOM_PREFIX } from "../../../records/changes.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { type Column, type ColumnType, DECIMAL, MONEY_SCALE, snakeCase } from "../../../records/tables.ts";
import { unused } from "../../../support/collections.ts";
import type { Scanner } from "../protocol.ts";
import { isMoment } from "../rows/cells.ts";
import { StreamCopies } from "./stream-copy.ts";

type Sort = "flag" | "whole" | "decimal" | "real" | "day" | "instant" | "text";
type Shape = [name: string, sort: Sort][];

/** Text is a number only if it reads back the same, so a postcode keeps its zeros and a long id its digits. */
const WHOLE = /^(0|-?[1-9]\d{0,14})$/;
const FRACTION = new RegExp(String.raw`^-?(0|[1-9]\d{0,17})\.\d{1,${MONEY_SCALE}}$`);
const LONG_FRACTION = /^-?(0|[1-9]\d{0,17})\.\d+$/;
/** Each type with the sorts of value that it can hold, narrowest first. */
const TYPES: [ColumnType, Sort[]][] = [
  ["VARCHAR", ["text"]],
  ["BOOLEAN", ["flag"]],
  ["BIGINT", ["whole"]],
  [DECIMAL, ["whole", "decimal"]],
  ["DOUBLE", ["whole", "decimal", "real"]],
  ["DATE", ["day"]],
  ["TIMESTAMP", ["day", "instant"]],
];
export const MIXED =
  "Its values are of several types, or over 15 digits long, so all are text. Use try_cast to compare them.";

function sortOf(value: string | number | boolean): Sort {
  if (typeof value === "boolean") return "flag";
  const text = String(value);
  if (WHOLE.test(text)) return "whole";
  if (FRACTION.test(text)) return "decimal";
  if (typeof value === "number" || LONG_FRACTION.test(text)) return "real";
  return !isMoment(text) ? "text" : text.includes("T") ? "instant" : "day";
}

/** The name of a custom field's column, where no other custom field would have the same. */
export function customColumnName(field: string, declared: Column[]): string {
  const plain = snakeCase(field)
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
  const isFree = /^\p{L}/u.test(plain) && plain !== "rowid" && declared.every(({ name }) => name !== plain);
  return isFree ? plain : `custom_${plain}`;
}

function columnsOf(sorts: Map<string, Set<Sort>>, declared: Column[]): Column[] {
  const taken = new Set<string>();
  return [...sorts.keys()].sort().map((field) => {
    const name = unused(customColumnName(field, declared), (one) => taken.has(one));
    taken.add(name);
    const [type] =
      TYPES.find(([, held]) => [...(sorts.get(field) as Set<Sort>)].every((sort) => held.includes(sort))) ?? [];
    const description = `The custom field ${JSON.stringify(field)}.${type ? "" : ` ${MIXED}`}`;
    return { name, type: type ?? "VARCHAR", description, field: CUSTOM_PREFIX + field };
  });
}

export class CustomColumns {
  readonly #copies = new StreamCopies<Shape>();
  readonly #shapes = new Map<string, Shape>();

  /** The columns for the custom fields of some streams, to stand after `declared`. */
  async of(scanner: Scanner, streams: BulkStream[], declared: Column[]): Promise<Column[]> {
    const sorts = new Map(streams.flatMap(({ customNames }) => customNames).map((name) => [name, new Set<Sort>()]));
    const shapes = new Set<Shape>();
    for (const stream of streams) {
      if (stream.customNames.length === 0 && !(await scanner.call("hasCustom", stream.id))) continue;
      const copy = await this.#copies.catchUp(scanner, stream, { keep: (one) => this.#shapeOf(one), onlyCustom: true });
      copy.each((shape) => shapes.add(shape));
    }
    for (const [name, sort] of [...shapes].flat()) sorts.set(name, (sorts.get(name) ?? new Set<Sort>()).add(sort));
    return columnsOf(sorts, declared);
  }

  #shapeOf({ custom = {} }: CommonRecord): Shape {
    const made = Object.entries(custom).map(([name, value]): Shape[number] => [name, sortOf(value)]);
    const key = JSON.stringify(made);
    const shape = this.#shapes.get(key) ?? made;
    this.#shapes.set(key, shape);
    return shape;
  }
}
