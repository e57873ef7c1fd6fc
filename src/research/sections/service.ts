import { MAX_QUOTE_LENGTH } from "../../findings/utterances.ts";
import { hides } from "../../records/hidden.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { daysUntil, formatDay, inTimeOrder, isAfter } from "../../text/dates.ts";
import { clip, count, excerpt, groupDigits, joined, quoted } from "../../text/wording.ts";
import {
  customFacts,
  invoicesOfUnknownStatus,
  openTickets,
  owed,
  ticketName,
  ticketNumber,
  unpaidInvoices,
} from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { DraftClaim } from "../report/evidence.ts";
import { formatMoney, formatTotal } from "../report/money.ts";

function describeTicket(record: RecordOf<"ticket">, asOf: string): DraftClaim {
  const { priority, status, createdAt, requester, comments, description } = record;
  const raised = joined([createdAt && formatDay(createdAt), requester && `by ${clip(requester)}`], " ");
  const facts = joined([
    ticketName(record),
    priority && `${priority} priority`,
    status && status.toLowerCase() !== "open" && `status ${clip(status)}`,
    raised && `raised ${raised}`,
    ...customFacts(record),
  ]);
  const heading = `Ticket ${record.subject ? `${ticketNumber(record)}: ` : ""}${facts}.`;
  const visible = comments.filter((comment) => !comment.internal && !isAfter(comment.createdAt, asOf));
  const [comment] = inTimeOrder(visible.toReversed(), (one) => one.createdAt, "newest");
  const words = comment?.text ?? description;
  if (!words?.trim() || (priority !== "urgent" && priority !== "high")) return { text: heading, cites: [{ record }] };
  const lead = comment ? `Latest comment${comment.author ? `, from ${clip(comment.author)}` : ""}: ` : "";
  return {
    text: `${heading} ${lead}${quoted(words, MAX_QUOTE_LENGTH)}`,
    cites: [{ record, quote: excerpt(words, MAX_QUOTE_LENGTH) }],
  };
}

export function supportSection(dossier: Dossier, limit: number): DraftClaim[] {
  const { tickets, asOf } = dossier;
  if (tickets.length === 0) return [];
  const open = openTickets(dossier);
  const unstated = tickets.filter((ticket) => ticket.open === null);
  const state = open.length > 0 ? `, ${groupDigits(open.length)} open` : unstated.length > 0 ? "" : ", none open";
  const total: DraftClaim = {
    text: `${count(tickets.length, "ticket")} on record${state}.`,
    cites: [
      { records: tickets, filter: "the account matches" },
      { records: open.length < tickets.length ? open : [], filter: "the ticket is open" },
    ],
  };
  const shown = [...open, ...inTimeOrder(unstated, ({ createdAt }) => createdAt, "newest")].slice(0, limit);
  return [total, ...shown.map((ticket) => describeTicket(ticket, asOf))];
}

function describeSubscription(record: RecordOf<"subscription">, asOf: string): DraftClaim {
  const { plan, id, status, amount, interval, renewsAt, cancelsAt } = record;
  const endedOn = status === "ended" && cancelsAt && !isAfter(cancelsAt, asOf) && formatDay(cancelsAt);
  const facts = joined([
    status === "unknown" ? "status unknown" : joined([status.replace("_", " "), endedOn], " on "),
    amount && joined([formatMoney(amount), interval && `every ${clip(interval)}`], " "),
    cancelsAt && !endedOn && `cancellation date ${formatDay(cancelsAt)}`,
    !cancelsAt &&
      !hides(record, "cancelsAt") &&
      status !== "ended" &&
      status !== "unknown" &&
      status !== "paused" &&
      renewsAt &&
      daysUntil(renewsAt, asOf) >= 0 &&
      `renews ${formatDay(renewsAt)}`,
    ...customFacts(record),
  ]);
  return { text: `Subscription ${quoted(plan ?? id)}: ${facts}.`, cites: [{ record }] };
}

const UNKNOWN_STATUS = "of unknown status";

