import { legalSuffix, normaliseName } from "../../../records/company-name.ts";
import { firmDomains, suggestsName } from "../../../records/contact-domains.ts";
import { canonicalId, isCrmAccountId } from "../../../records/crm-id.ts";
import { KnownPeople } from "../../../records/known-people.ts";
import type { RecordOf } from "../../../records/schemas.ts";
import { Multimap } from "../../../support/collections.ts";
import type { Clues } from "../mapping/draft.ts";
import { domainsOf } from "../mapping/fields/record-fields.ts";
import { PackedMultimap } from "../spool/packed-maps.ts";

export type Account = RecordOf<"account">;

/** The accounts that a row fits. With no `owners`, `rivals` fit equally well; beside an owner they are a conflict. */
export interface Match {
  owners: Account[];
  rivals: Account[];
}

function hasOtherId({ id }: Account, ids: string[]): boolean {
  return (
    ids.length > 0 &&
    isCrmAccountId(id) &&
    ids.every((other) => isCrmAccountId(other) && canonicalId(other) !== canonicalId(id))
  );
}

export function exactKey(name: string): string {
  return name.toLowerCase().replace(/\s+/g, " ").trim();
}

export class AccountIndex {
  readonly all: Account[] = [];
  readonly #byOwnId = new Multimap<Account>();
  readonly #byAlias = new Multimap<Account>();
  readonly #byId = new Multimap<Account>();
  readonly #byExternalId = new Multimap<Account>();
  readonly #byName = new Multimap<Account>();
  readonly #byNormalName = new Multimap<Account>();
  readonly #byDomain = new Multimap<Account>();
  /** The indexes that are filled later, once contacts and deals have found their accounts. */
  readonly byContactEmail = new PackedMultimap<Account>();
  readonly byContactName = new KnownPeople<Account>();
  readonly byDealId = new PackedMultimap<Account>();
  /** The domains of addresses that pay for some other account. */
  readonly #payers = new Set<string>();
  readonly #ownDomains: string[];

  constructor(ownDomains: string[]) {
    this.#ownDomains = ownDomains;
  }

