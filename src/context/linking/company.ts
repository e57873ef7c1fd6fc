import type { Account, LinkReason } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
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
}

export function refersTo(ref: AccountRef, record: AccountRef): boolean {
  return ref.connection === record.connection && ref.id === record.id;
}

export function holds(company: Company, ref: AccountRef): boolean {
  return company.members.some((member) => refersTo(ref, member));
}

export function domainsOf(company: Company): string[] {
  return unique(company.members.flatMap(({ domains }) => domains));
}

export function connectionsOf(company: Company): string[] {
  return unique(company.members.map(({ connection }) => connection));
}

export function keptApart(left: Company, right: Company, corrections: Correction[]): boolean {
  const between = ({ record, account }: Correction, one: Company, other: Company): boolean =>
    holds(other, account) && one.members.some((member) => recordKey(member) === recordKey(record));
  return corrections.some((rule) => !rule.linked && (between(rule, left, right) || between(rule, right, left)));
}

function namesAsParent(child: AccountRecord, parent: AccountRecord): boolean {
  if (child.parentId !== null && child.connection === parent.connection) return child.parentId === parent.id;
  if (child.parentName === null || fullName(child.name) === fullName(parent.name)) return false;
  if (fullName(child.parentName) === fullName(parent.name)) return true;
  const wanted = normaliseName(child.parentName);
  return wanted === normaliseName(parent.name) && wanted !== normaliseName(child.name);
}

export function isParent(parent: Company, child: Company): boolean {
  return parent !== child && child.members.some((one) => parent.members.some((other) => namesAsParent(one, other)));
}

/** The one company that is the parent of all the others, if there is one. */
export function headOf(companies: Company[]): Company | undefined {
  return companies.find((head) => companies.every((other) => other === head || isParent(head, other)));
}

function relatives(company: Company, others: Company[]): NonNullable<Account["related"]> {
  return others.flatMap((other) => {
    const [lead] = other.members;
    const relation = isParent(other, company) ? "parent" : isParent(company, other) ? "subsidiary" : null;
    return lead && relation ? [{ name: lead.name, relation, connection: lead.connection, id: lead.id }] : [];
  });
}

function namesakesOf(company: Company, others: Company[]): NonNullable<Account["namesakes"]> {
  const names = company.members.map(({ name }) => normaliseName(name));
  return others.flatMap((other) => {
    const bearer = other !== company && other.members.find(({ name }) => names.includes(normaliseName(name)));
    return bearer
      ? [{ connection: bearer.connection, id: bearer.id, name: bearer.name, domains: domainsOf(other) }]
      : [];
  });
}

export function toAccount(company: Company, others?: Company[]): Account {
  const { members, reasons } = company;
  const aliases = unique(members.flatMap((member) => member.aliases ?? []));
  const namesakes = namesakesOf(company, others ?? []);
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
    ...(others && { related: relatives(company, others) }),
    ...(namesakes.length > 0 && { namesakes }),
    industry: members.find(({ industry }) => industry)?.industry ?? null,
    location: members.find(({ location }) => location)?.location ?? null,
  };
}
