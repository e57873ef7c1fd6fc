import type { Reread } from "../../connectors/connection.ts";
import { pauseIfDue } from "../../support/async.ts";
import { feedPassOf } from "../changes/pass-state.ts";
import { type PreparedRecord, prepare, storedRows } from "../replica/record-rows.ts";
import type { StreamRow } from "../replica/sources.ts";
import { storableKey } from "../replica/storable.ts";
import { storeRecords } from "../sync/bulk-writes.ts";
import type { Lease } from "../sync/lease.ts";
import { batchesOf, removeRows } from "../sync/removal.ts";

/** Writes records that were read by id, with the same writes as a sync. The stream's cursor stays where it is. */
export async function writeNamed(lease: Lease, stream: StreamRow, { records, removed }: Reread): Promise<void> {
  const feed = feedPassOf(stream);
  const gone = await storedRows(lease.db, lease.sql, stream, removed.map(storableKey));
  await removeRows(lease, gone, feed && { ...feed, type: "deleted" });
  const ready: PreparedRecord[] = [];
  for (const record of records.filter(({ id }) => !removed.includes(id))) {
    await pauseIfDue();
    ready.push(prepare(record));
  }
  for (const batch of batchesOf(ready)) await lease.writeBulk(storeRecords, { stream, feed }, batch);
}
