import type { CompiledQuery } from "kysely";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { AccountSite, ChangePage, HeldPage } from "../../connectors/connection.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { byWeight } from "../../storage/bulk-write.ts";
import type { Db } from "../../storage/tables.ts";
import { pauseIfDue } from "../../support/async.ts";
import { unique } from "../../support/collections.ts";
import { inheritHistory } from "../changes/inherit-history.ts";
import { faultsToBlame, feedPassOf, hasRecovered, isPastFaults, tornIds, withFaults } from "../changes/pass-state.ts";
import { confirmLost } from "../changes/upkeep.ts";
import type { FeedPass } from "../changes/write-feed.ts";
import { keepUnlisted, withoutOlder } from "../hints/trailing-lists.ts";
import { idRange, type PreparedRecord, prepare, storedRecords, storedRows } from "../replica/record-rows.ts";
import { type StreamRow, syncSettings } from "../replica/sources.ts";
import { storableKey } from "../replica/storable.ts";
import { storeRecords } from "./bulk-writes.ts";
import type { Attempt } from "./jobs.ts";
import type { Lease } from "./lease.ts";
import { batchesOf, removeRows, sweep } from "./removal.ts";

const MAX_GAPS = 20;
const HELD_PER_READ = 2000;
/** How long a table may be away before its records count as deleted. */
const MAX_TABLE_AWAY_MS = 7 * 86_400_000;
/** A lighter page is written in a few milliseconds, and so before the vendor is asked for more. */
const MIN_OVERLAPPED_WEIGHT = 500;
/** A transaction that holds up no request takes more, since each costs round trips and writes whole pages of indexes. */
const LARGE_BATCH_WEIGHT = 4000;

function withGaps(stored: string, gaps: string[], mended: string[] = []): string {
  const standing = (JSON.parse(stored) as string[]).filter((gap) => !mended.some((start) => gap.startsWith(start)));
  return JSON.stringify(unique([...standing, ...gaps]).slice(0, MAX_GAPS));
}

async function prepared({ records, removed }: ChangePage): Promise<PreparedRecord[]> {
  const gone = new Set(removed);
  const ready: PreparedRecord[] = [];
  for (const record of records.filter(({ id }) => !gone.has(id))) {
    await pauseIfDue();
    ready.push(prepare(record));
  }
  return ready;
}

/** One pass over one entity. Writing a page twice changes nothing, so a pass can be cut off anywhere. */
export class StreamPass {
  readonly #lease: Lease;
  readonly #entry: WorkspaceConnection;
  readonly #attempt: Attempt;
  readonly #startedAt = Date.now();
  #stream: StreamRow;

  constructor(lease: Lease, entry: WorkspaceConnection, stream: StreamRow, attempt: Attempt) {
    this.#lease = lease;
    this.#entry = entry;
    this.#stream = stream;
    this.#attempt = attempt;
  }

