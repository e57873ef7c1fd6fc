import Big from "big.js";
import type { Money, RecordOf } from "../../../../records/schemas.ts";
import { INVOICE_STATUS, SUBSCRIPTION_STATUS } from "../../../values/labels.ts";
import type { RowReader } from "../row-reader.ts";

export function invoice(row: RowReader): Record<string, unknown> {
  const total = row.money("amount");
  const due = row.money("amountDue");
  const paid = row.money("amountPaid");
  const paidAt = row.date("paidAt");
  const status = invoiceStatus(row, due);
  // Stripe's "Amount Due" is what was billed, and stays the same after a payment.
  const dueIsBilled =
    /amount.?due/i.test(row.header("amountDue")) && (total ? total.amount === due?.amount : status === "paid");
  const amount = total ?? (dueIsBilled && due?.amount !== "0" ? due : null);
  const amountDue = due && !dueIsBilled ? due : (remaining(amount, paid, status) ?? due);
  return { number: row.id("number"), status, amount, amountDue, dueDate: row.date("dueDate"), paidAt };
}

/** A ledger that keeps posting apart from payment calls a draft or a cancelled invoice "not paid" too. */
function invoiceStatus(row: RowReader, due: Money | null): string | null {
  const posting = row.known("postingStatus", INVOICE_STATUS);
  if (posting === "draft" || posting === "void") return posting;
  return row.text("status") === null ? (posting ?? impliedStatus(row, due)) : statedStatus(row, due);
}

/** A label that is not known is settled only by a sign that the invoice was paid. */
function statedStatus(row: RowReader, due: Money | null): string | null {
  const known = row.known("status", INVOICE_STATUS);
  if (known) return known;
  const owing = due !== null && Number(due.amount) > 0;
  if (row.flag("isPaid") || (row.typed("paidAt") !== null && !owing)) return "paid";
  return row.noteUnknown("status", INVOICE_STATUS, owing ? "open" : undefined);
}

function impliedStatus(row: RowReader, due: Money | null): "paid" | "open" | null {
  const flag = row.flag("isPaid");
  if (flag !== null) return flag ? "paid" : "open";
  if (row.holdsDate("isPaid")) return "paid";
  if (row.context.columns.has("paidAt")) return row.text("paidAt") === null ? "open" : "paid";
  return due && (due.amount === "0" ? "paid" : "open");
}

function remaining(amount: Money | null, paid: Money | null, status: string | null): Money | null {
  if (amount === null) return null;
  if (status === "paid") return { ...amount, amount: "0" };
  if (paid?.currency !== amount.currency) return null;
  return { ...amount, amount: new Big(amount.amount).minus(paid.amount).toFixed() };
}

const INTERVALS = Object.entries({
  day: /^(day|daily)$/,
  week: /^(week|weekly)$/,
  "2 weeks": /^(fortnight|fortnightly)$/,
  month: /^(month|monthly|mo)$/,
  quarter: /^(quarter|quarterly)$/,
  "6 months": /^(semi ?annual(ly)?|half ?year(ly)?)$/,
  year: /^(year|yearly|yr|annual|annually|annum)$/,
});

/** The period as a noun. Other wordings stay as written, since "biweekly" and the like have two meanings. */
function intervalOf(row: RowReader): string | null {
  const text = row.text("interval")?.replace(/^(every|per|billed) /i, "") ?? null;
  const words = text?.toLowerCase().replace(/[-_]/g, " ").replace(/^1 /, "") ?? "";
  return INTERVALS.find(([, wording]) => wording.test(words))?.[0] ?? text;
}

export function subscription(row: RowReader): Record<string, unknown> {
  return { plan: row.text("plan"), amount: row.money("amount"), interval: intervalOf(row), ...term(row) };
}

interface Term {
  status: RecordOf<"subscription">["status"];
  renewsAt: string | null;
  cancelsAt: string | null;
}

function isPast(day: string | null): boolean {
  return day !== null && day.slice(0, 10) < new Date().toISOString().slice(0, 10);
}

function term(row: RowReader): Term {
  const label = row.known("status", SUBSCRIPTION_STATUS);
  const [periodEnd, endsAt, cancelsAt] = [row.date("renewsAt"), row.date("endsAt"), row.date("cancelsAt")];
  const churnedAt = row.holdsDate("churned") ? row.date("churned") : null;
  const churned = churnedAt !== null || row.flag("churned");
  const end = [endsAt, cancelsAt, churnedAt].find((day) => day !== null) ?? null;
  const ended: Term = { status: "ended", renewsAt: null, cancelsAt: [end, cancelsAt].find(isPast) ?? null };
  const running = label === undefined || label === "ending" || label === "cancelled" ? "active" : label;
  const leavingOn = (day: string | null): Term => ({ status: running, renewsAt: null, cancelsAt: day });
  if (label === "ended") return ended;
  if (label === "cancelled" || (churned && label === undefined))
    return end === null || isPast(end) || isPast(cancelsAt) ? ended : leavingOn(end);
  if (label === "ending" || churned || row.flag("cancelsAtPeriodEnd")) {
    const day = cancelsAt ?? end ?? periodEnd;
    return isPast(day) && (label === undefined || churned) ? { ...ended, cancelsAt: day } : leavingOn(day);
  }
  // With no sign that the customer is leaving, the end of the term is when it comes up for renewal.
  const dates = { renewsAt: periodEnd ?? endsAt, cancelsAt };
  if (label !== undefined) return { status: running, ...dates };
  if (isPast(end) && churned === null && (periodEnd === null || isPast(periodEnd))) return ended;
  const next = cancelsAt ?? dates.renewsAt;
  const openEnded = end === null && (churned === false || (next === null && row.context.columns.has("endsAt")));
  const runs = openEnded || (next !== null && !isPast(next));
  if (row.typed("status") !== null) row.noteUnknown("status", SUBSCRIPTION_STATUS, runs ? "active" : undefined);
  else if (runs) return { status: "active", ...dates };
  else
    row.problems.push(
      `${row.context.inputName}: nothing says whether some subscriptions still run. Set "columns.status", "columns.endsAt" or "columns.churned".`,
    );
  return { status: "unknown", ...dates };
}
