import { nameWords } from "../../records/company-name.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { daysUntil, formatDay, inTimeOrder, relativeDay } from "../../text/dates.ts";
import { addDays } from "../../text/spoken-dates.ts";
import { clip, count, joined, quoted, sentence } from "../../text/wording.ts";
import {
  dealName,
  dealsWith,
  nextRenewal,
  openTickets,
  owed,
  ticketName,
  ticketNumber,
  unpaidInvoices,
} from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { citeAll } from "../report/evidence.ts";
import { formatTotal } from "../report/money.ts";
import { explained } from "./explanation.ts";
import type { Found } from "./finder.ts";

/** Talk of an invoice that does not give its number. */
const OF_A_BILL =
  /\b(?:(?:the|that|your|last|unpaid|overdue|outstanding) (?:\S+ )?(?:invoices?|bill)|(?:charged|billed|invoiced) us|overcharged|(?:with)?hold\w* (?:\S+ )?payment)\b/i;
const RENEWAL_NEAR_DAYS = 90;
/** How long before its due date an invoice with no date of its own may have been spoken of. */
const USUAL_TERMS_DAYS = 30;
/** Health labels that mean trouble on any scale. A number is only shown, since its scale is unknown. */
const POOR_HEALTH = /^\W*(?:\d\W+)?(?:red|poor|bad|critical|unhealthy|(?:at|high|churn)[ _-]risk)\W*$/i;

function ticketDetails(ticket: RecordOf<"ticket">, asOf: string): { which: string; action: string } {
  return {
    which: ticketName(ticket) + (ticket.createdAt ? `, raised ${relativeDay(ticket.createdAt, asOf)}` : ""),
    action: `Get a fix date from support for ticket ${ticketNumber(ticket)}.`,
  };
}

function aboutInvoices<Kind extends string>(
  signal: Found<Kind>,
  dossier: Dossier,
  [first]: RecordOf<"invoice">[],
): Found<Kind> {
  const since = first?.createdAt ?? (first?.dueDate ? addDays(first.dueDate, -USUAL_TERMS_DAYS) : null);
  return explained(signal, dossier, { name: first?.number ?? null, words: since === null ? null : OF_A_BILL, since });
}

export function renewalAtRisk(dossier: Dossier): Found<"renewal-at-risk">[] {
  const { asOf } = dossier;
  const [ticket] = openTickets(dossier);
  if (ticket?.priority !== "urgent" && ticket?.priority !== "high") return [];
  const renewal = nextRenewal(dossier);
  if (!renewal || daysUntil(renewal.date, asOf) > RENEWAL_NEAR_DAYS) return [];
  const what = ticket.priority === "urgent" ? "an urgent ticket" : "a high-priority ticket";
  const { which, action } = ticketDetails(ticket, asOf);
  const headline = `Renewal is ${relativeDay(renewal.date, asOf)} while ${what} is open: ${sentence(ticketName(ticket))}`;
  const text = `Renewal on ${formatDay(renewal.date)} with ${what} open: ${which}.`;
  return [{ kind: "renewal-at-risk", headline, text, action, cites: [{ record: renewal.record }, { record: ticket }] }];
}

/** Signals an open urgent ticket, except near a renewal, when `renewalAtRisk` reports it instead. */
export function urgentTicket(dossier: Dossier): Found<"urgent-ticket">[] {
  const [ticket] = openTickets(dossier);
  if (ticket?.priority !== "urgent" || renewalAtRisk(dossier).length > 0) return [];
  const { which, action } = ticketDetails(ticket, dossier.asOf);
  const text = `Urgent ticket open: ${which}.`;
  const headline = `An urgent ticket is open: ${sentence(ticketName(ticket))}`;
  return [{ kind: "urgent-ticket", headline, text, action, cites: [{ record: ticket }] }];
}

export function cancellation(dossier: Dossier): Found<"cancellation">[] {
  const { subscriptions, asOf } = dossier;
  const record = subscriptions.find(
    ({ status, cancelsAt }) => status !== "ended" && cancelsAt && daysUntil(cancelsAt, asOf) >= 0,
  );
  if (!record?.cancelsAt) return [];
  const isOnly = subscriptions.filter(({ status }) => status !== "ended").length === 1;
  const signal: Found<"cancellation"> = {
    kind: "cancellation",
    headline: `A subscription is set to cancel ${relativeDay(record.cancelsAt, asOf)}.`,
    text: `Cancellation: ${clip(record.plan ?? record.id)} ends on ${formatDay(record.cancelsAt)}.`,
    action: "Ask why they are cancelling, and what would change it.",
    cites: [{ record }],
  };
  return [
    explained(signal, dossier, {
      name: null,
      words: isOnly
        ? /\bcancel(?:l?ation|l?ing|l?ed)? (?:\w+ )?(?:subscription|contract|plan|service|account)\b/i
        : null,
      since: null,
    }),
  ];
}

