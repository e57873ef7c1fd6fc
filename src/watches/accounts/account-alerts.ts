// Words the news of accounts: what changed, why it matters beside their other facts, and what to do.
import type { Change } from "../../records/changes.ts";
import { dealName } from "../../research/dossier/account-facts.ts";
import { coverageOf } from "../../research/dossier/coverage.ts";
import { mergedCoverage } from "../../research/dossier/scan.ts";
import { describeField } from "../../research/history/change-words.ts";
import { byWeight, type News, newsIn } from "../../research/history/news.ts";
import { keyInFeed, keyOfChange } from "../../research/history/past.ts";
import type { Setback } from "../../research/history/setbacks.ts";
import { type DraftClaim, notShown } from "../../research/report/evidence.ts";
import { describeFinding } from "../../research/sections/findings.ts";
import { summarySection } from "../../research/sections/outlook.ts";
import { findSignals, isRisk } from "../../research/signals/signals.ts";
import { clip, count, joined, quoted, sentence } from "../../text/wording.ts";
import type { AlertDraft } from "../check.ts";
import { type Checked, type Cleared, NAMELESS } from "./check-account.ts";
import { isRisky } from "./narrow.ts";
import { familyOf, isSetback } from "./raised.ts";

/** When more accounts than this have news at one check, they share one alert. */
const MAX_SEPARATE = 5;
const MAX_SUMMED = 25;
const MAX_CLAIMS = 15;
const MAX_ACTIONS = 5;
const MAX_IN_DATA = 100;

/** The field whose old and new values a setback's own words give. */
const FIELD_TOLD: Record<Setback["kind"], string> = {
  "close-date-pushed": "closeDate",
  "amount-cut": "amount",
  "stage-back": "stage",
  "owner-changed": "owner",
};

export const TITLES = { changed: "What changed", matters: "Why it matters", actions: "What to do" };

function nameOf({ dossier: { account } }: Checked): string {
  return account.name === NAMELESS ? "the watched account" : clip(account.name);
}

/** The first claims, and a count of the rest. */
export function firstOf(claims: DraftClaim[], most: number, noun: string): DraftClaim[] {
  const rest = claims
    .slice(most)
    .flatMap(({ cites: [cite] }) => (!cite ? [] : "record" in cite ? [cite.record] : cite.records.slice(0, 1)));
  return [...claims.slice(0, most), ...notShown(rest, noun)];
}

function clearing({ kind, was, removal }: Cleared, { dossier }: Checked, news: News[]): DraftClaim {
  const label = `Cleared: ${kind.replaceAll("-", " ")}.`;
  if (!was)
    return { text: label, cites: news.filter(({ change }) => change === removal).flatMap(({ cites }) => cites) };
  const settled = dossier.findings.find((one) => one.status === "met" && JSON.stringify(familyOf(one)) === was.family);
  const { text, cites } = settled
    ? describeFinding(settled)
    : { ...was.signal, text: `No longer so: ${was.signal.text}` };
  return { text: `${label} ${text}`, cites };
}

/** A change without the fields that the setbacks which came with it have told. */
function untold(change: Change, { appeared }: Checked): Change {
  const isReopening = change.fields.some(({ field, old }) => field === "status" && (old === "won" || old === "lost"));
  const told = appeared.flatMap(({ signal }) => {
    if (!isSetback(signal) || signal.change !== change) return [];
    return signal.kind === "stage-back" && isReopening ? "status" : FIELD_TOLD[signal.kind];
  });
  return { ...change, fields: change.fields.filter(({ field }) => !told.includes(field)) };
}

/** Tells each change once. One that raised or cleared a signal is part of that signal's claim. */
function whatChanged(checked: Checked, cleared: DraftClaim[]): DraftClaim[] {
  const leads = [
    ...checked.appeared.map(({ signal, record }) => ({
      claim: signal as DraftClaim,
      key: record && keyInFeed(record),
    })),
    ...checked.cleared.map(({ was, removal }, at) => ({
      claim: cleared[at] as DraftClaim,
      key: removal ? keyOfChange(removal) : was?.record && keyInFeed(was.record),
    })),
  ].filter(({ claim }) => claim.cites.length > 0);
  const rest: DraftClaim[] = [];
  const changes = checked.changes.map((change) => untold(change, checked));
  for (const news of newsIn(checked.dossier, changes).sort(byWeight)) {
    const { type, kind, change, text, cites } = news;
    const lead = change && leads.find(({ key }) => key === keyOfChange(change));
    // No signal tells what else became of the account itself, or a new deal's stage and amount.
    if (!lead || kind === "account" || (kind === "deal" && type === "created")) rest.push(news);
    else if (type !== "created") {
      const more = type === "removed" ? text : `In its record, ${change.fields.map(describeField).join("; ")}.`;
      lead.claim = { text: `${lead.claim.text} ${more}`, cites: [...lead.claim.cites, ...cites] };
    }
  }
  return [...leads.map(({ claim }) => claim), ...rest];
}

