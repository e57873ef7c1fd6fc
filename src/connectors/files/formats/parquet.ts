// Reads Parquet a row group at a time. A struct's fields become columns, as a JSON object's do.
import { type FileMetaData, parquetMetadata, parquetRead, parquetSchema, type SchemaTree } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { checkTableSize, FileProblem, LIMITS, repeatedTextCounter } from "../limits.ts";
import { leafReader, PARSERS } from "./parquet-values.ts";
import { type Cell, cellText, type Row, type Table } from "./table.ts";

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

function leavesOf(node: SchemaTree): SchemaTree[] {
  return node.children.length === 0 ? [node] : node.children.flatMap(leavesOf);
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

async function readRows(file: ArrayBuffer, metadata: FileMetaData): Promise<Table> {
  const schema = parquetSchema(metadata);
  const columns = schema.children.flatMap((node, at) => columnsOf(node, [at]));
  checkTableSize(Number(metadata.num_rows), columns.length);
  const leaves: Leaves = new Map(leavesOf(schema).map((node) => [node, leafReader(node.element)]));
  const countText = repeatedTextCounter();
  const rows: Row[] = [];
  const onComplete = (group: unknown[][]): void => {
    for (const row of group) {
      const cells = columns.map((column) => cellOf(row, column, leaves));
      for (const cell of cells) if (typeof cell === "string") countText(cell.length);
      rows.push({ line: rows.length + 1, cells });
    }
  };
  for (const { num_rows: count } of metadata.row_groups) {
    const range = { rowStart: rows.length, rowEnd: rows.length + Number(count) };
    if (count > 0)
      await parquetRead({ file, metadata, compressors, parsers: PARSERS, utf8: false, ...range, onComplete });
  }
  if (rows.length !== Number(metadata.num_rows)) throw new Error("It has other rows than its footer counts.");
  return { sheet: null, unit: "row", headers: columns.map(({ header }) => header), rows, unreadable: [] };
}

export async function readParquet(bytes: Uint8Array): Promise<Table> {
  const encrypted = new FileProblem("it is encrypted. Export it again without encryption");
  if (Buffer.from(bytes.subarray(-4)).toString() === "PARE") throw encrypted;
  try {
    const file = new Uint8Array(bytes).buffer;
    const metadata = parquetMetadata(file, { geoparquet: false });
    if (metadata.row_groups.some(({ columns }) => columns.some((column) => column.crypto_metadata))) throw encrypted;
    return await readRows(file, metadata);
  } catch (error) {
    if (error instanceof FileProblem) throw error;
    throw new FileProblem("it is damaged, or is not Parquet of a kind that can be read. Export it again, or as CSV");
  }
}
