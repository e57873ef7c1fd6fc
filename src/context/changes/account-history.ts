// One account's part of the feed, read along with its records.
import { sql } from "kysely";
import type { Change, History, Position } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { DIALECT_SQL } from "../../storage/dialect-sql.ts";
import { within } from "../../support/async.ts";
import type { Company } from "../linking/company.ts";
import type { ReadContext } from "../reading/read-context.ts";
import { keysIn } from "../reading/replica-reads.ts";
import type { SourceView } from "../reading/source-view.ts";
import type { OpenStream } from "../replica/replica.ts";
import { type SourceRow, type StreamRow, syncSettings } from "../replica/sources.ts";
import { storableKey } from "../replica/storable.ts";
import { feedIdOf } from "../replica/succession.ts";
import { catchUp } from "../search/search-space.ts";
import { linksOfAccount } from "./account-links.ts";
import { beginningsOf, isGone, isoOf, visibleChange } from "./entries.ts";
import { readableEntries } from "./readable-entries.ts";
import type { ChangeRow } from "./write-feed.ts";

/** The most entries that are read for one account from one connection. Its history then begins with the oldest. */
const MAX_ENTRIES = 20_000;
/** How long a read that is not about changes waits for a changed folder to sync. */
const SHORT_WAIT_MS = 3000;
const BEHIND = "Its latest changes have not been synced yet.";

interface Synced {
  row: SourceRow;
  streams: StreamRow[];
  gap: string | null;
}

/** Records may have been read live, so the feed is first given a while to reach them. */
async function synced(context: ReadContext, view: SourceView): Promise<Synced> {
  const { parts, options } = context;
  const asItIs = { row: view.row, streams: view.streams, gap: null };
  const hasBegun = view.streams.some(({ history_from }) => history_from !== null);
  if (!options.forChanges && !(view.readsAreFree && hasBegun)) return asItIs;
  const waited = options.forChanges
    ? await catchUp(context, view)
    : await within(SHORT_WAIT_MS, options.signal, (signal) => catchUp({ parts, options: { signal } }, view), {
        late: () => ({ problem: BEHIND }),
      });
  if (!waited) return asItIs;
  const row = await parts.sources.rowOf(view.entry);
  const streams = await parts.storage.db
    .selectFrom("context_streams")
    .selectAll()
    .where("source", "=", row.id)
    .execute();
  view.caughtUp = streams;
  return { row, streams, gap: waited.problem && BEHIND };
}

function entriesOf(
  { parts: { storage } }: ReadContext,
  source: number,
  ids: Map<number, Set<string>>,
  links: string[],
): Promise<{ rows: ChangeRow[] }> {
  const dialect = DIALECT_SQL[storage.dialect];
  const ofRecords = [...ids].map(
    ([stream, own]) =>
      sql`select * from context_changes where stream = ${stream} and ${dialect.oneOf(sql`record_id`, [...own])}`,
  );
  const departed = sql`select c.* from context_change_links l cross join context_changes c
    where l.source = ${source} and ${dialect.oneOf(sql`l.link`, links)} and c.source = l.source and c.seq = l.seq`;
  return sql<ChangeRow>`select * from (${sql.join([...ofRecords, departed], sql` union `)}) entries
    order by seq desc limit ${MAX_ENTRIES + 1}`.execute(storage.db);
}

/** Of a record that went to another account, this one is told only that. */
function asDeparture(change: Change): Change {
  return isGone(change) ? change : { ...change, fields: [], departed: true };
}

/**
 * @param records The account's records in this connection, which the caller has just been allowed to read.
 * @param owned Those and any others that are the account's, such as deals that are counted in another connection.
 */
export async function accountHistory(
  context: ReadContext,
  view: SourceView,
  company: Company,
  { records, owned }: Record<"records" | "owned", CommonRecord[]>,
): Promise<History> {
  const connection = view.name;
  const none = { connection, begins: {}, checkedAt: null, position: null, changes: [] };
  if (!syncSettings(view.entry)) return { ...none, gap: "It has `sync: false`, so it keeps no history." };
  const { row, streams: all, gap } = await synced(context, view);
  const { hiddenEntities } = await view.access();
  const streams = all.filter(({ entity, refused }) => refused === 0 && !hiddenEntities.includes(entity));
  // A folder has just been compared with its replica.
  const times = streams.flatMap(({ synced_at }) =>
    synced_at === null ? [] : view.readsAreFree && !gap ? Date.now() : synced_at,
  );
  // A place that was kept while entries are being taken over from an earlier replica would skip some.
  const positionAt = (seq: number): Position | null => (row.inherits === null ? [feedIdOf(row), seq] : null);
  const history: History = {
    ...none,
    begins: beginningsOf(row, streams),
    checkedAt: times.length > 0 ? isoOf(Math.min(...times)) : null,
    position: positionAt(row.changes_to),
    gap,
  };
  if (row.changes_to === row.pruned_to) return history;

  const open = new Map((await view.openStreams()).map((stream) => [stream.id, stream]));
  const idsIn = (some: CommonRecord[]): Map<number, Set<string>> => {
    const byEntity = Map.groupBy(some, ({ entity }) => entity);
    const idsOf = ({ entity }: OpenStream): string[] => byEntity.get(entity)?.map(({ id }) => storableKey(id)) ?? [];
    return new Map(
      [...open.values()].filter(({ entity }) => byEntity.has(entity)).map((one) => [one.id, new Set(idsOf(one))]),
    );
  };
  const [shown, held] = [idsIn(records), idsIn(owned)];
  const { rows } = await entriesOf(context, row.id, shown, linksOfAccount(keysIn(connection, company)));
  const kept = rows.slice(0, MAX_ENTRIES);
  const own = kept.filter((entry) => !isGone(entry) && shown.get(entry.stream)?.has(entry.record_id));
  const left = kept.filter((entry) => !held.get(entry.stream)?.has(entry.record_id));
  const changes = [
    ...own.flatMap((entry) => visibleChange(entry, open.get(entry.stream) as OpenStream)),
    ...(await readableEntries(context, view, left)).map(asDeparture),
  ];
  const cutAt = Math.max(row.pruned_at, rows[MAX_ENTRIES]?.seen_at ?? 0);
  return {
    ...history,
    begins: beginningsOf({ ...row, pruned_at: cutAt }, streams),
    position: positionAt(Math.max(row.changes_to, rows[0]?.seq ?? 0)),
    changes: changes.sort((one, other) => one.seq - other.seq),
  };
}
