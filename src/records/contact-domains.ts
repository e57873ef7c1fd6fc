// The domain of a billing or contact address may be a reseller's, an agency's or a payables service's.
import { companyDomain, coreNameWords, initialsOf, normaliseName } from "./company-name.ts";
import type { CommonRecord } from "./schemas.ts";

interface WithDomains {
  domains: string[];
  contactDomains?: string[] | undefined;
}

const EMAIL = /^[^\s@]+@[^\s@]+$/;
const MIN_TELLING_LENGTH = 3;

/** The domains that the source gives as the company's own. */
export function ownDomains({ domains, contactDomains }: WithDomains): string[] {
  return contactDomains ? domains.filter((domain) => !contactDomains.includes(domain)) : domains;
}

function labelOf(domain: string): string {
  return (domain.split(".")[0] ?? "").replaceAll("-", "");
}

/** Whether a domain begins with the whole of a name, as acme-labs.com does for "Acme Inc". */
export function spellsName(domain: string, name: string): boolean {
  const [label, key] = [labelOf(domain), normaliseName(name)];
  return label === key || (key.length >= MIN_TELLING_LENGTH && label.startsWith(key));
}

/** Whether a domain could be made from a name: all of it, its first words or its initials. */
export function suggestsName(domain: string, name: string): boolean {
  const words = coreNameWords(name);
  const starts = words.map((_, at) => words.slice(0, at + 1).join(""));
  return spellsName(domain, name) || [...starts, ...initialsOf(name)].includes(labelOf(domain));
}

/** The own domains, and those of addresses that spell the name. Only these can tell a company from its namesake. */
export function firmDomains(account: WithDomains & { name: string }): string[] {
  const { domains, contactDomains = [], name } = account;
  return domains.filter((domain) => !contactDomains.includes(domain) || spellsName(domain, name));
}

/** Marks the domains of a stored account that its source gave only in an address, as earlier releases did not. */
export function withContactDomains(record: CommonRecord): CommonRecord {
  if (record.kind !== "account" || record.contactDomains || record.domains.length === 0) return record;
  const values = Object.values(record.raw);
  const addresses = values.filter((value): value is string => typeof value === "string" && EMAIL.test(value));
  if (addresses.length === 0) return record;
  const rest = values.filter((value) => typeof value === "string" && !value.includes("@")) as string[];
  const [weak, stated] = [addresses, rest.flatMap((text) => text.split(/[;,|]/))].map((some) =>
    some.map(companyDomain),
  );
  const contactDomains = record.domains.filter((domain) => weak?.includes(domain) && !stated?.includes(domain));
  return contactDomains.length > 0 ? { ...record, contactDomains } : record;
}
