import Big from "big.js";
import type { Money } from "../../../records/schemas.ts";
import { parseDate } from "../values/dates.ts";
import { readFlag, readInvoiceStatus, readSubscriptionStatus } from "../values/labels.ts";
import type { RowReader } from "./row-reader.ts";

export function invoice(row: RowReader): Record<string, unknown> {
  const total = row.money("amount");
  const due = row.money("amountDue");
  const paid = row.money("amountPaid");
  const paidAt = row.date("paidAt");
  const status = row.text("status") === null ? impliedStatus(row, due) : row.label("status", readInvoiceStatus);
  // Stripe's "Amount Due" is what was billed, and stays the same after a payment.
  const dueIsBilled =
    /amount.?due/i.test(row.header("amountDue")) && (total ? total.amount === due?.amount : status === "paid");
  const amount = total ?? (dueIsBilled && due?.amount !== "0" ? due : null);
  const amountDue = due && !dueIsBilled ? due : (remaining(amount, paid, status) ?? due);
  return { number: row.id("number"), status, amount, amountDue, dueDate: row.date("dueDate"), paidAt };
}

function impliedStatus(row: RowReader, due: Money | null): "paid" | "open" | null {
  const flag = readFlag(row.text("isPaid") ?? "");
  if (flag !== undefined) return flag ? "paid" : "open";
  // A column called "Paid" may hold the day instead of a flag.
  if (Object.keys(parseDate(row.text("isPaid") ?? "")).length > 0) return "paid";
  if (row.context.columns.has("paidAt")) return row.text("paidAt") === null ? "open" : "paid";
  return due && (due.amount === "0" ? "paid" : "open");
}

function remaining(amount: Money | null, paid: Money | null, status: string | null): Money | null {
  if (amount === null) return null;
  if (status === "paid") return { ...amount, amount: "0" };
  if (paid?.currency !== amount.currency) return null;
  return { ...amount, amount: new Big(amount.amount).minus(paid.amount).toFixed() };
}

export function subscription(row: RowReader): Record<string, unknown> {
  const status = row.label("status", readSubscriptionStatus);
  if (status === null)
    row.problems.push(
      `${row.context.inputName}: subscriptions with no known status count as active. Set "columns.status".`,
    );
  const periodEnd = row.date("renewsAt");
  const ending = readFlag(row.text("cancelsAtPeriodEnd") ?? "") === true;
  return {
    plan: row.text("plan"),
    status: status ?? "active",
    amount: row.money("amount"),
    interval: row.text("interval"),
    renewsAt: ending ? null : periodEnd,
    cancelsAt: row.date("cancelsAt") ?? (ending ? periodEnd : null),
  };
}
