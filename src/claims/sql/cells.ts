// The figures that the cells of a query's row support.
import { currencyOf } from "../../text/currencies.ts";
import { exactly, type Figure } from "../figures.ts";
import type { Flow, Literal } from "./flow.ts";

/** A cell that came from records. Its column's name is the query's own word, and supports nothing. */
export interface Cell extends Pick<Flow, "measure" | "scale" | "column"> {
  name: string;
  value: unknown;
  isNumber: boolean;
}

/** One row of a query's result as evidence. */
export interface QueryRow {
  sql: string;
  cells: Cell[];
  /** What the query's records were held to. A claim may repeat these as conditions. */
  conditions: Literal[];
  bounds: Literal[];
  /** Whether the query ever looks at a currency. If not, its totals of money may mix several. */
  readsCurrency: boolean;
  /** The query named a value that no record has, or a source was missing, so it shows no absence. */
  isDoubtful: boolean;
}

/** The row's currency, from a cell or a condition, when it has just one. */
function currencyIn({ cells, conditions }: QueryRow): string | undefined {
  const codes = (values: unknown[]): string[] =>
    values.flatMap((value) => (typeof value === "string" && /^[A-Z]{3}$/.test(value) && currencyOf(value)) || []);
  const shown = cells.filter(({ column }) => column?.endsWith("currency")).map(({ value }) => value);
  const found = new Set(codes(shown.length > 0 ? shown : conditions));
  return found.size === 1 ? [...found][0] : undefined;
}

export function figuresOfCell({ value: written, measure, scale, column }: Cell, row: QueryRow): Figure[] {
  const value = Number(written);
  if (!Number.isFinite(value)) return [];
  // A fall of 12% is a change of -12%. The judge reads the direction.
  const figures = (amount: number, unit: string | null, isBare = false): Figure[] =>
    [...new Set([amount, Math.abs(amount)])].map((one) => ({ ...exactly(one, unit), mayBeRounded: true, isBare }));
  if (measure === "share")
    return scale === 100 ? figures(value, "%") : [...figures(value, null, true), ...figures(value * 100, "%")];
  if (measure !== "money") return figures(value, null, measure === "count" || column !== undefined);
  const currency = currencyIn(row) ?? null;
  // Thousands and millions are written out again, as in "$1.2m".
  const amounts = scale <= 1 / 1000 ? [value, value / scale] : [value];
  return amounts.flatMap((amount) => figures(amount, currency, currency === null && !row.readsCurrency));
}

/** The numbers in a query's conditions, which a claim may give as limits but never as findings. */
export function figuresOfBounds({ bounds }: QueryRow): Figure[] {
  return bounds.flatMap((bound) => {
    const value = Number.parseFloat(String(bound));
    return /^-?[\d.]+(?: \w+)?$/.test(String(bound)) ? [{ ...exactly(value), isLimit: true }] : [];
  });
}
