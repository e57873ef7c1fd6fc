import { canonicalId, isSmallNumber } from "../../../records/crm-id.ts";
import { type Account, type AccountIndex, exactKey } from "../dataset/account-index.ts";
import { domainsOf } from "../mapping/fields/record-fields.ts";
import { PackedMultimap } from "../spool/packed-maps.ts";
import { emailsIn } from "../values/people.ts";
import { pointsAt } from "./headers.ts";

/** Something that a column's values can be, and the accounts that a value then leads to. */
export interface Target {
  find(value: string): Account[];
  /** Whether a header says that its column holds such values. */
  isNamedBy(header: string): boolean;
  /** The odds that a small number is found by chance. */
  density: number;
  /** Set for the names of people and deals, which turn up in columns that mean something else. */
  needsHeader?: boolean;
}

export type LinkField = "accountId" | "accountName" | "domain" | "email";

/** An id without the marks that a spreadsheet adds. */
export function plainId(text: string): string {
  return text.replace(/^'?(\d+)(\.0)?$/, "$1");
}

export function idsIn(value: string): string[] {
  return value.split(/[;,]/).map((part) => plainId(part.trim()));
}

function densityOf(ids: Iterable<string>): number {
  const small = [...ids].filter(isSmallNumber).map(Number);
  return small.length === 0 ? 0 : small.length / small.reduce((most, id) => Math.max(most, id), 1);
}

/** The ids or names of one kind of record, each with its accounts. */
export class KeyTarget implements Target {
  readonly isNamedBy: (header: string) => boolean;
  readonly needsHeader: boolean;
  readonly #accounts = new PackedMultimap<Account>();
  readonly #small = { count: 0, highest: 1 };

  constructor(isNamedBy: (header: string) => boolean, keys: "ids" | "names" = "ids") {
    this.isNamedBy = isNamedBy;
    this.needsHeader = keys === "names";
  }

  add(key: string, accounts: Account[]): void {
    const plain = this.needsHeader ? exactKey(key) : canonicalId(key);
    if (accounts.length > 0 && isSmallNumber(plain) && !this.#accounts.has(plain)) {
      this.#small.count++;
      this.#small.highest = Math.max(this.#small.highest, Number(plain));
    }
    for (const account of accounts) this.#accounts.add(plain, account);
  }

  find(value: string): Account[] {
    return this.#accounts.under(this.needsHeader ? value.split(";").map(exactKey) : idsIn(value).map(canonicalId));
  }

  get density(): number {
    return this.#small.count / this.#small.highest;
  }
}

/** The ways in which a value can name an account itself. */
export function directTargets(index: AccountIndex): Record<LinkField, Target> {
  const isNamedBy = (header: string): boolean => pointsAt(header, "accounts");
  const atDomains = (addresses: string[]): Account[] =>
    index.withDomains(index.foreignDomains({ domains: domainsOf(addresses), emails: [] }));
  return {
    accountId: {
      isNamedBy,
      // An account that has no id goes by its name.
      find: (value) => index.withIds(idsIn(value)).filter(({ name }) => name !== value),
      density: densityOf(new Set(index.all.flatMap(({ id, externalIds }) => [id, ...externalIds]))),
    },
    accountName: { isNamedBy, find: (value) => index.withName(value), density: 1 },
    domain: { isNamedBy, find: (value) => (/^[^\s@]+\.[^\s@]+$/.test(value) ? atDomains([value]) : []), density: 1 },
    email: {
      isNamedBy: (header) => isNamedBy(header) || /mail/i.test(header),
      find: (value) => {
        const emails = value.includes("@") ? emailsIn(value) : [];
        const found = atDomains(emails);
        return found.length > 0 ? found : index.byContactEmail.under(emails);
      },
      density: 1,
    },
  };
}
