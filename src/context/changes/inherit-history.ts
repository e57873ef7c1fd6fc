// Carries an entity's history over to a replica that was made again. Doing it twice changes nothing.
import { type RawBuilder, sql } from "kysely";
import type { FieldChange } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import type { Sql } from "../../storage/dialect-sql.ts";
import type { Db } from "../../storage/tables.ts";
import { eachPaced } from "../../support/async.ts";
import { heldRecords } from "../erasure/stored-records.ts";
import { storedRecords } from "../replica/record-rows.ts";
import type { SourceRow, StreamRow } from "../replica/sources.ts";
import { storableKey } from "../replica/storable.ts";
import { feedIdOf, heldReplica } from "../replica/succession.ts";
import type { Lease } from "../sync/lease.ts";
import { Comparison } from "./compare-copies.ts";
import { feedPassOf } from "./pass-state.ts";
import { appendEntries, type ChangeRow, changeOf, type Entry, type FeedPass, isImplied } from "./write-feed.ts";

const ENTRIES_AT_ONCE = 500;

type Pair = [before: CommonRecord | undefined, after: CommonRecord];

interface Handover {
  lease: Lease;
  /** The new replica, as it is after its baseline. */
  source: SourceRow;
  from: StreamRow;
  to: StreamRow;
}

/** The new stream's records in batches, by stored id, each with its earlier copy. */
async function* pairsOf({ lease, source, from, to }: Handover): AsyncGenerator<Map<string, Pair>> {
  for await (const batch of heldRecords(lease, source, [to.kind])) {
    lease.signal.throwIfAborted();
    const own = batch.filter(({ stream }) => stream === to.id);
    const ids = own.map(({ record }) => record.id);
    const earlier = await storedRecords(lease.db, lease.sql, from, ids);
    const byId = new Map(earlier.map((record) => [storableKey(record.id), record]));
    if (own.length > 0) yield new Map(own.map(({ recordId, record }) => [recordId, [byId.get(recordId), record]]));
  }
}

/** Copies entries under their own numbers, so that cursors hold. */
async function copyEntries(tx: Db, { lease, from, to }: Handover, rows: ChangeRow[]): Promise<void> {
  if (rows.length === 0) return;
  await tx
    .insertInto("context_changes")
    .values(rows.map((row) => ({ ...row, source: to.source, stream: to.id })))
    .onConflict((on) => on.doNothing())
    .execute();
  const seqs = rows.map(({ seq }) => seq);
  await sql`insert into context_change_links (source, link, seq, workspace)
    select ${sql.lit(to.source)}, link, seq, workspace from context_change_links
    where source = ${from.source} and ${lease.sql.oneOf(sql`seq`, seqs)} on conflict do nothing`.execute(tx);
}

/** Copies the old stream's entries that fit a condition, each as `kept` leaves it. */
async function copyWhere(handover: Handover, condition: Sql, kept: (row: ChangeRow) => ChangeRow[]): Promise<void> {
  const { lease, from } = handover;
  for (let after: [string, number] | undefined = ["", 0]; after; ) {
    const query: RawBuilder<ChangeRow> = sql`select * from context_changes
      where stream = ${from.id} and ${condition} and (record_id, seq) > (${sql.join(after)})
      order by record_id, seq limit ${ENTRIES_AT_ONCE}`;
    const { rows } = await query.execute(lease.db);
    if (rows.length > 0) await lease.write((tx) => copyEntries(tx, handover, rows.flatMap(kept)));
    const last: ChangeRow | undefined = rows[ENTRIES_AT_ONCE - 1];
    after = last && [last.record_id, last.seq];
  }
}

/** An entry without the fields that can no longer be read, or the values of those that are now mapped another way. */
function carried(row: ChangeRow, [before, after]: Pair, comparison: Comparison): ChangeRow[] {
  if (!before || isImplied(after)) return [];
  // Fields are hidden by today's mapping, so no record keeps values that another mapping gave.
  const fields = (JSON.parse(row.fields) as FieldChange[])
    .filter(({ field }) => comparison.isReadable(field))
    .map((change) => (comparison.isComparable(change.field) ? change : { field: change.field }));
  return row.type === "changed" && fields.length === 0 ? [] : [{ ...row, fields: JSON.stringify(fields) }];
}

