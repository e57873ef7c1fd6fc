// Hands each entry of the change feed to its listeners exactly once, in the transaction that moves a durable cursor.
import type { Storage } from "../../storage/database.ts";
import type { Db } from "../../storage/tables.ts";
import { giveWay } from "../../support/async.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import type { SourceRow } from "../replica/sources.ts";
import { FEED_TOPIC } from "../sync/lease.ts";
import { feedEnds } from "./feed-ends.ts";
import type { ChangeRow } from "./write-feed.ts";

const ENTRIES_AT_ONCE = 500;
/** While anything listens, this is how soon a lost notification, or a sync that goes on and on, is noticed. */
const SWEEP_MS = 10_000;
/** The longest delay that a timer takes. */
const UNTIL_WOKEN_MS = 2 ** 31 - 1;
/** How far the clock of the node that synced may be behind that of the node which took a subscription. */
const CLOCK_SLACK_MS = 60_000;

export type FeedEntry = ChangeRow & { entity: string; kind: string };

/** Some of one connection's entries, oldest first. No permissions have been applied to them. */
export interface FeedBatch {
  source: Pick<SourceRow, "id" | "workspace" | "connection">;
  entries: FeedEntry[];
  /** The source has gone down or come back, or the baseline of one of its entities has ended. */
  turned: boolean;
}

export interface FeedListener {
  /**
   * The time from which it wants a workspace's changes, or undefined if it wants none. It may be given older ones.
   * This is asked after every sync, so answer from an index.
   */
  since(workspace: string): Promise<number | undefined>;
  /** Stores what follows from a batch. Use only `tx`, and wait for nothing else. If it throws, the batch comes again. */
  take(tx: Db, batch: FeedBatch): Promise<void>;
  /** Is called once all that a sync wrote has been taken, and committed. */
  taken?(): void;
}

interface Cursor {
  seq: number;
  condition: string;
}

/** Follows every connection's feed. Each worker has one, and they take turns by the cursor's row. */
export class FeedFollower {
  readonly #storage: Storage;
  readonly #log: Logger;
  readonly #repeater: Repeater;
  readonly #listeners: FeedListener[] = [];
  readonly #written = new Set<number>();
  #sweepAt = 0;
  #unsubscribe: (() => void) | undefined;

  constructor(storage: Storage, log: Logger) {
    this.#storage = storage;
    this.#log = log;
    this.#repeater = new Repeater("following the change feed", log, () => this.#follow());
  }

  /** Call it before `start`. */
  listen(listener: FeedListener): void {
    this.#listeners.push(listener);
  }