function followUp({ record, change, cites }: News, { dossier }: Checked): DraftClaim {
  const deal = dossier.deals.find((one) => one === record);
  if (!deal)
    return { text: `Check with the account's owner whether the ${change?.kind ?? "change"} calls for a reply.`, cites };
  const who = deal.owner ? clip(deal.owner) : "its owner";
  const texts: Partial<Record<typeof deal.status, string>> = {
    won: `Hand ${dealName(deal)} over for delivery and billing.`,
    lost: `Ask ${who} why ${dealName(deal)} was lost.`,
  };
  const planned = deal.nextStep && `Its next step is ${sentence(quoted(deal.nextStep))}`;
  const usual = joined([`Confirm the change to ${dealName(deal)} with ${who}, and update the forecast.`, planned], " ");
  return { text: texts[deal.status] ?? usual, cites };
}

function actionsFor(checked: Checked, news: News[], cleared: DraftClaim[]): DraftClaim[] {
  const advised = (raised: Checked["appeared"]): DraftClaim[] =>
    raised.flatMap(({ signal: { action, cites } }) => (action ? [{ text: action, cites }] : []));
  const explained = new Set(
    [...checked.appeared, ...checked.cleared.map(({ was }) => was)].map((one) => one?.record?.id),
  );
  const removals = new Set(checked.cleared.flatMap(({ removal }) => (removal ? keyOfChange(removal) : [])));
  const plain = news.filter(
    ({ record, change }) => !explained.has(record.id) && !(change && removals.has(keyOfChange(change))),
  );
  const own = [...advised(checked.appeared), ...plain.map((one) => followUp(one, checked))];
  const left = advised(checked.standing.filter(({ signal }) => isRisky(signal.kind))).slice(0, 1);
  const rest = cleared.slice(0, 1).map(({ cites }) => ({ text: "Drop any follow-up on what has cleared.", cites }));
  const all = own.length > 0 ? own : [...rest, ...left];
  return [...new Map(all.map((claim) => [claim.text, claim])).values()].slice(0, MAX_ACTIONS);
}

/** An account's alert, or none when it has no news. It keeps nothing of the dossier but what it cites. */
export function accountAlert(checked: Checked): AlertDraft | undefined {
  const { dossier, appeared, changes } = checked;
  const news = newsIn(dossier, changes).sort(byWeight);
  const clearings = checked.cleared.map((one) => clearing(one, checked, news));
  const cleared = clearings.filter(({ cites }) => cites.length > 0);
  const claims = whatChanged(checked, clearings);
  if (!claims[0]) return undefined;
  const told = new Set(appeared.map(({ signal }) => signal.headline));
  const others = findSignals(dossier).filter((signal) => isRisk(signal) && !told.has(signal.headline));
  const { name, domains } = dossier.account;
  return {
    type: "account",
    title: `Alert: ${nameOf(checked)}`,
    headline: `${nameOf(checked)}: ${appeared[0]?.signal.headline ?? claims[0].text}`,
    account: name === NAMELESS ? null : { name, domains },
    metrics: {
      raised: [...new Set(appeared.map(({ signal }) => signal.kind))],
      cleared: [...new Set(checked.cleared.map(({ kind }) => kind))],
      changes: news.flatMap(({ change }) => change ?? []).slice(0, MAX_IN_DATA),
    },
    sections: [
      ["what-changed", TITLES.changed, firstOf(claims, MAX_CLAIMS, "change")],
      ["why-it-matters", TITLES.matters, summarySection(dossier, others).filter(({ text }) => !told.has(text))],
      ["what-to-do", TITLES.actions, actionsFor(checked, news, cleared)],
    ],
    coverage: coverageOf(dossier),
  };
}

function hasRaised({ metrics }: AlertDraft): number {
  return Number((metrics as { raised: string[] }).raised.length > 0);
}

/** The alerts as they are or, after a bulk change, one that sums them up, with new signals first. */
export function bounded(alerts: AlertDraft[]): AlertDraft[] {
  if (alerts.length <= MAX_SEPARATE) return alerts;
  const sorted = alerts.toSorted((one, other) => hasRaised(other) - hasRaised(one));
  const leads = (section: number, some: AlertDraft[]): DraftClaim[] =>
    some.flatMap(({ account, sections }) =>
      (sections[section]?.[2] ?? [])
        .slice(0, 1)
        .map(({ text, cites }) => ({ text: joined([account && clip(account.name), text], ": "), cites })),
    );
  const headline = `${count(alerts.length, "account")} have news.`;
  const first = sorted.slice(0, MAX_SEPARATE);
  return [
    {
      type: "summary",
      title: `Alert: ${count(alerts.length, "account")}`,
      headline,
      metrics: { accounts: alerts.length, names: sorted.flatMap(({ account }) => account?.name ?? []) },
      sections: [
        ["what-changed", TITLES.changed, firstOf(leads(0, sorted), MAX_SUMMED, "account")],
        ["why-it-matters", TITLES.matters, leads(1, first)],
        ["what-to-do", TITLES.actions, leads(2, first)],
      ],
      coverage: mergedCoverage(alerts.flatMap(({ coverage }) => coverage)),
      notes: [`${headline} Each one's weightiest is shown. Ask what changed at an account for the rest.`],
    },
  ];
}
