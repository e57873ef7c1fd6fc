import { hides } from "../../records/hidden.ts";
import type { CommonRecord, Money, RecordOf } from "../../records/schemas.ts";
import { daysUntil, inTimeOrder } from "../../text/dates.ts";
import { clip, quoted } from "../../text/wording.ts";
import type { Dossier } from "./dossier.ts";

type Deal = RecordOf<"deal">;
type Invoice = RecordOf<"invoice">;
type Ticket = RecordOf<"ticket">;

const MAX_CUSTOM_LENGTH = 240;
const PRIORITIES = ["urgent", "high", "normal", null, "low"];
/** Matches billing periods of a month or less. Such a plan is always about to renew, so its renewal is no news. */
const ROLLING = /^(1 )?(day|daily|week|weekly|month|monthly)$/i;

export function dealsWith(status: Deal["status"], { deals }: Dossier): Deal[] {
  return deals.filter((deal) => deal.status === status);
}

export function dealName({ name, product, id }: Deal): string {
  return name ? quoted(name) : product ? `${quoted(product)} (${id})` : id;
}

/** Sorts tickets or issues, most urgent first and then oldest first. */
export function mostUrgentFirst<Work extends Ticket | RecordOf<"issue">>(work: Work[]): Work[] {
  return inTimeOrder(work, ({ createdAt }) => createdAt, "oldest").sort(
    (a, b) => PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority),
  );
}

export function openTickets({ tickets }: Dossier): Ticket[] {
  return mostUrgentFirst(tickets.filter((ticket) => ticket.open === true));
}

export function ticketNumber({ number, id }: Ticket): string {
  return clip(number ?? id);
}

export function ticketName(ticket: Ticket): string {
  return ticket.subject ? quoted(ticket.subject) : ticketNumber(ticket);
}

/** The source's own fields that the connection shows, such as "Region: EMEA". */
export function customFacts({ custom = {} }: CommonRecord): string[] {
  return Object.entries(custom).map(([name, value]) => {
    const shown = typeof value === "boolean" ? (value ? "yes" : "no") : String(value);
    return `${clip(name)}: ${clip(shown, MAX_CUSTOM_LENGTH)}`;
  });
}

/** A hidden balance may be less than the amount. */
export function owed(invoice: Invoice): Money | null {
  return invoice.amountDue ?? (hides(invoice, "amountDue") ? null : invoice.amount);
}

/** The unpaid invoices, soonest due first. An invoice with no status counts only when it states a balance. */
export function unpaidInvoices({ invoices }: Dossier): Invoice[] {
  const unpaid = invoices.filter((invoice) => {
    const isUnstated = invoice.status === null && !invoice.paidAt && !hides(invoice, "status", "paidAt");
    const open = invoice.status === "open" || (isUnstated && invoice.amountDue !== null);
    return open && Number(owed(invoice)?.amount ?? 1) > 0;
  });
  return inTimeOrder(unpaid, ({ dueDate }) => dueDate, "oldest");
}

export function invoicesOfUnknownStatus({ invoices }: Dossier): Invoice[] {
  return invoices.filter((one) => !one.status && !one.paidAt && (!one.amountDue || hides(one, "status", "paidAt")));
}

export function nextRenewal(dossier: Dossier): { date: string; record: CommonRecord } | undefined {
  const dated = [
    ...dossier.profiles.map((record) => ({ record, date: record.renewalDate })),
    ...dossier.subscriptions
      .filter(({ status, cancelsAt }) => (status === "active" || status === "past_due") && cancelsAt === null)
      .filter((record) => !hides(record, "cancelsAt"))
      .filter(({ interval }) => !ROLLING.test(interval ?? ""))
      .map((record) => ({ record, date: record.renewsAt })),
  ];
  const expected = dealsWith("open", dossier)
    .filter(({ type, name }) => /\brenew/i.test(`${type} ${name}`))
    .map((record) => ({ record, date: record.closeDate }));
  // A renewal deal's close date is only a forecast, so a contract date wins over it.
  for (const candidates of [dated, expected]) {
    const ahead = candidates.flatMap(({ record, date }) =>
      date && daysUntil(date, dossier.asOf) >= 0 ? [{ record, date }] : [],
    );
    if (ahead.length > 0)
      return inTimeOrder<{ date: string; record: CommonRecord }>(ahead, ({ date }) => date, "oldest")[0];
  }
  return undefined;
}

/** Whether the source may hold contact with the account that it neither gave nor dated. */
export function hasUnseenContact({ emailsUnread, lastContactAt }: RecordOf<"account">): boolean {
  return emailsUnread === true && !lastContactAt;
}
