import Big from "big.js";
import { moneySchema } from "../../records/schemas.ts";
import { storable } from "../replica/storable.ts";

/*
 * Search never reads a record's own JSON, whose numbers, escapes and types each database treats in its own way.
 * It reads a flat map from paths to texts, encoded so that comparing bytes compares the values. The first letter
 * gives the type: "a" for a list or object, "b" for a boolean, "n" for a number and "s" for text.
 */

export type Scalar = string | number | boolean | null;
type FlatFields = { [key: string]: string | FlatFields[] };

const DECIMAL = /^-?(0|[1-9]\d{0,39})(\.\d{1,40})?$/;
const PLAIN_PATH = /^[\w .-]*$/;
const MAX_PATH_DEPTH = 8;
const EXPONENT_BIAS = 5000;

export function isDecimal(value: unknown): value is string | number {
  return typeof value === "number" ? Number.isFinite(value) : typeof value === "string" && DECIMAL.test(value);
}

function encodeNumber(value: string | number): string {
  const { s: sign, e: exponent, c: digits } = new Big(value);
  if (digits[0] === 0) return "n1";
  if (sign > 0) return `n2${EXPONENT_BIAS + exponent}${digits.join("")}`;
  return `n0${EXPONENT_BIAS - exponent}${digits.map((digit) => 9 - digit).join("")}~`;
}

export function encodeText(text: string): string {
  return `s${storable(text)}`;
}

/** Encodes a value for comparison. Text that is a plain decimal counts as a number, as many vendors send them so. */
export function encodeValue(value: string | number | boolean): string {
  if (typeof value === "boolean") return value ? "b1" : "b0";
  return isDecimal(value) ? encodeNumber(value) : encodeText(String(value));
}

export function pathKey(path: string): string {
  if (PLAIN_PATH.test(path)) return path;
  return path.replace(/[^\w .-]/g, (unit) => `%${unit.charCodeAt(0).toString(16)};`);
}

/** The key under which a number is also kept as it was written, for patterns. */
export const spellingKey = (key: string): string => `${key}~`;
export const listKey = (key: string): string => `${key}[]`;

function addValue(flat: FlatFields, key: string, value: unknown, depth: number, inList: boolean): void {
  if (isDecimal(value)) {
    flat[key] = encodeNumber(value);
    flat[spellingKey(key)] = `s${value}`;
  } else if (typeof value === "string") {
    flat[key] = encodeText(value);
  } else if (typeof value === "boolean") {
    flat[key] = encodeValue(value);
  } else if (Array.isArray(value)) {
    if (value.length === 0) return;
    flat[key] = "a";
    if (!inList) flat[listKey(key)] = value.map((element) => flattenElement(element, depth));
  } else if (typeof value === "object" && value !== null) {
    flat[key] = "a";
    if (depth < MAX_PATH_DEPTH) addFields(flat, `${key}.`, value, depth + 1, inList);
  }
}

function addFields(flat: FlatFields, prefix: string, object: object, depth: number, inList: boolean): void {
  for (const name of Object.keys(object)) {
    const value = (object as Record<string, unknown>)[name];
    if (value !== null && value !== undefined) addValue(flat, prefix + pathKey(name), value, depth, inList);
  }
}

function flattenElement(element: unknown, depth: number): FlatFields {
  const flat: FlatFields = Object.create(null);
  const isObject = typeof element === "object" && element !== null && !Array.isArray(element);
  addFields(flat, "", isObject ? element : { value: element }, depth + 1, true);
  return flat;
}

export function flatten(object: object): FlatFields {
  const flat: FlatFields = Object.create(null);
  addFields(flat, "", object, 1, false);
  return flat;
}

/** As `flatten`, and a money field compares as its amount. */
export function flattenCommon(fields: object): FlatFields {
  const flat = flatten(fields);
  for (const [name, value] of Object.entries(fields)) {
    if (typeof value === "object" && value !== null && flat[`${name}.amount`] !== undefined)
      addValue(flat, name, moneySchema.parse(value).amount, 1, false);
  }
  return flat;
}
