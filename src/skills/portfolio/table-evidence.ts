import type { TracedResult } from "../../claims/sql/result.ts";
import type { QueryResult } from "../../query/result.ts";
import type { Evidence } from "../../research/report/evidence.ts";
import { clip } from "../../text/wording.ts";

const MAX_ROWS_OPENED = 50;
const NAMING_TYPE = /^(?:VARCHAR|DATE|TIMESTAMP|ENUM)(?!.*\[)/;

type Rows = Pick<QueryResult, "columns" | "rows">;

/** A total goes by the words in its row, such as "Ines Roth, USD". Ids name it only where nothing else does. */
function titleOf({ columns, rows }: Rows, row: number): string {
  const cells = columns.flatMap(({ name, type }, at) => {
    const cell = rows[row]?.[at];
    const isNaming = NAMING_TYPE.test(type) || /^(?:year|quarter|month|week)\b/i.test(name);
    return isNaming && (typeof cell === "string" || typeof cell === "number") ? { name, text: String(cell) } : [];
  });
  const named = cells.filter(({ name }) => !/(?:^|_)id$/.test(name));
  return clip((named.length > 0 ? named : cells).map(({ text }) => text).join(", ")) || `Row ${row + 1}`;
}

/** `row` is the place in `rows` of the row that it opens. Without one, it is for the whole table. */
export type TableEvidence = Evidence & { row?: number };

/** An item for the table and, where its rows are several totals, one for each of the first. */
export function tableEvidence(traced: TracedResult, result: Rows): TableEvidence[] {
  const rows = result.rows.length;
  const opened = traced.isList || rows === 1 ? 0 : Math.min(rows, MAX_ROWS_OPENED);
  const ofRows = Array.from({ length: opened }, (_, row) => ({
    ...traced.evidenceOf(row),
    title: titleOf(result, row),
    row,
  }));
  const whole = { ...traced.evidenceOf(rows === 1 ? 0 : undefined), title: "The table" };
  // The table shows its SQL once, so no item repeats it.
  return [whole, ...ofRows].map((item, at) => {
    const { filter: _filter, ...rest } = item;
    return { id: `e${at + 1}`, ...rest };
  });
}
