import { bareCjkName, coreNameWords, initialsOf, normaliseName } from "../../../records/company-name.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import { Multimap } from "../../../support/collections.ts";
import type { Account } from "./account-index.ts";

const MAX_RESULTS = 50;
const MAX_QUERY_WORDS = 16;
/** A fragment that this many names share says little, and costs the most to count. */
const COMMON_FRAGMENT = 2000;

/** Letter triples with the ends marked, plus keys that survive swapped letters and that match initials. */
function fragments(name: string): string[] {
  const words = coreNameWords(name);
  const padded = `^^${words.join("")}$`;
  const triples = Array.from({ length: padded.length - 2 }, (_, at) => padded.slice(at, at + 3));
  const anagrams = words.map((word) => `=${word.split("").sort().join("")}`);
  const initials = (words.length > 1 ? initialsOf(name) : words).map((letters) => `.${letters}`);
  return [...new Set([...triples, ...anagrams, ...initials])];
}

/** Finds names that resemble a query. It is generous, since the caller ranks what it gets. */
export class AccountSearch {
  readonly #accounts: Account[] = [];
  readonly #sizes: number[] = [];
  readonly #byFragment = new Multimap<number>();
  readonly #byWholeName = new Multimap<Account>();
  readonly #byParent = new Multimap<Account>();

  add(account: Account): void {
    const own = fragments(account.name);
    const labels = account.domains.map((domain) => `.${normaliseName(domain.split(".")[0] ?? "")}`);
    for (const fragment of [...own, ...labels]) this.#byFragment.add(fragment, this.#accounts.length);
    const { name, aliases = [], parentId, parentName } = account;
    for (const one of [name, ...aliases]) this.#byWholeName.add(bareCjkName(one), account);
    if (parentId) this.#byParent.add(`id ${canonicalId(parentId)}`, account);
    if (parentName) this.#byParent.add(`name ${normaliseName(parentName)}`, account);
    this.#accounts.push(account);
    this.#sizes.push(own.length);
  }

  /** The accounts that any run of the words names in whole, and then those that resemble them. */
  similarTo(name: string): Account[] {
    if (this.#accounts.length <= MAX_RESULTS) return this.#accounts;
    const words = name.split(/\s+/, MAX_QUERY_WORDS);
    const runs = words.flatMap((_, from) =>
      words.slice(from).map((__, more) => words.slice(from, from + more + 1).join(" ")),
    );
    const whole = this.#byWholeName.under(runs.sort((a, b) => b.length - a.length).map(bareCjkName));
    return [...whole.slice(0, MAX_RESULTS), ...this.#resembling(name)];
  }

  subsidiariesOf(ids: string[], names: string[]): Account[] {
    return this.#byParent.under([
      ...ids.map((id) => `id ${canonicalId(id)}`),
      ...names.map((name) => `name ${normaliseName(name)}`),
    ]);
  }

  #resembling(name: string): Account[] {
    const lists = fragments(name.slice(0, 300))
      .map((fragment) => ({ weight: /^[=.]/.test(fragment) ? 3 : 1, found: this.#byFragment.get(fragment) ?? [] }))
      .filter(({ found }) => found.length > 0)
      .sort((a, b) => a.found.length - b.found.length);
    const scores = new Map<number, number>();
    for (const { weight, found } of lists) {
      if (found.length > COMMON_FRAGMENT && scores.size > 0) break;
      for (const at of found) scores.set(at, (scores.get(at) ?? 0) + weight);
    }
    const ranked = [...scores].map(([at, score]) => ({ at, score: score - (this.#sizes[at] ?? 0) / 100 }));
    const least = ranked.reduce((best, { score }) => Math.max(best, score), 0) / 4;
    return ranked
      .filter(({ score }) => score >= least)
      .sort((a, b) => b.score - a.score)
      .slice(0, MAX_RESULTS)
      .flatMap(({ at }) => this.#accounts[at] ?? []);
  }
}
