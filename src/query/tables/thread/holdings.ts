import type { BulkStream } from "../../../context/bulk/bulk-read.ts";
import type { Change } from "../../../records/changes.ts";
import { addTo } from "../../../support/collections.ts";
import type { Scanner } from "../protocol.ts";
import { FeedCopy, NO_ROW } from "./feed-copy.ts";
import { type Linking, misplaced, type Placing } from "./linking.ts";
import { finish, StreamCopies } from "./stream-copy.ts";
import { keyOf } from "./twins.ts";

export interface Held {
  stream: BulkStream;
  row: number;
  weight: number;
  placing: Placing;
}

/** Which records each account has, and its deals' changes, so that a dossier can be read without a search. */
export class Holdings {
  readonly #copies = new StreamCopies<Placing>();
  readonly #linkings = new Map<number, Linking>();
  readonly #feeds = new Map<number, FeedCopy<{ change: Change; key: number }>>();

  async records(
    scanner: Scanner,
    streams: BulkStream[],
    linking: Linking,
  ): Promise<{ held: Held[]; isWhole: boolean }> {
    const held: Held[] = [];
    for (const stream of streams) {
      const isStale = misplaced(this.#linkings.get(stream.id), linking);
      this.#linkings.set(stream.id, linking);
      const copy = await this.#copies.catchUp(scanner, stream, { keep: (record) => linking.place(record), isStale });
      copy.each((placing, row, weight) => held.push({ stream, row, weight, placing }));
    }
    return { held, isWhole: streams.every((stream) => this.#copies.of(stream).isWhole) };
  }

  /** The changes of each deal, by its key. */
  async dealChanges(scanner: Scanner, streams: BulkStream[]): Promise<Map<number, Change[]>> {
    const changes = new Map<number, Change[]>();
    for (const stream of streams.filter(({ kind }) => kind === "deal")) {
      const feed = this.#feeds.get(stream.id) ?? new FeedCopy();
      this.#feeds.set(stream.id, feed);
      await finish(
        feed.follow(scanner, stream, {
          keep: async (entries) => entries.map(({ change, row }) => ({ change, key: keyOf(stream, row) })),
        }),
      );
      for (const { change, key } of feed.values()) if (key !== keyOf(stream, NO_ROW)) addTo(changes, key, change);
    }
    return changes;
  }
}
