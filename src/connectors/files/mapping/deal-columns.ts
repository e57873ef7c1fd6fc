import type { Settings } from "../config.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { keysIn } from "../layouts/match-layout.ts";
import { sampleOf } from "../layouts/sample.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import { type Timing, usesOf } from "../layouts/vocabulary.ts";
import type { Columns } from "./columns.ts";

export interface DealColumns {
  open: Columns;
  won: Columns;
  lost: Columns;
  /** The amount columns that hold forecasts, in a table that also has the actual amounts. */
  forecasts: string[];
}

/**
 * The amount and closing date that are right for each state of a deal: the forecast while it is open, and the outcome
 * once it has closed. A lost deal keeps its forecast amount, since nothing came of it. Undefined when nothing competes.
 */
export function dealColumns(
  matched: Columns,
  table: HeadedTable,
  settings: Settings,
  layout?: RecordsLayout,
): DealColumns | undefined {
  const keys = keysIn(table.headers, layout);
  const byTiming = (field: string, timing?: Timing): number[] =>
    (settings.columns?.[field] ? [] : (matched.get(field) ?? [])).filter(
      (at) =>
        usesOf("deals", keys[at] ?? "").find((use) => use.field === field)?.timing === timing &&
        sampleOf(table, at).length > 0,
    );
  const sorted = (field: string): Record<"plain" | Timing, number[]> => ({
    plain: byTiming(field),
    estimated: byTiming(field, "estimated"),
    actual: byTiming(field, "actual"),
  });
  const [amounts, dates] = [sorted("amount"), sorted("closeDate")];
  const competes = (columns: typeof amounts): boolean =>
    Object.values(columns).filter(({ length }) => length).length > 1;
  if (!competes(amounts) && !competes(dates)) return undefined;
  const expected = [...amounts.plain, ...amounts.estimated, ...amounts.actual].slice(0, 1);
  const planned = [...dates.plain, ...dates.estimated];
  const choose = (amount: number[], closeDate: number[]): Columns =>
    new Map([
      ...(competes(amounts) ? [["amount", amount] as const] : []),
      ...(competes(dates) ? [["closeDate", closeDate] as const] : []),
    ]);
  const isForecast = amounts.plain.length === 0 && amounts.actual.length > 0 && amounts.estimated.length > 0;
  return {
    open: choose(expected, planned),
    won: choose([...amounts.actual.slice(0, 1), ...expected], [...dates.actual, ...planned]),
    lost: choose(expected, [...dates.actual, ...planned]),
    forecasts: isForecast ? expected.map((at) => table.headers[at] ?? "") : [],
  };
}
