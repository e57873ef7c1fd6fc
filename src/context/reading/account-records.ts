import type { AccountKeys } from "../../connectors/connection.ts";
import type { Account } from "../../records/account.ts";
import { isWrittenKind } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
import { type Company, type Correction, holds, type RecordRef } from "../linking/company.ts";
import { type Keys, keysOf, mergeKeys } from "../linking/keys.ts";
import type { Owners } from "../linking/owners.ts";
import { accountTerms, linkTerms, mentionTerms } from "../replica/index-terms.ts";
import type { Replica, StoredRecord } from "../replica/replica.ts";
import { type AccountGraph, accountsAmong } from "./account-graph.ts";
import type { SourceView } from "./source-view.ts";

/** For one account in one connection. */
export const MAX_RECORDS = 20_000;

export function keysOfAccount({ name, domains, sources }: Account): Keys {
  return { ids: sources.map(({ id }) => id), domains, names: unique([name, ...sources.map((source) => source.name)]) };
}

function keysIn(connection: string, { members }: Company): AccountKeys {
  const { ids, domains, names } = mergeKeys(members.map(keysOf));
  return {
    ids: members.filter((member) => member.connection === connection).map(({ id }) => id),
    crmIds: ids,
    domains,
    names,
  };
}

/**
 * What a live read may look for. A vendor gets no name that another company bears too, since its connector may label
 * whatever it finds as this account's. Files and written records are judged by what each of them says.
 */
export function liveKeys(view: SourceView, company: Company, owners: Owners): { keys: AccountKeys; doubts: string[] } {
  const keys = keysIn(view.name, company);
  if (view.local || view.entities?.some(({ kind }) => isWrittenKind(kind))) return { keys, doubts: [] };
  const names = keys.names.filter((name) => owners.bearersOf(name).every((bearer) => bearer === company));
  // Where there are account records, those that may be a namesake's are reported instead.
  const unseen = names.length < keys.names.length && !view.mayHold("account");
  const doubt = "Another company has the same name, so records that give only the name were not read.";
  return { keys: { ...keys, names }, doubts: unseen ? [doubt] : [] };
}

/** The records of a connection that an operator has given to the company. */
export function givenTo(company: Company, connection: string, corrections: Correction[]): RecordRef[] {
  return corrections
    .filter(({ record, account, linked }) => linked && record.connection === connection && holds(company, account))
    .map(({ record }) => record)
    .filter((record) => !company.members.some((member) => member.entity === record.entity && holds(company, record)));
}

/** Every copied record that may be one of the companies', and some that are not. */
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

/** Sorts out which of `records` are the account's, once the other companies that they point at are known too. */
export async function partitionByOwner(
  around: AccountGraph,
  account: Account,
  records: CommonRecord[],
): Promise<{ own: Set<CommonRecord>; undecided: number }> {
  const graph = around.fork();
  graph.add(accountsAmong(records));
  await graph.explore(
    graph.leadsFrom(records.filter((record) => record.kind === "account" || record.account.ids.length === 0)),
  );
  const { company, owners } = graph.resolve(account);
  const verdicts = records.map((record) => ({ record, ...owners.of(record) }));
  return {
    own: new Set(verdicts.filter((verdict) => verdict.owners.includes(company)).map(({ record }) => record)),
    undecided: verdicts.filter((verdict) => verdict.undecided.includes(company)).length,
  };
}
