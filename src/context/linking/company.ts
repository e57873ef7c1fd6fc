import type { Account, LinkReason } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import { ownDomains } from "../../records/contact-domains.ts";
import { canonicalId } from "../../records/crm-id.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { addTo, unique } from "../../support/collections.ts";
import { fullName } from "./keys.ts";

export type AccountRecord = RecordOf<"account">;

export interface AccountRef {
  connection: string;
  id: string;
}

export interface RecordRef extends AccountRef {
  entity: string;
}

export function recordKey({ connection, entity, id }: RecordRef): string {
  return `${connection} ${entity} ${id}`;
}

/** An operator's word that a record does, or does not, belong with an account record. */
export interface Correction {
  record: RecordRef;
  account: AccountRef;
  linked: boolean;
}

/** The account records that are one company, those of the leading connection first. */
export interface Company {
  members: AccountRecord[];
  reasons: Map<AccountRecord, LinkReason>;
  /** The domains of its billing or contact addresses that no other company has as good a claim to. */
  addressDomains?: string[];
  /** Companies that weak evidence says may be this one, and that were left apart. */
  doubtful?: Company[];
}

export function refersTo(ref: AccountRef, record: AccountRef): boolean {
  return ref.connection === record.connection && ref.id === record.id;
}

export function holds(company: Company, ref: AccountRef): boolean {
  return company.members.some((member) => refersTo(ref, member));
}

/** The records that share each key, where more than one does. */
export function bucketsOf(
  records: AccountRecord[],
  keysOf: (record: AccountRecord) => string[],
): [string, AccountRecord[]][] {
  const buckets = new Map<string, AccountRecord[]>();
  for (const record of records) {
    for (const key of unique(keysOf(record))) addTo(buckets, key, record);
  }
  return [...buckets].filter(([key, bucket]) => key !== "" && bucket.length > 1);
}

export function domainsOf({ members, addressDomains = [] }: Company): string[] {
  return unique([...members.flatMap(ownDomains), ...addressDomains]);
}

export function connectionsOf(company: Company): string[] {
  return unique(company.members.map(({ connection }) => connection));
}

export function keptApart(left: Company, right: Company, corrections: Correction[]): boolean {
  const between = ({ record, account }: Correction, one: Company, other: Company): boolean =>
    holds(other, account) && one.members.some((member) => recordKey(member) === recordKey(record));
  return corrections.some((rule) => !rule.linked && (between(rule, left, right) || between(rule, right, left)));
}

function hasId({ id, externalIds }: AccountRecord, wanted: string): boolean {
  return [id, ...externalIds].some((own) => canonicalId(own) === wanted);
}

function namesAsParent(child: AccountRecord, parent: AccountRecord): boolean {
  if (child.parentId !== null && child.connection === parent.connection) {
    const wanted = canonicalId(child.parentId);
    return hasId(parent, wanted) && !hasId(child, wanted);
  }
  if (child.parentName === null || fullName(child.name) === fullName(parent.name)) return false;
  if (fullName(child.parentName) === fullName(parent.name)) return true;
  const wanted = normaliseName(child.parentName);
  return wanted === normaliseName(parent.name) && wanted !== normaliseName(child.name);
}

export function isParent(parent: Company, child: Company): boolean {
  const namesIt = (one: AccountRecord): boolean =>
    (one.parentId !== null || one.parentName !== null) && parent.members.some((other) => namesAsParent(one, other));
  return parent !== child && child.members.some(namesIt);
}

/** The one company that is the parent of all the others, if there is one. */
export function headOf(companies: Company[]): Company | undefined {
  return companies.find((head) => companies.every((other) => other === head || isParent(head, other)));
}

export function toAccount(company: Company): Account {
  const { members, reasons } = company;
  const aliases = unique(members.flatMap((member) => member.aliases ?? []));
  return {
    name: members[0]?.name ?? "",
    ...(aliases.length > 0 && { aliases }),
    domains: domainsOf(company),
    sources: members.map((member, place) => ({
      connection: member.connection,
      id: member.id,
      name: member.name,
      reason: (place > 0 && reasons.get(member)) || "source",
    })),
    industry: members.find(({ industry }) => industry)?.industry ?? null,
    location: members.find(({ location }) => location)?.location ?? null,
  };
}
