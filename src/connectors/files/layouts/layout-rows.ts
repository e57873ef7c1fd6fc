import { eachPaced } from "../../../support/async.ts";
import { type HeadedTable, skippedRow } from "../formats/layout.ts";
import { cellText, type Row } from "../formats/table.ts";
import type { GrowingSeries, Series } from "../spool/series.ts";
import { columnsCalled, keysIn } from "./match-layout.ts";
import type { RecordsLayout } from "./schema.ts";

/** The table with only the rows that its layout calls records. The others join the skipped rows. */
export function recordRows(table: HeadedTable, layout: RecordsLayout): Promise<HeadedTable> {
  return recordRowsInto(table, layout, [] as Row[]);
}

/** Like `recordRows`, for a table whose rows may be on disk. Where any may be left out, the others go to `rows`. */
export async function recordRowsInto<Given extends Series<Row>, Kept extends GrowingSeries<Row>>(
  table: Omit<HeadedTable, "rows"> & { rows: Given },
  layout: RecordsLayout,
  rows: Kept,
): Promise<Omit<HeadedTable, "rows"> & { rows: Given | Kept }> {
  const keys = keysIn(table.headers, layout);
  const tests = Object.entries(layout.keep).flatMap(([headers, source]) =>
    columnsCalled(headers, keys)
      .slice(0, 1)
      .map((at) => ({ at, pattern: new RegExp(source, "i") })),
  );
  const groups = table.headers[0] === "" ? layout.groups : undefined;
  if (tests.length === 0 && !groups) return table;
  // When the rows name their customer themselves, the groups are something else, such as ages of debt.
  const named = (layout.columns.accountName ?? []).some((header) => columnsCalled(header, keys).length > 0);
  const headers = groups && !named ? table.headers.with(0, groups.header) : table.headers;
  const result = { ...table, headers, rows, skipped: [...table.skipped] };
  const inGroup = groups ? groupFiller(new RegExp(groups.total, "i")) : (row: Row): Row => row;
  await eachPaced(table.rows, (found) => {
    const row = inGroup(found);
    if (tests.every(({ at, pattern }) => pattern.test(cellText(row.cells[at])))) result.rows.push(row);
    else result.skipped.push(skippedRow(found));
  });
  return result;
}

/** Gives each row the heading above it. Groups nest, as a customer's projects do. */
function groupFiller(total: RegExp): (row: Row) => Row {
  const open: string[] = [];
  return (row) => {
    const heading = cellText(row.cells[0]);
    if (heading === "") return { ...row, cells: row.cells.with(0, open.at(-1) ?? "") };
    if (total.test(heading)) open.pop();
    else open.push(heading);
    return row;
  };
}
