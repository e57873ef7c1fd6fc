import { nameWords, normaliseName } from "../../records/company-name.ts";
import { canonicalId } from "../../records/crm-id.ts";
import type { AccountLink, CommonRecord } from "../../records/schemas.ts";
import { overlaps, unique } from "../../support/collections.ts";

/** Whether both lists have domains, and none in common. */
export function differentDomains(left: string[], right: string[]): boolean {
  return left.length > 0 && right.length > 0 && !overlaps(left, right);
}

/** A name's key with its legal form, which tells "Acme Inc" from "Acme GmbH" as `normaliseName` does not. */
export function fullName(name: string): string {
  return nameWords(name).join("");
}

/** The keys by which accounts are looked up. Ids may come from any system. */
export interface Keys {
  ids: string[];
  domains: string[];
  names: string[];
}

function keysOfLink({ ids, crmIds, domains, names }: AccountLink): Keys {
  return { ids: [...ids, ...crmIds], domains, names };
}

export function keysOf(record: CommonRecord): Keys {
  if (record.kind !== "account") return keysOfLink(record.account);
  return { ids: [record.id, ...record.externalIds], domains: record.domains, names: [record.name] };
}

export function mergeKeys(all: Keys[]): Keys {
  return {
    ids: unique(all.flatMap(({ ids }) => ids)),
    domains: unique(all.flatMap(({ domains }) => domains)),
    names: unique(all.flatMap(({ names }) => names)),
  };
}

/** One term for each key, equal for every spelling of it. */
export function terms({ ids, domains, names }: Keys): string[] {
  return unique([
    ...ids.map((id) => `i:${canonicalId(id)}`),
    ...domains.map((domain) => `d:${domain}`),
    ...names.map((name) => `n:${normaliseName(name)}`).filter((term) => term !== "n:"),
  ]);
}
