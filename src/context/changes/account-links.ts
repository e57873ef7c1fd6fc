// How the feed ties a record that has left an account to that account, without keeping a word of either.
import { hash } from "node:crypto";
import type { AccountKeys } from "../../connectors/connection.ts";
import { ownDomains } from "../../records/contact-domains.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { overlaps } from "../../support/collections.ts";
import { linkTerms } from "../replica/index-terms.ts";

const NONE = { ids: [], domains: [], names: [] };

export function digestOf(text: string): string {
  return hash("sha256", text, "base64url").slice(0, 16);
}

/** A record's keys of each sort, strongest first. */
export function termsBySort(record: CommonRecord): string[][] {
  if (record.kind === "account") return [linkTerms([record.id], NONE)];
  const { ids, crmIds, names, contactDomains = [] } = record.account;
  return [
    linkTerms(ids, NONE),
    linkTerms([], { ...NONE, ids: crmIds, domains: ownDomains(record.account) }),
    linkTerms([], { ...NONE, names }),
    linkTerms([], { ...NONE, domains: contactDomains }),
  ];
}

/** Only the strongest keys are kept, since weaker ones never overrule them. */
export function linksOfRecord(record: CommonRecord): string[] {
  return (termsBySort(record).find((terms) => terms.length > 0) ?? []).map(digestOf);
}

export function linksOfAccount({ ids, crmIds, domains, names }: AccountKeys): string[] {
  return linkTerms(ids, { ids: crmIds, domains, names }).map(digestOf);
}

/** Whether a record went to another account. One that only gained a stronger sort of key did not. */
export function hasMoved(before: CommonRecord, after: CommonRecord): boolean {
  return isMove(termsBySort(before), termsBySort(after));
}

export function isMove(before: string[][], now: string[][]): boolean {
  const pairs = before.map((terms, sort) => [terms, now[sort] ?? []] as const);
  const compared = pairs.find(([was, is]) => was.length > 0 && is.length > 0);
  return compared !== undefined && !overlaps(...compared);
}
