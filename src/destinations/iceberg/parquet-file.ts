// A table's Parquet files, in which a column is known by its field id and never by its name.
import { type AsyncBuffer, parquetMetadataAsync, parquetRead, parquetSchema } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { unused } from "../../support/collections.ts";
import type { Row } from "../destination.ts";
import { encodeParquet } from "../files/parquet-encoder.ts";
import { CONTENT, type DataFile } from "./manifests.ts";
import { type Field, icebergField } from "./schema.ts";
import { Statistics } from "./statistics.ts";
import type { TableFolder } from "./table-folder.ts";

const MAX_ROWS_AT_ONCE = 5000;

type Cell = Row[string];

/** As Java and PyIceberg spell a name inside a file, which some readers rely on. */
function storedName(name: string): string {
  return name.replace(/^\d/, "_$&").replace(/\W/g, (one) => `_x${one.charCodeAt(0).toString(16).toUpperCase()}`);
}

export async function writeParquet(
  files: TableFolder,
  content: number,
  fields: Field[],
  batches: AsyncIterable<Row[]>,
): Promise<DataFile> {
  const isData = content === CONTENT.data;
  const taken = new Set<string>();
  const columns = fields.map((field) => {
    const stored = unused(storedName(field.name), (name) => taken.has(name));
    taken.add(stored);
    return { ...field, stored, required: !isData || icebergField(field).required };
  });
  const schema = {
    type: "struct",
    "schema-id": 0,
    fields: columns.map((one) => ({ ...icebergField(one), name: one.stored, required: one.required })),
  };
  const statistics = new Statistics(fields);
  async function* counted(): AsyncGenerator<Row[]> {
    for await (const rows of batches) {
      statistics.add(rows);
      yield rows;
    }
  }
  const name = files.newName("data/", isData ? ".parquet" : "-deletes.parquet");
  const size = await files.folder.write(
    name,
    encodeParquet(columns, counted(), { "iceberg.schema": JSON.stringify(schema) }),
  );
  return {
    content,
    file_path: files.folder.locationOf(name),
    file_format: "PARQUET",
    file_size_in_bytes: size,
    ...statistics.forManifest(isData),
  };
}

function decimalText(stored: Uint8Array): string {
  const value = BigInt.asIntN(8 * stored.length, BigInt(`0x${Buffer.from(stored).toString("hex")}`));
  const digits = String(value < 0n ? -value : value).padStart(7, "0");
  return `${value < 0n ? "-" : ""}${digits.slice(0, -6)}.${digits.slice(-6)}`;
}

function exactly(stored: bigint, unit: bigint, { name }: Field): number {
  const value = Number(stored / unit);
  if (BigInt(value) * unit !== stored) throw new Error(`a value in ${name} is more precise than Attaché can copy`);
  return value;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function cellOf(field: Field, stored: unknown): Cell {
  if (stored === null || stored === undefined) return undefined;
  if (field.type === "text" || field.type === "json") return stored as string;
  if (field.type === "decimal") return decimalText(stored as Uint8Array);
  if (field.type === "integer") return exactly(BigInt(stored as bigint), 1n, field);
  if (field.type === "date") return (stored as Date).toISOString().slice(0, -14);
  if (field.type === "timestamp")
    return (stored instanceof Date ? stored : new Date(exactly(stored as bigint, 1000n, field))).toISOString();
  return stored as Cell;
}

const parsers = {
  timestampFromMicroseconds: (micros: bigint) => micros,
  stringFromBytes: (bytes: Uint8Array | undefined) => bytes && decoder.decode(bytes),
};

export interface ParquetFile {
  has(fieldId: number): boolean;
  /** One column, a row group at a time. */
  cells(field: Field): AsyncIterable<Cell[]>;
  rows(fields: Field[]): AsyncIterable<Row[]>;
}

export async function openParquet(
  files: TableFolder,
  { file_path: location, file_size_in_bytes: size }: DataFile,
): Promise<ParquetFile> {
  const file: AsyncBuffer = {
    byteLength: size,
    slice: async (start, end = size) => new Uint8Array(await files.read(location, { start, end })).buffer,
  };
  const metadata = await files.decoding(location, async () => {
    const footer = await parquetMetadataAsync(file);
    if (footer.schema.every((element) => element.field_id === undefined)) throw new Error("it has no field ids");
    return footer;
  });
  // hyparquet would turn a decimal into a double, so it is told that these are plain bytes.
  for (const element of metadata.schema) {
    if (element.converted_type !== "DECIMAL" && element.logical_type?.type !== "DECIMAL") continue;
    delete element.converted_type;
    delete element.logical_type;
  }
  const names = new Map(parquetSchema(metadata).children.map(({ element }) => [element.field_id, element.name]));

  async function* groups(fields: Field[]): AsyncGenerator<Cell[][]> {
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      const rowEnd = rowStart + Number(group.num_rows);
      const read = async (field: Field): Promise<Cell[]> => {
        const [name, cells] = [names.get(field.id), Array.from<Cell>({ length: rowEnd - rowStart })];
        if (name === undefined) return cells;
        const parts: { rowStart: number; columnData: ArrayLike<unknown> }[] = [];
        await parquetRead({
          file,
          metadata,
          compressors,
          parsers,
          utf8: false,
          columns: [name],
          rowStart,
          rowEnd,
          onChunk: (part) => void parts.push(part),
        });
        for (const { rowStart: first, columnData } of parts)
          for (let index = 0; index < columnData.length; index++)
            cells[first - rowStart + index] = cellOf(field, columnData[index]);
        return cells;
      };
      yield await files.decoding(location, () => Promise.all(fields.map(read)));
      rowStart = rowEnd;
    }
  }

  return {
    has: (id) => names.has(id),
    async *cells(field) {
      for await (const columns of groups([field])) yield* columns;
    },
    async *rows(fields) {
      for await (const columns of groups(fields)) {
        const first = columns[0] as Cell[];
        for (let start = 0; start < first.length; start += MAX_ROWS_AT_ONCE) {
          const some = first.slice(start, start + MAX_ROWS_AT_ONCE);
          yield some.map((_, index) =>
            Object.fromEntries(fields.map(({ name }, column) => [name, columns[column]?.[start + index]])),
          );
        }
      }
    },
  };
}
