import { readGrain } from "../../../records/usage-period.ts";
import { eachPaced } from "../../../support/async.ts";
import type { HeadedTable } from "../formats/layout.ts";
import type { Cell, Row } from "../formats/table.ts";
import { inputName, type Job } from "../input-file.ts";
import { FileProblem } from "../limits.ts";
import { matchColumns } from "../mapping/columns.ts";
import { type MappedTable, mapTable } from "../mapping/map-table.ts";
import type { Measure } from "./usage-shape.ts";

const MAX_READINGS = 1_000_000;
const PARTS = ["metric", "period", "value", "entitlement"] as const;

/** Reads a table of usage as one row for each figure, so that every shape is mapped, linked and counted alike. */
export async function mapUsage(table: HeadedTable, measures: Measure[], job: Job): Promise<MappedTable> {
  if (table.rows.length * measures.length > MAX_READINGS)
    throw new FileProblem(`it holds over ${MAX_READINGS} usage figures. Export fewer periods or metrics`);
  const [first] = measures;
  const isWide = measures.length > 1;
  const used = measures.flatMap((measure) => PARTS.map((part) => measure[part]));
  const kept = [...table.headers.keys()].filter((at) => !used.includes(at));
  // A part keeps its own header where it has one, so that a complaint names a column that the file has.
  const headerOf = (part: (typeof PARTS)[number]): string => {
    const at = first?.[part];
    const own = typeof at === "number" && measures.every((measure) => measure[part] === at);
    return own ? (table.headers[at] ?? part) : `(${part})`;
  };
  const rows: Row[] = [];
  await eachPaced(table.rows, (row) => {
    const cell = (part: number | string | undefined): Cell => (typeof part === "number" ? row.cells[part] : part) ?? "";
    const filled = measures.filter(({ value }) => cell(value) !== "");
    // An empty cell of a wide table is no reading. A row with none is kept, for the ledger to count.
    for (const measure of filled.length > 0 ? filled : measures.slice(0, 1)) {
      const cells = [...kept.map(cell), ...PARTS.map((part) => cell(measure[part]))];
      rows.push({ line: row.line, cells, doubt: row.doubt, unsure: row.unsure && [...cells.keys()] });
    }
  });
  const headers = [...kept.map((at) => table.headers[at] ?? ""), ...PARTS.map(headerOf)];
  const columns = {
    ...job.settings.columns,
    ...Object.fromEntries(PARTS.map((part) => [part, headerOf(part)])),
    ...(measures.every(({ entitlement }) => entitlement === undefined) && { entitlement: null }),
    ...(isWide && { id: null }),
  };
  const settings = { ...job.settings, columns };
  // A column called "month" or "week_start" says how long its periods are.
  const grain = headerOf("period")
    .split(/[^a-z]+/i)
    .find(readGrain);
  if (grain && !matchColumns("usage", headers, settings).has("grain")) {
    headers.push("grain");
    for (const { cells } of rows) cells.push(grain);
  }
  return mapTable({
    entity: "usage",
    table: { ...table, headers, rows },
    rows,
    inputName: inputName(job),
    settings,
    origin: job.origin,
  });
}
