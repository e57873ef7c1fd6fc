import { companyDomain, coreNameWords, nameWords, normaliseName } from "../../../records/company-name.ts";
import { isObject, textOf, textsOf } from "../../../support/collections.ts";

const ADDRESS = /^\S+\.[a-z]{2,}(\/\S*)?$/i;

function afterPrefix(value: string, prefixes: string[]): string[] {
  const prefix = prefixes.find((one) => value.toLowerCase().startsWith(one.toLowerCase()));
  return prefix === undefined ? [] : [value.slice(prefix.length)];
}

/** The accounts that fields or labels name. With `prefixes`, only values that start with one of them count. */
export function customerLink(values: unknown, prefixes?: unknown): { names: string[]; domains: string[] } {
  const given = textsOf(values).flatMap((value) =>
    prefixes === undefined ? value.split(/[;\n]/) : afterPrefix(value, textsOf(prefixes)),
  );
  // An address counts as a name too, since some companies are called by theirs.
  const names = textsOf(given.map((value) => value.trim()));
  return { names, domains: textsOf(names.filter((name) => ADDRESS.test(name)).map(companyDomain)) };
}

/** Whether a link shares a name or domain with the account. Whose the record is gets decided later. */
export function linkFits(link: unknown, account: unknown): boolean {
  const keysOf = (keys: unknown): string[] =>
    isObject(keys) ? [...textsOf(keys.names).map(normaliseName), ...textsOf(keys.domains)] : [];
  const wanted = keysOf(account);
  return keysOf(link).some((key) => wanted.includes(key));
}

/** Whether a label ends with one of the account's domains or names, or a name's first word. That makes a candidate. */
export function labelMayFit(label: unknown, account: unknown): boolean {
  const text = textOf(label)?.toLowerCase();
  if (text === undefined || !isObject(account)) return false;
  const endings = nameWords(text).map((_, at, words) => normaliseName(words.slice(at).join(" ")));
  const ends = (name: string): boolean =>
    endings.some((ending) => ending === normaliseName(name) || ending === coreNameWords(name)[0]);
  return textsOf(account.names).some(ends) || textsOf(account.domains).some((domain) => text.includes(domain));
}
