// Parquet's values as cells. No decimal or 64-bit integer passes through a double.
import { isUtf8 } from "node:buffer";
import type { SchemaElement } from "hyparquet";
import { type Cell, tidy } from "./table.ts";

const DAY_MS = 86_400_000;
const PER_MILLISECOND = { MILLIS: 1n, MICROS: 1000n, NANOS: 1_000_000n };
/** hyparquet would round these, parse them or refuse them, so it is told to leave them as they are stored. */
const LEFT_STORED = new Set(["DECIMAL", "JSON", "BSON", "INTERVAL"]);

function instant(count: bigint, unit: keyof typeof PER_MILLISECOND): string {
  const per = PER_MILLISECOND[unit];
  const date = new Date(Number(count / per - (count % per < 0n ? 1n : 0n)));
  // A year before the first is what a writer leaves when its count overflows.
  return date.getUTCFullYear() >= 0 ? date.toISOString() : "#DATE!";
}

export const PARSERS = {
  timestampFromMilliseconds: (count: bigint) => instant(count, "MILLIS"),
  timestampFromMicroseconds: (count: bigint) => instant(count, "MICROS"),
  timestampFromNanoseconds: (count: bigint) => instant(count, "NANOS"),
  dateFromDays: (days: number) => instant(BigInt(days * DAY_MS), "MILLIS").replace(/T\d.*/, ""),
};

function decimal(stored: unknown, scale: number): Cell {
  const value =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${Buffer.from(stored).toString("hex")}`))
      : BigInt(stored as number | bigint);
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, "0");
  const point = digits.length - scale;
  const fraction = digits.slice(point).replace(/0+$/, "");
  return { digits: `${value < 0n ? "-" : ""}${digits.slice(0, point)}${fraction && "."}${fraction}` };
}

/** The shortest number that is stored as this 32-bit float: 0.1, and not 0.10000000149. */
function shortFloat(value: number): number {
  const tried = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return tried.find((one) => Math.fround(one) === value) ?? value;
}

/** Bytes that are not text are shown in hexadecimal. Only the padding of a fixed length may be zeros. */
export function bytesText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const unpadded = buffer.subarray(0, buffer.findLastIndex((byte) => byte !== 0) + 1 || buffer.length);
  const isText = isUtf8(unpadded) && !/[^\P{Cc}\t\r\n]/u.test(unpadded.toString());
  return isText ? tidy(unpadded.toString()) : `0x${buffer.toString("hex")}`;
}

function plain(value: unknown): Cell {
  if (typeof value === "string") return tidy(value);
  if (typeof value === "bigint" || Number.isFinite(value)) return { digits: String(value) };
  if (typeof value === "number") return String(value);
  return value instanceof Uint8Array ? bytesText(value) : JSON.stringify(value);
}

/** Gives the reader of a column's values, and changes `element` so that hyparquet supplies what it expects. */
export function leafReader(element: SchemaElement): (value: unknown) => Cell {
  const { logical_type: logical, converted_type: converted } = element;
  if (LEFT_STORED.has(converted ?? logical?.type ?? "")) {
    delete element.converted_type;
    delete element.logical_type;
  }
  if (logical?.type === "DATE") element.converted_type = "DATE";
  if (logical?.type === "DECIMAL") return (value) => decimal(value, logical.scale);
  if (converted === "DECIMAL") return (value) => decimal(value, element.scale ?? 0);
  const clock = logical?.type === "TIME" ? logical.unit : converted?.match(/^TIME_(MILLIS|MICROS)$/)?.[1];
  if (clock) return (value) => instant(BigInt(value as number), clock as keyof typeof PER_MILLISECOND).slice(11, 19);
  return element.type === "FLOAT" ? (value) => plain(shortFloat(value as number)) : plain;
}
