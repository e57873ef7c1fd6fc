// Writes the change feed, in the transaction that changes the records. That transaction holds the source's lease and
// so locks its row, which makes entries become visible in the order of their numbers.
import { isDeepStrictEqual } from "node:util";
import { sql } from "kysely";
import { changedFields, type FieldChange } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import type { DialectSql } from "../../storage/dialect-sql.ts";
import { batchInsert } from "../../storage/statement.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { forgetRecords } from "../erasure/deleted-records.ts";
import { storableKey } from "../replica/storable.ts";
import { hasMoved, linksOfRecord } from "./account-links.ts";
import { changeSince, lastValuesOf } from "./last-values.ts";

export type ChangeRow = Tables["context_changes"];

/** What the feed must know of a pass. A baseline has none, and so costs nothing. */
export interface FeedPass {
  workspace: string;
  source: number;
  stream: number;
  /** When the records were last known to be as they are stored. */
  after: number;
  mappedFrom: number;
  /** Some of the stream's records are lost, and may come back. */
  hasLost: boolean;
  /** Something that had never been read now can be, so a record that is new here need not be new. */
  mended: boolean;
}

/** Why records leave the replica, and when they were last known to exist. */
export interface Departure extends FeedPass {
  type: "deleted" | "lost";
}

export type Entry = Pick<ChangeRow, "record_id" | "type"> & {
  fields?: FieldChange[];
  dated?: string | null;
  links?: string[];
  readers?: string[] | null;
  /** When the record was last known to be as it was, if that is earlier than the pass says. */
  after?: number;
  lastValues?: string | null;
};

const insertChanges = batchInsert("context_changes", {
  source: "bigint",
  seq: "bigint",
  workspace: "text",
  stream: "bigint",
  record_id: "text",
  type: "text",
  after_at: "bigint",
  seen_at: "bigint",
  dated_at: "bigint",
  fields: "text",
  readers: "text",
  last_values: "text",
});
const insertLinks = batchInsert("context_change_links", {
  source: "bigint",
  link: "text",
  seq: "bigint",
  workspace: "text",
});

export async function appendEntries(tx: Db, dialect: DialectSql, pass: FeedPass, entries: Entry[]): Promise<void> {
  if (entries.length === 0) return;
  const { workspace, source, stream } = pass;
  const { changes_to } = await tx
    .updateTable("context_sources")
    .set((eb) => ({ changes_to: eb("changes_to", "+", entries.length) }))
    .where("id", "=", source)
    .returning("changes_to")
    .executeTakeFirstOrThrow();
  const [first, now] = [changes_to - entries.length + 1, Date.now()];
  const rows = entries.map((entry, at): ChangeRow => {
    const { record_id, type, fields = [], dated, readers, after = pass.after, lastValues = null } = entry;
    // A bare day, or a time that the two syncs contradict, does not date the change.
    const time = dated?.includes("T") ? Date.parse(dated) : 0;
    return {
      source,
      seq: first + at,
      workspace,
      stream,
      record_id,
      type,
      after_at: Math.min(after, now),
      seen_at: now,
      dated_at: time > after && time <= now ? time : null,
      fields: JSON.stringify(fields),
      readers: readers ? JSON.stringify(readers) : null,
      last_values: lastValues,
    };
  });
  await insertChanges(tx, dialect, rows);
  const links = entries.flatMap((entry, at) =>
    [...new Set(entry.links)].map((link) => ({ source, link, seq: first + at, workspace })),
  );
  await insertLinks(tx, dialect, links);
}

async function storedVersions(tx: Db, dialect: DialectSql, rows: number[]): Promise<[number, CommonRecord][]> {
  if (rows.length === 0) return [];
  const query = sql<{ record: number; body: string }>`select record, body from context_bodies
    where ${dialect.oneOf(sql`record`, rows)} order by record`;
  return (await query.execute(tx)).rows.map(({ record, body }) => [record, JSON.parse(body) as CommonRecord]);
}

/** An account that no list holds is only a name in other records, some of which a reader may not see. */
export function isImplied(record: CommonRecord): boolean {
  return record.kind === "account" && record.impliedBy !== undefined;
}

