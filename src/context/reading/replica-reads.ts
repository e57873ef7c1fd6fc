// Queries of the replica for accounts and their records. `SourceView` decides when they are used.
import type { AccountKeys, AccountQuery } from "../../connectors/connection.ts";
import { isWrittenKind } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
import {
  type AccountRecord,
  type Company,
  type Correction,
  domainsOf,
  holds,
  type RecordRef,
} from "../linking/company.ts";
import { type Keys, keysOf, mergeKeys } from "../linking/keys.ts";
import {
  accountTerms,
  linkTerms,
  lookAlikeProbe,
  mentionTerms,
  parentTerms,
  suggestionProbes,
} from "../replica/index-terms.ts";
import type { Replica, StoredRecord } from "../replica/replica.ts";

/** The most records that are read for one account from one connection. */
export const MAX_RECORDS = 20_000;
/** The most subsidiaries that are sought for one account. */
export const MAX_SUBSIDIARIES = 1000;
const MAX_EXACT = 200;
const SUGGESTIONS_A_PROBE = 12;
const SPARE_RECORDS = 200;

export function accountsAmong(records: CommonRecord[]): AccountRecord[] {
  return records.filter((record) => record.kind === "account");
}

export function keysOfQuery({ id, domain, name }: AccountQuery): Keys {
  return { ids: id ? [id] : [], domains: domain ? [domain] : [], names: name ? [name] : [] };
}

function accountsIn(stored: StoredRecord[]): AccountRecord[] {
  return accountsAmong(stored.map(({ record }) => record));
}

/** The accounts that fit a query exactly, then those that it may be a misspelling of. */
export async function accountsFitting(replica: Replica, query: AccountQuery): Promise<AccountRecord[]> {
  const exact = await replica.probe([{ terms: accountTerms(keysOfQuery(query)) }], MAX_EXACT);
  const probes = suggestionProbes(query.name ?? query.domain?.split(".")[0] ?? "", exact.length > 0);
  return accountsIn([...exact, ...(probes.length > 0 ? await replica.probe(probes, SUGGESTIONS_A_PROBE) : [])]);
}

export async function accountsWithTerms(replica: Replica, terms: string[]): Promise<AccountRecord[]> {
  return accountsIn(await replica.probe([{ terms }], 2 * terms.length + SPARE_RECORDS));
}

export async function accountsUnder(replica: Replica, ids: string[], names: string[]): Promise<AccountRecord[]> {
  return accountsIn(await replica.probe([{ terms: parentTerms(ids, names) }], MAX_SUBSIDIARIES + 1));
}

export async function accountsNamedLike(replica: Replica, names: string[]): Promise<AccountRecord[]> {
  return accountsIn(await replica.probe(names.map(lookAlikeProbe), SPARE_RECORDS));
}

export function keysIn(connection: string, company: Company): AccountKeys {
  const { members } = company;
  const { ids, names } = mergeKeys(members.map(keysOf));
  return {
    ids: members.filter((member) => member.connection === connection).map(({ id }) => id),
    crmIds: ids,
    domains: domainsOf(company),
    names,
  };
}

/** The records of a connection that an operator has given to the company. */
export function givenTo(company: Company, connection: string, corrections: Correction[]): RecordRef[] {
  return corrections
    .filter(({ record, account, linked }) => linked && record.connection === connection && holds(company, account))
    .map(({ record }) => record)
    .filter((record) => !company.members.some((member) => member.entity === record.entity && holds(company, record)));
}

/** Every record in the replica that may be one of the companies', and some that are not. */
export async function replicaCandidates(
  replica: Replica,
  companies: Company[],
  corrections: Correction[],
  limit = MAX_RECORDS,
): Promise<StoredRecord[]> {
  const found: StoredRecord[][] = [];
  for (const connection of unique(replica.streams.map((stream) => stream.connection))) {
    const own = replica.only((stream) => stream.connection === connection);
    const terms = companies.flatMap((company) => {
      const { ids, crmIds, domains, names } = keysIn(connection, company);
      const keys = { ids: crmIds, domains, names };
      const mentions = own.streams.some(({ kind }) => isWrittenKind(kind)) ? mentionTerms(keys) : [];
      return [...accountTerms({ ids, domains: [], names: [] }), ...linkTerms(ids, keys), ...mentions];
    });
    found.push(await own.probe([{ terms }], limit));
    const given = companies.flatMap((company) => givenTo(company, connection, corrections));
    for (const [entity, refs] of Map.groupBy(given, (ref) => ref.entity)) {
      found.push(await own.only((stream) => stream.entity === entity).withIds(refs.map(({ id }) => id)));
    }
  }
  return [...new Map(found.flat().map((stored) => [stored.row, stored])).values()];
}
