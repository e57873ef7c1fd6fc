import { normaliseName } from "../../../records/company-name.ts";
import { eachPaced } from "../../../support/async.ts";
import { Multimap } from "../../../support/collections.ts";
import type { Draft } from "../mapping/draft.ts";
import { type Account, exactKey } from "./account-index.ts";
import { mergeRepeats, type Repeats } from "./merge-repeats.ts";

function shareDomain(a: Account, b: Account): boolean {
  return a.domains.some((domain) => b.domains.includes(domain));
}

/** One account for each company, though it may be listed in several files. */
export async function mergeAccounts(drafts: Draft<Account>[], repeats: Repeats): Promise<Draft<Account>[]> {
  const byId = await mergeRepeats(drafts, repeats, ({ record: a, hasId }, { record: b }) => {
    if (hasId) return normaliseName(a.name) === normaliseName(b.name) || shareDomain(a, b);
    return shareDomain(a, b) || a.domains.length === 0 || b.domains.length === 0;
  });
  const byName = new Multimap<Draft<Account>>();
  await eachPaced(byId, (draft) => byName.add(exactKey(draft.record.name), draft));
  const replaced = new Map<Draft<Account>, Draft<Account> | null>();
  for (const namesakes of byName.values()) {
    // Two rows of one file are two accounts, and then nothing says which of them another file means.
    if (namesakes.length === 1 || new Set(namesakes.map(({ inputName }) => inputName)).size < namesakes.length)
      continue;
    const [first, ...others] = namesakes.toSorted((a, b) => Number(b.hasId) - Number(a.hasId));
    if (!first) continue;
    for (const other of others.filter((draft) => isSameCompany(first, draft))) {
      const kept = replaced.get(first) ?? first;
      const externalIds = [
        ...kept.record.externalIds,
        ...other.record.externalIds,
        ...(other.hasId ? [other.record.id] : []),
      ];
      const stated = Object.entries(kept.record).filter(([, value]) => value !== null);
      const domains = [...new Set([...kept.record.domains, ...other.record.domains])];
      const record = { ...other.record, ...Object.fromEntries(stated), externalIds, domains };
      replaced.set(first, { ...kept, record, problems: [...kept.problems, ...other.problems] }).set(other, null);
      repeats.note(other, first);
    }
  }
  return byId.flatMap((draft) => (replaced.has(draft) ? (replaced.get(draft) ?? []) : draft));
}

function isSameCompany(a: Draft<Account>, b: Draft<Account>): boolean {
  return (
    shareDomain(a.record, b.record) || (!b.hasId && (a.record.domains.length === 0 || b.record.domains.length === 0))
  );
}
