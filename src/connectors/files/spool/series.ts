/** A list that may be too long for memory. An array is one. Any other gives fresh copies of its items each time. */
export interface Series<Item> extends Iterable<Item> {
  readonly length: number;
  at(index: number): Item | undefined;
}

export interface GrowingSeries<Item> extends Series<Item> {
  push(item: Item): unknown;
}

export function isInMemory<Item>(series: Series<Item>): series is Item[] {
  return Array.isArray(series);
}

/** A view of `series` that applies `change` whenever an item is read. */
export function viewOf<From, To>(series: Series<From>, change: (item: From) => To): Series<To> {
  return {
    length: series.length,
    at(index) {
      const item = series.at(index);
      return item === undefined ? undefined : change(item);
    },
    *[Symbol.iterator]() {
      for (const item of series) yield change(item);
    },
  };
}

export function chained<Item>(parts: Iterable<Item>[]): Iterable<Item> {
  return {
    *[Symbol.iterator]() {
      for (const part of parts) yield* part;
    },
  };
}

export function sliceOf<Item>(series: Series<Item>, start: number, end: number): Item[] {
  const length = Math.max(0, Math.min(end, series.length) - start);
  return Array.from({ length }, (_, at) => series.at(start + at) as Item);
}

export function someOf<Item>(items: Iterable<Item>, test: (item: Item) => boolean): boolean {
  for (const item of items) if (test(item)) return true;
  return false;
}
