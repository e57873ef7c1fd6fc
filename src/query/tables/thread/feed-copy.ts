import type { BulkStream } from "../../../context/bulk/bulk-read.ts";
import { visibleChange } from "../../../context/changes/entries.ts";
import type { Change } from "../../../records/changes.ts";
import { chunks, overlaps } from "../../../support/collections.ts";
import type { Scanner } from "../protocol.ts";
import { hiddenFieldsOf } from "./pages.ts";
import { numbersIn } from "./stream-copy.ts";

const ENTRIES_PER_PAGE = 500;
/** The row of an entry that tells that its record is gone. */
export const NO_ROW = -1;

export interface Entry {
  change: Change;
  /** The row that its record has now. */
  row: number;
  /** Hashes that lead to the account which the record left. */
  links: string[];
}

interface FeedFollower<Kept> {
  /** What to remember of each of some entries. Undefined leaves one to be read again. */
  keep(entries: Entry[]): Promise<(Kept | undefined)[]>;
  drop?(kept: Kept): void;
  isStale?: ((kept: Kept, row: number) => boolean) | undefined;
}

/** Something kept for each feed entry of one stream that the caller may see, by the rules of the feed's own reader. */
export class FeedCopy<Kept> {
  readonly #entries = new Map<number, { row: number; kept: Kept | null }>();
  #version: string | undefined;

  get isWhole(): boolean {
    return this.#version !== undefined;
  }

  *values(): Generator<Kept> {
    for (const { kept } of this.#entries.values()) if (kept !== null) yield kept;
  }

  /** Brings the copy up to date, and pauses after each page. */
  async *follow(scanner: Scanner, stream: BulkStream, follower: FeedFollower<Kept>): AsyncGenerator<void> {
    if (this.#version === stream.version && !follower.isStale) return;
    this.#version = undefined;
    const pairs = numbersIn(await scanner.call("feedListing", stream.id));
    const rows = new Map<number, number>();
    for (let at = 0; at < pairs.length; at += 2) rows.set(pairs[at] as number, pairs[at + 1] as number);
    for (const [seq, { row, kept }] of this.#entries) {
      if (rows.get(seq) === row && !(kept !== null && follower.isStale?.(kept, row))) continue;
      if (kept !== null) follower.drop?.(kept);
      this.#entries.delete(seq);
    }
    const wanted = [...rows.keys()].filter((seq) => !this.#entries.has(seq)).sort((one, other) => one - other);
    const open = { ...stream, hiddenFields: hiddenFieldsOf(stream) };
    const isOpen = (readers: string | null): boolean =>
      readers === null || stream.grants === null || overlaps(JSON.parse(readers) as string[], stream.grants);
    for (const seqs of chunks(wanted, ENTRIES_PER_PAGE)) {
      const entries = (await scanner.call("feedEntries", stream.id, seqs)).flatMap((stored): Entry[] => {
        const row = rows.get(stored.seq) as number;
        const [change] = row !== NO_ROW || isOpen(stored.readers) ? visibleChange(stored, open) : [];
        if (!change) this.#entries.set(stored.seq, { row, kept: null });
        return change ? [{ change, row, links: stored.links.split(",") }] : [];
      });
      const made = await follower.keep(entries);
      for (const [at, { change, row }] of entries.entries()) {
        const kept = made[at];
        if (kept !== undefined) this.#entries.set(change.seq, { row, kept });
      }
      yield;
    }
    if (this.#entries.size === rows.size) this.#version = stream.version;
  }
}
