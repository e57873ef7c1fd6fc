import { hash } from "node:crypto";
import { sql } from "kysely";
import type { CommonRecord } from "../../records/schemas.ts";
import type { DialectSql } from "../../storage/dialect-sql.ts";
import { batchInsert, statement } from "../../storage/statement.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { unique } from "../../support/collections.ts";
import { type FeedPass, feedWrites } from "../changes/write-feed.ts";
import { flatten, flattenCommon } from "../search/field-values.ts";
import { passagesOf } from "../search/text/passages.ts";
import { indexedWords } from "../search/text/words.ts";
import { indexTerms } from "./index-terms.ts";
import { storableKey } from "./storable.ts";

/** Each connection numbers its records and passages within a range of its own, in the order that it wrote them. */
const IDS_PER_SOURCE = 2 ** 32;
const BYTES_PER_WEIGHT = 4096;

export function idRange(source: number): [first: number, last: number] {
  return [source * IDS_PER_SOURCE, (source + 1) * IDS_PER_SOURCE - 1];
}

/** A record as its rows will hold it, worked out before the transaction begins. */
export interface PreparedRecord {
  recordId: string;
  fetchedAt: string;
  digest: string;
  body: string;
  fields: string;
  rawFields: string;
  terms: string[];
  readers: string[] | null;
  passages: { side: string | null; words: string }[];
  weight: number;
}

export function prepare(record: CommonRecord): PreparedRecord {
  const { fetchedAt, raw, readers, ...common } = record;
  const body = JSON.stringify({ ...record, fetchedAt: undefined });
  // Which file such an account is said to be named in depends on the reader, so no filter may test it.
  const namedInSeveral = record.kind === "account" && (record.impliedBy?.length ?? 0) > 1;
  const terms = indexTerms(record);
  const passages = passagesOf(record).map(({ side, text }) => ({ side, words: indexedWords(text) }));
  return {
    recordId: storableKey(record.id),
    fetchedAt,
    // Earlier releases stored no terms for a parent. Counting them here has a full pass write such accounts again.
    digest: hash("sha256", body + terms.filter((term) => term.startsWith("P")).join(), "base64url").slice(0, 22),
    body,
    fields: JSON.stringify(flattenCommon({ ...common, turns: null, comments: null, impliedBy: undefined })),
    rawFields: JSON.stringify(flatten(namedInSeveral ? { ...raw, namedIn: undefined } : raw)),
    terms,
    readers: readers && unique(readers.map(storableKey)),
    passages,
    weight: 2 + terms.length + passages.length + (readers?.length ?? 0) + Math.floor(body.length / BYTES_PER_WEIGHT),
  };
}

interface StreamPlace {
  id: number;
  workspace: string;
  source: number;
  kind: string;
  pass: number;
}

const insertRecords = batchInsert("context_records", {
  id: "bigint",
  workspace: "text",
  stream: "bigint",
  kind: "text",
  record_id: "text",
  pass: "bigint",
  digest: "text",
  fetched_at: "text",
  weight: "bigint",
  restricted: "bigint",
  fields: "json",
});
const OF_RECORD = { record: "bigint", workspace: "text" } as const;
const insertBodies = batchInsert("context_bodies", { ...OF_RECORD, raw_fields: "json", body: "text" });
const insertTerms = batchInsert("context_terms", { ...OF_RECORD, source: "bigint", term: "text" });
const insertReaders = batchInsert("context_readers", { ...OF_RECORD, grant_name: "text" });
const insertPassages = batchInsert(
  "context_passages",
  { ...OF_RECORD, id: "bigint", side: "text", words: "text" },
  { feedsTextIndex: true },
);

const useIds = statement<[source: number, count: number], { ids_used: number }>(
  "update context_sources set ids_used = ids_used + $2 where id = $1 returning ids_used",
);

async function takeIds(tx: Db, source: number, count: number): Promise<number> {
  const [row] = await useIds(tx, source, count);
  if (!row) throw new Error(`The source ${source} is gone.`);
  return idRange(source)[0] + row.ids_used - count;
}

