import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";
import type { Scratch } from "./scratch.ts";
import type { GrowingSeries } from "./series.ts";

/** Reading one item unpacks its whole block, and each block costs a system call. */
const BLOCK_ITEMS = 128;
const FASTEST = { params: { [constants.ZSTD_c_compressionLevel]: 1 } };

/** A list in a temporary file. Its items are kept as JSON, as they are when they are pushed. */
export class Spool<Item> implements GrowingSeries<Item> {
  readonly #scratch: Scratch;
  readonly #revive: (item: Item) => Item;
  readonly #positions: number[] = [];
  readonly #sizes: number[] = [];
  readonly #unpackedSizes: number[] = [];
  #unwritten: string[] = [];
  #lastRead = { block: -1, lines: [] as string[] };

  /** @param revive Completes an item each time that it is read. */
  constructor(scratch: Scratch, revive = (item: Item): Item => item) {
    this.#scratch = scratch;
    this.#revive = revive;
  }

  get length(): number {
    return this.#positions.length * BLOCK_ITEMS + this.#unwritten.length;
  }

  push(item: Item): void {
    if (this.#unwritten.push(JSON.stringify(item)) < BLOCK_ITEMS) return;
    const text = Buffer.from(this.#unwritten.join("\n"));
    const bytes = zstdCompressSync(text, FASTEST);
    this.#unpackedSizes.push(text.length);
    this.#positions.push(this.#scratch.append(bytes));
    this.#sizes.push(bytes.length);
    this.#unwritten = [];
  }

  at(index: number): Item | undefined {
    if (index >= this.length) return undefined;
    const line = this.#lines(Math.floor(index / BLOCK_ITEMS))[index % BLOCK_ITEMS] as string;
    return this.#revive(JSON.parse(line) as Item);
  }

  *[Symbol.iterator](): Iterator<Item> {
    for (let block = 0; block <= this.#positions.length; block++)
      for (const line of this.#lines(block)) yield this.#revive(JSON.parse(line) as Item);
  }

  #lines(block: number): string[] {
    const position = this.#positions[block];
    if (position === undefined) return this.#unwritten;
    if (this.#lastRead.block !== block) {
      const chunkSize = (this.#unpackedSizes[block] as number) + constants.Z_MIN_CHUNK;
      const bytes = zstdDecompressSync(this.#scratch.read(position, this.#sizes[block] as number), { chunkSize });
      this.#lastRead = { block, lines: bytes.toString().split("\n") };
    }
    return this.#lastRead.lines;
  }
}
