import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { readParquet } from "../../../../src/connectors/files/formats/parquet.ts";
import { cellText } from "../../../../src/connectors/files/formats/table.ts";
import { clickhouse } from "../../../destinations/iceberg/lake.ts";
import { openFiles } from "../../../fixtures/connectors/files.ts";
import { tempFolder } from "../../../fixtures/temp-folder.ts";

const textsIn = async (bytes: Uint8Array) =>
  (await readParquet({ bytes })).rows.map(({ cells }) => cells.map(cellText));

function written(select: string, settings = "max_threads = 1") {
  const file = path.join(tempFolder(), "deals.parquet");
  clickhouse(`insert into function file('${file}', Parquet) ${select} settings ${settings}`);
  return readFileSync(file);
}

test.each([
  ["Decimal(9, 2)", "none"],
  ["Decimal(18, 4)", "snappy"],
  ["Decimal(38, 9)", "zstd"],
  ["Decimal(76, 20)", "gzip"],
  ["Float64", "lz4"],
  ["String", "brotli"],
])("a warehouse's deals with %s amounts in %s give its totals", async (type, codec) => {
  const deals = `select 18446744073709551000 + number as deal_id, 'Pilot' as deal_name, toLowCardinality('Larkspur Mills') as account_name,
    cast(if(number % 3 = 0, 'Closed Won', 'Proposal'), 'Enum(\\'Closed Won\\', \\'Proposal\\')') as stage,
    cast(toString(number * 1000 - 2000.125 - 0.125), 'Nullable(${type})') as amount, toFixedString('EUR', 4) as currency,
    toDate('2026-01-31') as close_date, toDateTime('2026-01-02 03:04:05', 'Asia/Tokyo') as created_at from numbers(30)`;
  const settings = `output_format_parquet_compression_method = '${codec}', output_format_parquet_row_group_size = 7`;
  const { list, problems } = openFiles({ "deals.parquet": written(deals, settings) });
  const won = (await list("deals")).filter(({ status }) => status === "won");
  const [[total]] = clickhouse(`select sum(toFloat64(amount)) from (${deals}) where stage = 'Closed Won'`);
  expect(won.reduce((sum, { amount }) => sum + Number(amount.amount), 0)).toBe(total);
  expect(won[0]).toMatchObject({
    id: "18446744073709551000",
    amount: { amount: "-2000.25", currency: "EUR" },
    closeDate: "2026-01-31",
    createdAt: expect.stringMatching(/^2026-01-01T18:04:05/),
  });
  expect(await problems()).toEqual([]);
});

test("bytes that are not text are shown in hexadecimal", async () => {
  const data = [[0, 0, 0, 32], [0], [0xff, 0x41], [0x41, 0]].map((bytes) => Uint8Array.from(bytes));
  const file = parquetWriteBuffer({ columnData: [{ name: "a", type: "BYTE_ARRAY", data }] });
  expect((await textsIn(new Uint8Array(file))).flat()).toEqual(["0x00000020", "0x00", "0xff41", "A"]);
});

test("a page that does not match its checksum refuses the file", async () => {
  const bytes = written("select 'Larkspur' as name", "output_format_parquet_compression_method = 'none'");
  expect(await textsIn(bytes)).toEqual([["Larkspur"]]);
  bytes.write("P", bytes.indexOf("Larkspur"));
  await expect(textsIn(bytes)).rejects.toThrow("does not match its checksum");
});

test("a variant's decimals keep their scale", async () => {
  const file = path.join(tempFolder(), "a.parquet");
  const db = await (await DuckDBInstance.create()).connect();
  await db.run(`COPY (SELECT 12.25::DECIMAL(9,2)::VARIANT AS a, 12.25::DECIMAL(30,2)::VARIANT AS b)
    TO '${file}' (SHREDDING {a: 'DECIMAL(9,2)', b: 'DECIMAL(30,2)'})`);
  expect(await textsIn(readFileSync(file))).toEqual([["12.25", "12.25"]]);
});

test("a file is read in parts, whose rows keep their numbers", async () => {
  const location = path.join(tempFolder(), "a.parquet");
  const columnData = Array.from({ length: 100 }, (_, at) => ({ name: `c${at}`, data: Array(10_001).fill(true) }));
  writeFileSync(location, new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 5000, statistics: false })));
  const [first, second] = [await readParquet({ location, from: 0 }), await readParquet({ location, from: 2 })];
  expect([first.rows.length, first.next]).toEqual([10_000, 2]);
  expect([second.rows.map(({ line }) => line), second.next]).toEqual([[10_001], undefined]);
});
