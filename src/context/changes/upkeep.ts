// The feed's housekeeping, each part in small transactions under the source's lease.
import { sql } from "kysely";
import { forgetRecords } from "../erasure/deleted-records.ts";
import type { Lease } from "../sync/lease.ts";
import { appendEntries, eraseHistory, type FeedPass } from "./write-feed.ts";

const ENTRIES_AT_ONCE = 500;

/** Removes the entries that were seen before `cutoff`, oldest first, and notes how far that went. */
export async function pruneFeed(lease: Lease, cutoff: number): Promise<void> {
  const { id: source } = lease.source;
  const entries = lease.db.selectFrom("context_changes").select(["seq", "seen_at"]).where("source", "=", source);
  for (let more = true; more; ) {
    const oldest = await entries.orderBy("seq").limit(ENTRIES_AT_ONCE).execute();
    const kept = oldest.findIndex(({ seen_at }) => seen_at >= cutoff);
    const last = (kept < 0 ? oldest : oldest.slice(0, kept)).at(-1);
    if (!last) return;
    await lease.write(async (tx) => {
      await tx.deleteFrom("context_changes").where("source", "=", source).where("seq", "<=", last.seq).execute();
      const reached = { pruned_to: last.seq, pruned_at: last.seen_at };
      await tx.updateTable("context_sources").set(reached).where("id", "=", source).execute();
    });
    more = kept < 0;
  }
}

/** Turns the stream's records that were lost by `until` into deleted ones, and tells whether others are still lost. */
export async function confirmLost(lease: Lease, pass: FeedPass, until = Number.MAX_SAFE_INTEGER): Promise<boolean> {
  const all = lease.db
    .selectFrom("context_changes")
    .select(["seq", "record_id", "after_at", "readers"])
    .where("stream", "=", pass.stream)
    .where("type", "=", sql.lit("lost" as const));
  const lost = all.where("seen_at", "<=", until).limit(ENTRIES_AT_ONCE);
  for (let rows = await lost.execute(); rows.length > 0; rows = await lost.execute()) {
    const seqs = rows.map(({ seq }) => seq);
    const links = await lease.db
      .selectFrom("context_change_links")
      .select(["seq", "link"])
      .where("source", "=", pass.source)
      .where("seq", "in", seqs)
      .execute();
    const linksOf = Map.groupBy(links, ({ seq }) => seq);
    const entries = rows.map(({ seq, record_id, readers }) => ({
      record_id,
      type: "deleted" as const,
      readers: readers === null ? null : (JSON.parse(readers) as string[]),
      links: linksOf.get(seq)?.map(({ link }) => link) ?? [],
    }));
    const after = Math.min(...rows.map(({ after_at }) => after_at));
    const ids = rows.map(({ record_id }) => record_id);
    await lease.write(async (tx) => {
      await eraseHistory(tx, lease.sql, pass.stream, ids);
      await forgetRecords(tx, lease.sql, pass.stream, ids);
      await appendEntries(tx, lease.sql, { ...pass, after }, entries);
    });
  }
  return (await all.limit(1).executeTakeFirst()) !== undefined;
}

export async function removeFeed(lease: Lease, stream: number): Promise<void> {
  const some = lease.db.selectFrom("context_changes").select("record_id").where("stream", "=", stream);
  for (;;) {
    const ids = (await some.limit(ENTRIES_AT_ONCE).execute()).map(({ record_id }) => record_id);
    if (ids.length === 0) return;
    await lease.write((tx) => eraseHistory(tx, lease.sql, stream, ids));
  }
}
