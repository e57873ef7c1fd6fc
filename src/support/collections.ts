export type Row = Record<string, unknown>;

export function isObject(value: unknown): value is Row {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Nothing, one value or many, as a list without holes. */
export function listOf(value: unknown): unknown[] {
  return (Array.isArray(value) ? value : [value]).filter((item) => item != null);
}

/** A scalar as text. Empty text, and anything that is not a scalar, has none. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function textsOf(value: unknown): string[] {
  return unique(listOf(value).flatMap((item) => textOf(item) ?? []));
}

/** @param size The default is small enough for one SQL statement. */
export function chunks<Item>(items: readonly Item[], size = 1000): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

export function overlaps(left: readonly string[], right: readonly string[]): boolean {
  return left.some((value) => right.includes(value));
}

export function unique<Value>(values: Iterable<Value>): Value[] {
  return [...new Set(values)];
}

/** Appends to the list under `key`, unless `value` is already its last. */
export function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (!list) lists.set(key, [value]);
  else if (list.at(-1) !== value) list.push(value);
}

/** Adds to the count under `key` and gives the sum. A key whose count falls to zero is forgotten. */
export function addCount<Key>(counts: Map<Key, number>, key: Key, change: number): number {
  const count = (counts.get(key) ?? 0) + change;
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
  return count;
}

/** `wanted`, or it with the lowest number that makes it free. */
export function unused(wanted: string, taken: (name: string) => boolean, separator = "_"): string {
  let name = wanted;
  for (let number = 2; taken(name); number++) name = `${wanted}${separator}${number}`;
  return name;
}

export class Multimap<Value> extends Map<string, Value[]> {
  add(key: string, value: Value): void {
    addTo(this, key, value);
  }

  /** The distinct values under any of `keys`. */
  under(keys: string[]): Value[] {
    return keys.length === 0 ? [] : unique(keys.flatMap((key) => this.get(key) ?? []));
  }
}

/** A replacer for `JSON.stringify` that gives equal text for objects whose keys differ only in order. */
export function withSortedKeys(_key: string, value: unknown): unknown {
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)))
    : value;
}
