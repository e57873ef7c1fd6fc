import { type Coverage, isGap } from "../../records/coverage.ts";
import { hides } from "../../records/hidden.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { formatDay } from "../../text/dates.ts";
import { count, joined, sentence } from "../../text/wording.ts";
import { dealsWith, hasUnseenContact, invoicesOfUnknownStatus, unpaidInvoices } from "./account-facts.ts";
import { isBookedMeeting } from "./activities.ts";
import type { Dossier } from "./dossier.ts";

type Unknown = [records: CommonRecord[], noun: string, remark: string];

/** Fields that no report rests on, so that it is whole without them. */
const UNREPORTED = ["phone", "url", "updatedAt"];

/** A connection is read only in part when its records hide what a report would use. Its detail names the fields. */
export function withHidden(coverage: Coverage[], records: CommonRecord[]): Coverage[] {
  const hiding = records.filter(({ hidden }) => hidden?.some((field) => !UNREPORTED.includes(field)));
  const names = new Set(hiding.map(({ connection }) => connection));
  return coverage.map((entry) =>
    names.has(entry.connection) && !isGap(entry) ? { ...entry, status: "partial" } : entry,
  );
}

function unknowns(dossier: Dossier): Unknown[] {
  const { calls, tickets, subscriptions, later, reopened } = dossier;
  const day = formatDay(dossier.asOf);
  const closedSince = new Set(reopened);
  const open = dealsWith("open", dossier).filter((deal) => !closedSince.has(deal));
  const won = dealsWith("won", dossier);
  // An invoice that is charged to a card has no due date to miss.
  const undated = unpaidInvoices(dossier).filter(
    (one) => !one.dueDate && !one.failedAttempts && !hides(one, "dueDate"),
  );
  return [
    [dealsWith("unknown", dossier), "deal", "of unknown status, not counted as open, won or lost"],
    [won.filter((deal) => !deal.amount && !hides(deal, "amount")), "won deal", "with no amount, left out of won value"],
    [open.filter((deal) => !deal.amount && !hides(deal, "amount")), "open deal", "with no amount"],
    [open.filter((deal) => !deal.closeDate && !hides(deal, "closeDate")), "open deal", "with no close date"],
    [[...open, ...won].filter(({ amount }) => amount?.currency === null), "deal amount", "with no stated currency"],
    [calls.filter((call) => call.turns.length === 0 && !hides(call, "turns")), "call", "with no transcript"],
    [calls.filter((call) => !happenedAt(call) && !hides(call, "startedAt", "createdAt")), "call", "with no date"],
    [tickets.filter((ticket) => ticket.open === null), "ticket", "not known to be open or closed"],
    [invoicesOfUnknownStatus(dossier), "invoice", "not known to be paid or unpaid"],
    [undated, "unpaid invoice", "with no due date"],
    [subscriptions.filter(({ status }) => status === "unknown"), "subscription", "not known to be running or ended"],
    [
      dossier.profiles.filter(hasUnseenContact),
      "account",
      "whose emails could not all be read, so silence is not judged",
    ],
    [later.filter((record) => !isBookedMeeting(record)), "record", `dated after ${day}, left out`],
    [reopened, "record", `closed or paid after ${day}, counted as open`],
  ];
}

/** Each connection's own report, followed by what its records leave unknown. */
export function coverageOf(dossier: Dossier): Coverage[] {
  const gaps = unknowns(dossier);
  return withHidden(dossier.coverage, dossier.known).map(({ connection, status, detail }) => {
    const notes = gaps.map(([records, noun, remark]) => {
      const own = records.filter((record) => record.connection === connection).length;
      return own > 0 && `${count(own, noun)} ${remark}.`;
    });
    return { connection, status, detail: joined([detail && sentence(detail), ...notes], " ") };
  });
}
