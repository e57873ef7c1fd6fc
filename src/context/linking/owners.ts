import type { LinkReason } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import { firmDomains, ownDomains, spellsName } from "../../records/contact-domains.ts";
import { isSmallNumber } from "../../records/crm-id.ts";
import { isWritten } from "../../records/kinds.ts";
import type { AccountLink, CommonRecord } from "../../records/schemas.ts";
import { addTo, overlaps, unique } from "../../support/collections.ts";
import { Mentions } from "../mentions/mentions.ts";
import {
  type AccountRecord,
  type AccountRef,
  type Company,
  type Correction,
  connectionsOf,
  domainsOf,
  headOf,
  holds,
  keptApart,
  refersTo,
} from "./company.ts";
import { differentDomains, fullName, keysOf, mergeKeys, terms } from "./keys.ts";

export interface Ownership {
  owners: Company[];
  reason: LinkReason;
  /** Companies that fit equally well, so that none was given the record. */
  undecided: Company[];
}

/** Decides which companies own a record, among those that share any of its keys. */
export class Owners {
  readonly #byTerm = new Map<string, Company[]>();
  readonly #corrections: Correction[];
  readonly #companies: Company[];
  #mentions: Mentions | undefined;

  constructor(companies: Company[], corrections: Correction[]) {
    this.#corrections = corrections;
    this.#companies = companies;
    for (const company of companies) {
      for (const term of terms({ ...mergeKeys(company.members.map(keysOf)), domains: domainsOf(company) })) {
        addTo(this.#byTerm, term, company);
      }
    }
  }

  holding(ref: AccountRef): Company[] {
    return this.#with({ ids: [ref.id] }).filter((company) => holds(company, ref));
  }

  bearersOf(name: string): Company[] {
    return narrowByLegalForm(this.#with({ names: [name] }), name);
  }

  /** Account records that nothing tells apart from the company, but that a namesake has as good a claim to. */
  unsettledFor(company: Company): AccountRecord[] {
    const mayBeIt = (other: Company): boolean =>
      !overlaps(connectionsOf(company), connectionsOf(other)) &&
      other.members.every((member) => firmDomains(member).length === 0) &&
      headOf([company, other]) === undefined &&
      !keptApart(company, other, this.#corrections);
    const namesakes = this.#with({ names: company.members.map(({ name }) => name) });
    const doubtful = (company.doubtful ?? []).filter((other) => !keptApart(company, other, this.#corrections));
    return unique([...namesakes.filter(mayBeIt), ...doubtful]).flatMap(({ members }) => members);
  }

  of(record: CommonRecord): Ownership {
    if (record.kind === "account") return { owners: this.holding(record), reason: "source", undecided: [] };
    const rules = this.#corrections.filter(
      (rule) => refersTo(rule.record, record) && rule.record.entity === record.entity,
    );
    const named = (linked: boolean): Company[] =>
      rules.filter((rule) => rule.linked === linked).flatMap(({ account }) => this.holding(account));
    if (rules.some(({ linked }) => linked)) return { owners: unique(named(true)), reason: "operator", undecided: [] };
    let found = this.#byLink(record.connection, record.account);
    if (found.owners.length === 0 && isWritten(record)) {
      found = { ...(this.#mentions ??= new Mentions(this.#companies)).of(record), undecided: [] };
    }
    const refused = named(false);
    return { ...found, owners: found.owners.filter((owner) => !refused.includes(owner)) };
  }

  #with(keys: { ids?: string[]; domains?: string[]; names?: string[] }): Company[] {
    return unique(terms({ ids: [], domains: [], names: [], ...keys }).flatMap((term) => this.#byTerm.get(term) ?? []));
  }

  #byLink(connection: string, link: AccountLink): Ownership {
    if (link.ids.length > 0) {
      const owners = unique(link.ids.flatMap((id) => this.holding({ connection, id })));
      return { owners, reason: "source", undecided: [] };
    }
    const own = ownDomains(link);
    const byId = link.crmIds.map((id) => {
      const byChance = (company: Company): boolean => isSmallNumber(id) && differentDomains(domainsOf(company), own);
      return narrow(
        this.#with({ ids: [id] }).filter((company) => !byChance(company)),
        link,
      );
    });
    if (byId.some((fits) => fits.length > 0)) return decide(byId, "crm-id");
    const atDomains = (domains: string[]): Company[][] =>
      domains.map((domain) => preferHead(withoutDoubtful(narrow(this.#with({ domains: [domain] }), link))));
    const byDomain = atDomains(own);
    if (byDomain.some((fits) => fits.length > 0)) return decide(byDomain, "domain");
    const addressed = link.contactDomains ?? [];
    const byName = link.names.map((name) => {
      // A company at some other domain is a namesake. An address says so only if its domain spells the name.
      const firm = [...own, ...addressed.filter((domain) => spellsName(domain, name))];
      const bearers = this.#with({ names: [name] }).filter((company) => !differentDomains(domainsOf(company), firm));
      return narrowByLegalForm(
        preferring(bearers, (company) => overlaps(domainsOf(company), addressed)),
        name,
      );
    });
    return byName.some((fits) => fits.length > 0) || addressed.length === 0
      ? decide(byName, "name")
      : decide(atDomains(addressed), "domain");
  }
}

function preferring(companies: Company[], test: (company: Company) => boolean): Company[] {
  const preferred = companies.length > 1 ? companies.filter(test) : companies;
  return preferred.length > 0 ? preferred : companies;
}

function called(names: string[], spell: (name: string) => string): (company: Company) => boolean {
  return ({ members }) => members.some((member) => names.some((name) => spell(name) === spell(member.name)));
}

function narrow(companies: Company[], { domains, names }: AccountLink): Company[] {
  const atDomain = preferring(companies, (company) => domainsOf(company).some((domain) => domains.includes(domain)));
  return preferring(preferring(atDomain, called(names, normaliseName)), called(names, fullName));
}

function narrowByLegalForm(companies: Company[], name: string): Company[] {
  if (companies.length < 2 || fullName(name) === normaliseName(name)) return companies;
  return preferring(companies, called([name], fullName));
}

/** Leaves out an account that is apart only because it could be either of two, as an agency's with both their domains. */
function withoutDoubtful(companies: Company[]): Company[] {
  const doubtful = new Set(companies.flatMap((company) => company.doubtful ?? []));
  return preferring(companies, (company) => !doubtful.has(company));
}

function preferHead(companies: Company[]): Company[] {
  const head = headOf(companies);
  return head ? [head] : companies;
}

/** Picks a record's owners from the companies that each key fits. A key counts only if it fits exactly one. */
function decide(fitsByKey: Company[][], reason: LinkReason): Ownership {
  const owners = unique(fitsByKey.filter((fits) => fits.length === 1).flat());
  return { owners, reason, undecided: owners.length > 0 ? [] : unique(fitsByKey.flat()) };
}
