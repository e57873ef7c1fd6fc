import Big from "big.js";
import { canonicalId, isGlobalId } from "../../records/crm-id.ts";
import type { CommonRecord, RecordOf } from "../../records/schemas.ts";
import { addTo } from "../../support/collections.ts";
import { fullName } from "./keys.ts";

type Deal = RecordOf<"deal">;

/** Two deals of one account, in different connections, are the same deal when one offers a mark that the other seeks. */
function marks(deal: Deal): { offers: string[]; seeks: string[] } {
  const id = canonicalId(deal.id);
  const name = fullName(deal.name ?? "");
  const terms = deal.amount && `${new Big(deal.amount.amount).toFixed()} ${deal.closeDate?.slice(0, 10)}`;
  const shared = [
    ...deal.externalIds.map((other) => `external ${canonicalId(other)}`),
    isGlobalId(id) && `global ${id}`,
    name && `named ${id} ${name}`,
    `priced ${id} ${name} ${terms} ${deal.product} ${deal.status}`,
    name && terms && `alike ${name} ${terms}`,
  ].filter((mark) => typeof mark === "string" && mark !== "") as string[];
  const externals = deal.externalIds.map(canonicalId);
  return {
    offers: [`own ${id}`, ...externals.map((other) => `points ${other}`), ...shared],
    seeks: [`points ${id}`, ...externals.map((other) => `own ${other}`), ...shared],
  };
}

function currenciesAgree(left: Deal, right: Deal): boolean {
  const [one, other] = [left.amount?.currency, right.amount?.currency];
  return !one || !other || one === other;
}

/** The deals among `records` that `earlier`, from other connections, already holds, matched one to one. */
export function twinDeals(records: CommonRecord[], earlier: CommonRecord[]): Set<CommonRecord> {
  const offered = new Map<string, Deal[]>();
  for (const deal of earlier) {
    if (deal.kind !== "deal") continue;
    for (const mark of marks(deal).offers) addTo(offered, mark, deal);
  }
  const twins = new Set<CommonRecord>();
  const taken = new Set<Deal>();
  for (const deal of offered.size > 0 ? records : []) {
    if (deal.kind !== "deal") continue;
    const twin = marks(deal)
      .seeks.flatMap((mark) =>
        (offered.get(mark) ?? []).filter((other) => !mark.startsWith("alike") || currenciesAgree(deal, other)),
      )
      .find((other) => !taken.has(other));
    if (!twin) continue;
    taken.add(twin);
    twins.add(deal);
  }
  return twins;
}
