// Maps for millions of keys. They keep a key's 64-bit hash in place of its text, outside the JavaScript heap.

const SLOT_SIZE = 3;
const MAX_LOAD = 0.8;

/** A 32-bit hash. Another seed and multiplier give an unrelated one. */
export function hashOf(key: string, seed = 0x811c9dc5, multiplier = 0x9e3779b1): number {
  let hash = seed;
  for (let at = 0; at < key.length; at++) {
    hash = Math.imul(hash ^ key.charCodeAt(at), multiplier);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash ^ key.length, 0x85ebca6b);
  return (hash ^ (hash >>> 13)) >>> 0;
}

/** A growing list of whole numbers below 2^32. */
export class Numbers {
  length = 0;
  #values = new Uint32Array(16);

  push(value: number): void {
    if (this.length === this.#values.length) {
      const grown = new Uint32Array(Math.ceil(this.length * 1.5));
      grown.set(this.#values);
      this.#values = grown;
    }
    this.#values[this.length++] = value;
  }

  at(index: number): number {
    return this.#values[index] as number;
  }

  indexesOf(value: number): number[] {
    const values = this.#values.subarray(0, this.length);
    const found: number[] = [];
    for (let at = values.indexOf(value); at !== -1; at = values.indexOf(value, at + 1)) found.push(at);
    return found;
  }
}

/** Numbers objects, so that a spool or a packed map can refer to them. */
export class Numbering<Item> {
  readonly #numbers = new Map<Item, number>();
  readonly #items: Item[] = [];

  numberOf(item: Item): number {
    const known = this.#numbers.get(item);
    if (known !== undefined) return known;
    this.#numbers.set(item, this.#items.length);
    return this.#items.push(item) - 1;
  }

  item(number: number): Item {
    return this.#items[number] as Item;
  }
}

/** A map from text to numbers above zero. A key that is not in it gives zero. */
export class PackedMap {
  #slots: Uint32Array;
  #size = 0;

  constructor(expectedKeys = 0) {
    this.#slots = new Uint32Array(SLOT_SIZE * (8 + Math.ceil(expectedKeys / MAX_LOAD)));
  }

  get(key: string): number {
    return this.#slots[this.#slotOf(hashOf(key), secondHash(key)) + 2] as number;
  }

  /** Gives the new value. */
  update(key: string, change: (value: number) => number): number {
    if (this.#size * SLOT_SIZE >= this.#slots.length * MAX_LOAD) this.#grow();
    const first = hashOf(key);
    const second = secondHash(key);
    const slot = this.#slotOf(first, second);
    const before = this.#slots[slot + 2] as number;
    if (before === 0) this.#size++;
    return this.#fill(slot, first, second, change(before));
  }

  /** Counts one more of `key`, and gives its count. */
  count(key: string): number {
    return this.update(key, (count) => count + 1);
  }

  #fill(slot: number, first: number, second: number, value: number): number {
    this.#slots[slot] = first;
    this.#slots[slot + 1] = second;
    return (this.#slots[slot + 2] = value);
  }

  #slotOf(first: number, second: number): number {
    const slots = this.#slots;
    let slot = (first % (slots.length / SLOT_SIZE)) * SLOT_SIZE;
    while (slots[slot + 2] !== 0 && (slots[slot] !== first || slots[slot + 1] !== second))
      slot = (slot + SLOT_SIZE) % slots.length;
    return slot;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Uint32Array(old.length * 2);
    for (let slot = 0; slot < old.length; slot += SLOT_SIZE) {
      const [first = 0, second = 0, value = 0] = [old[slot], old[slot + 1], old[slot + 2]];
      if (value !== 0) this.#fill(this.#slotOf(first, second), first, second, value);
    }
  }
}

function secondHash(key: string): number {
  return hashOf(key, 0x2545f491, 0xc2b2ae35);
}

/** Many keys that lead to few objects, as deals' ids do to accounts. */
export class PackedMultimap<Value> {
  /** Each key's last entry, counted from 1. An entry has a value, and the key's entry before it. */
  readonly #last = new PackedMap();
  readonly #values = new Numbers();
  readonly #earlier = new Numbers();
  readonly #numbering = new Numbering<Value>();

  has(key: string): boolean {
    return this.#last.get(key) > 0;
  }

  add(key: string, value: Value): void {
    const number = this.#numbering.numberOf(value);
    this.#last.update(key, (last) => {
      if (last > 0 && this.#values.at(last - 1) === number) return last;
      this.#values.push(number);
      this.#earlier.push(last);
      return this.#values.length;
    });
  }

  /** The distinct values under any of `keys`, in the order in which they were added. */
  under(keys: string[]): Value[] {
    if (keys.length === 0 || this.#values.length === 0) return [];
    const numbers = keys.flatMap((key) => {
      const own: number[] = [];
      for (let entry = this.#last.get(key); entry > 0; entry = this.#earlier.at(entry - 1))
        own.push(this.#values.at(entry - 1));
      return own.reverse();
    });
    return [...new Set(numbers)].map((number) => this.#numbering.item(number));
  }
}
