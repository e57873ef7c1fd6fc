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
  const endedOn = (field: string): number[] =>
    settings.columns?.closeDate === undefined ? (matched.get(field) ?? []) : [];
  const datesCompete = competes(dates) || ["wonAt", "lostAt"].some((field) => endedOn(field).length > 0);
  if (!competes(amounts) && !datesCompete) return undefined;
  const closing = (own: string, opposite: string): number[] =>
    [...new Set([...dates.actual, ...dates.plain, ...endedOn(own), ...dates.estimated])].filter(
      (at) => !endedOn(opposite).includes(at),
    );
  const expected = [...amounts.plain, ...amounts.estimated, ...amounts.actual].slice(0, 1);
  const planned = [...dates.plain, ...dates.estimated];
  const choose = (amount: number[], closeDate: number[]): Columns =>
    new Map([
      ...(competes(amounts) ? [["amount", amount] as const] : []),
      ...(datesCompete ? [["closeDate", closeDate] as const] : []),
    ]);
  const isForecast = amounts.plain.length === 0 && amounts.actual.length > 0 && amounts.estimated.length > 0;
  return {
    open: choose(expected, planned),
    won: choose([...amounts.actual.slice(0, 1), ...expected], closing("wonAt", "lostAt")),
    lost: choose(expected, closing("lostAt", "wonAt")),
    forecasts: isForecast ? expected.map((at) => table.headers[at] ?? "") : [],
  };
}
