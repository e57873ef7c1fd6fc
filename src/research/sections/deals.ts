import { hides } from "../../records/hidden.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { formatDay, inTimeOrder, isAfter } from "../../text/dates.ts";
import { clip, count, groupDigits, joined, quoted, sentence } from "../../text/wording.ts";
import { customFacts, dealName, dealsWith } from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { Citation, DraftClaim } from "../report/evidence.ts";
import { formatMoney, formatTotal } from "../report/money.ts";

type Deal = RecordOf<"deal">;

const MIN_WINS_FOR_PATTERN = 5;
const MAX_ROLES = 5;

/** The words that follow a count of deals, such as " worth USD 900". */
export function worthOf(deals: Deal[]): string {
  const priced = deals.filter(({ amount }) => amount !== null).length;
  const hidden = deals.filter((deal) => hides(deal, "amount")).length;
  const total = formatTotal(deals.map(({ amount }) => amount));
  if (priced === deals.length) return ` worth ${total}`;
  if (hidden === deals.length) return ` (${hidden > 1 ? "amounts" : "amount"} hidden)`;
  const parts = joined(
    [
      priced > 0 && `${groupDigits(priced)} with an amount, worth ${total}`,
      hidden > 0 && `${groupDigits(hidden)} with the amount hidden`,
    ],
    "; ",
  );
  return parts && ` (${parts})`;
}

function tally(status: Deal["status"], dossier: Dossier): { text: string; cite: Citation } | undefined {
  const records = dealsWith(status, dossier);
  if (records.length === 0) return undefined;
  return {
    text:
      (status === "unknown"
        ? `${count(records.length, "deal")} of unknown status`
        : count(records.length, `${status} deal`)) +
      (status === "lost" || status === "unknown" ? "" : worthOf(records)),
    cite: { records, filter: `status is ${status}` },
  };
}

export function dealTotals(dossier: Dossier, statuses: Deal["status"][]): DraftClaim[] {
  const parts = statuses.flatMap((status) => tally(status, dossier) ?? []);
  if (parts.length === 0) return [];
  return [{ text: `${parts.map(({ text }) => text).join("; ")}.`, cites: parts.map(({ cite }) => cite) }];
}

function rolesOn({ contactRoles = [] }: Deal): string | false {
  const people = contactRoles
    .toSorted((a, b) => Number(b.primary) - Number(a.primary))
    .flatMap(({ name, role, primary }) => {
      const part = joined([role && clip(role), primary && "primary"]);
      return name ? [clip(name) + (part && ` (${part})`)] : [];
    });
  const more = people.length > MAX_ROLES && `and ${people.length - MAX_ROLES} more`;
  return people.length > 0 && sentence(`Contacts: ${joined([...people.slice(0, MAX_ROLES), more])}`);
}

export function describeDeal(label: string, deal: Deal): DraftClaim {
  const open = deal.status === "open" || deal.status === "unknown";
  const facts = joined([
    deal.amount && deal.status !== "lost" && formatMoney(deal.amount),
    open && deal.stage && `stage ${clip(deal.stage)}`,
    deal.closeDate && `${open ? "close date" : "closed"} ${formatDay(deal.closeDate)}`,
    open && !deal.closeDate && deal.createdAt && `opened ${formatDay(deal.createdAt)}`,
    deal.owner && `owner ${clip(deal.owner)}`,
    ...customFacts(deal),
  ]);
  const text = joined([`${label}: ${joined([dealName(deal), facts])}.`, open && rolesOn(deal)], " ");
  return { text, cites: [{ record: deal }] };
}

/** The open deals: soonest to close first, then the most recently opened. */
export function rankedOpenDeals(dossier: Dossier): Deal[] {
  const newest = inTimeOrder(dealsWith("open", dossier), ({ createdAt }) => createdAt, "newest");
  return inTimeOrder(newest, ({ closeDate }) => closeDate, "oldest");
}

export function lastClosed(status: "won" | "lost", dossier: Dossier): Deal | undefined {
  const dated = dealsWith(status, dossier).filter(({ closeDate }) => closeDate && !isAfter(closeDate, dossier.asOf));
  return inTimeOrder(dated, ({ closeDate }) => closeDate, "newest")[0];
}

function mostBought(dossier: Dossier): DraftClaim[] {
  const won = dealsWith("won", dossier);
  const [first, second] = [...Map.groupBy(won, ({ product }) => product)].sort((a, b) => b[1].length - a[1].length);
  const [product, records = []] = first ?? [];
  if (!product || won.length < MIN_WINS_FOR_PATTERN || records.length === second?.[1].length) return [];
  const text = `Bought most often: ${quoted(product)}, in ${count(records.length, "won deal")}.`;
  return [{ text, cites: [{ records, filter: `status is won and product is ${quoted(product)}` }] }];
}

export function dealsSection(dossier: Dossier, limit: number): DraftClaim[] {
  const open = rankedOpenDeals(dossier).slice(0, limit);
  const closed = (["won", "lost"] as const).flatMap((status) => lastClosed(status, dossier) ?? []);
  const unknown = dealsWith("unknown", dossier).slice(0, limit);
  const allListed = open.length + unknown.length + closed.length === dossier.deals.length;
  return [
    // The summary gives the other totals, and this one too when there is no other.
    ...(allListed || dealsWith("lost", dossier).length === dossier.deals.length ? [] : dealTotals(dossier, ["lost"])),
    ...open.map((deal) => describeDeal("Open", deal)),
    ...closed.map((deal) => describeDeal(`Last ${deal.status}`, deal)),
    ...unknown.map((deal) => describeDeal("Status unknown", deal)),
    ...mostBought(dossier),
  ];
}
