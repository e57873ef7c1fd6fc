// rows/ makes each table's rows, in the thread, and remembers what it gave so that only differences follow.
import { hash } from "node:crypto";
import { storable } from "../../../context/replica/storable.ts";
import type { Column, TableName } from "../../../records/tables.ts";
import { chunks, type Row } from "../../../support/collections.ts";
import type { Outcome, Scanner, Snapshot } from "../protocol.ts";
import { type Batch, ROW_KEY } from "../table-source.ts";
import type { Known } from "../thread/known.ts";
import type { Linking } from "../thread/linking.ts";

const ROWS_PER_BATCH = 5000;
/** NUL and halves of surrogate pairs, as JSON writes them. A JSON reader may refuse either. */
const UNREADABLE = /\\u(?:0000|d[89a-f])/;

export interface Reading {
  table: TableName;
  columns: Column[];
  snapshot: Snapshot;
  scanner: Scanner;
  known: Known;
  linking: Linking;
}

export interface Result extends Pick<Outcome, "suppliers" | "remarks"> {
  /** False when records were missed because a sync was replacing them. */
  isWhole: boolean;
  isUnfinished?: boolean;
}

/** What one copy of one table holds. */
export interface Ledger {
  follow(reading: Reading): AsyncGenerator<Batch, Result>;
}

function jsonOf(rows: Row[]): string {
  const json = JSON.stringify(rows);
  if (!UNREADABLE.test(json)) return json;
  return JSON.stringify(rows, (_, value: unknown) => (typeof value === "string" ? storable(value) : value));
}

/** Gathers removals and rows. Flush between adding a row and removing it, since a batch's removals come first. */
export class Batches {
  #remove: number[] = [];
  #rows: Row[] = [];

  add(key: number, row: Row): void {
    row[ROW_KEY] = key;
    this.#rows.push(row);
  }

  remove(key: number): void {
    this.#remove.push(key);
  }

  *flush(): Generator<Batch> {
    const [removals, additions] = [chunks(this.#remove, ROWS_PER_BATCH), chunks(this.#rows, ROWS_PER_BATCH)];
    [this.#remove, this.#rows] = [[], []];
    while (removals.length + additions.length > 0) {
      const remove = removals.shift() ?? [];
      const rows = (removals.length === 0 && additions.shift()) || [];
      yield { remove, rows: Buffer.from(jsonOf(rows)), count: rows.length };
    }
  }
}

/** Rows that are made in groups, such as all of one account's. A group is sent again only when it differs. */
export class RowGroups {
  readonly batches = new Batches();
  readonly #groups = new Map<string, { digest: string; first: number; count: number }>();
  #nextKey = 0;

  set(name: string, rows: Row[]): void {
    const digest = hash("sha1", JSON.stringify(rows), "base64");
    if (this.#groups.get(name)?.digest === digest) return;
    this.#delete(name);
    this.#groups.set(name, { digest, first: this.#nextKey, count: rows.length });
    for (const row of rows) this.batches.add(this.#nextKey++, row);
  }

  keepOnly(isKept: (name: string) => boolean): void {
    for (const name of this.#groups.keys()) if (!isKept(name)) this.#delete(name);
  }

  #delete(name: string): void {
    const { first = 0, count = 0 } = this.#groups.get(name) ?? {};
    for (let key = first; key < first + count; key++) this.batches.remove(key);
    this.#groups.delete(name);
  }
}
