// Evidence is weighed strongest first: an operator's word, an id, a company's own domain, its name, and last the domain
// of a billing or contact address. What weaker evidence says never undoes or bridges what stronger evidence settled.
import type { LinkReason } from "../../records/account.ts";
import { coreNameWords, normaliseName } from "../../records/company-name.ts";
import { firmDomains, ownDomains, suggestsName } from "../../records/contact-domains.ts";
import { addTo, overlaps, unique } from "../../support/collections.ts";
import {
  type AccountRecord,
  bucketsOf,
  type Company,
  type Correction,
  connectionsOf,
  domainsOf,
  headOf,
  isParent,
  keptApart,
  refersTo,
} from "./company.ts";
import { fullName } from "./keys.ts";
import { pairsSharingIds } from "./shared-ids.ts";

/** An account, and a record that weak evidence says may be the same company. */
type Doubt = [AccountRecord, AccountRecord];

function hasLegalForm(name: string): boolean {
  return fullName(name) !== normaliseName(name);
}

/** A customer that was given no name is called by its address or its id. */
function isNameless({ name, id, contactDomains }: AccountRecord): boolean {
  return contactDomains !== undefined && (name.includes("@") || (name === id && /\d|_/.test(id)));
}

function resembles(record: AccountRecord, domain: string, { members }: Company): boolean {
  const [first] = coreNameWords(record.name);
  return (
    isNameless(record) ||
    suggestsName(domain, record.name) ||
    members.some(({ name }) => coreNameWords(name)[0] === first)
  );
}

class Linker {
  readonly #records: AccountRecord[];
  readonly #corrections: Correction[];
  readonly #crms: Set<string>;
  readonly #companies = new Map<AccountRecord, Company>();
  readonly #places: Map<AccountRecord, number>;
  /** The records that have a domain as their own, and those that have only an address there. */
  readonly #owning = new Map<string, AccountRecord[]>();
  readonly #addressed = new Map<string, AccountRecord[]>();
  readonly #named: Map<string, AccountRecord[]>;
  readonly #hasFamilies: boolean;
  readonly #doubts: Doubt[] = [];

