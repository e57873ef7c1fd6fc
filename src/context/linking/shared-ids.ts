import { normaliseName } from "../../records/company-name.ts";
import { firmDomains, ownDomains } from "../../records/contact-domains.ts";
import { canonicalId, isGlobalId, isSmallNumber } from "../../records/crm-id.ts";
import { overlaps } from "../../support/collections.ts";
import { type AccountRecord, bucketsOf } from "./company.ts";
import { differentDomains } from "./keys.ts";

type Pair = [AccountRecord, AccountRecord];

function pairsOf(records: AccountRecord[]): Pair[] {
  return records.flatMap((left, place) => records.slice(place + 1).map((right): Pair => [left, right]));
}

/** Whether `record` mirrors the CRM account `id`. A mirror can hold it several times, as the id plus any suffix. */
function isMirrorOf(id: string, record: AccountRecord): boolean {
  return record.externalIds.some((other) => canonicalId(other) === id && `${record.id}/`.startsWith(`${other}/`));
}

function sameName(left: AccountRecord, right: AccountRecord): boolean {
  return normaliseName(left.name) === normaliseName(right.name);
}

/** Whether a shared id makes two records one company. `issuers` have it as their own. */
function shareCrmId(id: string, issuers: AccountRecord[], crms: Set<string>, [left, right]: Pair): boolean {
  if (left.connection === right.connection) return isMirrorOf(id, left) && isMirrorOf(id, right);
  const declared = [left, right].some(({ externalIds }) => externalIds.some((other) => canonicalId(other) === id));
  if (!declared) return isGlobalId(id);
  if (!isSmallNumber(id) || sameName(left, right)) return true;
  const [crm, otherCrm] = issuers.filter(({ connection }) => crms.has(connection));
  if (!otherCrm && (crm === left || crm === right) && !differentDomains(ownDomains(left), ownDomains(right)))
    return true;
  const [one, other] = [firmDomains(left), firmDomains(right)];
  return issuers.length > 1 ? overlaps(one, other) : !differentDomains(one, other);
}

/**
 * The pairs of records that an id makes one company. A record that holds the ids of two accounts of one connection
 * goes with the one that has its name or else its domain, and never joins them.
 */
export function pairsSharingIds(records: AccountRecord[], crms: Set<string>): Pair[] {
  const pairs: Pair[] = [];
  const pointers = new Map<AccountRecord, Set<AccountRecord>>();
  for (const [id, bucket] of bucketsOf(records, (one) => [one.id, ...one.externalIds].map(canonicalId))) {
    const issuers = bucket.filter((one) => canonicalId(one.id) === id);
    for (const pair of pairsOf(bucket).filter((two) => shareCrmId(id, issuers, crms, two))) {
      const [target, holder] = issuers.includes(pair[0]) ? pair : [pair[1], pair[0]];
      if (!issuers.includes(target) || issuers.includes(holder)) pairs.push(pair);
      else pointers.set(holder, (pointers.get(holder) ?? new Set()).add(target));
    }
  }
  for (const [holder, targets] of pointers) {
    for (const rivals of Map.groupBy(targets, ({ connection }) => connection).values()) {
      const [target] =
        [
          rivals,
          rivals.filter((one) => sameName(one, holder)),
          rivals.filter((one) => overlaps(firmDomains(one), firmDomains(holder))),
        ].find(({ length }) => length === 1) ?? [];
      if (target) pairs.push([target, holder]);
    }
  }
  return pairs;
}
