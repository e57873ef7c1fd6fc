import type { Settings } from "../config.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { headerUnit } from "../layouts/header-key.ts";
import { sampleOf } from "../layouts/sample.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import type { Columns } from "./columns.ts";

/** Whether amounts are in cents, for a layout that may count in them. Undefined leaves it to the settings and headers. */
export function inCents(
  table: HeadedTable,
  columns: Columns,
  settings: Settings,
  layout?: RecordsLayout,
): "yes" | "unclear" | undefined {
  if (settings.minorUnits !== undefined || !layout?.minorUnits) return undefined;
  const amounts = ["amount", "amountDue", "amountPaid"]
    .flatMap((field) => columns.get(field) ?? [])
    .filter((at) => headerUnit(table.headers[at] ?? "") === null)
    .flatMap((at) => sampleOf(table, at).map(cellText));
  if (!amounts.some((amount) => /[1-9]/.test(amount))) return undefined;
  // Tools that widen a column to floating point write 49900 as 49900.0.
  if (amounts.every((amount) => /^-?\d+(\.0)?$/.test(amount))) return layout.minorUnits === "sure" ? "yes" : "unclear";
  const allWhole = amounts.every((amount) => /^-?\d+(\.0+)?$/.test(amount));
  return allWhole && layout.minorUnits === "sure" ? "unclear" : undefined;
}
