import type { Settings } from "../config.ts";
import type { Entity } from "../entities.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { sampleOf } from "../layouts/sample.ts";
import type { Unclear } from "../unclear.ts";
import { holds } from "./column-evidence.ts";
import type { Columns } from "./columns.ts";

/** The fields from which a status can be told. A deal without one is reported where its stages are settled. */
const STATUS_FIELDS: Partial<Record<Entity, string[]>> = {
  tickets: ["status", "isClosed", "closedAt"],
  invoices: ["status", "isPaid", "amountDue", "amountPaid", "paidAt"],
};
const MAX_STATE_LABELS = 12;

/** Asks for each column that briefs depend on and that no header gave. */
export function missingColumns(
  entity: Entity,
  matched: Columns,
  table: HeadedTable,
  settings: Settings,
): { problem: string; unclear: Unclear }[] {
  const used = new Set([...matched.values()].flat());
  const unused = (fits: (at: number) => boolean): string[] =>
    table.headers.filter((header, at) => header !== "" && !used.has(at) && fits(at));
  const lacks = (fields: string[]): boolean =>
    fields.every((field) => !matched.has(field) && settings.columns?.[field] === undefined);
  const missing: [field: string, what: string, headers: string[]][] = [];
  if (["deals", "invoices"].includes(entity) && lacks(["amount"]) && !matched.has("amountDue"))
    missing.push(["amount", "amounts", unused((at) => holds("amounts", table, at))]);
  const states = STATUS_FIELDS[entity];
  if (states && lacks(states)) {
    const headers = unused((at) => holdsLabels(table, at));
    // With no column left to choose, no setting helps. The brief still says that the state is not known.
    if (headers.length > 0) missing.push(["status", "statuses", headers]);
  }
  return missing.map(([field, what, headers]) => ({
    problem: `no column gives the ${entity}' ${what}. Set "columns.${field}", to null if there is none.`,
    unclear: {
      setting: ["columns", field],
      question: `Which column holds the ${what}?`,
      options: [...headers, null],
      supported: false,
    },
  }));
}

/** Whether a column repeats a few words. */
function holdsLabels(table: HeadedTable, column: number): boolean {
  const values = sampleOf(table, column).map(cellText);
  const { size } = new Set(values);
  if (size === values.length || size > MAX_STATE_LABELS) return false;
  return !holds("amounts", table, column) && !holds("dates", table, column);
}
