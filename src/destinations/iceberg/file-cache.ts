/** Keeps what was worked out from files that never change, by location. The least recently used go first. */
export class FileCache<Value> {
  readonly #kept = new Map<string, Value>();
  readonly #limit: number;
  readonly #weigh: (value: Value) => number;
  #weight = 0;

  constructor(limit: number, weigh: (value: Value) => number) {
    this.#limit = limit;
    this.#weigh = (value) => weigh(value) + 1;
  }

  async get(location: string, read: () => Promise<Value>): Promise<Value> {
    const value = this.#kept.get(location) ?? (await read());
    this.set(location, value);
    return value;
  }

  set(location: string, value: Value): void {
    this.forget(location);
    this.#kept.set(location, value);
    this.#weight += this.#weigh(value);
    for (const oldest of this.#kept.keys()) {
      if (this.#weight <= this.#limit) break;
      this.forget(oldest);
    }
  }

  forget(location: string): void {
    const value = this.#kept.get(location);
    if (value !== undefined) this.#weight -= this.#weigh(value);
    this.#kept.delete(location);
  }
}
