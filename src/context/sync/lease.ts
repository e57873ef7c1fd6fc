import { randomUUID } from "node:crypto";
import type { Storage } from "../../storage/database.ts";
import { DIALECT_SQL, type DialectSql } from "../../storage/dialect-sql.ts";
import { statement } from "../../storage/statement.ts";
import type { Db } from "../../storage/tables.ts";
import { giveWay } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import type { SourceRow } from "../replica/sources.ts";

const LEASE_MS = 5000;
const RENEW_MS = 1000;

const renew = statement<[id: number, owner: string, until: number], { id: number }>(
  "update context_sources set lease_until = $3 where id = $1 and lease_owner = $2 returning id",
);

/** The right to write one connection's replica. Every write checks it, so a holder that was frozen past it writes nothing. */
export class Lease {
  readonly source: SourceRow;
  readonly db: Db;
  readonly sql: DialectSql;
  /** Aborts when the lease is lost or the server stops. */
  readonly signal: AbortSignal;
  readonly #owner: string;
  readonly #lost = new AbortController();
  readonly #timer: NodeJS.Timeout;

  /** Takes a source's lease. Null if its sync is not due, or another node holds the lease. */
  static async take(storage: Storage, id: number, stopping: AbortSignal): Promise<Lease | null> {
    const now = Date.now();
    const source = await storage.db
      .updateTable("context_sources")
      .set({ lease_owner: randomUUID(), lease_until: now + LEASE_MS })
      .where("id", "=", id)
      .where("due_at", "<=", now)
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

  private constructor({ db, dialect }: Storage, source: SourceRow, stopping: AbortSignal) {
    this.source = source;
    this.db = db;
    this.sql = DIALECT_SQL[dialect];
    this.signal = AbortSignal.any([stopping, this.#lost.signal]);
    this.#owner = source.lease_owner ?? "";
    // A renewal that fails is made up for by the next, or else by the check in `write`.
    this.#timer = setInterval(() => void this.#renew(db).catch(() => {}), RENEW_MS).unref();
  }

  /** Runs `work` in a transaction that first checks and renews the lease, then lets other work have a turn. */
  async write<Result>(work: (tx: Db) => Promise<Result>): Promise<Result> {
    this.signal.throwIfAborted();
    const result = await this.db.transaction().execute(async (tx) => {
      await this.#renew(tx);
      return work(tx);
    });
    await giveWay();
    return result;
  }

  async release(): Promise<void> {
    clearInterval(this.#timer);
    await this.db
      .updateTable("context_sources")
      .set({ lease_owner: null, lease_until: 0 })
      .where("id", "=", this.source.id)
      .where("lease_owner", "=", this.#owner)
      .execute();
  }

  async #renew(db: Db): Promise<void> {
    if ((await renew(db, this.source.id, this.#owner, Date.now() + LEASE_MS)).length > 0) return;
    this.#lost.abort(new AttacheError("conflict", "Another sync has taken over."));
    this.#lost.signal.throwIfAborted();
  }
}
