import type { DialectSql } from "./dialect-sql.ts";
import type { Db } from "./tables.ts";

/** `weight` is about how many rows of the database an item stands for. */
export interface Weighed {
  weight: number;
}

/**
 * Writes that grow with the data. Another thread may load `module` and run its export `name`, so the input and items are
 * plain data, and `run` uses nothing but its arguments. It may be given the items in several parts, each of which must
 * leave the database whole.
 */
export interface BulkWrite<Input, Item extends Weighed> {
  module: string;
  name: string;
  /** Gives the number of items that changed something. */
  run(tx: Db, dialect: DialectSql, input: Input, items: Item[]): Promise<number>;
}

export interface SqlText {
  sql: string;
  parameters: readonly unknown[];
}

/** Runs bulk writes away from the request thread. */
export interface BulkWriter {
  /** Whether these items are worth the journey. */
  takes(items: Weighed[]): boolean;
  /**
   * Writes the items in one or more transactions, each of which begins with `guard`.
   * The last ends with `closing`. Gives the sum of `run`'s results, or null as soon as the guard returns no row.
   */
  write<Input, Item extends Weighed>(
    write: BulkWrite<Input, Item>,
    input: Input,
    items: Item[],
    guard: () => SqlText,
    closing?: SqlText[],
  ): Promise<number | null>;
}

/** Splits items, in order, into lists that each stop once they weigh `most`. */
export function* byWeight<Item extends Weighed>(items: Iterable<Item>, most: number): Generator<Item[]> {
  let batch: Item[] = [];
  let weight = 0;
  for (const item of items) {
    if (weight >= most) {
      yield batch;
      [batch, weight] = [[], 0];
    }
    batch.push(item);
    weight += item.weight;
  }
  if (batch.length > 0) yield batch;
}
