// A vendor's lists and searches can trail its reads by id. Where a sync contradicts what a hint has lately read, the
// record is read by id once more, so that an older version never replaces a newer one.
import { sql } from "kysely";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { ChangePage, Reread } from "../../connectors/connection.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { AttacheError } from "../../support/errors.ts";
import { storedRecords } from "../replica/record-rows.ts";
import type { StreamRow } from "../replica/sources.ts";
import type { Lease } from "../sync/lease.ts";
import { LISTS_TRAIL_MS } from "./hint-rows.ts";
import { writeNamed } from "./write-named.ts";

/** The ids that hints have lately read, among `ids` if those are given. */
async function latelyRead(lease: Lease, { source, entity }: StreamRow, ids?: string[]): Promise<string[]> {
  const rows = await lease.db
    .selectFrom("context_hints")
    .select("record_id")
    .where((eb) => eb.and({ source, entity }))
    .where("read_at", ">", Date.now() - LISTS_TRAIL_MS)
    .$if(ids !== undefined, (query) => query.where(sql<boolean>`${lease.sql.oneOf(sql`record_id`, ids ?? [])}`))
    .execute();
  return rows.map(({ record_id }) => record_id);
}

async function confirm(
  lease: Lease,
  { connection }: WorkspaceConnection,
  { entity }: StreamRow,
  ids: string[],
): Promise<Reread | null | undefined> {
  if (ids.length === 0) return null;
  const read = await connection.reread?.(entity, ids, { signal: lease.signal, priority: "background" });
  const [failure] = read?.failed ?? [];
  if (failure) throw new AttacheError("unavailable", failure.why);
  return read;
}

function isOlder(listed: CommonRecord, stored: CommonRecord): boolean {
  return Date.parse(listed.updatedAt ?? "") < Date.parse(stored.updatedAt ?? "");
}

/** The page, with the present state of each record in which it goes back on a hint's read. */
export async function withoutOlder(
  lease: Lease,
  entry: WorkspaceConnection,
  stream: StreamRow,
  page: ChangePage,
): Promise<ChangePage> {
  const listed = new Map(page.records.map((record) => [record.id, record]));
  if (listed.size + page.removed.length === 0) return page;
  const ids = await latelyRead(lease, stream, [...listed.keys(), ...page.removed]);
  const stored = new Map((await storedRecords(lease.db, lease.sql, stream, ids)).map((record) => [record.id, record]));
  const doubtful = ids.filter((id) => {
    const [theirs, ours] = [page.removed.includes(id) ? undefined : listed.get(id), stored.get(id)];
    return theirs && ours ? isOlder(theirs, ours) : theirs !== ours;
  });
  const read = await confirm(lease, entry, stream, doubtful);
  if (!read) return page;
  const settled = new Set([...read.records.map(({ id }) => id), ...read.removed]);
  return {
    ...page,
    records: [...page.records.filter(({ id }) => !settled.has(id)), ...read.records],
    removed: [...page.removed.filter((id) => !settled.has(id)), ...read.removed],
  };
}

/** Before a sweep: keeps the records that a hint has lately read, that the pass did not list, and that still exist. */
export async function keepUnlisted(lease: Lease, entry: WorkspaceConnection, stream: StreamRow): Promise<void> {
  const ids = await latelyRead(lease, stream);
  if (ids.length === 0) return;
  const unseen = await lease.db
    .selectFrom("context_records")
    .select("record_id")
    .where("stream", "=", stream.id)
    .where("pass", "<", stream.pass)
    .where(sql<boolean>`${lease.sql.oneOf(sql`record_id`, ids)}`)
    .execute();
  const read = await confirm(
    lease,
    entry,
    stream,
    unseen.map(({ record_id }) => record_id),
  );
  if (read) await writeNamed(lease, stream, read);
}