  constructor(records: AccountRecord[], corrections: Correction[], crms: Set<string>) {
    this.#records = records;
    this.#corrections = corrections;
    this.#crms = crms;
    this.#hasFamilies = records.some(({ parentId, parentName }) => parentId !== null || parentName !== null);
    this.#places = new Map(records.map((record, place) => [record, place]));
    this.#named = new Map(bucketsOf(records, ({ name }) => [normaliseName(name)]));
    for (const record of records) {
      this.#companies.set(record, { members: [record], reasons: new Map() });
      const own = ownDomains(record);
      for (const domain of record.domains) addTo(own.includes(domain) ? this.#owning : this.#addressed, domain, record);
    }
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
    for (const pair of pairsSharingIds(records, this.#crms)) this.#join(pair, "crm-id");
    for (const [domain, bucket] of bucketsOf(records, firmDomains)) this.#linkByDomainAndName(domain, bucket);
    for (const bucket of this.#owning.values()) if (bucket.length > 1) this.#linkByDomain(bucket);
    for (const [, bucket] of bucketsOf(records, ({ name }) => (hasLegalForm(name) ? [fullName(name)] : []))) {
      this.#linkByName(bucket);
    }
    for (const bucket of this.#named.values()) this.#linkByName(bucket);
    for (const [domain, bucket] of this.#addressed) this.#linkByAddress(domain, bucket);
    return this.#finish();
  }

  #companiesOf(records: AccountRecord[]): Company[] {
    return unique(records.flatMap((record) => this.#companies.get(record) ?? []));
  }

  /** The companies of the first connection among `records`. */
  #leading(records: AccountRecord[]): Company[] {
    return this.#companiesOf(records.filter(({ connection }) => connection === records[0]?.connection));
  }

  /** Links accounts that share a name too. They go first, as a group's companies often share a domain. */
  #linkByDomainAndName(domain: string, bucket: AccountRecord[]): void {
    for (const spell of [fullName, normaliseName]) {
      for (const [, same] of bucketsOf(bucket, ({ name }) => [spell(name)])) {
        const owning = same.filter((record) => ownDomains(record).includes(domain));
        for (const twins of Map.groupBy(owning, ({ connection }) => connection).values())
          this.#join(twins, "domain", { direct: true });
        this.#join(same, "domain");
      }
    }
  }

  #linkByDomain(bucket: AccountRecord[]): void {
    const anchors = new Set(this.#leading(bucket));
    const head = headOf([...anchors]);
    const [lead] = head?.members ?? [];
    if (!head || !lead) return;
    for (const company of this.#companiesOf(bucket).filter((one) => !anchors.has(one))) {
      // An agency's organization can list the domains of several clients.
      const domains = company.members.flatMap(ownDomains);
      const others = domains.flatMap((domain) => (bucket === this.#owning.get(domain) ? [] : this.#ownersOf(domain)));
      const rivals = others.filter((other) => other !== head && other !== company && this.#areApart(head, other));
      if (rivals.every((rival) => isParent(head, rival))) this.#join([lead, ...company.members], "domain");
      else this.#doubts.push(...company.members.map((member): Doubt => [lead, member]));
    }
  }

  #ownersOf(domain: string): Company[] {
    return this.#companiesOf(this.#owning.get(domain) ?? []);
  }

  /** Whether the company has a domain that tells it from a namesake. An address at some other account's does not. */
  #hasFirmDomain({ members }: Company): boolean {
    return members.some(
      (member) => ownDomains(member).length > 0 || firmDomains(member).some((domain) => !this.#owning.has(domain)),
    );
  }

  /** Links accounts with one name, but only when nothing suggests that several companies bear it. */
  #linkByName(bucket: AccountRecord[]): void {
    const companies = this.#companiesOf(bucket);
    // A billing system can hold one company as several customers.
    const isCustomer = (company: Company): boolean =>
      !this.#hasFirmDomain(company) &&
      company.members.every(({ connection, domains }) => domains.length > 0 && !this.#crms.has(connection));
    const others = companies.filter((company) => !isCustomer(company));
    const connections = (others.length > 0 ? others : companies).flatMap(connectionsOf);
    if (unique(connections).length < connections.length) return;
    const placed = companies.filter((company) => this.#hasFirmDomain(company));
    if (placed.length <= 1) return this.#join(bucket, "name");
    const byAddress = placed.filter(({ members }) => members.every((member) => ownDomains(member).length === 0));
    for (const { members } of placed.filter((company) => !byAddress.includes(company))) {
      for (const other of byAddress.flatMap((company) => company.members))
        if (members[0]) this.#doubts.push([members[0], other]);
    }
  }

  /** Links the accounts that have an address at `domain`, and that nothing stronger has placed. */
  #linkByAddress(domain: string, bucket: AccountRecord[]): void {
    const anchors = this.#leading(this.#owning.get(domain) ?? []);
    const byName = Map.groupBy(anchors, ({ members }) => normaliseName(members[0]?.name ?? ""));
    const head = headOf(anchors);
    const isShared = this.#companiesOf(bucket).length > 1;
    for (const [name, records] of Map.groupBy(bucket, (record) => normaliseName(record.name))) {
      const [namesake, rival] = byName.get(name) ?? [];
      const owner = namesake && !rival ? namesake : head;
      const bearers = this.#named.get(name) ?? [];
      const isBorneElsewhere = bearers.some(({ connection }) => connection !== records[0]?.connection);
      if (isBorneElsewhere && !namesake) continue;
      const unplaced = records.filter((record) => {
        const [company] = this.#companiesOf([record]);
        return company?.members.every((one) => one.connection === record.connection && ownDomains(one).length === 0);
      });
      const [lead] = owner?.members ?? [];
      if (!owner || !lead) {
        this.#join(unplaced, "domain");
        continue;
      }
      for (const record of unplaced) {
        // A name of its own is taken for a trading name only if nothing shows that the domain pays for others.
        const fits = resembles(record, domain, owner) || (!isShared && record.externalIds.length === 0);
        if (fits) this.#join([lead, record], "domain");
        else if (record.externalIds.length === 0) this.#doubts.push([lead, record]);
      }
    }
  }

  /** Whether one system lists the two as different companies. A billing system's customers prove no such thing. */
  #areApart(left: Company, right: Company): boolean {
    const [one, other] = [left.members[0], right.members[0]];
    if (
      one &&
      other &&
      one.connection === other.connection &&
      [one, other].every((lead) => ownDomains(lead).length > 0)
    )
      return true;
    return overlaps(
      connectionsOf(left).filter((connection) => this.#crms.has(connection)),
      connectionsOf(right),
    );
  }

  #place(record: AccountRecord | undefined): number {
    return (record && this.#places.get(record)) ?? 0;
  }

  /** @param direct The records are one system's own duplicates, so joining them bridges nothing. */
  #join(records: AccountRecord[], reason: LinkReason, { direct = false } = {}): void {
    const isWeak = !direct && (reason === "domain" || reason === "name");
    for (const record of records.slice(1)) {
      const pair = this.#companiesOf([records[0] ?? record, record]);
      const [kept, added] = pair.sort((left, right) => this.#place(left.members[0]) - this.#place(right.members[0]));
      if (!kept || !added || keptApart(kept, added, this.#corrections)) continue;
      if (reason !== "operator" && this.#hasFamilies && (isParent(kept, added) || isParent(added, kept))) continue;
      if (isWeak && this.#areApart(kept, added)) continue;
      for (const member of added.members) {
        kept.reasons.set(member, added.reasons.get(member) ?? reason);
        kept.members.push(member);
        this.#companies.set(member, kept);
      }
    }
  }

  /** Gives each company its domains. That of an address counts only when no other company has as good a claim. */
  #finish(): Company[] {
    const companies = this.#companiesOf(this.#records);
    for (const company of companies) {
      company.members.sort((left, right) => this.#place(left) - this.#place(right));
    }
    const bare = new Set(companies.filter((company) => domainsOf(company).length === 0));
    for (const [domain, bucket] of this.#addressed) {
      if (this.#owning.has(domain)) continue;
      const users = this.#companiesOf(bucket);
      for (const company of users) {
        const isNamedSo = company.members.some((one) => isNameless(one) || suggestsName(domain, one.name));
        if (isNamedSo || (users.length === 1 && bare.has(company))) (company.addressDomains ??= []).push(domain);
      }
    }
    for (const doubt of this.#doubts) {
      const [company, other] = this.#companiesOf(doubt);
      if (company && other && !this.#areApart(company, other)) (company.doubtful ??= []).push(other);
    }
    return companies;
  }
}

/**
 * Groups account records into companies. `records` come in order of precedence, the leading connection's first.
 * @param crms The connections in which two accounts are two companies.
 */
export function linkAccounts(records: AccountRecord[], corrections: Correction[], crms: Set<string>): Company[] {
  return new Linker(records, corrections, crms).link();
}
