import type { Settings } from "../config.ts";
import type { Entity } from "../entities.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { CHANGING } from "../layouts/header-words.ts";
import { sampleOf } from "../layouts/sample.ts";
import type { Unclear } from "../unclear.ts";
import { holds, isZeroThroughout } from "./column-evidence.ts";
import type { Columns } from "./columns.ts";

/** The fields from which a status can be told. A deal without one is reported where its stages are settled. */
const STATUS_FIELDS: Partial<Record<Entity, string[]>> = {
  tickets: ["status", "isClosed", "closedAt"],
  invoices: ["status", "isPaid", "amountDue", "amountPaid", "paidAt"],
};
const DEADLINES: Partial<Record<Entity, string>> = { deals: "closeDate", invoices: "dueDate" };
const CONTENTS: Record<string, string> = {
  amount: "amounts",
  stage: "stages",
  status: "statuses",
  priority: "priorities",
  closeDate: "close dates",
  wonAt: "dates of winning",
  lostAt: "dates of losing",
  dueDate: "due dates",
  renewalDate: "renewal dates",
  renewsAt: "renewal dates",
};
const MAX_STATE_LABELS = 12;

/** Asks for each column that briefs depend on and that no header gave. `rivals` are those that fit equally well. */
export function missingColumns(
  entity: Entity,
  matched: Columns,
  table: HeadedTable,
  settings: Settings,
  rivals: Columns = new Map(),
): { problem: string; unclear: Unclear }[] {
  const used = new Set([...matched.values()].flat());
  const unused = (fits: (at: number) => boolean): string[] =>
    table.headers.filter((header, at) => header !== "" && !used.has(at) && fits(at));
  const lacks = (fields: string[]): boolean =>
    fields.every((field) => !matched.has(field) && settings.columns?.[field] === undefined);
  const missing = new Map<string, string[]>();
  if (["deals", "invoices"].includes(entity) && lacks(["amount"]) && !matched.has("amountDue"))
    missing.set(
      "amount",
      unused((at) => holds("amounts", table, at)),
    );
  const states = STATUS_FIELDS[entity];
  if (states && lacks(states)) {
    const headers = unused((at) => holdsLabels(table, at));
    // With no column left to choose, no setting helps. The brief still says that the state is not known.
    if (headers.length > 0) missing.set("status", headers);
  }
  const deadline = DEADLINES[entity];
  if (deadline && lacks([deadline]) && !(matched.has("wonAt") && !matched.has("stage"))) {
    const headers = unused((at) => mayHoldDeadlines(table, at));
    if (headers.length > 0) missing.set(deadline, headers);
  }
  for (const [field, found] of rivals)
    missing.set(field, [...new Set([...unused((at) => found.includes(at)), ...(missing.get(field) ?? [])])]);
  const causes = new Map([...rivals.keys()].map((field) => [field, "several columns could give"]));
  const amounts = settings.columns?.amount ? [] : (matched.get("amount") ?? []);
  if (amounts.length > 0 && amounts.every((at) => isZeroThroughout(table, at))) {
    const zeros = amounts.map((at) => table.headers[at] ?? "");
    const others = unused(
      (at) => !CHANGING.any(table.headers[at] ?? "") && holds("amounts", table, at) && !isZeroThroughout(table, at),
    );
    if (others.length > 0) missing.set("amount", [...others, ...zeros]);
    causes.set("amount", `"${zeros[0]}" is zero in every row, so another column may give`);
  }
  return [...missing].map(([field, headers]) => ({
    problem: `${causes.get(field) ?? "no column gives"} the ${entity}' ${CONTENTS[field]}. Set "columns.${field}", to null if there is none.`,
    unclear: {
      setting: ["columns", field],
      question: `Which column holds the ${CONTENTS[field]}?`,
      options: [...headers, null],
      supported: false,
    },
  }));
}

/** Whether a column holds dates that its header does not explain. Plain numbers can pass for Excel's days. */
function mayHoldDeadlines(table: HeadedTable, column: number): boolean {
  const header = table.headers[column] ?? "";
  if (header.startsWith("_") || CHANGING.any(header) || CHANGING.date(header)) return false;
  return holds("dates", table, column) && !holds("amounts", table, column);
}

/** Whether a column repeats a few words. */
function holdsLabels(table: HeadedTable, column: number): boolean {
  const values = sampleOf(table, column).map(cellText);
  const { size } = new Set(values);
  if (size === values.length || size > MAX_STATE_LABELS) return false;
  return !holds("amounts", table, column) && !holds("dates", table, column);
}
