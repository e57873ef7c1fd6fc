// Reads Parquet a row group at a time. A struct's fields become columns, as a JSON object's do.
import {
  type AsyncBuffer,
  asyncBufferFromFile,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { checkTableSize, FileProblem, LIMITS, repeatedTextCounter } from "../limits.ts";
import { checkPages } from "./parquet-pages.ts";
import { bytesText, leafReader, PARSERS } from "./parquet-values.ts";
import { type Cell, cellText, type Row, type Table } from "./table.ts";

/** An export of Attaché's own is read in parts of about this size. */
const MAX_PART_CELLS = 1_000_000;

/** A whole file, or the part that starts at a row group. A part that starts past the last has only the headers. */
export type ParquetSource = { bytes: Uint8Array } | { location: string; from: number };

export interface ParquetTable extends Table {
  headers: string[];
  /** The row group that the next part starts at. */
  next?: number;
}

type Leaves = Map<SchemaTree, (value: unknown) => Cell>;

interface Column {
  header: string;
  node: SchemaTree;
  /** Its place in a row, then the fields that lead to it. */
  path: (string | number)[];
}

function annotationOf({ element }: SchemaTree): string | undefined {
  return element.converted_type ?? element.logical_type?.type;
}

function columnsOf(node: SchemaTree, path: Column["path"]): Column[] {
  const isStruct = node.children.length > 0 && !annotationOf(node) && node.element.repetition_type !== "REPEATED";
  if (isStruct) return node.children.flatMap((child) => columnsOf(child, [...path, child.element.name]));
  return [{ header: node.path.join(".").slice(0, LIMITS.headerCharacters), node, path }];
}

/** A nested value with text at its leaves. Without a `node`, it is part of a variant, which has no schema. */
function nested(value: unknown, node: SchemaTree | undefined, leaves: Leaves): unknown {
  if (value === null || value === undefined) return null;
  const [wrapper, annotation] = [node?.children[0], node && annotationOf(node)];
  if (Array.isArray(value)) {
    const item = annotation !== "LIST" ? node : wrapper?.children.length === 1 ? wrapper.children[0] : wrapper;
    return value.map((one) => nested(one, item, leaves));
  }
  const leaf = node && leaves.get(node);
  if (leaf) return cellText(leaf(value));
  if (value instanceof Uint8Array) return bytesText(value);
  if (typeof value !== "object" || value instanceof Date) return typeof value === "bigint" ? String(value) : value;
  const childOf = (name: string): SchemaTree | undefined =>
    annotation?.startsWith("MAP")
      ? wrapper?.children[1]
      : annotation
        ? undefined
        : node?.children.find(({ element }) => element.name === name);
  return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, nested(one, childOf(name), leaves)]));
}

function cellOf(row: unknown[], { node, path }: Column, leaves: Leaves): Cell {
  const value = path.reduce<unknown>((held, step) => (held as Record<string, unknown> | null)?.[step], row);
  if (value === null || value === undefined) return "";
  const leaf = leaves.get(node);
  if (leaf && !Array.isArray(value)) return leaf(value);
  const plain = nested(value, node, leaves);
  return Array.isArray(plain) || typeof plain === "string" ? plain : JSON.stringify(plain);
}

function leafReaders(node: SchemaTree, inVariant = false): [SchemaTree, (value: unknown) => Cell][] {
  if (node.children.length > 0)
    return node.children.flatMap((child) => leafReaders(child, inVariant || annotationOf(node) === "VARIANT"));
  if (!inVariant) return [[node, leafReader(node.element)]];
  // A variant's values reach us without their schema, so hyparquet must convert them, which takes the older annotation.
  const { name, type, logical_type: logical } = node.element;
  if (name === "typed_value" && type === "BYTE_ARRAY" && !["UTF8", "STRING"].includes(annotationOf(node) ?? ""))
    throw new FileProblem("it has a variant column of long decimals or bytes. Export that column as JSON");
  if (logical?.type === "DATE") node.element.converted_type = "DATE";
  if (logical?.type === "DECIMAL") Object.assign(node.element, { converted_type: "DECIMAL", scale: logical.scale });
  return [];
}

function rowsIn(groups: RowGroup[]): number {
  return groups.reduce((sum, { num_rows: count }) => sum + Number(count), 0);
}

/** The row groups from `from` on that make one part. */
function partFrom(groups: RowGroup[], from: number, columns: number): RowGroup[] {
  let cells = 0;
  return groups
    .slice(from)
    .filter(({ num_rows: count }, at) => (cells += Number(count) * columns) <= MAX_PART_CELLS || at === 0);
}

async function readRows(file: AsyncBuffer, metadata: FileMetaData, from: number | undefined): Promise<ParquetTable> {
  const { row_groups: all, num_rows: counted } = metadata;
  // Some writers leave the footer's count at zero.
  if (all.some(({ num_rows: count }) => count < 0) || (counted !== 0n && Number(counted) !== rowsIn(all)))
    throw new Error("It has other rows than its footer counts.");
  const schema = parquetSchema(metadata);
  const columns = schema.children.flatMap((node, at) => columnsOf(node, [at]));
  const groups = from === undefined ? all : partFrom(all, from, columns.length);
  checkTableSize(rowsIn(groups), columns.length);
  const leaves: Leaves = new Map(leafReaders(schema));
  const countText = repeatedTextCounter();
  const before = rowsIn(all.slice(0, from ?? 0));
  const rows: Row[] = [];
  const onComplete = (group: unknown[][]): void => {
    for (const row of group) {
      const cells = columns.map((column) => cellOf(row, column, leaves));
      for (const cell of cells) if (typeof cell === "string") countText(cell.length);
      rows.push({ line: before + rows.length + 1, cells });
    }
  };
  for (const group of groups.filter(({ num_rows: count }) => count > 0)) {
    await checkPages(file, group);
    const range = { rowStart: before + rows.length, rowEnd: before + rows.length + Number(group.num_rows) };
    await parquetRead({ file, metadata, compressors, parsers: PARSERS, utf8: false, ...range, onComplete });
  }
  if (rows.length !== rowsIn(groups)) throw new Error("It has other rows than its groups count.");
  const end = (from ?? 0) + groups.length;
  const headers = columns.map(({ header }) => header);
  return { sheet: null, unit: "row", headers, rows, unreadable: [], ...(end < all.length && { next: end }) };
}

export async function readParquet(source: ParquetSource): Promise<ParquetTable> {
  const encrypted = new FileProblem("it is encrypted. Export it again without encryption");
  const file: AsyncBuffer =
    "bytes" in source ? new Uint8Array(source.bytes).buffer : await asyncBufferFromFile(source.location);
  try {
    if (Buffer.from(await file.slice(Math.max(0, file.byteLength - 4))).toString() === "PARE") throw encrypted;
    const metadata = await parquetMetadataAsync(file, { geoparquet: false });
    if (metadata.row_groups.some(({ columns }) => columns.some((column) => column.crypto_metadata))) throw encrypted;
    return await readRows(file, metadata, "from" in source ? source.from : undefined);
  } catch (error) {
    if (error instanceof FileProblem) throw error;
    throw new FileProblem("it is damaged, or is not Parquet of a kind that can be read. Export it again, or as CSV");
  }
}
