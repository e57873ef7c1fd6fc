// Signals are the things on an account that call for action. The brief, deal risk and meeting prep all read `SIGNALS`.
// To add one, export its finder from a `from-*.ts` file, which exports nothing else, and give it a row here.
import type { Dossier } from "../dossier/dossier.ts";
import type { Found } from "./finder.ts";
import * as absence from "./from-absence.ts";
import * as findings from "./from-findings.ts";
import * as history from "./from-history.ts";
import * as records from "./from-records.ts";
import * as usage from "./from-usage.ts";

type Finders = typeof absence & typeof findings & typeof history & typeof records & typeof usage;
/** The kinds of signal, derived from the finders so that a finder with no row in `SIGNALS` fails to compile. */
type SignalKind = ReturnType<Finders[keyof Finders]>[number]["kind"];

export type Signal = Found<SignalKind>;

interface SignalSpec<Kind extends SignalKind> {
  find: (dossier: Dossier) => Found<Kind>[];
  /** Added to the risk score of each open deal of the account. */
  points: number;
  /** The heading of the signal's action in a meeting's agenda. */
  agendaTopic: string;
  /** A reminder is listed among the next steps, and not among the risks. */
  reminder?: true;
}

/** Each kind of signal's finder, risk points and agenda topic, weightiest first, which is the order in reports. */
export const SIGNALS: { [Kind in SignalKind]: SignalSpec<Kind> } = {
  "renewal-at-risk": { find: records.renewalAtRisk, points: 25, agendaTopic: "The open ticket, ahead of the renewal" },
  cancellation: { find: records.cancellation, points: 30, agendaTopic: "The cancellation" },
  "churn-intent": { find: findings.churnIntent, points: 30, agendaTopic: "Whether they stay" },
  "champion-change": { find: findings.championChange, points: 25, agendaTopic: "Who decides now" },
  "failed-payment": { find: records.failedPayment, points: 25, agendaTopic: "The failed payment" },
  blocker: { find: findings.blockers, points: 25, agendaTopic: "What stands in the way" },
  "budget-setback": { find: findings.budgetSetback, points: 20, agendaTopic: "Budget" },
  "urgent-ticket": { find: records.urgentTicket, points: 15, agendaTopic: "The urgent ticket" },
  "poor-health": { find: records.poorHealth, points: 15, agendaTopic: "Account health" },
  "falling-use": { find: usage.fallingUse, points: 20, agendaTopic: "Adoption" },
  competitor: { find: findings.competitors, points: 15, agendaTopic: "The competition" },
  "timeline-setback": { find: findings.timelineSetback, points: 15, agendaTopic: "The delay" },
  "overdue-invoice": { find: records.overdueInvoices, points: 10, agendaTopic: "Billing" },
  "price-objection": { find: findings.priceObjection, points: 15, agendaTopic: "Price" },
  "gone-quiet": { find: absence.goneQuiet, points: 20, agendaTopic: "Their priorities" },
  // Deal risk scores a missed close date on the deal itself, and not on the account's other deals.
  "slipped-deal": { find: records.slippedDeals, points: 0, agendaTopic: "Timing" },
  // So it does these, with the points in history/setbacks.ts.
  "close-date-pushed": { find: history.closeDatePushed, points: 0, agendaTopic: "Timing" },
  "stage-back": { find: history.stageBack, points: 0, agendaTopic: "Where the deal stands" },
  "amount-cut": { find: history.amountCut, points: 0, agendaTopic: "Scope" },
  "owner-changed": { find: history.ownerChanged, points: 0, agendaTopic: "The handover" },
  "single-contact": { find: absence.singleContact, points: 10, agendaTopic: "Stakeholders" },
  "near-limit": { find: usage.nearLimit, points: 0, agendaTopic: "Room to grow", reminder: true },
};

/** Orders signals by their row in `SIGNALS`, with the second of any kind after the first of every other. */
export function inOrder(signals: Signal[]): Signal[] {
  const kinds = Object.keys(SIGNALS);
  return [...Map.groupBy(signals, ({ kind }) => kind)]
    .flatMap(([kind, own]) =>
      own.map((signal, round) => ({ signal, rank: round * kinds.length + kinds.indexOf(kind) })),
    )
    .sort((a, b) => a.rank - b.rank)
    .map(({ signal }) => signal);
}

/** Every signal on the account, weightiest first. */
export function findSignals(dossier: Dossier): Signal[] {
  return inOrder(Object.values(SIGNALS).flatMap(({ find }): Signal[] => find(dossier)));
}

export function isRisk({ kind }: Signal): boolean {
  return !SIGNALS[kind].reminder;
}
