// What stands raised on an account, each with a key that stays the same while only its wording changes.
import { digestOf } from "../../context/changes/account-links.ts";
import type { TrackedFinding } from "../../findings/tracking.ts";
import { normaliseName } from "../../records/company-name.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { nextRenewal, openTickets, unpaidInvoices } from "../../research/dossier/account-facts.ts";
import type { Dossier } from "../../research/dossier/dossier.ts";
import { keyInFeed } from "../../research/history/past.ts";
import type { Setback } from "../../research/history/setbacks.ts";
import { asserted, candidates, describeFinding, isAdverse, isUnplaced } from "../../research/sections/findings.ts";
import { LEADING_STAKE } from "../../research/sections/outlook.ts";
import type { Found } from "../../research/signals/finder.ts";
import { findSignals, SIGNALS, type Signal } from "../../research/signals/signals.ts";
import { daysUntil, formatDay, relativeDay } from "../../text/dates.ts";
import type { RaisedKind } from "../spec.ts";

const RENEWAL_NEAR_DAYS = 30;
const WEIGHTY = 0.6;

export interface Raised {
  key: string;
  /** The same for those that can take each other's place, such as a remark and its repeat in a later call. */
  family: string;
  signal: Found<RaisedKind>;
  /** The record that it is about, if it is about one. */
  record: CommonRecord | undefined;
}

type Lists = Partial<Pick<Dossier, "tickets" | "invoices" | "subscriptions" | "deals">>;

const eachTicket = (dossier: Dossier): Lists[] => openTickets(dossier).map((one) => ({ tickets: [one] }));
const eachInvoice = (dossier: Dossier): Lists[] =>
  unpaidInvoices(dossier).map((one) => ({ invoices: [one], subscriptions: [] }));
const eachSubscription = ({ subscriptions }: Dossier): Lists[] =>
  subscriptions.map((one) => ({ subscriptions: [one], invoices: [] }));

/** A brief sums these up in one signal. A second overdue invoice is news, so here each record raises its own. */
const BY_RECORD: Partial<Record<Signal["kind"], (dossier: Dossier) => Lists[]>> = {
  "renewal-at-risk": eachTicket,
  "urgent-ticket": eachTicket,
  cancellation: eachSubscription,
  "failed-payment": (dossier) => [...eachInvoice(dossier), ...eachSubscription(dossier)],
  "overdue-invoice": eachInvoice,
  "slipped-deal": ({ deals }) => deals.filter(({ status }) => status === "open").map((one) => ({ deals: [one] })),
};
/** Beyond this many records of one signal, the conversations are not searched for words about each. */
const MAX_EXPLAINED = 20;

function raised(signal: Found<RaisedKind>, record: CommonRecord | undefined, own: unknown, family = own): Raised {
  const key = digestOf(JSON.stringify([signal.kind, own]));
  return { key, family: family === own ? key : JSON.stringify(family), signal, record };
}

function firstCited({ cites: [first] }: Found<string>): CommonRecord | undefined {
  const cited = first && ("record" in first ? first.record : first.records[0]);
  return cited && "kind" in cited ? (cited as CommonRecord) : undefined;
}

export function familyOf({ type, topic, name }: TrackedFinding): unknown {
  return [type, topic, name && normaliseName(name)];
}

function ofFinding(signal: Found<RaisedKind>, finding: TrackedFinding): Raised {
  const { record, utterance } = finding;
  // The kind is no part of the key, so that a remark which the model then asserts is not told again.
  const key = digestOf(JSON.stringify([keyInFeed(record), utterance, familyOf(finding)]));
  return { key, family: JSON.stringify(familyOf(finding)), signal, record };
}

function byRecord(kind: Signal["kind"], each: Lists[], dossier: Dossier): Raised[] {
  const around = each.length > MAX_EXPLAINED ? { ...dossier, calls: [], messages: [], tickets: [] } : dossier;
  return each.flatMap((lists) => {
    const [record] = Object.values(lists).flat() as [CommonRecord];
    const own = keyInFeed(record);
    const family = record.kind === "ticket" ? [own] : own;
    return SIGNALS[kind].find({ ...around, ...lists }).map((signal) => raised(signal, record, own, family));
  });
}

export function isSetback(signal: Found<RaisedKind>): signal is Setback {
  return "change" in signal;
}

function asItIs(signal: Signal): Raised {
  const record = firstCited(signal);
  if (signal.finding) return ofFinding(signal, signal.finding);
  if (isSetback(signal)) return raised(signal, record, [record && keyInFeed(record), signal.change.seenAt]);
  // Of a signal about use, only the action names the metric without its figures.
  return raised(signal, record, record?.kind === "usage" ? signal.action : null);
}

function renewalNear(dossier: Dossier): Raised[] {
  const renewal = nextRenewal(dossier);
  if (!renewal || daysUntil(renewal.date, dossier.asOf) > RENEWAL_NEAR_DAYS) return [];
  const { date, record } = renewal;
  const signal: Found<RaisedKind> = {
    kind: "renewal-near",
    headline: `The renewal is ${relativeDay(date, dossier.asOf)}.`,
    text: `Renewal near: it is on ${formatDay(date)}, ${relativeDay(date, dossier.asOf)}.`,
    action: "Confirm who signs the renewal, and whether anything stands in its way.",
    cites: [{ record }],
  };
  return [raised(signal, record, null)];
}

/** Weighty findings that raise no signal. An objection to the price does, and so is not here. */
function otherFindings({ findings }: Dossier): Raised[] {
  return asserted(findings, "expansion", "objection")
    .filter(({ weight, status, topic }) => weight >= WEIGHTY && status !== "met" && topic !== "price")
    .map((finding) => {
      const words =
        finding.type === "expansion"
          ? ({
              kind: "expansion",
              headline: "There is talk of buying more.",
              action: "Ask what they need, and by when.",
            } as const)
          : ({
              kind: "objection",
              headline: "An objection was raised.",
              action: "Have an answer to it ready.",
            } as const);
      return ofFinding({ ...describeFinding(finding), ...words, finding }, finding);
    });
}

/** Words that would open a brief, though no reader is sure what they mean. They are only quoted. */
function remarks({ findings }: Dossier): Raised[] {
  return candidates(findings)
    .filter((finding) => finding.stake >= LEADING_STAKE && isAdverse(finding) && !isUnplaced(finding))
    .map((finding) => {
      const said = describeFinding(finding);
      const action = "Read these words in their conversation, and ask what lies behind them.";
      return ofFinding({ kind: "remark", ...said, headline: said.text, action, finding }, finding);
    });
}

/** By key, weightiest first. */
export function raisedOn(dossier: Dossier): Map<string, Raised> {
  const all = [...Map.groupBy(findSignals(dossier), ({ kind }) => kind)].flatMap(([kind, signals]) => {
    const each = BY_RECORD[kind];
    return each ? byRecord(kind, each(dossier), dossier) : signals.map(asItIs);
  });
  return new Map(
    [...all, ...renewalNear(dossier), ...otherFindings(dossier), ...remarks(dossier)].map((one) => [one.key, one]),
  );
}
