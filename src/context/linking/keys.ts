import { nameWords, normaliseName } from "../../records/company-name.ts";
import type { AccountLink, CommonRecord } from "../../records/schemas.ts";

const SALESFORCE_ID = /^0[0-9A-Za-z]{14}([A-Z0-5]{3})?$/;
const CASE_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345";

function caseChecksum(id: string): string {
  const digit = (start: number): string => {
    let bits = 0;
    for (let place = 0; place < 5; place++) if (/[A-Z]/.test(id.charAt(start + place))) bits |= 1 << place;
    return CASE_DIGITS.charAt(bits);
  };
  return digit(0) + digit(5) + digit(10);
}

/** Salesforce spells one id in 15 characters in reports and in 18 in its API. */
export function canonicalId(id: string): string {
  return id.length === 18 && SALESFORCE_ID.test(id) && id.endsWith(caseChecksum(id)) ? id.slice(0, 15) : id;
}

/** Every way that a source may have written `id`. */
export function spellingsOf(id: string): string[] {
  const short = canonicalId(id);
  return short.length === 15 && SALESFORCE_ID.test(short) ? [short, short + caseChecksum(short)] : [id];
}

/** True for an id that two systems would not both issue by chance. */
export function isGlobalId(id: string): boolean {
  return SALESFORCE_ID.test(id);
}

/** Many systems count from 1, so two of them share such ids by chance. */
export function isSmallNumber(id: string): boolean {
  return /^\d{1,5}$/.test(id);
}

/** Both have domains, and none in common. */
export function differentDomains(left: string[], right: string[]): boolean {
  return left.length > 0 && right.length > 0 && !overlaps(left, right);
}

/** Unlike `normaliseName`, tells "Acme Inc" from "Acme GmbH". */
export function fullName(name: string): string {
  return nameWords(name).join("");
}

export function overlaps(left: readonly string[], right: readonly string[]): boolean {
  return left.some((value) => right.includes(value));
}

export function unique<Value>(values: Iterable<Value>): Value[] {
  return [...new Set(values)];
}

export function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** What accounts are looked up by. Ids may come from any system. */
export interface Keys {
  ids: string[];
  domains: string[];
  names: string[];
}

function keysOfLink({ ids, crmIds, domains, names }: AccountLink): Keys {
  return { ids: [...ids, ...crmIds], domains, names };
}

export function keysOf(record: CommonRecord): Keys {
  if (record.kind !== "account") return keysOfLink(record.account);
  return { ids: [record.id, ...record.externalIds], domains: record.domains, names: [record.name] };
}

export function mergeKeys(all: Keys[]): Keys {
  return {
    ids: unique(all.flatMap(({ ids }) => ids)),
    domains: unique(all.flatMap(({ domains }) => domains)),
    names: unique(all.flatMap(({ names }) => names)),
  };
}

/** One term for each key, equal for every spelling of it. */
export function terms({ ids, domains, names }: Keys): string[] {
  return unique([
    ...ids.map((id) => `i:${canonicalId(id)}`),
    ...domains.map((domain) => `d:${domain}`),
    ...names.map((name) => `n:${normaliseName(name)}`).filter((term) => term !== "n:"),
  ]);
}
