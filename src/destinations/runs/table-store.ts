// What is stored of one destination table. A load is staged before the destination commits, and the checkpoint that the
// destination then holds tells whether it took place. So a kill at any moment loses and doubles nothing.
import type { Position } from "../../records/changes.ts";
import type { Db } from "../../storage/tables.ts";
import type { KeptColumn } from "../columns.ts";
import type { Mode } from "../destination.ts";
import type { RunLease } from "./run-lease.ts";

export interface TableState {
  checkpoint: string;
  /** The number of its last load, and of the first whose ledger parts still count. */
  load: number;
  base: number;
  mode: Mode;
  /** That load sent every row in place of the old ones. */
  replaced: boolean;
  columns: KeptColumn[];
  rows: number;
  /** Entries in the stored ledger, which holds outdated ones too. */
  stored: number;
  /** Its cursor: where the feed of each connection that it read ended. */
  feeds: Record<string, Position>;
  erasures: string;
  readAt: number;
  /** The run that made this load, if it was asked to reload, so that it does not do so again after a restart. */
  reloadedBy?: string;
}

export class TableStore {
  readonly #lease: RunLease;
  readonly #id: { workspace: string; destination: string; name: string };

  constructor(lease: RunLease, table: string) {
    this.#lease = lease;
    this.#id = { workspace: lease.workspace, destination: lease.destination, name: table };
  }

  async read(): Promise<{ state: TableState | null; pending: TableState | null }> {
    const rows = this.#lease.db.selectFrom("destination_tables").select(["state", "pending"]);
    const row = await rows.where((eb) => eb.and(this.#id)).executeTakeFirst();
    const parse = (text: string | null | undefined): TableState | null =>
      text ? (JSON.parse(text) as TableState) : null;
    return { state: parse(row?.state), pending: parse(row?.pending) };
  }

  /** The ledger's parts, oldest first. */
  async *parts({ base, load: last }: TableState): AsyncGenerator<string> {
    const own = this.#lease.db.selectFrom("destination_ledgers").where((eb) => eb.and(this.#id));
    const listed = own.select(["load", "part"]).where("load", ">=", base).where("load", "<=", last);
    for (const place of await listed.orderBy("load").orderBy("part").execute()) {
      const one = own.select("body").where((eb) => eb.and(place));
      yield (await one.executeTakeFirstOrThrow()).body;
    }
  }

  /** Stores a part of a load's ledger. */
  async stage(load: number, part: number, body: string): Promise<void> {
    await this.#lease.write(async (tx) => {
      if (part === 0) await this.#dropLoads(tx, ">=", load);
      await tx
        .insertInto("destination_ledgers")
        .values({ ...this.#id, load, part, body })
        .execute();
    });
  }

  /** Says that the destination may commit this load at any moment. */
  async seal(pending: TableState, parts: number): Promise<void> {
    await this.#lease.write(async (tx) => {
      if (parts === 0) await this.#dropLoads(tx, ">=", pending.load);
      await this.#put(tx, { pending: JSON.stringify(pending) });
    });
  }

  async commit(state: TableState): Promise<void> {
    await this.#lease.write(async (tx) => {
      await this.#put(tx, { state: JSON.stringify(state), pending: null });
      await this.#dropLoads(tx, "<", state.base);
    });
  }

  async #dropLoads(tx: Db, comparison: "<" | ">=", load: number): Promise<void> {
    const own = tx.deleteFrom("destination_ledgers").where((eb) => eb.and(this.#id));
    await own.where("load", comparison, load).execute();
  }

  async #put(tx: Db, values: { state?: string; pending: string | null }): Promise<void> {
    await tx
      .insertInto("destination_tables")
      .values({ ...this.#id, state: null, ...values })
      .onConflict((on) => on.columns(["workspace", "destination", "name"]).doUpdateSet(values))
      .execute();
  }
}
