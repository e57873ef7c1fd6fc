import { legalSuffix, normaliseName } from "../../../../records/company-name.ts";
import { firmDomains, ownDomains } from "../../../../records/contact-domains.ts";
import { eachPaced } from "../../../../support/async.ts";
import { Multimap } from "../../../../support/collections.ts";
import { type InputFile, inputName } from "../../input-file.ts";
import type { Draft } from "../../mapping/draft.ts";
import { type Account, exactKey } from "../account-index.ts";
import { customOf, mergeRepeats, type Repeats } from "./merge-repeats.ts";

function shareDomain(a: Account, b: Account): boolean {
  return a.domains.some((domain) => b.domains.includes(domain));
}

/** Whether two rows are from lists with other columns, and so from two systems, which number accounts apart. */
type FromTwoSystems = (a: Draft, b: Draft) => boolean;

/** One account for each company, though it may be listed in several files. */
export async function mergeAccounts(lists: InputFile[], repeats: Repeats): Promise<Draft<Account>[]> {
  const layouts = new Map(
    lists.map((list) => [
      inputName(list),
      JSON.stringify([list.fieldHeaders?.id, list.fieldHeaders?.name, list.details.unusedColumns]),
    ]),
  );
  const fromTwoSystems: FromTwoSystems = (a, b) => layouts.get(a.inputName) !== layouts.get(b.inputName);
  const drafts = lists.flatMap((list) => [...list.drafts]) as Draft<Account>[];
  const byId = await mergeRepeats(drafts, repeats, ({ record: a, hasId }, { record: b }) => {
    if (hasId) return normaliseName(a.name) === normaliseName(b.name) || shareDomain(a, b);
    return shareDomain(a, b) || a.domains.length === 0 || b.domains.length === 0;
  });
  if (lists.length === 1) return byId;
  // Two lists may give one id to two companies. That is a fault only for a row whose list cannot be told.
  const original = new Map(drafts.map((draft) => [draft.place, draft]));
  const firstWithId = new Map(drafts.toReversed().map((draft) => [draft.record.id, draft]));
  const apart = byId.map((draft) => {
    const own = original.get(draft.place);
    const collides =
      own && own.record.id !== draft.record.id && firstWithId.get(own.record.id)?.inputName !== own.inputName;
    return collides ? { ...draft, problems: own.problems } : draft;
  });
  const byExactName = await mergeNamesakes(apart, exactKey, repeats, fromTwoSystems);
  return mergeNamesakes(byExactName, normaliseName, repeats, fromTwoSystems);
}

async function mergeNamesakes(
  drafts: Draft<Account>[],
  keyOf: (name: string) => string,
  repeats: Repeats,
  fromTwoSystems: FromTwoSystems,
): Promise<Draft<Account>[]> {
  const byName = new Multimap<Draft<Account>>();
  await eachPaced(drafts, (draft) => byName.add(keyOf(draft.record.name), draft));
  const replaced = new Map<Draft<Account>, Draft<Account> | null>();
  for (const namesakes of byName.values()) {
    // Two rows of one file are two accounts, and then nothing says which of them another file means.
    if (namesakes.length === 1 || new Set(namesakes.map((draft) => draft.inputName)).size < namesakes.length) continue;
    const [first, ...others] = namesakes.toSorted((a, b) => Number(b.hasId) - Number(a.hasId));
    if (!first) continue;
    for (const other of others.filter((draft) => isSameCompany(first, draft, fromTwoSystems))) {
      const kept = replaced.get(first) ?? first;
      const externalIds = [
        ...kept.record.externalIds,
        ...other.record.externalIds,
        ...(other.hasId ? [other.record.id] : []),
      ];
      const stated = Object.entries(kept.record).filter(([, value]) => value !== null);
      const domains = [...new Set([...kept.record.domains, ...other.record.domains])];
      const own = [kept, other].flatMap((draft) => ownDomains(draft.record));
      const contactDomains = domains.filter((domain) => !own.includes(domain));
      const weak = (kept.record.contactDomains ?? other.record.contactDomains) && { contactDomains };
      const record = {
        ...other.record,
        ...Object.fromEntries(stated),
        ...customOf(other, kept),
        externalIds,
        domains,
        ...weak,
      };
      replaced.set(first, { ...kept, record, problems: [...kept.problems, ...other.problems] }).set(other, null);
      repeats.note(other, first);
    }
  }
  return drafts.flatMap((draft) => (replaced.has(draft) ? (replaced.get(draft) ?? []) : draft));
}

function isSameCompany(a: Draft<Account>, b: Draft<Account>, fromTwoSystems: FromTwoSystems): boolean {
  if (new Set([a, b].map(({ record }) => legalSuffix(record.name)).filter(Boolean)).size > 1) return false;
  const lacksDomain = [a, b].some(({ record }) => firmDomains(record).length === 0);
  return shareDomain(a.record, b.record) || (lacksDomain && (!b.hasId || fromTwoSystems(a, b)));
}
