import { byWeight, type Weighed } from "../../storage/bulk-write.ts";
import { removeFeed } from "../changes/upkeep.ts";
import type { Departure } from "../changes/write-feed.ts";
import { removeRecords } from "./bulk-writes.ts";
import type { Lease } from "./lease.ts";

/** About how many rows one transaction writes at most. */
const BATCH_WEIGHT = 1000;
const SWEEP_ROWS = 1000;

export function batchesOf<Item extends Weighed>(items: Iterable<Item>): Generator<Item[]> {
  return byWeight(items, BATCH_WEIGHT);
}

/** @param departure What the change feed is told. Null for a baseline, or when the feed goes too. */
export async function removeRows(
  lease: Lease,
  rows: { id: number; weight: number }[],
  departure: Departure | null,
): Promise<number> {
  for (const batch of batchesOf(rows)) await lease.writeBulk(removeRecords, departure, batch);
  return rows.length;
}

/** Removes the records that no pass from `pass` on has seen, and gives their number. */
export async function sweep(lease: Lease, stream: number, pass: number, departure: Departure | null): Promise<number> {
  const unseen = lease.db
    .selectFrom("context_records")
    .select(["id", "weight"])
    .where("stream", "=", stream)
    .where("pass", "<", pass)
    .limit(SWEEP_ROWS);
  for (let removed = 0; ; ) {
    const rows = await unseen.execute();
    if (rows.length === 0) return removed;
    removed += await removeRows(lease, rows, departure);
  }
}

export async function removeStream(lease: Lease, stream: { id: number; pass: number }): Promise<void> {
  await sweep(lease, stream.id, stream.pass + 1, null);
  await removeFeed(lease, stream.id);
  await lease.write((tx) => tx.deleteFrom("context_streams").where("id", "=", stream.id).execute());
}

export async function removeSource(lease: Lease): Promise<void> {
  const { id } = lease.source;
  const streams = await lease.db
    .selectFrom("context_streams")
    .select(["id", "pass"])
    .where("source", "=", id)
    .execute();
  for (const stream of streams) await removeStream(lease, stream);
  await lease.write((tx) => tx.deleteFrom("context_sources").where("id", "=", id).execute());
}