/** Inserts records with their bodies, terms, readers and passages. A record's passages take the ids after its own. */
async function insert(tx: Db, dialect: DialectSql, stream: StreamPlace, prepared: PreparedRecord[]): Promise<void> {
  const { workspace, source, kind, pass } = stream;
  const records: Tables["context_records"][] = [];
  const bodies: Tables["context_bodies"][] = [];
  const terms: Tables["context_terms"][] = [];
  const readers: Tables["context_readers"][] = [];
  const passages: Tables["context_passages"][] = [];
  const idsNeeded = prepared.reduce((sum, one) => sum + 1 + one.passages.length, 0);
  let next = await takeIds(tx, source, idsNeeded);
  for (const one of prepared) {
    const record = next++;
    const { recordId: record_id, fetchedAt: fetched_at, digest, weight, fields } = one;
    const restricted = one.readers ? 1 : 0;
    records.push({
      id: record,
      workspace,
      stream: stream.id,
      kind,
      record_id,
      pass,
      digest,
      fetched_at,
      weight,
      restricted,
      fields,
    });
    bodies.push({ record, workspace, raw_fields: one.rawFields, body: one.body });
    for (const term of one.terms) terms.push({ source, term, record, workspace });
    for (const grant_name of one.readers ?? []) readers.push({ record, grant_name, workspace });
    for (const { side, words } of one.passages) passages.push({ id: next++, workspace, record, side, words });
  }
  await insertRecords(tx, dialect, records);
  await insertBodies(tx, dialect, bodies);
  await insertTerms(tx, dialect, terms);
  await insertReaders(tx, dialect, readers);
  await insertPassages(tx, dialect, passages);
}

export async function storedRows(
  db: Db,
  dialect: DialectSql,
  stream: StreamPlace,
  recordIds: string[],
): Promise<Pick<Tables["context_records"], "id" | "record_id" | "digest" | "weight">[]> {
  if (recordIds.length === 0) return [];
  const query = sql<never>`select id, record_id, digest, weight from context_records
    where workspace = ${stream.workspace} and kind = ${stream.kind} and ${dialect.unindexed("stream")} = ${stream.id}
      and ${dialect.oneOf(sql`record_id`, recordIds)}`;
  return (await query.execute(db)).rows;
}

/** Loads records with no permission check and no `fetchedAt`. Only a sync may call it. */
export async function storedRecords(
  db: Db,
  dialect: DialectSql,
  stream: StreamPlace,
  recordIds: string[],
): Promise<CommonRecord[]> {
  const ids = (await storedRows(db, dialect, stream, recordIds.map(storableKey))).map(({ id }) => id);
  if (ids.length === 0) return [];
  const query = sql<{ body: string }>`select body from context_bodies where ${dialect.oneOf(sql`record`, ids)}`;
  return (await query.execute(db)).rows.map(({ body }) => JSON.parse(body) as CommonRecord);
}

export async function deleteRows(tx: Db, dialect: DialectSql, ids: number[]): Promise<void> {
  if (ids.length > 0) await sql`delete from context_records where ${dialect.oneOf(sql`id`, ids)}`.execute(tx);
}

/** Marks every record as seen by this pass, and gives the number that were new or changed. */
export async function writeRecords(
  tx: Db,
  dialect: DialectSql,
  stream: StreamPlace,
  given: PreparedRecord[],
  feed: FeedPass | null,
): Promise<number> {
  const changed = new Map(given.map((one) => [one.recordId, one]));
  const same: number[] = [];
  const outdated: number[] = [];
  for (const { id, record_id, digest } of await storedRows(tx, dialect, stream, [...changed.keys()])) {
    const unchanged = changed.get(record_id)?.digest === digest;
    if (unchanged) changed.delete(record_id);
    (unchanged ? same : outdated).push(id);
  }
  if (same.length > 0) {
    await sql`update context_records set pass = ${stream.pass}, fetched_at = ${given[0]?.fetchedAt}
      where ${dialect.oneOf(sql`id`, same)}`.execute(tx);
  }
  if (feed) await feedWrites(tx, dialect, feed, outdated, [...changed.values()]);
  await deleteRows(tx, dialect, outdated);
  if (changed.size > 0) await insert(tx, dialect, stream, [...changed.values()]);
  return changed.size;
}
