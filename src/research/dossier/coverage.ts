import type { Coverage } from "../../records/coverage.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { formatDay } from "../../text/dates.ts";
import { count, joined, sentence } from "../../text/wording.ts";
import { dealsWith, hasUnseenContact, invoicesOfUnknownStatus, unpaidInvoices } from "./account-facts.ts";
import { isBookedMeeting } from "./activities.ts";
import type { Dossier } from "./dossier.ts";

type Unknown = [records: CommonRecord[], noun: string, remark: string];

function unknowns(dossier: Dossier): Unknown[] {
  const { calls, tickets, subscriptions, later, reopened } = dossier;
  const day = formatDay(dossier.asOf);
  const closedSince = new Set(reopened);
  const open = dealsWith("open", dossier).filter((deal) => !closedSince.has(deal));
  const won = dealsWith("won", dossier);
  // An invoice that is charged to a card has no due date to miss.
  const undated = unpaidInvoices(dossier).filter(({ dueDate, failedAttempts }) => !dueDate && !failedAttempts);
  return [
    [dealsWith("unknown", dossier), "deal", "of unknown status, not counted as open, won or lost"],
    [won.filter(({ amount }) => !amount), "won deal", "with no amount, left out of won value"],
    [open.filter(({ amount }) => !amount), "open deal", "with no amount"],
    [open.filter(({ closeDate }) => !closeDate), "open deal", "with no close date"],
    [[...open, ...won].filter(({ amount }) => amount?.currency === null), "deal amount", "with no stated currency"],
    [calls.filter(({ turns }) => turns.length === 0), "call", "with no transcript"],
    [calls.filter((call) => !happenedAt(call)), "call", "with no date"],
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
  return dossier.coverage.map(({ connection, status, detail }) => {
    const notes = gaps.map(([records, noun, remark]) => {
      const own = records.filter((record) => record.connection === connection).length;
      return own > 0 && `${count(own, noun)} ${remark}.`;
    });
    return { connection, status, detail: joined([detail && sentence(detail), ...notes], " ") };
  });
}
