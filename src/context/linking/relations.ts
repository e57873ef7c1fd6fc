import type { Account } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import { canonicalId } from "../../records/crm-id.ts";
import { addTo, overlaps, unique } from "../../support/collections.ts";
import { type Company, connectionsOf, domainsOf, isParent, toAccount } from "./company.ts";

/** The most namesakes that an account carries. One is enough to keep a name from deciding. */
const MAX_NAMESAKES = 20;

type Namesake = NonNullable<Account["namesakes"]>[number];

/** How companies stand to each other. It is indexed, since thousands can bear one name. */
export class Relations {
  readonly #byName = new Map<string, Company[]>();
  readonly #bearers = new Map<string, [Company, Namesake][]>();
  readonly #byId = new Map<string, Company[]>();
  readonly #parents = new Map<Company, Company>();
  readonly #children = new Map<Company, Company[]>();
  /** The names that some company gives as its parent's, and that several bear. */
  readonly #unclear = new Set<string>();

  constructor(companies: Company[]) {
    for (const company of companies) {
      for (const name of namesOf(company)) addTo(this.#byName, name, company);
      for (const { connection, id, externalIds } of company.members) {
        for (const one of [id, ...externalIds]) addTo(this.#byId, `${connection} ${canonicalId(one)}`, company);
      }
    }
    for (const company of companies) {
      const parent = this.#findParent(company);
      if (!parent) continue;
      this.#parents.set(company, parent);
      addTo(this.#children, parent, company);
    }
  }

  subsidiariesOf(company: Company): Company[] {
    return this.#children.get(company) ?? [];
  }

  /** Whether some company names a parent that could be this one or its namesake. */
  mayHaveMore(company: Company): boolean {
    return namesOf(company).some((name) => this.#unclear.has(name));
  }

  accountOf(company: Company): Account {
    const parent = this.#parents.get(company);
    const related = [
      ...(parent ? relative(parent, "parent") : []),
      ...this.subsidiariesOf(company).flatMap((child) => relative(child, "subsidiary")),
    ];
    const namesakes = this.#namesakesOf(company);
    return { ...toAccount(company), related, ...(namesakes.length > 0 && { namesakes }) };
  }

  #findParent(child: Company): Company | undefined {
    for (const { connection, parentId } of child.members) {
      const bearers = parentId === null ? [] : (this.#byId.get(`${connection} ${canonicalId(parentId)}`) ?? []);
      const parent = bearers.find((one) => isParent(one, child));
      if (parent) return parent;
    }
    for (const { parentName } of child.members) {
      if (parentName === null) continue;
      const name = normaliseName(parentName);
      const bearers = this.#byName.get(name) ?? [];
      const fits = bearers.slice(0, MAX_NAMESAKES).filter((one) => isParent(one, child));
      const narrowed = [
        fits,
        fits.filter(({ members }) => members.some((one) => one.name.toLowerCase() === parentName.toLowerCase())),
        fits.filter((one) => overlaps(domainsOf(one), domainsOf(child))),
        fits.filter((one) => overlaps(connectionsOf(one), connectionsOf(child))),
      ].find(({ length }) => length === 1);
      if (narrowed && bearers.length <= MAX_NAMESAKES) return narrowed[0];
      if (fits.length > 0) this.#unclear.add(name);
    }
    return undefined;
  }

  #namesakesOf(company: Company): Namesake[] {
    const others = new Map(namesOf(company).flatMap((name) => this.#bearersOf(name)));
    others.delete(company);
    return [...others.values()];
  }

  #bearersOf(name: string): [Company, Namesake][] {
    const bearers =
      this.#bearers.get(name) ??
      (this.#byName.get(name) ?? []).slice(0, MAX_NAMESAKES).flatMap((company): [Company, Namesake][] => {
        const bearer = company.members.find((one) => normaliseName(one.name) === name);
        if (!bearer) return [];
        return [
          [company, { connection: bearer.connection, id: bearer.id, name: bearer.name, domains: domainsOf(company) }],
        ];
      });
    this.#bearers.set(name, bearers);
    return bearers;
  }
}

function namesOf({ members }: Company): string[] {
  return unique(members.map(({ name }) => normaliseName(name)));
}

function relative({ members: [lead] }: Company, relation: "parent" | "subsidiary"): NonNullable<Account["related"]> {
  return lead ? [{ name: lead.name, relation, connection: lead.connection, id: lead.id }] : [];
}
