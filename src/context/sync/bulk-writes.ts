// A sync's writes of records. On SQLite the writer thread loads this file, so it imports as little as it can.
import type { BulkWrite } from "../../storage/bulk-write.ts";
import { type Departure, type FeedPass, feedRemovals } from "../changes/write-feed.ts";
import { deleteReadings } from "../findings/delete-readings.ts";
import { deleteRows, type PreparedRecord, writeRecords } from "../replica/record-rows.ts";
import type { StreamRow } from "../replica/sources.ts";

export const storeRecords: BulkWrite<{ stream: StreamRow; feed: FeedPass | null }, PreparedRecord> = {
  module: import.meta.url,
  name: "storeRecords",
  run: (tx, dialect, { stream, feed }, records) => writeRecords(tx, dialect, stream, records, feed),
};

export const removeRecords: BulkWrite<Departure | null, { id: number; weight: number }> = {
  module: import.meta.url,
  name: "removeRecords",
  async run(tx, dialect, departure, rows) {
    const ids = rows.map(({ id }) => id);
    await deleteReadings(tx, dialect, ids);
    if (departure) await feedRemovals(tx, dialect, departure, ids);
    await deleteRows(tx, dialect, ids);
    return ids.length;
  },
};