  /** @param readHints For a connection with a webhook. It runs while no page is being read or written. */
  async run(full: boolean, readHints?: () => Promise<void>, open: AccountSite[] = []): Promise<void> {
    const cursor = full ? null : this.#stream.cursor;
    // A heavy page is written while the next is fetched and prepared.
    let writing = Promise.resolve();
    const stored = async (ids: string[]): Promise<CommonRecord[]> => {
      await writing;
      return storedRecords(this.#lease.db, this.#lease.sql, this.#stream, ids);
    };
    const fullEverySeconds = syncSettings(this.#entry)?.fullEverySeconds;
    const sites = this.#entry.connection.readsWebsites ? { open, held: await this.#heldPages() } : undefined;
    const options = { signal: this.#lease.signal, priority: "background", stored, sites, fullEverySeconds } as const;
    let mustBegin = cursor === null;
    try {
      for await (const listed of this.#entry.connection.changes(this.#stream.entity, cursor, options)) {
        const page = readHints ? await withoutOlder(this.#lease, this.#entry, this.#stream, listed) : listed;
        const ready = await prepared(page);
        await writing;
        if (mustBegin || page.startsFullPass) await this.#beginFullPass(await this.#isFirstFile(page));
        mustBegin = false;
        writing = this.#write(page, ready);
        if (readHints) await writing.then(readHints);
        else if (ready.reduce((sum, { weight }) => sum + weight, 0) < MIN_OVERLAPPED_WEIGHT) await writing;
        // A failed write is thrown where it is next waited for.
        else writing.catch(() => {});
      }
    } finally {
      await writing;
    }
    if (mustBegin) await this.#beginFullPass(false);
    await this.#finish();
  }

  /** A public page is no news of an account, and an entry of its removal would name one that is now restricted. */
  #feedOf(stream: StreamRow): FeedPass | null {
    return this.#entry.connection.readsWebsites ? null : feedPassOf(stream);
  }

  async #heldPages(): Promise<HeldPage[]> {
    const held: HeldPage[] = [];
    const query = this.#lease.db
      .selectFrom("context_records")
      .select(["id", "record_id", "fetched_at"])
      .where("stream", "=", this.#stream.id);
    const [first, last] = idRange(this.#stream.source);
    for (let from = first; ; ) {
      await pauseIfDue();
      const rows = await query
        .where("id", ">=", from)
        .where("id", "<=", last)
        .orderBy("id")
        .limit(HELD_PER_READ)
        .execute();
      for (const { id, record_id, fetched_at } of rows) {
        held.push({ id: record_id, fetchedAt: fetched_at });
        from = id + 1;
      }
      if (rows.length < HELD_PER_READ) return held;
    }
  }

  /** A folder has every entity from the start, so one is new, and its records a baseline, when it gets its first file. */
  async #isFirstFile({ records }: ChangePage): Promise<boolean> {
    const { id, history_from, lost_to } = this.#stream;
    if (!this.#entry.connection.readsAreFree || records.length === 0 || history_from === null || lost_to !== null)
      return false;
    const anyIn = (table: "context_records" | "context_changes"): Promise<unknown> =>
      this.#lease.db.selectFrom(table).select("stream").where("stream", "=", id).limit(1).executeTakeFirst();
    return !(await anyIn("context_records")) && !(await anyIn("context_changes"));
  }

  /** Starts a full pass and drops the cursor. Resumed from that, it would list only changes and sweep all the rest. */
  #beginFullPass(isBaseline: boolean): Promise<void> {
    const begun = { pass: this.#stream.pass + 1, pass_started_at: this.#startedAt, pass_gaps: "[]", cursor: null };
    const history = { pass_unread: "[]", ...(isBaseline && { history_from: null }) };
    return this.#lease.write((tx) => this.#save(tx, { ...begun, ...history, pass_skipped: 0 }));
  }

  /** Writes a page of changes. A large one takes several transactions, and its cursor is saved last. */
  async #write(page: ChangePage, listed: PreparedRecord[]): Promise<void> {
    const { removed, gaps, cursor, listsAll, mended } = page;
    const pass_unread = withFaults(this.#stream, page);
    const feed = this.#feedOf({ ...this.#stream, pass_unread });
    // The missing cells of a torn row are no change, so its record is lost with the rows that followed it.
    const torn = feed ? tornIds({ ...this.#stream, pass_unread }, page).map(storableKey) : [];
    const ready = listed.filter(({ recordId }) => !torn.includes(recordId));
    const lease = this.#lease;
    const { progress } = this.#attempt;
    if (page.warnings?.length) progress.warnings = [...(progress.warnings ?? []), ...page.warnings].slice(0, MAX_GAPS);
    progress.removed += await removeRows(
      lease,
      await storedRows(lease.db, lease.sql, this.#stream, removed.map(storableKey)),
      feed && { ...feed, type: "deleted" },
    );
    const reached = {
      cursor,
      gaps: withGaps(this.#stream.gaps, gaps, mended),
      pass_gaps: withGaps(this.#stream.pass_gaps, gaps, mended),
      pass_unread,
      ...(gaps.length > 0 && !listsAll && { pass_skipped: 1 }),
    };
    let left = ready.length;
    const batches = lease.holdsUpRequests(ready) ? batchesOf(ready) : byWeight(ready, LARGE_BATCH_WEIGHT);
    for (const batch of left > 0 ? batches : [[]]) {
      left -= batch.length;
      const read = progress.read + batch.length;
      const closing = (changed: number): CompiledQuery[] => [
        lease.db.updateTable("context_streams").set(reached).where("id", "=", this.#stream.id).compile(),
        this.#attempt.saving(lease.db, { read, written: progress.written + changed }),
      ];
      const input = { stream: this.#stream, feed };
      progress.written += await lease.writeBulk(storeRecords, input, batch, left > 0 ? undefined : closing);
      progress.read = read;
    }
    this.#stream = { ...this.#stream, ...reached };
  }

  async #finish(): Promise<void> {
    const { pass_started_at, pass_gaps, pass_unread: unread, history_from } = this.#stream;
    const wasFull = pass_started_at !== null;
    if (wasFull && this.#entry.config.webhook) await keepUnlisted(this.#lease, this.#entry, this.#stream);
    if (wasFull && !this.#entry.connection.readsWebsites) await this.#sweep();
    await this.#endGrace();
    const ended = wasFull ? { pass_started_at: null, full_at: Date.now(), gaps: pass_gaps, unread } : {};
    const begun = history_from === null && {
      history_from: (await inheritHistory(this.#lease, this.#stream)) ?? Date.now(),
    };
    // A full pass that was resumed read its first records before this run began.
    const synced_at = Math.min(pass_started_at ?? this.#startedAt, this.#startedAt);
    await this.#lease.write((tx) => this.#save(tx, { ...ended, ...begun, synced_at, error: null, refused: 0 }));
  }

  /** Sweeps unseen records. Those that a broken listing may have missed are spared for one pass, but not for ever. */
  async #sweep(): Promise<void> {
    const lease = this.#lease;
    const { id, pass, pass_skipped, full_at } = this.#stream;
    const feed = this.#feedOf(this.#stream);
    const lost_to = feed && faultsToBlame(this.#stream);
    if (lost_to !== null) await lease.write((tx) => this.#save(tx, { lost_to }));
    else if (feed && hasRecovered(this.#stream)) {
      await confirmLost(lease, feed);
      await lease.write((tx) => this.#save(tx, { lost_to: null }));
    }
    // Between full passes a vendor need not tell of a deletion, whereas any change to a folder starts one.
    const after = this.#entry.connection.readsAreFree ? null : full_at;
    const type = lost_to === null ? ("deleted" as const) : ("lost" as const);
    const departure = feed && { ...feed, type, after: after ?? feed.after };
    this.#attempt.progress.removed += await sweep(lease, id, pass - pass_skipped, departure);
  }

  /** Confirms the deletion of records whose table has stayed away. An unchanged folder has no full pass to do so. */
  async #endGrace(): Promise<void> {
    const feed = this.#feedOf(this.#stream);
    if (!feed || !isPastFaults(this.#stream) || hasRecovered(this.#stream)) return;
    const areSomeLeft = await confirmLost(this.#lease, feed, Date.now() - MAX_TABLE_AWAY_MS);
    if (!areSomeLeft) await this.#lease.write((tx) => this.#save(tx, { lost_to: null }));
  }

  async #save(tx: Db, change: Partial<StreamRow>): Promise<void> {
    await tx.updateTable("context_streams").set(change).where("id", "=", this.#stream.id).execute();
    this.#stream = { ...this.#stream, ...change };
  }
}
