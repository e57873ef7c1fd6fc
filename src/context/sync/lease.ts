import { randomUUID } from "node:crypto";
import type { CompiledQuery } from "kysely";
import type { ExpressionOrFactory, SqlBool } from "kysely";
import type { BulkWrite, BulkWriter, SqlText, Weighed } from "../../storage/bulk-write.ts";
import type { Storage } from "../../storage/database.ts";
import { DIALECT_SQL, type DialectSql } from "../../storage/dialect-sql.ts";
import { statement } from "../../storage/statement.ts";
import type { Dialect } from "../../storage/storage.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { giveWay } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import type { SourceRow } from "../replica/sources.ts";

/** Names a source whose change feed may have grown. */
export const FEED_TOPIC = "feed";

const LEASE_MS = 5000;
const RENEW_MS = 1000;

const RENEW = "update context_sources set lease_until = $3 where id = $1 and lease_owner = $2 returning id";
type Renewal = [id: number, owner: string, until: number];
const renew = statement<Renewal, { id: number }>(RENEW);

/** The right to write one connection's replica. Every write checks it, so a holder that was frozen past it writes nothing. */
export class Lease {
  readonly source: SourceRow;
  readonly db: Db;
  readonly dialect: Dialect;
  readonly sql: DialectSql;
  /** Aborts when the lease is lost or the server stops. */
  readonly signal: AbortSignal;
  readonly #bulkWriter: BulkWriter | undefined;
  readonly #notifications: Storage["notifications"];
  readonly #owner: string;
  readonly #lost = new AbortController();
  readonly #timer: NodeJS.Timeout;

  /** Takes a source's lease. Null if its sync is not due, or another node holds the lease. */
  static take(storage: Storage, id: number, stopping: AbortSignal): Promise<Lease | null> {
    return Lease.#takeFree(storage, id, stopping, (eb) => eb("due_at", "<=", Date.now()));
  }

  /** Takes a source's lease between its syncs. Null if it is held, or the source is retired. */
  static borrow(storage: Storage, id: number, stopping: AbortSignal): Promise<Lease | null> {
    return Lease.#takeFree(storage, id, stopping, (eb) => eb("identity", "is not", null));
  }

  static async #takeFree(
    storage: Storage,
    id: number,
    stopping: AbortSignal,
    condition: ExpressionOrFactory<Tables, "context_sources", SqlBool>,
  ): Promise<Lease | null> {
    const now = Date.now();
    const source = await storage.db
      .updateTable("context_sources")
      .set({ lease_owner: randomUUID(), lease_until: now + LEASE_MS })
      .where("id", "=", id)
      .where(condition)
      .where("lease_until", "<", now)
      .returningAll()
      .executeTakeFirst();
    return source ? new Lease(storage, source, stopping) : null;
  }

  /** Takes a source's lease from whoever holds it, whose next write then fails. Null if the source is retired. */
  static async seize(storage: Storage, id: number, stopping: AbortSignal): Promise<Lease | null> {
    const source = await storage.db
      .updateTable("context_sources")
      .set({ lease_owner: randomUUID(), lease_until: Date.now() + LEASE_MS })
      .where("id", "=", id)
      .where("identity", "is not", null)
      .returningAll()
      .executeTakeFirst();
    return source ? new Lease(storage, source, stopping) : null;
  }

  private constructor({ db, dialect, bulkWriter, notifications }: Storage, source: SourceRow, stopping: AbortSignal) {
    this.source = source;
    this.db = db;
    this.#bulkWriter = bulkWriter;
    this.#notifications = notifications;
    this.dialect = dialect;
    this.sql = DIALECT_SQL[dialect];
    this.signal = AbortSignal.any([stopping, this.#lost.signal]);
    this.#owner = source.lease_owner ?? "";
    // A renewal that fails is made up for by the next, or else by the check in `write`.
    this.#timer = setInterval(() => void this.#renew(db).catch(() => {}), RENEW_MS).unref();
  }

  /** Runs `work` in a transaction that first checks and renews the lease, then lets other work have a turn. */
  async write<Result>(work: (tx: Db) => Promise<Result>): Promise<Result> {
    const result = await this.#checked(work);
    await giveWay();
    return result;
  }

  /**
   * As `write`, for a batch that may go to the writer thread and there take several transactions.
   * @param closing Gives the statements to commit with the last item. It is told how many items are known by then to
   * have changed something, which for the thread is none.
   */
  async writeBulk<Input, Item extends Weighed>(
    bulk: BulkWrite<Input, Item>,
    input: Input,
    items: Item[],
    closing: (changed: number) => CompiledQuery[] = () => [],
  ): Promise<number> {
    if (!this.#bulkWriter?.takes(items)) {
      return this.write(async (tx) => {
        const changed = await bulk.run(tx, this.sql, input, items);
        for (const query of closing(changed)) await tx.executeQuery(query);
        return changed;
      });
    }
    this.signal.throwIfAborted();
    const guard = (): SqlText => ({ sql: RENEW, parameters: this.#renewal() });
    const last = closing(0).map(({ sql, parameters }) => ({ sql, parameters }));
    return (await this.#bulkWriter.write(bulk, input, items, guard, last)) ?? this.#lose();
  }

  /** Whether a transaction of these items would keep requests waiting until it ends. */
  holdsUpRequests(items: Weighed[]): boolean {
    return this.dialect === "sqlite" && !this.#bulkWriter?.takes(items);
  }

  /** Wakes the feed's followers on every node. Call it when what was written is whole, so that it is seen as one. */
  announce(): void {
    this.#notifications.publish(FEED_TOPIC, String(this.source.id));
  }

  async release(): Promise<void> {
    clearInterval(this.#timer);
    this.announce();
    await this.db
      .updateTable("context_sources")
      .set({ lease_owner: null, lease_until: 0 })
      .where("id", "=", this.source.id)
      .where("lease_owner", "=", this.#owner)
      .execute();
  }

  async #checked<Result>(work: (tx: Db) => Promise<Result>): Promise<Result> {
    this.signal.throwIfAborted();
    return this.db.transaction().execute(async (tx) => {
      await this.#renew(tx);
      return work(tx);
    });
  }

  #renewal(): Renewal {
    return [this.source.id, this.#owner, Date.now() + LEASE_MS];
  }

  async #renew(db: Db): Promise<void> {
    if ((await renew(db, ...this.#renewal())).length === 0) this.#lose();
  }

  #lose(): never {
    this.#lost.abort(new AttacheError("conflict", "Another sync has taken over."));
    throw this.#lost.signal.reason;
  }
}
