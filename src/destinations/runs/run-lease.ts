import { randomUUID } from "node:crypto";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";

const LEASE_MS = 10_000;

/** The right to run one destination. Every write checks it, so a node that was frozen past it stores nothing. */
export class RunLease {
  readonly db: Db;
  readonly workspace: string;
  readonly destination: string;
  readonly #owner: string;

  /** Null if another run holds it. */
  static async take(db: Db, workspace: string, name: string): Promise<RunLease | null> {
    const [owner, now] = [randomUUID(), Date.now()];
    const taken = await db
      .updateTable("destinations")
      .set({ lease_owner: owner, lease_until: now + LEASE_MS })
      .where((eb) => eb.and({ workspace, name }))
      .where("lease_until", "<", now)
      .returning("name")
      .executeTakeFirst();
    return taken ? new RunLease(db, workspace, name, owner) : null;
  }

  private constructor(db: Db, workspace: string, destination: string, owner: string) {
    this.db = db;
    this.workspace = workspace;
    this.destination = destination;
    this.#owner = owner;
  }

  /** Renews the lease in the transaction of `work`. */
  write<Result>(work: (tx: Db) => Promise<Result>): Promise<Result> {
    return this.db.transaction().execute(async (tx) => {
      if (await this.#set(tx, Date.now() + LEASE_MS)) return work(tx);
      throw new AttacheError("conflict", "The destination was removed, or another node has taken over its run.");
    });
  }

  async release(): Promise<void> {
    await this.#set(this.db, 0);
  }

  async #set(db: Db, until: number): Promise<boolean> {
    const { workspace, destination: name } = this;
    const changed = db
      .updateTable("destinations")
      .set({ lease_until: until, ...(until === 0 && { lease_owner: null }) })
      .where((eb) => eb.and({ workspace, name, lease_owner: this.#owner }));
    return (await changed.returning("name").executeTakeFirst()) !== undefined;
  }
}
