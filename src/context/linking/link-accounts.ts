import type { LinkReason } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import { canonicalId, isGlobalId, isSmallNumber } from "../../records/crm-id.ts";
import { addTo, overlaps, unique } from "../../support/collections.ts";
import {
  type AccountRecord,
  type Company,
  type Correction,
  connectionsOf,
  domainsOf,
  headOf,
  isParent,
  keptApart,
  refersTo,
} from "./company.ts";
import { differentDomains, fullName } from "./keys.ts";

function bucketsOf(records: AccountRecord[], keysOf: (record: AccountRecord) => string[]): [string, AccountRecord[]][] {
  const buckets = new Map<string, AccountRecord[]>();
  for (const record of records) {
    for (const key of unique(keysOf(record))) addTo(buckets, key, record);
  }
  return [...buckets].filter(([key, bucket]) => key !== "" && bucket.length > 1);
}

function pairsOf<Item>(items: Item[]): [Item, Item][] {
  return items.flatMap((left, place) => items.slice(place + 1).map((right): [Item, Item] => [left, right]));
}

/** Whether `record` mirrors the CRM account `id`. A mirror can hold it several times, as the id plus any suffix. */
function isMirrorOf(id: string, record: AccountRecord): boolean {
  return record.externalIds.some((other) => canonicalId(other) === id && `${record.id}/`.startsWith(`${other}/`));
}

/** Whether a shared id makes two records one company. It is `contested` if several systems use it as their own. */
function shareCrmId(id: string, contested: boolean, left: AccountRecord, right: AccountRecord): boolean {
  if (left.connection === right.connection) return isMirrorOf(id, left) && isMirrorOf(id, right);
  const declared = [left, right].some(({ externalIds }) => externalIds.some((other) => canonicalId(other) === id));
  if (!declared) return isGlobalId(id);
  if (!isSmallNumber(id) || normaliseName(left.name) === normaliseName(right.name)) return true;
  return contested ? overlaps(left.domains, right.domains) : !differentDomains(left.domains, right.domains);
}

function hasLegalForm(name: string): boolean {
  return fullName(name) !== normaliseName(name);
}

class Linker {
  readonly #records: AccountRecord[];
  readonly #corrections: Correction[];
  readonly #companies = new Map<AccountRecord, Company>();
  readonly #places: Map<AccountRecord, number>;

  constructor(records: AccountRecord[], corrections: Correction[]) {
    this.#records = records;
    this.#corrections = corrections;
    this.#places = new Map(records.map((record, place) => [record, place]));
    for (const record of records) this.#companies.set(record, { members: [record], reasons: new Map() });
  }

  link(): Company[] {
    const records = this.#records;
    for (const { record, account } of this.#corrections.filter(({ linked }) => linked)) {
      const named = (one: AccountRecord): boolean => refersTo(record, one) && record.entity === one.entity;
      this.#join(
        records.filter((one) => named(one) || refersTo(account, one)),
        "operator",
      );
    }
    for (const [id, bucket] of bucketsOf(records, (one) => [one.id, ...one.externalIds].map(canonicalId))) {
      const contested = bucket.filter((one) => one.id === id).length > 1;
      for (const pair of pairsOf(bucket)) if (shareCrmId(id, contested, ...pair)) this.#join(pair, "crm-id");
    }
    for (const [, bucket] of bucketsOf(records, ({ domains }) => domains)) this.#linkByDomain(bucket);
    for (const [, bucket] of bucketsOf(records, ({ name }) => (hasLegalForm(name) ? [fullName(name)] : []))) {
      this.#linkByName(bucket);
    }
    for (const [, bucket] of bucketsOf(records, ({ name }) => [normaliseName(name)])) this.#linkByName(bucket);
    return this.#companiesOf(records);
  }

  #companiesOf(records: AccountRecord[]): Company[] {
    return unique(records.flatMap((record) => this.#companies.get(record) ?? []));
  }

  /** Links accounts with one domain. Those that also share a name go first, as a group's companies often share one. */
  #linkByDomain(bucket: AccountRecord[]): void {
    for (const [, same] of bucketsOf(bucket, ({ name }) => [fullName(name)])) this.#join(same, "domain");
    for (const [, alike] of bucketsOf(bucket, ({ name }) => [normaliseName(name)])) this.#join(alike, "domain");
    const leading = bucket.filter(({ connection }) => connection === bucket[0]?.connection);
    const anchors = this.#companiesOf(leading);
    const [head] = headOf(anchors)?.members ?? [];
    if (!head) return;
    const rest = this.#companiesOf(bucket).filter((company) => !anchors.includes(company));
    this.#join([head, ...rest.flatMap(({ members }) => members)], "domain");
  }

  /** Links accounts with one name, but only when nothing suggests that several companies bear it. */
  #linkByName(bucket: AccountRecord[]): void {
    const companies = this.#companiesOf(bucket);
    const connections = companies.flatMap(connectionsOf);
    if (unique(connections).length < connections.length) return;
    if (companies.filter((company) => domainsOf(company).length > 0).length <= 1) this.#join(bucket, "name");
  }

  #join(records: AccountRecord[], reason: LinkReason): void {
    const place = (record: AccountRecord | undefined): number => (record && this.#places.get(record)) ?? 0;
    for (const record of records.slice(1)) {
      const pair = this.#companiesOf([records[0] ?? record, record]);
      const [kept, added] = pair.sort((left, right) => place(left.members[0]) - place(right.members[0]));
      if (!kept || !added || keptApart(kept, added, this.#corrections)) continue;
      if (reason !== "operator" && (isParent(kept, added) || isParent(added, kept))) continue;
      for (const member of added.members) {
        kept.reasons.set(member, added.reasons.get(member) ?? reason);
        this.#companies.set(member, kept);
      }
      kept.members = [...kept.members, ...added.members].sort((left, right) => place(left) - place(right));
    }
  }
}

/** Groups account records into companies. `records` come in order of precedence, the leading connection's first. */
export function linkAccounts(records: AccountRecord[], corrections: Correction[]): Company[] {
  return new Linker(records, corrections).link();
}
