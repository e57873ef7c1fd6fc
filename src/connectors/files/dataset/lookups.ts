import { companyDomain, normaliseName } from "../../../records/company-name.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { unique } from "../../../support/collections.ts";
import type { AccountKeys, AccountQuery, RecordSet } from "../../connection.ts";
import { ENTITIES, type Entity } from "../entities.ts";
import { type Account, exactKey } from "./account-index.ts";
import { type Dataset, LINK_ORDER, problemKey } from "./dataset.ts";

const MAX_GAPS = 20;
/** The length from which an id is trusted across connections. Shorter ones, such as row numbers, collide. */
const MIN_SHARED_ID_LENGTH = 9;

/** What the gaps of an account are worked out from. */
type KnownGaps = Pick<Dataset, "problemsByRecord" | "doubtsByAccount" | "accountGaps"> & {
  entities: Record<Entity, { gaps: string[] }>;
};

export function shortList(lines: Iterable<string>, most = MAX_GAPS): string[] {
  const distinct = [...new Set(lines)];
  return distinct.length <= most
    ? distinct
    : [...distinct.slice(0, most), `${distinct.length - most} more problems are not listed.`];
}

/** The problems of whole files of `entities`, then those of `records` themselves. */
export function problemsOf(dataset: KnownGaps, entities: Entity[], records: CommonRecord[]): string[] {
  const own =
    dataset.problemsByRecord.size === 0
      ? []
      : records.flatMap((record) => dataset.problemsByRecord.get(problemKey(record)) ?? []);
  return [...new Set([...entities.flatMap((entity) => dataset.entities[entity].gaps), ...own])];
}

/** The problems of whole files of `entities`, then those of all their records. */
export function allProblemsOf(dataset: Dataset, entities: Entity[]): string[] {
  const starts = entities.map((entity) => problemKey({ entity, id: "" }));
  const own = [...dataset.problemsByRecord].filter(([key]) => starts.some((start) => key.startsWith(start)));
  return unique([...problemsOf(dataset, entities, []), ...own.flatMap(([, problems]) => problems)]);
}

export async function findAccounts(dataset: Dataset, query: AccountQuery): Promise<RecordSet<Account>> {
  const { accounts } = dataset;
  const search = await dataset.search();
  const { id, domain, name, parentIds, parentNames = [] } = query;
  if (parentIds) return { records: search.subsidiariesOf(parentIds, parentNames), gaps: [] };
  const site = domain ? (companyDomain(domain) ?? domain.toLowerCase()) : undefined;
  const words = name ?? site?.split(".")[0];
  const exact = [
    ...accounts.withIds([id, name].filter((key) => key !== undefined)),
    ...accounts.withDomains(site ? [site] : []),
    ...(words ? accounts.withNormalName(normaliseName(words)) : []),
  ];
  const found = [...exact, ...(words ? search.similarTo(words) : [])];
  return { records: [...new Set(found)], gaps: searchGaps(dataset, exact.length > 0) };
}

export function searchGaps(dataset: Dataset, isFound: boolean): string[] {
  // With no list of accounts they come from the other files, so any of those could have hidden one.
  const listed = dataset.inputFiles.some(({ entity, status }) => entity === "accounts" && status === "read");
  return shortList([
    ...(isFound ? [] : dataset.namelessTables),
    ...problemsOf(dataset, listed ? ["accounts"] : ENTITIES, []),
  ]);
}

export function accountsAmong(records: CommonRecord[]): Account[] {
  return records.filter((record) => record.kind === "account");
}

function recordsUnder({ entities }: Dataset, keys: string[]): CommonRecord[] {
  const found = keys.flatMap((key) => LINK_ORDER.flatMap((entity) => entities[entity].shelf.under(key)));
  return [...new Map(found.map((record) => [problemKey(record), record])).values()];
}

export function accountRecords(dataset: Dataset, keys: AccountKeys): RecordSet {
  const own = keys.ids.flatMap((id) => dataset.entities.accounts.shelf.withId(id) ?? []);
  const { accounts, doubts } =
    keys.ids.length > 0 ? { accounts: own, doubts: [] } : accountKnownElsewhere(dataset, keys);
  const ids = accounts.map(({ id }) => id);
  const rows = recordsUnder(dataset, [
    ...ids.map((id) => `account ${id}`),
    ...keys.crmIds
      .filter((id) => id.length >= MIN_SHARED_ID_LENGTH || /\D/.test(id))
      .map((id) => `id ${canonicalId(id)}`),
    ...keys.names.map((name) => `name ${exactKey(name)}`),
    ...keys.domains.map((domain) => `domain ${domain}`),
  ]);
  const records = [...accounts, ...rows];
  return { records, ...gapsOfAccount(dataset, keys, { accounts: accountsAmong(accounts), records, doubts }) };
}

export function gapsOfAccount(
  dataset: KnownGaps,
  keys: AccountKeys,
  { accounts: known, records, doubts }: { accounts: Account[]; records: CommonRecord[]; doubts: string[] },
): Omit<RecordSet, "records"> {
  const ids = known.map(({ id }) => id);
  const all: AccountKeys = {
    ids,
    crmIds: unique([...keys.crmIds, ...ids]),
    names: unique([...keys.names, ...known.map(({ name }) => name)]),
    domains: unique([...keys.domains, ...known.flatMap(({ domains }) => domains)]),
  };
  const isListed = known.length === 0 || known.some(({ raw }) => !raw.namedIn) || all.crmIds.length > ids.length;
  const lookAlikes = dataset.accountGaps.lookAlikes(all, isListed).slice(0, MAX_GAPS);
  const gaps = shortList([
    ...doubts,
    ...dataset.accountGaps.naming(all),
    ...problemsOf(dataset, ENTITIES, records),
    ...dataset.doubtsByAccount.under(ids),
  ]);
  return {
    gaps: [...gaps, ...lookAlikes.map(({ gap }) => gap)],
    ...(lookAlikes.length > 0 && { lookAlikes }),
  };
}

/** Finds, among these files, an account that was found in another connection. */
function accountKnownElsewhere(
  dataset: Dataset,
  { crmIds, names, domains }: AccountKeys,
): { accounts: Account[]; doubts: string[] } {
  const byId = dataset.accounts.withIds(
    crmIds.filter((id) => id.length >= MIN_SHARED_ID_LENGTH && !names.includes(id)),
  );
  if (byId.length > 0) return { accounts: byId, doubts: [] };
  const {
    owners: [owner],
    rivals,
  } = dataset.accounts.match({ ids: [], names, domains, emails: [], dealIds: [] });
  if (owner === undefined) {
    const doubt = `${rivals.length} accounts in the files fit this one equally well, so none of their records were used.`;
    return { accounts: [], doubts: rivals.length > 0 ? [doubt] : [] };
  }
  const theirs = owner.domains.length > 0 ? owner.domains : dataset.addressDomains.under([owner.id]);
  if (theirs.length === 0 || domains.length === 0 || theirs.some((domain) => domains.includes(domain)))
    return { accounts: [owner], doubts: [] };
  const doubt = `The files have a "${owner.name}" whose addresses are at another domain, so its records were not used.`;
  return { accounts: [], doubts: owner.domains.length > 0 ? [] : [doubt] };
}
