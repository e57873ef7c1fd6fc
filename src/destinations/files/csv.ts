import { csvLines } from "../../text/csv.ts";
import { cellReader } from "./cell.ts";
import { fileDestination } from "./file-destination.ts";

export default fileDestination("csv", async function* (columns, batches) {
  const readers = columns.map(({ name }) => cellReader(name));
  yield Buffer.from(csvLines([columns.map(({ name }) => name)]));
  for await (const rows of batches)
    yield Buffer.from(csvLines(rows.map((row) => readers.map((read) => String(read(row) ?? "")))));
});
