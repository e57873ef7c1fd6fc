// The CPU time and memory of encoding deals as Parquet. Usage: node bench/parquet-encoder.ts [ROWS]
import type { Column, ColumnType, Row } from "../src/destinations/destination.ts";
import { encodeParquet } from "../src/destinations/files/parquet-encoder.ts";

const BATCH_ROWS = 1000;
const count = Number(process.argv[2] ?? 1_000_000);
const times = <Item>(length: number, item: Item): Item[] => Array.from({ length }, () => item);
const makers: [ColumnType, (row: number) => Row[string]][] = [
  ...times<[ColumnType, (row: number) => string]>(4, ["text", (row) => `crm/deals/${row}`]),
  ...times<[ColumnType, (row: number) => string]>(4, ["text", (row) => `Account ${row % 5000}`]),
  ...times<[ColumnType, (row: number) => string]>(8, ["text", (row) => `Stage ${row % 7}`]),
  ...times<[ColumnType, () => undefined]>(2, ["json", () => undefined]),
  ...times<[ColumnType, (row: number) => string]>(2, [
    "timestamp",
    (row) => `2026-01-1${row % 10}T09:30:00.${100 + (row % 900)}Z`,
  ]),
  ["decimal", (row) => `${row}.25`],
  ["date", (row) => `2026-01-1${row % 10}`],
];
const columns = makers.map(([type], at): Column => ({ name: `c${at}`, type }));

async function* batches(): AsyncGenerator<Row[]> {
  for (let first = 0; first < count; first += BATCH_ROWS)
    yield Array.from({ length: BATCH_ROWS }, (_, offset) => {
      const row: Row = {};
      for (const [at, { name }] of columns.entries()) row[name] = makers[at]![1](first + offset);
      return row;
    });
}

const [start, before] = [process.cpuUsage(), process.memoryUsage.rss()];
let bytes = 0;
for await (const chunk of encodeParquet(columns, batches())) bytes += chunk.length;
const { user, system } = process.cpuUsage(start);
const grown = (process.resourceUsage().maxRSS * 1024 - before) / 2 ** 20;
console.log(
  `${count} rows: ${((user + system) / 1e6).toFixed(1)} s of CPU, ${grown.toFixed(0)} MB more memory, ${bytes} bytes`,
);
