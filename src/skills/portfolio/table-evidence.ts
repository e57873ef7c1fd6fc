import type { TracedResult } from "../../claims/sql/result.ts";
import type { Evidence } from "../../research/report/evidence.ts";

const MAX_ROWS_OPENED = 50;

/** `row` is the place in `rows` of the row that it opens. Without one, it is for the whole table. */
export type TableEvidence = Evidence & { row?: number };

/** An item for the table and, where its rows are several totals, one for each of the first. */
export function tableEvidence(traced: TracedResult, rows: number): TableEvidence[] {
  const opened = traced.isList || rows === 1 ? 0 : Math.min(rows, MAX_ROWS_OPENED);
  const ofRows = Array.from({ length: opened }, (_, row) => ({
    ...traced.evidenceOf(row),
    title: `Row ${row + 1}`,
    row,
  }));
  const whole = { ...traced.evidenceOf(rows === 1 ? 0 : undefined), title: "The table" };
  // The table shows its SQL once, so no item repeats it.
  return [whole, ...ofRows].map((item, at) => {
    const { filter: _filter, ...rest } = item;
    return { id: `e${at + 1}`, ...rest };
  });
}
