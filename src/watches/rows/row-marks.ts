// Remembers a query's rows as digests, and tells how a later result differs.
import { digestOf } from "../../context/changes/account-links.ts";
import type { Cell, QueryResult } from "../../query/result.ts";
import type { RowEvent } from "../spec.ts";

const CELL_DIGEST_LENGTH = 6;
const NUMERIC = /INT|DECIMAL|DOUBLE|FLOAT/;
/** These tell apart two rows that are otherwise known by the same value. */
const QUALIFIERS = ["connection", "entity"];

/** What a row is known by, its cells' digests one after another, and its `id`, if it has one. */
export type RowMark = [key: string, cells: string, id: string | null];

export interface RowNews {
  event: RowEvent;
  id: string | null;
  /** Absent for a row that left. */
  row?: Cell[];
  /** The places of the cells that changed. */
  changed: number[];
  /** The digests of the cells that a changed row had. */
  was?: string;
}

function cellDigest(cell: unknown): string {
  return digestOf(JSON.stringify(cell)).slice(0, CELL_DIGEST_LENGTH);
}

function cellOf(cells: string, at: number): string {
  return cells.slice(at * CELL_DIGEST_LENGTH, (at + 1) * CELL_DIGEST_LENGTH);
}

/** Whether a changed row had this value in that place. */
export function hadCell({ was }: RowNews, at: number, cell: unknown): boolean {
  return was !== undefined && cellOf(was, at) === cellDigest(cell);
}

/** A row is known by its `id`, or else by its first column, unless that is a figure. */
export function marksOf({ columns, rows }: Pick<QueryResult, "columns" | "rows">): RowMark[] {
  const idAt = columns.findIndex(({ name }) => name === "id");
  const leadAt = idAt >= 0 || NUMERIC.test(columns[0]?.type ?? "") ? idAt : 0;
  const places = columns.flatMap(({ name }, at) => (at === leadAt || QUALIFIERS.includes(name) ? at : []));
  return rows.map((row) => {
    const id = row[idAt];
    const cells = row.map(cellDigest);
    return [digestOf(JSON.stringify(places.map((at) => row[at]))), cells.join(""), typeof id === "string" ? id : null];
  });
}

function differing(was: string, is: string): number[] {
  return Array.from({ length: is.length / CELL_DIGEST_LENGTH }, (_, at) => at).filter(
    (at) => cellOf(was, at) !== cellOf(is, at),
  );
}

/** Equal rows are paired first, and then those that are known by the same value. Their order makes no difference. */
export function differences(before: RowMark[], marks: RowMark[], rows: Cell[][]): RowNews[] {
  const equal = Map.groupBy(before, ([key, cells]) => key + cells);
  const unequal = [...marks.entries()].filter(([, [key, cells]]) => !equal.get(key + cells)?.pop());
  const unpaired = Map.groupBy([...equal.values()].flat(), ([key]) => key);
  const present = unequal.map(([at, [key, cells, id]]): RowNews => {
    const [was, row] = [unpaired.get(key)?.pop(), rows[at] as Cell[]];
    return was
      ? { event: "changed", id, row, changed: differing(was[1], cells), was: was[1] }
      : { event: "entered", id, row, changed: [] };
  });
  return [
    ...present,
    ...[...unpaired.values()].flat().map(([, , id]): RowNews => ({ event: "left", id, changed: [] })),
  ];
}
