// Every line has every column. Decimals stay strings, since most readers would round a JSON number.
import type { Row } from "../destination.ts";
import { cellReader } from "./cell.ts";
import { fileDestination } from "./file-destination.ts";

export default fileDestination("jsonl", async function* (columns, batches) {
  const fields = columns.map(({ name }) => ({ label: `${JSON.stringify(name)}:`, read: cellReader(name) }));
  const line = (row: Row): string =>
    `{${fields.map(({ label, read }) => label + JSON.stringify(read(row) ?? null)).join(",")}}\n`;
  for await (const rows of batches) yield Buffer.from(rows.map(line).join(""));
});
