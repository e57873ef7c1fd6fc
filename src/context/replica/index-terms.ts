import { bareCjkName, CJK_LEADING_FORMS, coreNameWords, isCjk } from "../../records/company-name.ts";
import { isWritten } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { textsOf, unique } from "../../support/collections.ts";
import { type Keys, keysOf, terms } from "../linking/keys.ts";
import { mentionedBy, mentionKeys } from "../mentions/writing.ts";
import { storableKey } from "./storable.ts";

/*
 * Terms lead from what is known of an account to records, with one index probe each. By first letter, they find:
 *   A  an account with that key
 *   I  an account that no list holds, by an entity whose rows name it
 *   O  a record that names an account of its own connection
 *   L  a record that names an account in some other way
 *   M  a text that may mention an account
 *   P  an account, by its parent
 *   W  an account, by its name from some word on
 *   T  an account, by a word or name with up to one typo
 */

const MAX_WORDS = 8;
const MAX_QUERY_WORDS = 40;
const MIN_TYPO_LENGTH = 4;
const WORD_LENGTH = 8;
const NAME_LENGTH = 12;

export function impliedTerm(entity: string): string {
  return storableKey(`I${entity}`);
}

export function accountTerms(keys: Keys): string[] {
  return terms(keys).map((term) => storableKey(`A${term}`));
}

/** Terms that find the records of an account that has `ownIds` in the connection and `keys` across all of them. */
export function linkTerms(ownIds: string[], keys: Keys): string[] {
  return [...ownIds.map((id) => `O${id}`), ...terms(keys).map((term) => `L${term}`)].map(storableKey);
}

export function parentTerms(ids: string[], names: string[]): string[] {
  return terms({ ids, domains: [], names }).map((term) => storableKey(`P${term}`));
}

function textTerms({ ids, domains, names }: Keys): string[] {
  return [...terms({ ids, domains, names: [] }), ...names].map((term) => storableKey(`M${term}`));
}

/** Terms that find texts which may mention an account, even one that was added after the text was stored. */
export function mentionTerms(keys: Keys): string[] {
  return textTerms(mentionedBy(keys));
}

/** A probe for accounts that have `name` within theirs. */
export function lookAlikeProbe(name: string): Probe {
  return { prefix: tail(coreNameWords(name), 0) };
}

/** Typo terms. Two spellings that differ by a changed, added or dropped letter, or a swapped pair, share one. */
function nearSpellings(text: string, length: number): string[] {
  const letters = Array.from(text).slice(0, length);
  if (letters.length < MIN_TYPO_LENGTH) return letters.length === 0 ? [] : [`T${letters.join("")}`];
  return unique([letters, ...letters.map((_, at) => letters.toSpliced(at, 1))].map((kept) => `T${kept.join("")}`));
}

function tail(words: string[], from: number): string {
  return `W${Array.from(words.slice(from).join("")).slice(0, 40).join("")}`;
}

function nameTerms(name: string, domains: string[]): string[] {
  const words = coreNameWords(name).slice(0, MAX_WORDS);
  const initials = words.length > 1 ? [words.map((word) => Array.from(word)[0]).join("")] : [];
  const aliases = [...initials, ...domains.map((domain) => coreNameWords(domain.split(".")[0] ?? "").join(""))];
  return [
    ...words.map((_, from) => tail(words, from)),
    ...aliases.map((alias) => tail([alias], 0)),
    ...nearSpellings(words.join(""), NAME_LENGTH),
    ...words.flatMap((word) => nearSpellings(word, WORD_LENGTH)),
  ];
}

export function indexTerms(record: CommonRecord): string[] {
  if (record.kind === "account")
    return unique([
      ...accountTerms(keysOf(record)),
      ...(record.impliedBy ?? []).map(({ entity }) => impliedTerm(entity)),
      ...parentTerms(textsOf(record.parentId), textsOf(record.parentName)),
      ...nameTerms(record.name, record.domains),
      ...(record.aliases ?? []).map((alias) => tail(coreNameWords(alias), 0)),
    ]);
  const { ids, implied = [] } = record.account;
  const origins = implied.flatMap(({ by }) => by.map(({ entity }) => impliedTerm(entity)));
  if (ids.length > 0) return unique([...linkTerms(ids, { ids: [], domains: [], names: [] }), ...origins]);
  return unique([...linkTerms([], keysOf(record)), ...(isWritten(record) ? textTerms(mentionKeys(record)) : [])]);
}

/** Any of `terms`, or any term that begins with `prefix`. */
export type Probe = { terms: string[] } | { prefix: string };

/** Probes for the accounts that a name may mean. A `known` name, which some account bears, is not taken for a typo. */
export function suggestionProbes(name: string, known: boolean): Probe[] {
  const words = coreNameWords(name).slice(0, MAX_QUERY_WORDS);
  if (words.length === 0) return [];
  const runs = words.flatMap((_, from) =>
    words.slice(from, from + MAX_WORDS).map((__, extra) => words.slice(from, from + extra + 1).join(" ")),
  );
  const longest = words.toSorted((left, right) => right.length - left.length).slice(0, 4);
  const asSpelt = [{ terms: accountTerms({ ids: [], domains: [], names: runs }) }, { prefix: tail(words, 0) }];
  if (known) return asSpelt;
  const withForms = isCjk(name) ? CJK_LEADING_FORMS.map((form) => tail(coreNameWords(form + name), 0)) : [];
  return [
    ...asSpelt,
    ...(withForms.length > 0 ? [{ terms: withForms }, { prefix: tail([bareCjkName(name)], 0) }] : []),
    { terms: nearSpellings(words.join(""), NAME_LENGTH) },
    ...longest.map((word) => ({ terms: nearSpellings(word, WORD_LENGTH) })),
    { prefix: tail(Array.from(words.join("")).slice(0, MIN_TYPO_LENGTH), 0) },
  ];
}