/** Signals invoices whose automatic collection failed, and subscriptions that are past due. */
export function failedPayment(dossier: Dossier): Found<"failed-payment">[] {
  const failed = unpaidInvoices(dossier).filter(({ failedAttempts }) => failedAttempts);
  const lapsed = dossier.subscriptions.filter(({ status }) => status === "past_due");
  const [[invoice], [subscription]] = [failed, lapsed];
  if (!invoice && !subscription) return [];
  const total = failed.every(owed) ? formatTotal(failed.map(owed)) : "";
  const unpaid =
    invoice &&
    joined([
      failed.length > 1
        ? `${count(failed.length, "invoice")} could not be collected`
        : `Invoice ${clip(invoice.number ?? invoice.id)} could not be collected in ${count(invoice.failedAttempts ?? 0, "attempt")}`,
      total && `with ${total} unpaid`,
    ]);
  const pastDue =
    subscription &&
    (lapsed.length > 1
      ? `${count(lapsed.length, "subscription")} are past due`
      : `Subscription ${quoted(subscription.plan ?? subscription.id)} is past due`);
  const signal: Found<"failed-payment"> = {
    kind: "failed-payment",
    headline: invoice
      ? `${joined([failed.length > 1 ? `${count(failed.length, "payment")} have failed` : "A payment has failed", total && `${total} is unpaid`], ": ")}.`
      : "Billing is past due.",
    text: joined([unpaid && `Failed payment: ${unpaid}.`, pastDue && `${pastDue}.`], " "),
    action: "Ask them to settle the payment or update its method, before the service lapses.",
    cites: [
      ...citeAll(failed, "unpaid after a failed attempt to collect"),
      ...citeAll(lapsed, "the subscription is past due"),
    ],
  };
  return [invoice ? aboutInvoices(signal, dossier, failed) : signal];
}

export function poorHealth({ profiles }: Dossier): Found<"poor-health">[] {
  const record = profiles.find(({ health }) => health && POOR_HEALTH.test(health));
  if (!record?.health) return [];
  const text = `Account health is rated ${quoted(record.health)}.`;
  const action = "Ask the account's owner what lies behind the health rating.";
  return [
    { kind: "poor-health", headline: "The account is rated as in poor health.", text, action, cites: [{ record }] },
  ];
}

export function overdueInvoices(dossier: Dossier): Found<"overdue-invoice">[] {
  const { asOf } = dossier;
  const records = unpaidInvoices(dossier).filter(({ dueDate }) => dueDate !== null && daysUntil(dueDate, asOf) < 0);
  const [oldest] = records;
  if (!oldest?.dueDate) return [];
  const name = clip(oldest.number ?? oldest.id);
  const several = records.length > 1;
  const total = records.every(owed) ? formatTotal(records.map(owed)) : "";
  const amount = formatTotal([owed(oldest)]);
  const due = `was due on ${formatDay(oldest.dueDate)}, ${relativeDay(oldest.dueDate, asOf)}`;
  const signal: Found<"overdue-invoice"> = {
    kind: "overdue-invoice",
    headline: `${joined([several ? `${count(records.length, "invoice")} are overdue` : "An invoice is overdue", total], ": ")}.`,
    text: `${several ? `Oldest of ${count(records.length, "overdue invoice")}` : "Overdue invoice"}: ${name}${amount && ` for ${amount}`} ${due}.`,
    action: `Ask what is holding up invoice ${name}.`,
    cites: [{ record: oldest }, ...(several ? [{ records, filter: `unpaid and due before ${formatDay(asOf)}` }] : [])],
  };
  return [aboutInvoices(signal, dossier, records)];
}

export function slippedDeals(dossier: Dossier): Found<"slipped-deal">[] {
  const { asOf } = dossier;
  const records = dealsWith("open", dossier).filter(
    ({ closeDate }) => closeDate !== null && daysUntil(closeDate, asOf) < 0,
  );
  const [oldest] = inTimeOrder(records, ({ closeDate }) => closeDate, "oldest");
  if (!oldest?.closeDate) return [];
  const several = records.length > 1;
  const label = several
    ? `Oldest of ${count(records.length, "deal")} past their close date`
    : "Deal past its close date";
  // A deal named "Renewal", or for its account, is not what every such word means.
  const isDistinct =
    nameWords(oldest.name ?? "").filter((word) => !nameWords(dossier.account.name).includes(word)).length > 1;
  const signal: Found<"slipped-deal"> = {
    kind: "slipped-deal",
    headline: several
      ? `${count(records.length, "open deal")} are past their close date.`
      : `${dealName(oldest)} is past its close date.`,
    text: `${label}: ${dealName(oldest)} was to close on ${formatDay(oldest.closeDate)}, ${relativeDay(oldest.closeDate, asOf)}.`,
    action: `Agree a new close date for ${dealName(oldest)}, or close it out.`,
    cites: [
      { record: oldest },
      ...(several ? [{ records, filter: `open with a close date before ${formatDay(asOf)}` }] : []),
    ],
  };
  return [explained(signal, dossier, { name: isDistinct ? oldest.name : null, words: null, since: null })];
}
