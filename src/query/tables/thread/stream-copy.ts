import type { BulkStream } from "../../../context/bulk/bulk-read.ts";
import type { Extent, Listing } from "../../../context/bulk/bulk-scans.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import type { Scanner } from "../protocol.ts";
import { fetchPage, type Page } from "./pages.ts";

/** About 2,500 short records, or about 32 MB of long ones. */
export const MAX_PAGE_WEIGHT = 8000;
/** How often a stream is listed again when a sync replaces records while they are being read. */
const MAX_ROUNDS = 4;

export function numbersIn(list: string): number[] {
  return JSON.parse(`[${list}]`) as number[];
}

/** Follows to the end, for a follower that hands nothing on between pages. */
export async function finish(pages: AsyncGenerator<void>): Promise<void> {
  while (!(await pages.next()).done);
}

export interface Follower<Kept> {
  /** What to remember of a record that is new, changed or stale. */
  keep(record: CommonRecord, row: number): Kept;
  /** Is told of a record that has gone, changed or become stale, before any that takes its place is kept. */
  drop?(kept: Kept, row: number): void;
  /** Whether an unchanged record must be read again. */
  isStale?: ((kept: Kept, row: number) => boolean) | undefined;
  onlyCustom?: boolean;
  /** Default: `MAX_PAGE_WEIGHT`. */
  pageWeight?: number | undefined;
}

/** Something kept for each readable record of one stream. Work that is cut off is taken up by the next `follow`. */
export class StreamCopy<Kept> {
  /** Ascending. The three lists go together, and `#kept` is undefined where the record has yet to be read. */
  #rows: number[] = [];
  #weights: number[] = [];
  #kept: (Kept | null | undefined)[] = [];
  #extent: Extent = { total: 0, top: -1 };
  #version: string | undefined;

  /** False when a sync went on replacing records for as long as they were read, so that some are missing. */
  get isWhole(): boolean {
    return this.#version !== undefined;
  }

  /** The last row that was listed. Two copies of a stream with the same one saw the same records. */
  get top(): number {
    return this.#extent.top;
  }

  each(visit: (kept: Kept, row: number, weight: number) => void): void {
    this.#kept.forEach((kept, at) => {
      if (kept !== undefined && kept !== null) visit(kept, this.#rows[at] as number, this.#weights[at] as number);
    });
  }

  /** Brings the copy up to date, and pauses after each page. */
  async *follow(scanner: Scanner, stream: BulkStream, follower: Follower<Kept>): AsyncGenerator<void> {
    const hasStale = this.#dropStale(follower);
    const hasMoved = this.#version !== stream.version;
    if (!hasMoved && !hasStale) return;
    this.#version = undefined;
    for (let round = 0; round < MAX_ROUNDS; round++) {
      if (hasMoved || round > 0)
        this.#apply(await scanner.call("listing", stream.id, this.#extent, follower.onlyCustom === true), follower);
      if (!(yield* this.#readPending(scanner, stream, follower))) continue;
      this.#version = stream.version;
      return;
    }
  }

  #dropStale(follower: Follower<Kept>): boolean {
    let found = false;
    for (let at = 0; follower.isStale && at < this.#rows.length; at++) {
      const [kept, row] = [this.#kept[at], this.#rows[at] as number];
      if (kept === undefined || kept === null || !follower.isStale(kept, row)) continue;
      follower.drop?.(kept, row);
      this.#kept[at] = undefined;
      found = true;
    }
    return found;
  }

  #apply({ total, top, left, added }: Listing, follower: Follower<Kept>): void {
    if (left !== null) this.#keepOnly(Float64Array.from(numbersIn(left)).sort(), follower);
    const pairs = numbersIn(added);
    const places = Array.from({ length: pairs.length / 2 }, (_, at) => 2 * at);
    for (const at of places.sort((one, other) => (pairs[one] as number) - (pairs[other] as number))) {
      this.#rows.push(pairs[at] as number);
      this.#weights.push(pairs[at + 1] as number);
      this.#kept.push(undefined);
    }
    this.#extent = { total, top };
  }

  #keepOnly(left: Float64Array, follower: Follower<Kept>): void {
    let [size, next] = [0, 0];
    for (let at = 0; at < this.#rows.length; at++) {
      const [row, kept] = [this.#rows[at] as number, this.#kept[at]];
      while (next < left.length && (left[next] as number) < row) next++;
      if (left[next] === row) {
        this.#rows[size] = row;
        this.#weights[size] = this.#weights[at] as number;
        this.#kept[size++] = kept;
      } else if (kept !== undefined && kept !== null) follower.drop?.(kept, row);
    }
    for (const list of [this.#rows, this.#weights, this.#kept]) list.length = size;
  }

  /** Gives whether every record was still there. */
  async *#readPending(scanner: Scanner, stream: BulkStream, follower: Follower<Kept>): AsyncGenerator<void, boolean> {
    const pages: number[][] = [];
    const { pageWeight = MAX_PAGE_WEIGHT } = follower;
    let weight = pageWeight;
    this.#kept.forEach((kept, at) => {
      if (kept !== undefined) return;
      if (weight >= pageWeight) {
        pages.push([]);
        weight = 0;
      }
      pages.at(-1)?.push(at);
      weight += this.#weights[at] as number;
    });
    const rowAt = (at: number): number => this.#rows[at] as number;
    const fetch = (page: number[]): Page => fetchPage(scanner, stream, page.map(rowAt), "columns");
    // The database reads the next page while this one is worked on.
    const ahead = pages.slice(0, 1).map(fetch);
    let isWhole = true;
    for (const [number, page] of pages.entries()) {
      ahead.push(...pages.slice(number + 1, number + 2).map(fetch));
      const records = await (ahead.shift() as Page)();
      for (const at of page) {
        const record = records.get(rowAt(at));
        this.#kept[at] = record && follower.keep(record, rowAt(at));
        isWhole &&= record !== undefined;
      }
      yield;
    }
    return isWhole;
  }
}

/** A copy of each of some streams. */
export class StreamCopies<Kept> {
  readonly #copies = new Map<number, StreamCopy<Kept>>();

  of({ id }: BulkStream): StreamCopy<Kept> {
    const copy = this.#copies.get(id) ?? new StreamCopy<Kept>();
    this.#copies.set(id, copy);
    return copy;
  }

  async catchUp(scanner: Scanner, stream: BulkStream, follower: Follower<Kept>): Promise<StreamCopy<Kept>> {
    const copy = this.of(stream);
    await finish(copy.follow(scanner, stream, follower));
    return copy;
  }
}
