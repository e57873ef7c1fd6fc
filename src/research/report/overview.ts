import { hides } from "../../records/hidden.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { CommonRecord, Money, RecordKind, RecordOf } from "../../records/schemas.ts";
import { inTimeOrder, isAfter } from "../../text/dates.ts";
import { clip, joined } from "../../text/wording.ts";
import { dealsWith, nextRenewal } from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { rankedOpenDeals } from "../sections/deals.ts";
import { type Evidence, linkTo } from "./evidence.ts";
import { formatMoney, sumByCurrency } from "./money.ts";

const PAST_EVENTS = 24;
const COMING_EVENTS = 6;
const DEALS = 10;
const OPEN_DEALS_FIRST = 6;

type Deal = RecordOf<"deal">;

/** The record that an overview's fact came from. It is inline, since `evidence` holds only what claims cite. */
type Origin = Pick<Evidence, "connection" | "entity" | "recordId" | "url" | "fetchedAt">;

export interface TimelineEvent {
  at: string;
  kind: RecordKind;
  /** What happened, in Attaché's words. */
  label: string;
  /** The subject of the event, in the record's words. */
  text: string;
  source: Origin;
  /** Whose it is, in a report on a group. */
  account?: string;
}

export type ChartedDeal = Pick<Deal, "status" | "stage" | "amount" | "closeDate"> & {
  name: string;
  source: Origin;
  account?: string;
};

/** What a page needs to draw an account. Like the claims, it comes from the caller's own dossier. */
export interface Overview {
  openValue: Money[];
  /** Deals that the open and the won value leave out, because they have no amount. */
  unpriced: { open: number; won: number };
  /** Deals that they leave out because policy hides their amounts. Left out when there are none. */
  hiddenAmounts?: { open: number; won: number; all: number };
  renewal: { date: string; source: Origin } | null;
  deals: ChartedDeal[];
  /** The account's events, latest first. */
  timeline: TimelineEvent[];
  /** How many events the timeline was cut from. */
  events: number;
}

interface Happening {
  at: string;
  record: CommonRecord;
  label: string;
  text: string | null;
}

const MESSAGE_LABELS = { note: "Note", email: "Email", meeting: "Meeting", call: "Logged call", task: "Task due" };
const DEAL_LABELS = { open: "Deal to close", won: "Deal won", lost: "Deal lost", unknown: "Deal of unknown status" };

function originOf({ connection, entity, id, url, fetchedAt }: CommonRecord): Origin {
  return { connection, entity, recordId: id, url: linkTo(url), fetchedAt };
}

function nameOf({ name, product, id }: Deal): string {
  return name ?? (product ? `${product} (${id})` : id);
}

function on(at: string | null, record: CommonRecord, label: string, text: string | null): Happening[] {
  return at === null ? [] : [{ at, record, label, text }];
}

function invoiceEvent(invoice: RecordOf<"invoice">): Happening[] {
  const { status, number, id, amount, paidAt, dueDate } = invoice;
  if (status === "draft" || status === "void") return [];
  const text = joined([number ?? id, amount && formatMoney(amount)]);
  if (paidAt) return on(paidAt, invoice, "Invoice paid", text);
  return on(dueDate, invoice, status === "paid" ? "Paid invoice due" : "Invoice due", text);
}

/** An account's timeline events. Team chat and documents are left out: they are about it, and did not happen to it. */
function happenings({ calls, messages, todos, deals, tickets, issues, invoices }: Dossier): Happening[] {
  return [
    ...calls.flatMap((call) => on(happenedAt(call), call, "Call", call.title)),
    ...messages.flatMap((one) => on(happenedAt(one), one, MESSAGE_LABELS[one.type], one.subject ?? one.text)),
    ...todos.flatMap((todo) => on(todo.at, todo, MESSAGE_LABELS.task, todo.subject ?? todo.text)),
    ...deals.flatMap((deal) => on(deal.closeDate, deal, DEAL_LABELS[deal.status], nameOf(deal))),
    ...tickets.flatMap((ticket) => on(ticket.createdAt, ticket, "Ticket raised", ticket.subject)),
    ...issues.flatMap((issue) => on(issue.createdAt, issue, "Issue opened", issue.title)),
    ...invoices.flatMap(invoiceEvent),
  ];
}

/** The latest events, taken from each connection in turn, so that a busy one does not crowd out the rest. */
function latestOfEach(past: Happening[]): Happening[] {
  const byConnection = [...Map.groupBy(past, ({ record }) => record.connection).values()];
  const turns = Array.from({ length: PAST_EVENTS }, (_, turn) => byConnection.flatMap((events) => events[turn] ?? []));
  return turns.flat().slice(0, PAST_EVENTS);
}

function nextAndLatest(dossier: Dossier): Deal[] {
  const ended = dossier.deals.filter(({ status }) => status !== "open");
  const closed = inTimeOrder(ended, ({ closeDate }) => closeDate, "newest");
  const open = rankedOpenDeals(dossier).slice(0, Math.max(OPEN_DEALS_FIRST, DEALS - closed.length));
  return [...open, ...closed].slice(0, DEALS);
}

/** Deals with no value to draw take only the places that the others leave. */
function chartedDeals(dossier: Dossier): ChartedDeal[] {
  const valued = nextAndLatest({ ...dossier, deals: dossier.deals.filter(({ amount }) => Number(amount?.amount) > 0) });
  const chosen = [...new Set([...valued, ...nextAndLatest(dossier)])].slice(0, DEALS);
  return nextAndLatest({ ...dossier, deals: chosen }).map((deal) => ({
    name: clip(nameOf(deal)),
    status: deal.status,
    stage: deal.stage && clip(deal.stage),
    amount: deal.amount,
    closeDate: deal.closeDate,
    source: originOf(deal),
  }));
}

export function overviewOf(dossier: Dossier): Overview {
  const unpriced = (status: Deal["status"]): number =>
    dealsWith(status, dossier).filter((deal) => !deal.amount && !hides(deal, "amount")).length;
  const hidden = dossier.deals.filter((deal) => hides(deal, "amount"));
  const { open = [], won = [] } = Object.groupBy(hidden, ({ status }) => status);
  const renewal = nextRenewal(dossier);
  const renews = renewal && renewal.record.kind !== "deal" ? on(renewal.date, renewal.record, "Renewal", "") : [];
  const all = inTimeOrder([...happenings(dossier), ...renews], ({ at }) => at, "newest");
  const coming = all.filter(({ at }) => isAfter(at, dossier.asOf));
  const shown = new Set([...coming.slice(-COMING_EVENTS), ...latestOfEach(all.slice(coming.length))]);
  return {
    openValue: sumByCurrency(dealsWith("open", dossier).map(({ amount }) => amount)),
    unpriced: { open: unpriced("open"), won: unpriced("won") },
    ...(hidden.length > 0 && { hiddenAmounts: { open: open.length, won: won.length, all: hidden.length } }),
    renewal: renewal ? { date: renewal.date, source: originOf(renewal.record) } : null,
    deals: chartedDeals(dossier),
    timeline: all
      .filter((event) => shown.has(event))
      .map(({ at, record, label, text }) => ({
        at,
        kind: record.kind,
        label,
        text: clip(text ?? record.id),
        source: originOf(record),
      })),
    events: all.length,
  };
}
