import type { Cell, Table } from "../formats/table.ts";

const MAX_SAMPLE = 200;
const MAX_SAMPLED_LENGTH = 300;
const PLACEHOLDER = /^(|[-–—?]+|#?n\/?a|null|nan|nat|none|tbd|unknown|\\N|\([a-z ]+\))$/i;

/** A column's first values, cut short, which are enough to tell what it holds. */
export function sampleOf({ rows }: Pick<Table, "rows">, column: number): Cell[] {
  const sample: Cell[] = [];
  for (const { cells } of rows) {
    const whole = cells[column] ?? "";
    const cell = typeof whole === "string" ? whole.slice(0, MAX_SAMPLED_LENGTH) : whole;
    const isEmpty =
      typeof cell === "string" ? cell === "" || PLACEHOLDER.test(cell) : Array.isArray(cell) && !cell.length;
    if (!isEmpty && sample.push(cell) === MAX_SAMPLE) break;
  }
  return sample;
}

export function mostFit(values: string[], fits: (value: string) => boolean): boolean {
  return values.length > 0 && values.filter(fits).length * 2 >= values.length;
}
