import type { Draft } from "../draft.ts";
import type { RowReader } from "../row-reader.ts";

export interface ReadRow {
  row: RowReader;
  draft: Draft;
}

export type Rows = [ReadRow, ...ReadRow[]];

export function groupsOf(rows: ReadRow[], key: (row: ReadRow) => unknown): Rows[] {
  return [...Map.groupBy(rows, key).values()] as Rows[];
}

/** A field of the row's record, whatever its kind. Null when it is blank. */
export function fieldOf({ draft }: ReadRow, field: string): unknown {
  return Reflect.get(draft.record, field) ?? null;
}

/** Whether two rows state different values for one of the fields. A blank states nothing. */
export function differ(rows: ReadRow[], ...fields: string[]): boolean {
  return fields.some((field) => {
    const stated = rows.map((row) => fieldOf(row, field)).filter((value) => value !== null);
    return new Set(stated.map((value) => JSON.stringify(value))).size > 1;
  });
}

export function differAt(rows: ReadRow[], columns: number[]): boolean {
  return columns.some((at) => rows.some(({ row }) => row.textAt(at) !== rows[0]?.row.textAt(at)));
}