export function changeOf(before: CommonRecord, after: CommonRecord, byEarlierRelease: boolean): Entry[] {
  const isUntouched = Object.keys(before.raw).length > 0 && isDeepStrictEqual(before.raw, after.raw);
  if (isImplied(before) || (byEarlierRelease && isUntouched)) return [];
  const fields = changedFields(before, after, byEarlierRelease || isUntouched);
  const moved = hasMoved(before, after);
  if (moved) fields.push({ field: "account" });
  if (fields.length === 0) return [];
  const dated = after.updatedAt === before.updatedAt ? null : after.updatedAt;
  const links = moved ? linksOfRecord(before) : [];
  return [{ record_id: storableKey(after.id), type: "changed", fields, dated, links }];
}

type Lost = Pick<ChangeRow, "record_id" | "after_at" | "last_values">;

/** Takes the `lost` entries of records that are back out of the feed, and gives them by id. */
async function takeLost(tx: Db, dialect: DialectSql, { stream }: FeedPass, ids: string[]): Promise<Map<string, Lost>> {
  const query = sql<Lost>`delete from context_changes
    where stream = ${stream} and ${dialect.oneOf(sql`record_id`, ids)} and ${dialect.unindexed("type")} = 'lost'
    returning record_id, after_at, last_values`;
  return new Map((await query.execute(tx)).rows.map((row) => [row.record_id, row]));
}

function returnOf({ record_id, after_at: after, last_values }: Lost, record: CommonRecord): Entry[] {
  const found: Entry = { record_id, type: "found" };
  const change = last_values === null ? null : changeSince(last_values, record);
  return change && change.fields.length > 0 ? [found, { record_id, type: "changed", after, ...change }] : [found];
}

/**
 * Records what is about to be written. Call it while the outdated rows are still there.
 * @param outdated The rows that some of `written` replace.
 */
export async function feedWrites(
  tx: Db,
  dialect: DialectSql,
  pass: FeedPass,
  outdated: number[],
  written: { recordId: string; body: string }[],
): Promise<void> {
  if (written.length === 0) return;
  const stored = await storedVersions(tx, dialect, outdated);
  const earlier = new Map(stored.map(([row, record]) => [storableKey(record.id), { row, record }]));
  const added = written.map(({ recordId }) => recordId).filter((id) => !earlier.has(id));
  const back = pass.hasLost && added.length > 0 ? await takeLost(tx, dialect, pass, added) : undefined;
  const unlisted: string[] = [];
  const entries = written.flatMap(({ recordId: record_id, body }): Entry[] => {
    const record = JSON.parse(body) as CommonRecord;
    const before = earlier.get(record_id);
    if (isImplied(record)) {
      if (before && !isImplied(before.record)) unlisted.push(record_id);
      return [];
    }
    if (before) return changeOf(before.record, record, before.row < pass.mappedFrom);
    const lost = back?.get(record_id);
    if (lost) return returnOf(lost, record);
    const isDatedNew = record.createdAt !== null && Date.parse(record.createdAt) > pass.after;
    if (pass.mended && !isDatedNew) return [{ record_id, type: "found" }];
    return [{ record_id, type: "created", dated: record.createdAt }];
  });
  await eraseHistory(tx, dialect, pass.stream, unlisted);
  await appendEntries(tx, dialect, pass, entries);
}

/** Erases every entry of some records, given by their stored ids, and gives the number of entries. */
export async function eraseHistory(tx: Db, dialect: DialectSql, stream: number, recordIds: string[]): Promise<number> {
  if (recordIds.length === 0) return 0;
  const { numAffectedRows } = await sql`delete from context_changes
    where stream = ${stream} and ${dialect.oneOf(sql`record_id`, recordIds)}`.execute(tx);
  return Number(numAffectedRows);
}

/** Records that rows are about to be removed. A deletion erases the record's earlier entries, and so its words. */
export async function feedRemovals(tx: Db, dialect: DialectSql, departure: Departure, rows: number[]): Promise<void> {
  const { type, stream } = departure;
  const entries = (await storedVersions(tx, dialect, rows))
    .filter(([, record]) => !isImplied(record))
    .map(([row, record]) => ({
      record_id: storableKey(record.id),
      type,
      links: linksOfRecord(record),
      readers: record.readers,
      lastValues: type === "lost" ? lastValuesOf(record, row < departure.mappedFrom) : null,
    }));
  const ids = entries.map(({ record_id }) => record_id);
  if (type === "deleted") {
    await eraseHistory(tx, dialect, stream, ids);
    await forgetRecords(tx, dialect, stream, ids);
  }
  await appendEntries(tx, dialect, departure, entries);
}
