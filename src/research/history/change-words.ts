// Puts a change into words.
import { type Change, CUSTOM_PREFIX, type FieldChange, isEmpty } from "../../records/changes.ts";
import { moneySchema } from "../../records/schemas.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, count, groupDigits, quoted } from "../../text/wording.ts";
import { formatMoney } from "../report/money.ts";

const NAMES: Partial<Record<string, string>> = { arr: "ARR", turns: "transcript", open: "open state" };
const ITEMS: Partial<Record<string, string>> = { comments: "comment", participants: "participant" };
const ISO_TIME = /^\d{4}-\d\d-\d\d(?:T[\d:.]+Z)?$/;

/** When a change happened, as exactly as is known: a sync sees only that it came after the one before. */
export function whenOf({ at, after, seenAt }: Change): string {
  const [first, last] = [formatDay(at ?? after), formatDay(at ?? seenAt)];
  return first === last ? `on ${last}` : `between ${first} and ${last}`;
}

function nameOf(field: string): string {
  if (field.startsWith(CUSTOM_PREFIX)) return clip(field.slice(CUSTOM_PREFIX.length));
  const spaced = field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return NAMES[field] ?? spaced.replace(/ at$/, " date");
}

function inWords(value: unknown, withTime: boolean): string {
  const money = moneySchema.safeParse(value).data;
  if (money) return formatMoney(money);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return groupDigits(value);
  const text = [value].flat().join(", ");
  if (!ISO_TIME.test(text) || Number.isNaN(Date.parse(text))) return quoted(text);
  return formatDay(text) + (withTime && text.includes("T") ? ` ${text.slice(11, 16)} UTC` : "");
}

export function describeField(change: FieldChange): string {
  const { field, old, new: now, added } = change;
  const name = nameOf(field);
  const item = ITEMS[field];
  if (field === "account") return "moved here from another account";
  if (added !== undefined) return item ? `${count(added, item)} added` : `${name} added to`;
  if (!("old" in change)) return `${name} changed`;
  if (field === "open" && old !== null && now !== null) return now ? "reopened" : "closed";
  if (isEmpty(old)) return `${name} set to ${inWords(now, false)}`;
  if (isEmpty(now)) return `${name} cleared (it was ${inWords(old, false)})`;
  const withTime = inWords(old, false) === inWords(now, false);
  return `${name} changed from ${inWords(old, withTime)} to ${inWords(now, withTime)}`;
}
