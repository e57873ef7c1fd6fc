import type { Money } from "../shapes.ts";

export interface Sort {
  /** The column's place in the table. */
  column: number;
  descending: boolean;
}

/** Null is unknown. Figures of different units, such as currencies, are ranked only among their own. */
export type SortKey = string | number | null | { unit: string | null; figure: number };

export function moneyKey(money: Money | null): SortKey {
  return money && { unit: money.currency, figure: Number(money.amount) };
}

const WORDS = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function compare(one: SortKey, other: SortKey, direction: number): number {
  // What is unknown comes last in both directions, since it is neither small nor large.
  if (one === null || other === null) return Number(one === null) - Number(other === null);
  if (typeof one === "object" && typeof other === "object") {
    return compare(one.unit, other.unit, 1) || compare(one.figure, other.figure, direction);
  }
  if (typeof one === "string" && typeof other === "string") return direction * WORDS.compare(one, other);
  return direction * (Number(one) - Number(other));
}

export function sorted<Row>(rows: Row[], keyOf: (row: Row) => SortKey, descending: boolean): Row[] {
  return rows
    .map((row) => ({ row, key: keyOf(row) }))
    .sort((one, other) => compare(one.key, other.key, descending ? -1 : 1))
    .map(({ row }) => row);
}
