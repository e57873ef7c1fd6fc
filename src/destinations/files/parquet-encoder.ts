// Encodes rows as Parquet, holding one row group at a time.
import { ByteWriter, type ColumnSource, ParquetWriter } from "hyparquet-writer";
import { MONEY_DIGITS, MONEY_SCALE } from "../../records/tables.ts";
import type { Column, ColumnType, Row } from "../destination.ts";
import { cellReader } from "./cell.ts";

const MAX_GROUP_ROWS = 10_000;
const MAX_GROUP_BYTES = 16 * 1024 * 1024;
const SAMPLE_ROWS = 2000;
const DAY_MS = 86_400_000;

export interface ParquetColumn extends Column {
  /** Its name in the file, if that differs from its name in the rows. */
  stored?: string;
  /** Its field id. */
  id?: number;
  required?: boolean;
}

type SchemaElement = ParquetWriter["schema"][number];

interface Encoding {
  element: Omit<SchemaElement, "name">;
  convert?: (cell: string) => bigint | number;
}

function unscaled(decimal: string): bigint {
  const [whole, fraction = ""] = decimal.split(".");
  if (fraction.length > MONEY_SCALE) throw new RangeError(`A decimal has more than ${MONEY_SCALE} places.`);
  return BigInt(whole + fraction.padEnd(MONEY_SCALE, "0"));
}

const TEXT: Encoding = { element: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } };
const DIGITS = { precision: MONEY_DIGITS, scale: MONEY_SCALE };

const ENCODINGS: Record<ColumnType, Encoding> = {
  text: TEXT,
  json: TEXT,
  boolean: { element: { type: "BOOLEAN" } },
  integer: { element: { type: "INT64" }, convert: BigInt },
  double: { element: { type: "DOUBLE" } },
  decimal: {
    element: {
      type: "FIXED_LEN_BYTE_ARRAY",
      type_length: 16,
      converted_type: "DECIMAL",
      ...DIGITS,
      logical_type: { type: "DECIMAL", ...DIGITS },
    },
    convert: unscaled,
  },
  date: {
    element: { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } },
    convert: (date) => Date.parse(date) / DAY_MS,
  },
  timestamp: {
    element: {
      type: "INT64",
      converted_type: "TIMESTAMP_MICROS",
      logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MICROS" },
    },
    convert: (instant) => BigInt(Date.parse(instant)) * 1000n,
  },
};

/** Text that rarely repeats skips the dictionary, and is encoded here: the library would allocate a buffer for each value. */
function sourceOf({ name, data }: { name: string; data: unknown[] }): ColumnSource {
  const sample = data.slice(0, SAMPLE_ROWS).filter((cell) => typeof cell === "string");
  if (new Set(sample).size <= sample.length * 0.9) return { name, data };
  return { name, encoding: "PLAIN", data: data.map((cell) => (cell === null ? null : Buffer.from(cell as string))) };
}

/** @param metadata Keys and values for the file's footer. */
export async function* encodeParquet(
  columns: ParquetColumn[],
  batches: AsyncIterable<Row[]>,
  metadata: Record<string, string> = {},
): AsyncGenerator<Uint8Array> {
  const elements = columns.map(
    ({ name, stored = name, type, id, required }): SchemaElement => ({
      name: stored,
      repetition_type: required ? "REQUIRED" : "OPTIONAL",
      ...ENCODINGS[type].element,
      ...(id !== undefined && { field_id: id }),
    }),
  );
  const writer = new ByteWriter();
  const file = new ParquetWriter({
    writer,
    schema: [{ name: "table", num_children: columns.length }, ...elements],
    kvMetadata: Object.entries(metadata).map(([key, value]) => ({ key, value })),
  });
  const group = columns.map(({ name, stored = name, type }) => ({
    name: stored,
    read: cellReader(name),
    convert: ENCODINGS[type].convert,
    data: [] as unknown[],
  }));
  let [rows, bytes] = [0, 0];

  async function endGroup(): Promise<void> {
    if (rows > 0) await file.write({ columnData: group.map(sourceOf), rowGroupSize: rows });
    for (const column of group) column.data = [];
    [rows, bytes] = [0, 0];
  }

  function written(): Uint8Array {
    const chunk = writer.getBytes().slice();
    writer.index = 0;
    return chunk;
  }

  for await (const batch of batches) {
    for (const row of batch) {
      for (const { read, convert, data } of group) {
        const cell = read(row);
        bytes += typeof cell === "string" ? cell.length + 8 : 8;
        data.push(cell === undefined ? null : convert ? convert(cell as string) : cell);
      }
      if (++rows < MAX_GROUP_ROWS && bytes < MAX_GROUP_BYTES) continue;
      await endGroup();
      yield written();
    }
  }
  await endGroup();
  await file.finish();
  yield written();
}
