// DuckDB's values as JSON that loses nothing.
import { type DuckDBResult, DuckDBTypeId, type DuckDBValueConverter, JsonDuckDBValueConverter } from "@duckdb/node-api";
import { groupDigits } from "../../text/wording.ts";
import type { RunRequest } from "../protocol.ts";
import type { Cell, QueryResult } from "../result.ts";

const INSTANTS = new Set([
  DuckDBTypeId.TIMESTAMP,
  DuckDBTypeId.TIMESTAMP_TZ,
  DuckDBTypeId.TIMESTAMP_S,
  DuckDBTypeId.TIMESTAMP_MS,
  DuckDBTypeId.TIMESTAMP_NS,
]);
const NOT_FINITE = ["NaN", "Infinity", "-Infinity"];

const toCell: DuckDBValueConverter<Cell> = (value, type, converter) => {
  if (value === null) return null;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (type.typeId === DuckDBTypeId.DECIMAL)
    return String(value)
      .replace(/(\.\d*?)0+$/, "$1")
      .replace(/\.$/, "");
  if (INSTANTS.has(type.typeId)) return String(value).replace(/^([\d-]+) ([\d:.]+)(\+00)?$/, "$1T$2Z");
  if (type.typeId === DuckDBTypeId.INTERVAL) return String(value);
  return JsonDuckDBValueConverter(value, type, converter);
};

/** Reads a result up to the limits, and no further. */
export async function readResult(
  result: DuckDBResult,
  names: string[],
  { maxRows, maxBytes }: RunRequest,
): Promise<Pick<QueryResult, "columns" | "rows" | "notes" | "truncated">> {
  const columns = names.map((name, at) => ({ name, type: String(result.columnType(at)) }));
  const rows: Cell[][] = [];
  let bytes = 0;
  let limit: string | undefined;
  while (!limit) {
    const chunk = await result.fetchChunk();
    if (!chunk || chunk.rowCount === 0) break;
    for (let at = 0; at < chunk.rowCount && !limit; at++) {
      const row = chunk.convertRowValues(at, toCell);
      bytes += Buffer.byteLength(JSON.stringify(row)) + 1;
      if (rows.length === maxRows) limit = `${groupDigits(maxRows)} rows`;
      else if (bytes > maxBytes) limit = `${groupDigits(maxBytes)} bytes`;
      else rows.push(row);
    }
  }
  const notes = columns
    .filter(
      ({ type }, at) =>
        ["DOUBLE", "FLOAT"].includes(type) && rows.some((row) => NOT_FINITE.some((text) => text === row[at])),
    )
    .map(
      ({ name }) => `${name} holds NaN or Infinity, as after a division by zero. Divide by nullif(x, 0) to get null.`,
    );
  if (limit)
    notes.push(
      `The result was cut at the limit of ${limit}, and more rows exist. Filter, group, or page with ORDER BY, LIMIT and OFFSET.`,
    );
  return { columns, rows, notes, truncated: limit !== undefined };
}
