// The settings of a file, in a seller's words.
import { labelOf } from "../format.ts";
import type { Meanings } from "../shapes.ts";
import type { Change } from "./reading.ts";

export type Option = [value: Change[1], title: string];

const DEAL: typeof Meanings.DEAL_STATUSES = ["open", "won", "lost"];
const TICKET: typeof Meanings.TICKET_STATUSES = ["open", "closed"];
const INVOICE: typeof Meanings.INVOICE_STATUSES = ["open", "paid", "draft", "void", "uncollectible"];
const SUBSCRIPTION: typeof Meanings.SUBSCRIPTION_STATUSES = ["active", "trialing", "past_due", "paused", "ended"];
const PRIORITY: typeof Meanings.PRIORITIES = ["urgent", "high", "normal", "low"];
const TYPE: typeof Meanings.ACTIVITY_TYPES = ["note", "email", "meeting", "call", "task"];
const BY_FIELD: Record<string, readonly string[]> = { stage: DEAL, priority: PRIORITY, type: TYPE };
const STATUSES: Record<string, readonly string[]> = {
  deals: DEAL,
  tickets: TICKET,
  issues: TICKET,
  invoices: INVOICE,
  subscriptions: SUBSCRIPTION,
};

/** Those that are neither a column nor a label. One with no options is typed. */
export const FORMATS: Record<string, [label: string, options?: Option[]]> = {
  dateOrder: [
    "Order of dates",
    [
      ["dmy", "Day, month, year"],
      ["mdy", "Month, day, year"],
      ["ymd", "Year, month, day"],
    ],
  ],
  decimalMark: [
    "Decimal mark",
    [
      [".", "Point, as in 1,234.50"],
      [",", "Comma, as in 1.234,50"],
    ],
  ],
  minorUnits: [
    "Amounts are in cents",
    [
      [true, "Yes"],
      [false, "No"],
    ],
  ],
  repeatedRows: [
    "Repeated rows",
    [
      ["once", "Count once"],
      ["sum", "Add up"],
      ["separate", "Keep apart"],
    ],
  ],
  encoding: [
    "Encoding",
    [
      ["utf-8", "Unicode"],
      ["windows-1252", "Western European"],
      ["windows-1250", "Central European"],
      ["windows-1251", "Cyrillic"],
      ["windows-1253", "Greek"],
      ["windows-1254", "Turkish"],
      ["windows-1255", "Hebrew"],
      ["windows-1256", "Arabic"],
      ["shift_jis", "Japanese"],
      ["gb18030", "Simplified Chinese"],
      ["big5", "Traditional Chinese"],
      ["euc-kr", "Korean"],
    ],
  ],
  currency: ["Currency of amounts that name none"],
  account: ["Account that the whole file is about"],
};

export function optionOf([first = ""]: string[], value: Change[1]): Option {
  const known = FORMATS[first]?.[1]?.find(([one]) => one === value);
  if (known) return known;
  if (first === "entity") return [value, value === "ignore" ? "Nothing to read" : labelOf(String(value))];
  if (typeof value === "boolean") return [value, value ? "Yes" : "No"];
  return [value, value ?? "No column"];
}

/** What else a label can mean, given what it means now. */
export function meaningsOf(field: string, entity: string | undefined, now: Change[1]): Change[1][] {
  if (typeof now === "boolean") return [true, false];
  return [...((field === "status" ? STATUSES[entity ?? ""] : BY_FIELD[field]) ?? [])];
}

export function titleOf(setting: string[]): string {
  const [first = "", second = "", third] = setting;
  if (first === "entity") return "Read as";
  if (first === "columns") return `Column for ${labelOf(second)}`;
  if (first === "labels" && third !== undefined) return `${labelOf(second)} "${third}" means`;
  if (first === "labels" || first === "stages") return `"${second}" means`;
  return FORMATS[first]?.[0] ?? labelOf(setting.join(" "));
}

/** The fields that a setting may read another way, or null if it may make other records of the rows. */
export function fieldsReadBy([first = "", second = ""]: string[]): string | null {
  if (first === "columns" && second !== "id") return labelOf(second === "currency" ? "amount" : second);
  if (first === "stages" || (first === "labels" && /^(stage$|is[A-Z])/.test(second))) return "Status";
  if (first === "labels") return labelOf(second);
  if (["decimalMark", "minorUnits", "currency"].includes(first)) return "amounts";
  return { dateOrder: "dates", encoding: "texts", account: "the account" }[first] ?? null;
}
