// Signals are the things on an account that call for action. The brief, deal risk and meeting prep all read `SIGNALS`.
// To add one, export its finder from a `from-*.ts` file, which exports nothing else, and give it a row here.
import type { Dossier } from "../dossier/dossier.ts";
import { recentRemarks } from "../dossier/remarks.ts";
import type { Found, Hearing } from "./finder.ts";
import * as absence from "./from-absence.ts";
import * as calls from "./from-calls.ts";
import * as records from "./from-records.ts";
import * as usage from "./from-usage.ts";

type Finders = typeof absence & typeof calls & typeof records & typeof usage;
/** The kinds of signal, derived from the finders so that a finder with no row in `SIGNALS` fails to compile. */
type SignalKind = ReturnType<Finders[keyof Finders]>[number]["kind"];

export type Signal = Found<SignalKind>;

interface SignalSpec<Kind extends SignalKind> {
  find: (dossier: Dossier, hearing: Hearing) => Found<Kind>[];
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
  "failed-payment": { find: records.failedPayment, points: 25, agendaTopic: "The failed payment" },
  "urgent-ticket": { find: records.urgentTicket, points: 15, agendaTopic: "The urgent ticket" },
  "poor-health": { find: records.poorHealth, points: 15, agendaTopic: "Account health" },
  "falling-use": { find: usage.fallingUse, points: 20, agendaTopic: "Adoption" },
  competitor: { find: calls.competitors, points: 15, agendaTopic: "The competition" },
  "overdue-invoice": { find: records.overdueInvoices, points: 10, agendaTopic: "Billing" },
  "price-objection": { find: calls.priceObjection, points: 15, agendaTopic: "Price" },
  "gone-quiet": { find: absence.goneQuiet, points: 20, agendaTopic: "Their priorities" },
  // Deal risk scores a missed close date on the deal itself, and not on the account's other deals.
  "slipped-deal": { find: records.slippedDeals, points: 0, agendaTopic: "Timing" },
  "single-contact": { find: absence.singleContact, points: 10, agendaTopic: "Stakeholders" },
  "near-limit": { find: usage.nearLimit, points: 0, agendaTopic: "Room to grow", reminder: true },
  promise: { find: calls.promises, points: 0, agendaTopic: "Promises", reminder: true },
};

/** Every signal on the account, weightiest first. */
export function findSignals(dossier: Dossier, competitors: string[]): Signal[] {
  const hearing = { remarks: recentRemarks(dossier), competitors };
  return Object.values(SIGNALS).flatMap(({ find }): Signal[] => find(dossier, hearing));
}

export function isRisk({ kind }: Signal): boolean {
  return !SIGNALS[kind].reminder;
}
