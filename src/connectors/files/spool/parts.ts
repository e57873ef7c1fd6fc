import { hashOf } from "./packed-maps.ts";
import type { Scratch } from "./scratch.ts";
import { Spool } from "./spool.ts";

/** About how many rows are in memory at once while those that repeat a record are compared. */
export const MAX_PART_ROWS = 25_000;

/** Splits items into parts that fit in memory. Those with one key are in one part, in the order that they came. */
export class Parts<Item> {
  readonly all: Spool<Item>[];

  constructor(scratch: Scratch, expectedItems: number) {
    this.all = Array.from({ length: Math.ceil(expectedItems / MAX_PART_ROWS) || 1 }, () => new Spool<Item>(scratch));
  }

  add(key: string, item: Item): void {
    this.all[hashOf(key) % this.all.length]?.push(item);
  }
}
