import type { WorkspaceConnection } from "../../connections/connections.ts";
import { causeOf, type Logger } from "../../support/log.ts";
import { counts } from "../../support/telemetry/counts.ts";
import type { StreamRow } from "../replica/sources.ts";
import { storable, storableKey } from "../replica/storable.ts";
import type { Lease } from "../sync/lease.ts";
import { addHints, countWaiting, dueHints, endHint, type HintRow, hookRow, noteHook, SYNC } from "./hint-rows.ts";
import { writeNamed } from "./write-named.ts";

const MAX_HINTS_A_ROUND = 20;
/** With more records waiting, a sync is cheaper. Only those that it does not bring are then read one by one. */
const MAX_READ_SINGLY = 100;
const BURST_WAIT_MS = 10_000;
/** With more, all are dropped for a full pass. */
const MAX_WAITING = 10_000;
const MAX_TRIES = 5;
const FIRST_RETRY_MS = 1000;
/** Deliveries may hasten this many syncs in a row, and then one for each interval. */
const MAX_HASTENED_IN_A_ROW = 20;
const HASTEN_EVERY_MS = { usual: 10_000, withDailyQuota: 600_000 };

export interface RoundParts {
  log: Logger;
  requestSync(lease: Lease, full: boolean): Promise<unknown>;
}

/** Works on some of a source's due hints. The lease orders its reads and writes with those of every sync. */
export class HintRound {
  readonly #parts: RoundParts;
  readonly #lease: Lease;
  readonly #entry: WorkspaceConnection;
  readonly #failures = new Map<HintRow, string>();
  #needsSync = false;

  constructor(parts: RoundParts, lease: Lease, entry: WorkspaceConnection) {
    this.#parts = parts;
    this.#lease = lease;
    this.#entry = entry;
  }

  async run(): Promise<void> {
    const { db, source } = this.#lease;
    const due = await dueHints(db, source.id, MAX_HINTS_A_ROUND);
    const sync = due.find(({ entity }) => entity === SYNC.entity);
    if (sync) await this.#hasten(sync);
    const hints = due.filter((hint) => hint !== sync);
    if (hints.length === 0 || (due.length === MAX_HINTS_A_ROUND && (await this.#deferBurst(hints)))) return;
    const streams = await db.selectFrom("context_streams").selectAll().where("source", "=", source.id).execute();
    for (const [entity, own] of Map.groupBy(hints, (hint) => hint.entity)) {
      const stream = streams.find((one) => one.entity === entity);
      if (stream && stream.pass > 0) await this.#read(stream, own);
      else this.#needsSync = true;
    }
    this.#lease.announce();
    await this.#end(hints);
  }

  async #hasten(hint: HintRow): Promise<void> {
    const lease = this.#lease;
    const { readsAreFree, dailyQuota } = this.#entry.connection;
    const everyMs = readsAreFree ? 0 : HASTEN_EVERY_MS[dailyQuota === undefined ? "usual" : "withDailyQuota"];
    const spentTo = Math.max((await hookRow(lease.db, lease.source.id))?.hastened_to ?? 0, Date.now());
    const allowedAt = spentTo - MAX_HASTENED_IN_A_ROW * everyMs;
    const isAllowed = allowedAt <= Date.now();
    if (isAllowed) await this.#parts.requestSync(lease, false);
    await lease.write(async (tx) => {
      await noteHook(tx, lease.source, { hastened_to: isAllowed ? spentTo + everyMs : spentTo });
      await endHint(tx, hint, isAllowed ? undefined : allowedAt);
    });
  }

  /** Hands a large burst to a sync, and says whether it did. */
  async #deferBurst(hints: HintRow[]): Promise<boolean> {
    const lease = this.#lease;
    const { source } = lease;
    const waiting = await countWaiting(lease.db, source.id);
    const isTooMany = waiting > MAX_WAITING;
    if (!isTooMany && (waiting <= MAX_READ_SINGLY || hints.some(({ deferred }) => deferred))) return false;
    const before = Date.now();
    if (isTooMany) await this.#parts.requestSync(lease, true);
    await lease.write(async (tx) => {
      await noteHook(tx, source, {});
      if (isTooMany)
        await tx.deleteFrom("context_hints").where("source", "=", source.id).where("hinted_at", "<=", before).execute();
      else {
        await tx
          .updateTable("context_hints")
          .set({ deferred: 1, due_at: before + BURST_WAIT_MS })
          .where((eb) => eb.and({ source: source.id, deferred: 0 }))
          .where("entity", "<>", SYNC.entity)
          .where("due_at", "is not", null)
          .execute();
      }
      await addHints(tx, source, [SYNC]);
    });
    return true;
  }

  /** Whether a sync has read a deferred hint's record since its last delivery. */
  async #isCovered({ id, workspace, kind }: StreamRow, hint: HintRow): Promise<boolean> {
    if (!hint.deferred) return false;
    const row = await this.#lease.db
      .selectFrom("context_records")
      .select("fetched_at")
      .where((eb) => eb.and({ workspace, kind, stream: id, record_id: storableKey(hint.record_id) }))
      .executeTakeFirst();
    return row !== undefined && Date.parse(row.fetched_at) > hint.hinted_at;
  }

  async #read(stream: StreamRow, hints: HintRow[]): Promise<void> {
    const { signal } = this.#lease;
    const wanted = new Map<string, HintRow>();
    for (const hint of hints) if (!(await this.#isCovered(stream, hint))) wanted.set(hint.record_id, hint);
    if (wanted.size === 0) return;
    try {
      const options = { signal, priority: "background" } as const;
      const read = await this.#entry.connection.reread?.(stream.entity, [...wanted.keys()], options);
      // Only a sync keeps gaps, so one is asked for when there is a new one to tell of.
      const known = JSON.parse(stream.gaps) as string[];
      this.#needsSync ||= !read || read.needsSync || read.gaps.some((gap) => !known.includes(gap));
      if (!read) return;
      await writeNamed(this.#lease, stream, read);
      for (const { id, why } of read.failed) {
        const hint = wanted.get(id);
        if (hint) this.#failures.set(hint, why);
        else this.#needsSync = true;
      }
    } catch (error) {
      signal.throwIfAborted();
      const why = causeOf(error, this.#parts.log);
      for (const hint of wanted.values()) this.#failures.set(hint, why);
    }
  }

  #end(hints: HintRow[]): Promise<void> {
    const { source } = this.#lease;
    const [why] = this.#failures.values();
    return this.#lease.write(async (tx) => {
      await noteHook(tx, source, { read_error: why === undefined ? null : storable(why) });
      for (const hint of hints) {
        const hasFailed = this.#failures.has(hint);
        const isRetried = hasFailed && hint.tries + 1 < MAX_TRIES;
        this.#needsSync ||= hasFailed && !isRetried;
        counts.hints.add([this.#entry.connection.connector, hasFailed ? "failed" : "done"]);
        await endHint(tx, hint, isRetried ? Date.now() + FIRST_RETRY_MS * 4 ** hint.tries : undefined);
      }
      if (this.#needsSync) await addHints(tx, source, [SYNC]);
    });
  }
}
