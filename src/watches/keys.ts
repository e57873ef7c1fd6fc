// The keys that lead from a change to the watches that it may concern. Both sides are made here, and all are hashes.
import { sql } from "kysely";
import { digestOf, linksOfRecord } from "../context/changes/account-links.ts";
import type { FeedBatch, FeedEntry } from "../context/changes/follower.ts";
import { keysOf, mergeKeys } from "../context/linking/keys.ts";
import { keysOfAccount } from "../context/reading/account-graph.ts";
import { accountTerms, linkTerms, mentionTerms } from "../context/replica/index-terms.ts";
import type { Account } from "../records/account.ts";
import type { FieldChange } from "../records/changes.ts";
import type { CommonRecord } from "../records/schemas.ts";
import { personKey } from "../research/dossier/speakers.ts";
import { keyInFeed } from "../research/history/past.ts";
import type { DialectSql } from "../storage/dialect-sql.ts";
import type { Db } from "../storage/tables.ts";
import { unique } from "../support/collections.ts";

/** The first letters of the replica's terms that tie a record to an account. */
const LINKING = ["A", "O", "L", "M"];
/** A change to one of these can give an owner an account, or take one away. */
const OWNING_FIELDS = ["owner", "status", "account"];

export const ANY_CHANGE = digestOf("any");

export function kindKey(kind: string): string {
  return digestOf(`kind ${kind}`);
}

export function ownerKey(name: string): string {
  return digestOf(`owner ${personKey(name)}`);
}

export function recordKey(record: CommonRecord): string {
  return digestOf(keyInFeed(record));
}

/**
 * @param records The account's. Their own links count too, since some belong to it only through another record.
 * @param cited Those that its signals rest on, which may have no link left once they are deleted.
 */
export function accountKeys(account: Account, records: CommonRecord[], cited: string[]): string[] {
  const keys = mergeKeys([keysOfAccount(account), ...records.filter(({ kind }) => kind === "account").map(keysOf)]);
  const terms = [...accountTerms(keys), ...linkTerms(keys.ids, keys), ...mentionTerms(keys)];
  return unique([...terms.map(digestOf), ...records.flatMap(linksOfRecord), ...cited]);
}

function ownersIn({ type, fields }: FeedEntry, owner: string | null | undefined): string[] {
  const changed = JSON.parse(fields) as FieldChange[];
  if (type === "changed" && !changed.some(({ field }) => OWNING_FIELDS.includes(field))) return [];
  const former = changed.find(({ field }) => field === "owner")?.old;
  return [owner, former].filter((name) => typeof name === "string");
}

/** The keys of a batch's records as they are now, and of the accounts that they have left. */
export async function changeKeys(tx: Db, dialect: DialectSql, { source, entries }: FeedBatch): Promise<string[]> {
  const keys = entries.map(({ entity, record_id }) => digestOf(JSON.stringify([source.connection, entity, record_id])));
  for (const [stream, own] of Map.groupBy(entries, (entry) => entry.stream)) {
    const { kind } = own[0] as FeedEntry;
    const { rows } = await sql<{ record_id: string; owner: string | null; term: string | null }>`
      select r.record_id, ${dialect.textAt(sql`r.fields`, "owner")} as owner, t.term
      from context_records r left join context_terms t
        on t.record = r.id and substr(t.term, 1, 1) in (${sql.join(LINKING)})
      where r.workspace = ${source.workspace} and r.kind = ${kind} and ${dialect.unindexed("r.stream")} = ${stream}
        and ${dialect.oneOf(sql`r.record_id`, unique(own.map(({ record_id }) => record_id)))}`.execute(tx);
    const owners = new Map(rows.map(({ record_id, owner }) => [record_id, owner]));
    keys.push(kindKey(kind), ...own.flatMap((entry) => ownersIn(entry, owners.get(entry.record_id))).map(ownerKey));
    for (const { term } of rows) if (term !== null) keys.push(digestOf(term));
  }
  const left = await tx
    .selectFrom("context_change_links")
    .select("link")
    .where("source", "=", source.id)
    .where("seq", ">=", entries[0]?.seq ?? 0)
    .where("seq", "<=", entries.at(-1)?.seq ?? 0)
    .execute();
  return unique([ANY_CHANGE, ...keys, ...left.map(({ link }) => link)]);
}
