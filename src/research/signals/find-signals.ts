import type { Dossier } from "../dossier/dossier.ts";
import { goneQuiet, singleContact } from "./from-absence.ts";
import { callSignals } from "./from-calls.ts";
import { cancellation, overdueInvoices, slippedDeals, urgentTicket } from "./from-records.ts";
import { SIGNAL_KINDS, type Signal } from "./signal.ts";

/** Every signal on the account, weightiest first. */
export function findSignals(dossier: Dossier, competitors: string[]): Signal[] {
  return [urgentTicket, cancellation, overdueInvoices, slippedDeals, goneQuiet, singleContact]
    .flatMap((find) => find(dossier))
    .concat(callSignals(dossier, competitors))
    .sort((a, b) => SIGNAL_KINDS.indexOf(a.kind) - SIGNAL_KINDS.indexOf(b.kind));
}
