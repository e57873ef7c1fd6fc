// A file's statistics as a manifest holds them, in the specification's binary form for single values.
import type { Row } from "../destination.ts";
import type { DataFile } from "./manifests.ts";
import type { Field } from "./schema.ts";

const MAX_BOUND_CHARACTERS = 16;
const MAX_CODE_POINT = 0x10ffff;

type Value = string | number | bigint;

function unscaled(text: string): bigint {
  const [whole, fraction = ""] = text.split(".");
  return BigInt(`${whole}${fraction.padEnd(6, "0")}`);
}

/** Iceberg orders text by code point, where JavaScript puts a surrogate pair before U+E000. */
function isBefore(left: Value, right: Value): boolean {
  if (typeof left !== "string" || typeof right !== "string")
    return left < right || (Object.is(left, -0) && Object.is(right, 0));
  let at = 0;
  while (at < left.length && left.charCodeAt(at) === right.charCodeAt(at)) at++;
  return (left.codePointAt(at) ?? -1) < (right.codePointAt(at) ?? -1);
}

/** Undefined when no short text sorts after it. */
function textBound(text: string, isUpper: boolean): string | undefined {
  const points = Array.from(text.slice(0, 2 * MAX_BOUND_CHARACTERS + 2), (one) => one.codePointAt(0) as number);
  if (points.length <= MAX_BOUND_CHARACTERS) return text;
  points.length = MAX_BOUND_CHARACTERS;
  if (!isUpper) return String.fromCodePoint(...points);
  const at = points.findLastIndex((point) => point < MAX_CODE_POINT);
  return at < 0
    ? undefined
    : String.fromCodePoint(...points.slice(0, at), points[at] === 0xd7ff ? 0xe000 : (points[at] as number) + 1);
}

function shortestBytes(value: bigint): Buffer {
  let length = 1;
  while (BigInt.asIntN(8 * length, value) !== value) length++;
  return Buffer.from(
    BigInt.asUintN(8 * length, value)
      .toString(16)
      .padStart(2 * length, "0"),
    "hex",
  );
}

function bytesOf({ type }: Field, value: Value): Buffer {
  if (type === "text" || type === "json") return Buffer.from(value as string);
  if (type === "boolean") return Buffer.of(value as number);
  if (type === "decimal") return shortestBytes(value as bigint);
  const bytes = Buffer.alloc(type === "date" ? 4 : 8);
  if (type === "date") bytes.writeInt32LE(Date.parse(value as string) / 86_400_000);
  else if (type === "double") bytes.writeDoubleLE(value as number);
  else bytes.writeBigInt64LE(type === "timestamp" ? BigInt(Date.parse(value as string)) * 1000n : BigInt(value));
  return bytes;
}

interface Tally {
  field: Field;
  nulls: number;
  nans: number;
  least?: Value;
  most?: Value;
}

export class Statistics {
  readonly #tallies: Tally[];
  #rows = 0;

  constructor(fields: Field[]) {
    this.#tallies = fields.map((field) => ({ field, nulls: 0, nans: 0 }));
  }

  add(rows: Row[]): void {
    this.#rows += rows.length;
    for (const tally of this.#tallies) {
      const { name, type } = tally.field;
      for (const row of rows) {
        const cell = Object.hasOwn(row, name) ? row[name] : undefined;
        if (cell === undefined) tally.nulls++;
        else if (Number.isNaN(cell)) tally.nans++;
        else {
          const value =
            typeof cell === "boolean"
              ? Number(cell)
              : type === "decimal"
                ? unscaled(cell as string)
                : typeof cell === "string"
                  ? cell.toWellFormed()
                  : cell;
          if (tally.least === undefined || isBefore(value, tally.least)) tally.least = value;
          if (tally.most === undefined || isBefore(tally.most, value)) tally.most = value;
        }
      }
    }
  }

  /** @param truncates False for a delete file, whose bounds tell readers which data files it is about. */
  forManifest(truncates: boolean): Partial<DataFile> & Pick<DataFile, "record_count"> {
    const tallies = this.#tallies;
    const bounds = (isUpper: boolean): { key: number; value: Buffer }[] =>
      tallies.flatMap(({ field, least, most }) => {
        const exact = isUpper ? most : least;
        const isCut = truncates && exact !== undefined && (field.type === "text" || field.type === "json");
        const bound = isCut ? textBound(exact as string, isUpper) : exact;
        return bound === undefined ? [] : [{ key: field.id, value: bytesOf(field, bound) }];
      });
    return {
      record_count: this.#rows,
      value_counts: tallies.map(({ field }) => ({ key: field.id, value: this.#rows })),
      null_value_counts: tallies.map(({ field, nulls }) => ({ key: field.id, value: nulls })),
      nan_value_counts: tallies
        .filter(({ field }) => field.type === "double")
        .map(({ field, nans }) => ({ key: field.id, value: nans })),
      lower_bounds: bounds(false),
      upper_bounds: bounds(true),
    };
  }
}
