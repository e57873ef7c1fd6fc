import { nameWords, normaliseName } from "../../records/company-name.ts";
import { daysUntil } from "../../text/dates.ts";
import { type Dossier, happenedAt } from "../dossier/dossier.ts";
import { quoteRemark, type Remark, remarksOf, speakerOf } from "../dossier/remarks.ts";
import { competitorFinder, isPromise, objectsToPrice } from "./phrases.ts";
import type { Signal } from "./signal.ts";

const RECENT_DAYS = 120;
const MAX_CALLS = 20;
const MAX_COMPETITORS = 3;
const MAX_PROMISES = 3;

/** What was said on recent calls, newest call first. */
export function recentRemarks({ calls, asOf }: Dossier): Remark[] {
  return calls
    .filter((call) => daysUntil(happenedAt(call) ?? asOf, asOf) >= -RECENT_DAYS)
    .slice(0, MAX_CALLS)
    .flatMap(remarksOf);
}

/** The words of names that are no competitor's. */
export function familiarWords({ account, contacts, deals, subscriptions, calls }: Dossier): Set<string> {
  const names = new Set([
    account.name,
    account.location,
    ...contacts.map(({ name }) => name),
    ...deals.flatMap(({ product, owner }) => [product, owner]),
    ...subscriptions.map(({ plan }) => plan),
    ...calls.flatMap(({ participants, turns }) => [
      ...participants.map(({ name }) => name),
      ...turns.map((turn) => turn.speaker),
    ]),
  ]);
  return new Set([...names].flatMap((name) => nameWords(name ?? "")));
}

function spoken(kind: Signal["kind"], label: string, remark: Remark): Pick<Signal, "kind" | "text" | "cites"> {
  const { text, cites } = quoteRemark(remark);
  return { kind, text: `${label} ${text}`, cites };
}

function competitors(remarks: Remark[], dossier: Dossier, listed: string[]): Signal[] {
  const others = listed.filter((name) => normaliseName(name) !== normaliseName(dossier.account.name));
  const competitorIn = competitorFinder(others, familiarWords(dossier));
  const latest = new Map<string, Signal>();
  for (const remark of remarks) {
    const name = competitorIn(remark.text);
    if (!name || latest.has(normaliseName(name))) continue;
    latest.set(normaliseName(name), {
      ...spoken("competitor", `Competitor ${name}, named by`, remark),
      headline: `${speakerOf(remark)} brought up a competitor, ${name}.`,
      action: `Ask where ${name} stands, and what they will decide on.`,
    });
  }
  return [...latest.values()].slice(0, MAX_COMPETITORS);
}

function priceObjection(remarks: Remark[]): Signal[] {
  const remark = remarks.find(({ text }) => objectsToPrice(text));
  if (!remark) return [];
  const headline = `${speakerOf(remark)} objected to the price.`;
  const action = `Have an answer on price ready for ${speakerOf(remark)}.`;
  return [{ ...spoken("price-objection", "Price objection from", remark), headline, action }];
}

function promises(remarks: Remark[]): Signal[] {
  return remarks
    .filter(({ turn, text }) => turn.side !== "external" && isPromise(text))
    .slice(0, MAX_PROMISES)
    .map((remark) => ({
      ...spoken("promise", "Check the promise made by", remark),
      headline: `${speakerOf(remark)} made a promise on a call.`,
    }));
}

export function callSignals(dossier: Dossier, listedCompetitors: string[]): Signal[] {
  const remarks = recentRemarks(dossier);
  if (remarks.length === 0) return [];
  const theirs = remarks.filter(({ turn }) => turn.side !== "internal");
  return [...competitors(theirs, dossier, listedCompetitors), ...priceObjection(theirs), ...promises(remarks)];
}