function whereGiven(records: RecordOf<"invoice" | "subscription">[]): string {
  const isHidden = records.some((record) => hides(record, "amount", "amountDue"));
  return ` where an amount is given${isHidden ? " and not hidden" : ""}`;
}

function invoiceTotal(state: string, records: RecordOf<"invoice">[], amountOf: typeof owed): DraftClaim[] {
  if (records.length === 0) return [];
  const total = formatTotal(records.map(amountOf));
  const invoices =
    state === UNKNOWN_STATUS
      ? `${count(records.length, "invoice")} ${state}`
      : count(records.length, `${state} invoice`);
  const text = invoices + (total && `, ${total}${records.every(amountOf) ? "" : whereGiven(records)}`);
  return [{ text: `${text}.`, cites: [{ records, filter: `the invoice is ${state}` }] }];
}

function describeInvoice(record: RecordOf<"invoice">): DraftClaim {
  const facts = joined([
    formatTotal([owed(record)]),
    record.dueDate && `due ${formatDay(record.dueDate)}`,
    record.failedAttempts ? `${count(record.failedAttempts, "failed attempt")} to collect` : false,
    ...customFacts(record),
  ]);
  return {
    text: `Invoice ${clip(record.number ?? record.id)} is unpaid${facts && `: ${facts}`}.`,
    cites: [{ record }],
  };
}

/** What subscriptions cost, with a total for each billing interval, since a month's price and a year's do not add up. */
function recurringTotal(records: RecordOf<"subscription">[]): string {
  const priced = records.filter(({ amount }) => amount !== null);
  const totals = [...Map.groupBy(priced, ({ interval }) => interval)].map(
    ([interval, own]) =>
      `${formatTotal(own.map(({ amount }) => amount))} ${interval ? `every ${clip(interval)}` : own.some((one) => hides(one, "interval")) ? "at a hidden interval" : "at no stated interval"}`,
  );
  const some = priced.length > 0 && priced.length < records.length;
  return totals.join(" and ") + (some ? whereGiven(records) : "");
}

/** Counts the subscriptions by status when some are not listed. */
function subscriptionTotal(records: RecordOf<"subscription">[], listed: number): DraftClaim[] {
  if (records.length <= listed) return [];
  const ended = records.filter(({ status }) => status === "ended").length;
  const text = `${count(records.length, "subscription")} on record${ended > 0 ? `, ${groupDigits(ended)} ended` : ""}.`;
  const running = (["active", "past_due", "paused", "trialing"] as const).flatMap((status) => {
    const own = records.filter((record) => record.status === status);
    const state = status.replace("_", "-");
    const total = joined([count(own.length, `${state} subscription`), recurringTotal(own)]);
    return own.length > 1
      ? [{ text: `${total}.`, cites: [{ records: own, filter: `the subscription is ${state}` }] }]
      : [];
  });
  const counted = running.reduce((sum, { cites }) => sum + (cites[0]?.records.length ?? 0), 0) === records.length;
  return counted ? running : [{ text, cites: [{ records, filter: "the account matches" }] }, ...running];
}

export function billingSection(dossier: Dossier, limit: number): DraftClaim[] {
  const { subscriptions, invoices, asOf } = dossier;
  const unpaid = unpaidInvoices(dossier);
  const running = subscriptions.filter(({ status }) => status !== "ended");
  const having = (status: string): RecordOf<"invoice">[] => invoices.filter((invoice) => invoice.status === status);
  return [
    ...(unpaid.length > 1 ? invoiceTotal("unpaid", unpaid, owed) : []),
    ...unpaid.slice(0, limit).map(describeInvoice),
    ...invoiceTotal("written-off", having("uncollectible"), owed),
    ...(running.length > 0 ? running : subscriptions).slice(0, limit).map((one) => describeSubscription(one, asOf)),
    ...subscriptionTotal(subscriptions, Math.min(limit, running.length || subscriptions.length)),
    ...["paid", "draft", "void"].flatMap((status) => invoiceTotal(status, having(status), ({ amount }) => amount)),
    ...invoiceTotal(UNKNOWN_STATUS, invoicesOfUnknownStatus(dossier), ({ amount }) => amount),
  ];
}
