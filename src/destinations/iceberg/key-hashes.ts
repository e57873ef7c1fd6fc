// Keys as 96-bit hashes, so that a load finds the rows to delete with no key in memory and no data file read again.
import { randomInt } from "node:crypto";

const WORDS = 3;
const SEEDS = [randomInt(2 ** 31), randomInt(2 ** 31), randomInt(2 ** 31)] as const;

function mixed(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  return once ^ (once >>> 13);
}

export class KeyHashes {
  #words = new Int32Array(WORDS * 64);
  length = 0;

  add(key: string): void {
    let [a, b, c] = SEEDS;
    for (let index = 0; index < key.length; index++) {
      const unit = key.charCodeAt(index);
      a = mixed(Math.imul(a ^ unit, 0x9e3779b1));
      b = mixed(Math.imul(b ^ unit, 0xc2b2ae35) + a);
      c = mixed(Math.imul(c ^ unit, 0x27d4eb2f) + b);
    }
    const at = WORDS * this.length++;
    if (at === this.#words.length) this.#resize(2 * at + WORDS);
    this.#words[at] = c;
    this.#words[at + 1] = b;
    this.#words[at + 2] = a;
  }

  /** Gives back the room that was kept for more. */
  trimmed(): this {
    this.#resize(WORDS * this.length);
    return this;
  }

  #resize(size: number): void {
    const words = new Int32Array(size);
    words.set(this.#words.subarray(0, size));
    this.#words = words;
  }

  /** @returns A function that gives the positions at which another list has any of these keys. */
  finder(): (among: KeyHashes) => number[] {
    const own = this.#words;
    const mask = 2 ** Math.ceil(Math.log2(2 * this.length + 4096)) - 1;
    const slots = new Int32Array(mask + 1).fill(-1);
    for (let at = 0; at < WORDS * this.length; at += WORDS) {
      let slot = (own[at] as number) & mask;
      while (slots[slot] !== -1) slot = (slot + 1) & mask;
      slots[slot] = at;
    }
    return (among) => {
      const [words, found] = [among.#words, [] as number[]];
      for (let at = 0; at < WORDS * among.length; at += WORDS) {
        for (let slot = (words[at] as number) & mask; slots[slot] !== -1; slot = (slot + 1) & mask) {
          const one = slots[slot] as number;
          if (own[one] !== words[at] || own[one + 1] !== words[at + 1] || own[one + 2] !== words[at + 2]) continue;
          found.push(at / WORDS);
          break;
        }
      }
      return found;
    };
  }
}