  start(): void {
    this.#unsubscribe = this.#storage.notifications.subscribe(FEED_TOPIC, (source) => {
      if (source === undefined) this.#sweepAt = 0;
      else this.#written.add(Number(source));
      this.#repeater.wake();
    });
    this.#repeater.wake();
  }

  close(): Promise<void> {
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    return this.#repeater.stop();
  }

  async #follow(): Promise<number> {
    const [isSweep, written] = [Date.now() >= this.#sweepAt, [...this.#written]];
    this.#written.clear();
    if (isSweep) this.#sweepAt = Infinity;
    const isWanted = await this.#followSources(isSweep ? undefined : written).catch((error: unknown) => {
      this.#sweepAt = 0;
      throw error;
    });
    if (isWanted) this.#sweepAt = Math.min(this.#sweepAt, Date.now() + SWEEP_MS);
    return Math.max(0, Math.min(this.#sweepAt - Date.now(), UNTIL_WOKEN_MS));
  }

  /** Gives whether anything listens to one of the sources. */
  async #followSources(ids: number[] | undefined): Promise<boolean> {
    if (ids?.length === 0) return false;
    const all = this.#storage.db.selectFrom("context_sources").selectAll().where("identity", "is not", null);
    const sources = await (ids ? all.where("id", "in", ids) : all).execute();
    let isWanted = false;
    for (const [workspace, own] of Map.groupBy(sources, (source) => source.workspace)) {
      const times = await Promise.all(this.#listeners.map((listener) => listener.since(workspace)));
      const listeners = this.#listeners.filter((_, at) => times[at] !== undefined);
      if (listeners.length === 0) continue;
      isWanted = true;
      const since = Math.min(...times.flatMap((time) => time ?? []));
      const ends = await feedEnds(this.#storage.db, workspace);
      for (const source of own) {
        const condition = ends.find((end) => end.connection === source.connection)?.condition;
        if (condition === undefined) continue;
        // One source's failure holds up no other, and the next sweep tries it again.
        await this.#catchUp(source, condition, listeners, since).catch((err: unknown) =>
          this.#log.error({ err, workspace, connection: source.connection }, "could not follow the change feed"),
        );
      }
    }
    return isWanted;
  }

  async #catchUp(source: SourceRow, condition: string, listeners: FeedListener[], since: number): Promise<void> {
    const { db } = this.#storage;
    let hasTaken = false;
    while (this.#unsubscribe) {
      const cursor = await this.#cursorOf(source);
      // Entries may yet be taken over from an earlier replica, so the cursor waits where it is.
      const isWaiting = source.inherits !== null;
      const end = isWaiting ? cursor.seq : source.changes_to;
      if (cursor.seq >= end && cursor.condition === condition) break;
      const entries = isWaiting ? [] : await this.#entriesAfter(source, cursor.seq, since);
      const last = entries.at(-1)?.seq ?? 0;
      const seq = entries.length === ENTRIES_AT_ONCE ? last : Math.max(last, cursor.seq, end);
      const isTaken = await db.transaction().execute(async (tx) => {
        // The update finds nothing if another node has taken this batch.
        const moved = await tx
          .updateTable("feed_cursors")
          .set({ seq, condition })
          .where((eb) => eb.and({ source: source.id, ...cursor }))
          .returning("seq")
          .executeTakeFirst();
        const batch = { source, entries, turned: cursor.condition !== condition };
        if (moved) for (const listener of listeners) await listener.take(tx, batch);
        return moved !== undefined;
      });
      hasTaken ||= isTaken;
      if (isTaken && entries.length < ENTRIES_AT_ONCE) break;
      await giveWay();
    }
    if (hasTaken) for (const listener of listeners) listener.taken?.();
  }

  async #cursorOf({ id: source, workspace }: SourceRow): Promise<Cursor> {
    const { db } = this.#storage;
    const stored = db.selectFrom("feed_cursors").select(["seq", "condition"]).where("source", "=", source);
    const found = await stored.executeTakeFirst();
    if (found) return found;
    await db
      .insertInto("feed_cursors")
      .values({ source, workspace, seq: 0, condition: "" })
      .onConflict((on) => on.doNothing())
      .execute();
    return stored.executeTakeFirstOrThrow();
  }

  /** A cursor stands still while nothing listens, so what came before `since` is passed over. */
  async #entriesAfter({ id: source }: SourceRow, seq: number, since: number): Promise<FeedEntry[]> {
    const { db } = this.#storage;
    const unwanted = await db
      .selectFrom("context_changes")
      .select("seq")
      .where("source", "=", source)
      .where("seen_at", "<", since - CLOCK_SLACK_MS)
      .orderBy("seen_at", "desc")
      .orderBy("seq", "desc")
      .limit(1)
      .executeTakeFirst();
    return db
      .selectFrom("context_changes as c")
      .innerJoin("context_streams as s", "s.id", "c.stream")
      .selectAll("c")
      .select(["s.entity", "s.kind"])
      .where("c.source", "=", source)
      .where("c.seq", ">", Math.max(seq, unwanted?.seq ?? 0))
      .orderBy("c.seq")
      .limit(ENTRIES_AT_ONCE)
      .execute();
  }
}
