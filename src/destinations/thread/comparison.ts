// Compares a table's rows with the ledger, and gives the batches that bring the destination up to date.
import { hash } from "node:crypto";
import { ROW_KEY, type Batch as SourceBatch } from "../../query/tables/table-source.ts";
import type { Row as SourceRow } from "../../support/collections.ts";
import { type Batch, KEY, OPERATION, type Row, SEEN_AT } from "../destination.ts";
import { cellsOfKey, keyOfRow } from "../row-key.ts";
import { rowMaker } from "./cells.ts";
import type { Ledger } from "./ledger.ts";
import type { Counts, Plan, Summary } from "./protocol.ts";
import { Versions } from "./versions.ts";

const DELETIONS_A_BATCH = 5000;
/** 52 bits, the most that a number holds whole. A digest is compared only with that of the same key. */
const DIGEST_DIGITS = 13;

function digestOf(row: Row): number {
  return Number.parseInt(hash("sha1", JSON.stringify(row), "hex").slice(0, DIGEST_DIGITS), 16);
}

export class Comparison {
  readonly #counts: Counts = { read: 0, inserted: 0, updated: 0, deleted: 0 };
  readonly #plan: Plan;
  readonly #ledger: Ledger;
  readonly #versions: Versions;
  readonly #rowOf: (source: SourceRow) => Row;
  #wasOvertaken = false;

  constructor(plan: Plan, ledger: Ledger) {
    this.#plan = plan;
    this.#ledger = ledger;
    this.#versions = new Versions(plan);
    this.#rowOf = rowMaker(plan.columns, plan.sourceColumns);
    ledger.begin(plan.isWhole, plan.stores === "changes");
  }

  /** Gives no empty batch. */
  async *batches(next: (counts: Counts) => Promise<SourceBatch | null>): AsyncGenerator<Batch> {
    for (let ahead = next(this.#counts), given = await ahead; given; given = await ahead) {
      ahead = next(this.#counts);
      const batch: Batch = { deleted: [], rows: [] };
      for (const source of given.remove) this.#ledger.orphan(source);
      for (const source of JSON.parse(new TextDecoder().decode(given.rows)) as SourceRow[])
        this.#compare(source, batch);
      if (batch.rows.length > 0) yield batch;
    }
    for (;;) {
      const keys = this.#ledger.takeOrphans(DELETIONS_A_BATCH);
      if (keys.length === 0) return;
      this.#counts.deleted += keys.length;
      const isAppend = this.#plan.mode === "append";
      yield isAppend ? { deleted: [], rows: keys.map((key) => this.#deletionOf(key)) } : { deleted: keys, rows: [] };
    }
  }

  summary(differs: boolean, stored: number): Summary {
    const { rebuilt, unbuilt } = this.#versions;
    const wasOvertaken = this.#wasOvertaken || this.#ledger.hasOrphans;
    return { ...this.#counts, differs, stored, rows: this.#ledger.size, wasOvertaken, rebuilt, unbuilt };
  }

  #compare(source: SourceRow, batch: Batch): void {
    const { table, mode, stores, resends } = this.#plan;
    const [key, number, row] = [keyOfRow(table, source), source[ROW_KEY] as number, this.#rowOf(source)];
    const digest = stores === "nothing" ? 0 : digestOf(row);
    const held = this.#ledger.addIfNew(key, digest, number);
    const earlier = mode === "append" && !held?.isSent ? this.#versions.before(key, source) : [];
    this.#counts.read++;
    // A load sends a key once, so a row that changed again meanwhile waits for the next.
    if (held && (held.isSent || (held.digest === digest && earlier.length === 0 && !resends))) {
      this.#wasOvertaken ||= held.digest !== digest;
      return this.#ledger.keep(key, number);
    }
    if (held) this.#ledger.update(key, digest, number);
    this.#counts[held ? "updated" : "inserted"]++;
    row[KEY] = key;
    if (mode !== "append") {
      if (held) batch.deleted.push(key);
      return void batch.rows.push(row);
    }
    const versions = earlier.map((one): Row => ({ ...this.#rowOf(one.source), [KEY]: key, [SEEN_AT]: one.seenAt }));
    row[SEEN_AT] = this.#versions.seenAt(key);
    for (const [at, version] of [...versions, row].entries()) {
      version[OPERATION] = held || at > 0 ? "update" : "insert";
      batch.rows.push(version);
    }
  }

  #deletionOf(key: string): Row {
    const marks = { [KEY]: key, [OPERATION]: "delete", [SEEN_AT]: this.#versions.seenAt(key) };
    return { ...cellsOfKey(this.#plan.table, key), ...marks };
  }
}