/** What happened to a record at the source between the old replica's last sync and the new one's first. */
function newsOf([before, after]: Pair, comparison: Comparison, pass: FeedPass): Entry[] {
  if (isImplied(after)) return [];
  if (!before) {
    // An older record may only have come into the new credential's sight.
    const isNew = after.createdAt !== null && Date.parse(after.createdAt) > pass.after;
    return isNew ? [{ record_id: storableKey(after.id), type: "created", dated: after.createdAt }] : [];
  }
  return changeOf(before, after, false).flatMap((entry) => {
    const fields = entry.fields?.filter(({ field }) => comparison.isComparable(field)) ?? [];
    return fields.length > 0 ? [{ ...entry, fields }] : [];
  });
}

async function carryOver(handover: Handover, comparison: Comparison, pass: FeedPass, held: SourceRow): Promise<void> {
  const { lease, to } = handover;
  for await (const pairs of pairsOf(handover)) {
    const among = lease.sql.oneOf(sql`record_id`, [...pairs.keys()]);
    await copyWhere(handover, among, (row) => carried(row, pairs.get(row.record_id) as Pair, comparison));
    const news = [...pairs.values()].flatMap((pair) => newsOf(pair, comparison, pass));
    if (news.length === 0) continue;
    await lease.write(async (tx) => {
      // A run that was cut short has told some of it.
      const { rows } = await sql<{ record_id: string }>`select record_id from context_changes
        where stream = ${to.id} and ${among} and seq > ${held.changes_to}`.execute(tx);
      const told = new Set(rows.map(({ record_id }) => record_id));
      const untold = news.filter(({ record_id }) => !told.has(record_id));
      await appendEntries(tx, lease.sql, pass, untold);
    });
  }
}

async function holdsMoreThan({ db }: Lease, stream: StreamRow, count: number): Promise<boolean> {
  const records = db.selectFrom("context_records").select("stream").where("stream", "=", stream.id);
  return (await records.limit(1).offset(count).executeTakeFirst()) !== undefined;
}

/**
 * Call when a stream's baseline has been read. If the replica that it replaces held the same source, takes over the
 * history of the records that can still be read, and gives the time from which every change is known.
 */
export async function inheritHistory(lease: Lease, to: StreamRow): Promise<number | null> {
  const { db } = lease;
  const held = lease.source.inherits === null ? undefined : await heldReplica(db, lease.source);
  if (held?.id !== lease.source.inherits) return null;
  const same = { source: held.id, entity: to.entity, kind: to.kind };
  const from = await db
    .selectFrom("context_streams")
    .selectAll()
    .where((eb) => eb.and(same))
    .executeTakeFirst();
  const earlierPass = from && feedPassOf(from);
  if (!from || !earlierPass) return null;
  if (!(await holdsMoreThan(lease, from, 0)) && !(await holdsMoreThan(lease, to, 0))) return from.history_from;

  const source = await db
    .selectFrom("context_sources")
    .selectAll()
    .where("id", "=", to.source)
    .executeTakeFirstOrThrow();
  const handover = { lease, source, from, to };
  const comparison = new Comparison();
  for await (const pairs of pairsOf(handover)) await eachPaced(pairs.values(), (pair) => comparison.add(...pair));
  if (!comparison.isSameSource(source.feed_id !== null)) return null;

  await lease.write((tx) =>
    tx
      .updateTable("context_sources")
      .set({ feed_id: feedIdOf(held) })
      .where("id", "=", source.id)
      .execute(),
  );
  await carryOver(handover, comparison, { ...earlierPass, source: to.source, stream: to.id }, held);
  // Records that went may be the credential's doing, so no deletion is told, and history is whole only from now.
  if (await holdsMoreThan(lease, from, comparison.shared)) return null;
  await copyWhere(handover, sql`type = 'deleted'`, (row) => (row.readers || !comparison.hasRestricted ? [row] : []));
  return from.history_from;
}