  add(account: Account): void {
    this.all.push(account);
    this.#byOwnId.add(account.id, account);
    for (const alias of account.aliases ?? []) this.#byAlias.add(exactKey(alias), account);
    // An id that two accounts share was made unique with "@", and must still find them both.
    this.#byId.add(canonicalId(account.id), account);
    for (const id of account.externalIds) {
      (account.id.startsWith(`${canonicalId(id)}@`) ? this.#byId : this.#byExternalId).add(canonicalId(id), account);
    }
    for (const domain of account.domains) this.#byDomain.add(domain, account);
    this.#byName.add(exactKey(account.name), account);
    const normal = normaliseName(account.name);
    if (normal !== "") this.#byNormalName.add(normal, account);
  }

  /** Adds domains to an implied account. A listed account belongs to its input file, and must not be changed. */
  addDomains(account: Account, domains: string[]): void {
    for (const domain of domains.filter((one) => !account.domains.includes(one))) {
      account.domains.push(domain);
      this.#byDomain.add(domain, account);
    }
  }

  withIds(ids: string[]): Account[] {
    const withId = (id: string): Account[] => this.#byId.get(id) ?? this.#byExternalId.get(id) ?? [];
    const found = ids.length === 1 ? withId(canonicalId(ids[0] as string)) : ids.map(canonicalId).flatMap(withId);
    return found.length > 1 ? [...new Set(found)] : [...found];
  }

  withOwnIds(ids: string[]): Account[] {
    return this.#byOwnId.under(ids);
  }

  /** The accounts that a row's ids give. */
  byIdClues({ ids, listed }: Clues): Account[] {
    return listed ? this.#byOwnId.under(listed) : this.withIds(ids);
  }

  withName(name: string): Account[] {
    const named = this.#byName.get(exactKey(name)) ?? this.withSimilarName(name);
    return named.length > 0 ? named : (this.#byAlias.get(exactKey(name)) ?? []);
  }

  withDomains(domains: string[]): Account[] {
    return this.#byDomain.under(domains);
  }

  withNormalName(normal: string): Account[] {
    return this.#byNormalName.get(normal) ?? [];
  }

  /** The domains that the clues give, without our own. */
  foreignDomains({ domains, emails }: Pick<Clues, "domains" | "emails">): string[] {
    return [...new Set([...domains, ...domainsOf(emails)])].filter((domain) => !this.#ownDomains.includes(domain));
  }

  /** Matches by id, exact name, deal, domain, normalised name, address, then a record referred to. A weaker clue may break a tie. */
  match(clues: Clues): Match {
    const named = this.#byName.under(clues.names.map(exactKey));
    const byId = this.byIdClues(clues);
    if (
      byId.length > 0 &&
      (clues.listed ? byId.length <= clues.ids.length : clues.ids.every((id) => this.withIds([id]).length <= 1))
    ) {
      return { owners: byId, rivals: named.some((account) => byId.includes(account)) ? [] : named };
    }
    const addresses = clues.emails.filter((email) => !this.#paysForAnother(email, clues.names));
    const steps = [
      () => byId,
      () => named,
      // A column called "account" or "customer" often holds ids, and one called "parent" those of accounts.
      () =>
        this.withIds([...(named.length > 0 ? [] : clues.names), ...clues.dealIds.filter((id) => id.startsWith("001"))]),
      () => this.byDealId.under(clues.dealIds.map(canonicalId)),
      () => this.#notOtherForm(this.#owning(this.foreignDomains({ domains: clues.domains, emails: [] })), clues.names),
      () => clues.names.flatMap((name) => this.withName(name)),
      () => this.#notOtherForm(this.#atAddresses(addresses, clues.domains), clues.names),
      () => this.#notOtherForm(this.byContactEmail.under(addresses), clues.names),
      () => this.withDomains(domainsOf(clues.names.filter((name) => /^\S[^\s.]*\.\S+$/.test(name)))),
      ...(clues.through ?? []).map((ids) => () => this.#byOwnId.under(ids)),
    ];
    let tied = new Set<Account>();
    for (const step of steps) {
      const found = [...new Set(step())].filter(
        (account) => (tied.size === 0 || tied.has(account)) && !hasOtherId(account, clues.ids),
      );
      if (found.length === 1) return { owners: found, rivals: [] };
      if (found.length > 1) tied = new Set(found);
    }
    return { owners: [], rivals: [...tied] };
  }

  /** Notes a billing row whose id or name gives one account, and whose address is at another's domain. */
  notePayer(clues: Clues): void {
    const domains = this.foreignDomains({ domains: [], emails: clues.emails });
    const unknown = domains.filter((domain) => !this.#payers.has(domain) && this.#byDomain.get(domain));
    if (unknown.length === 0) return;
    const [owner] = this.match({ ...clues, emails: [] }).owners;
    for (const domain of unknown) if (owner && !firmDomains(owner).includes(domain)) this.#payers.add(domain);
  }

  #paysForAnother(email: string, names: string[]): boolean {
    const [domain] = this.#payers.size > 0 && names.length > 0 ? domainsOf([email]) : [];
    return domain !== undefined && this.#payers.has(domain) && !names.some((name) => suggestsName(domain, name));
  }

  #owning(domains: string[]): Account[] {
    return this.withDomains(domains).filter((account) => firmDomains(account).some((one) => domains.includes(one)));
  }

  /** The accounts that own the addresses' domains or, with none and no site given, that have an address there too. */
  #atAddresses(emails: string[], sites: string[]): Account[] {
    const domains = this.foreignDomains({ domains: [], emails });
    const owning = this.#owning(domains);
    return owning.length > 0 || sites.length > 0 ? owning : this.withDomains(domains);
  }

  /** "Acme" may be "Acme Inc", but "Acme LLC" is not. */
  withSimilarName(name: string): Account[] {
    const similar = this.withNormalName(normaliseName(name));
    if (similar.length === 0) return similar;
    const form = legalSuffix(name);
    if (form === "") return similar;
    const sameForm = similar.filter((account) => legalSuffix(account.name) === form);
    return sameForm.length > 0 ? sameForm : similar.filter((account) => legalSuffix(account.name) === "");
  }

  /** Sister companies share a domain, so a row that names "Acme LLC" does not go to "Acme Inc" by its domain. */
  #notOtherForm(accounts: Account[], [name]: string[]): Account[] {
    if (name === undefined || accounts.length === 0) return accounts;
    const fitting = new Set(this.withSimilarName(name));
    return accounts.filter((account) => fitting.has(account) || normaliseName(account.name) !== normaliseName(name));
  }
}
