import { setImmediate as nextTurn } from "node:timers/promises";
import Big from "big.js";
import type { Coverage } from "../../records/coverage.ts";
import { MAX_SET_RECORDS, type Member, type RecordSet, setsOf } from "../../records/record-set.ts";
import { type CommonRecord, type Money, moneySchema } from "../../records/schemas.ts";
import { pauseIfDue } from "../../support/async.ts";
import { chunks } from "../../support/collections.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { fieldsIn } from "../permissions/hidden-fields.ts";
import type { ReadOptions } from "../reader.ts";
import type { ReaderParts } from "../reading/read-context.ts";
import { fieldOf } from "./field-paths.ts";
import { isDecimal } from "./field-values.ts";
import { checkFixedValues, type Unmatched, unmatchedValues } from "./filter-values.ts";
import { type FoundRecord, withAccounts } from "./found-records.ts";
import { type PageQuery, type Position, pageOfRows } from "./record-pages.ts";
import { aggregateRequestSchema } from "./requests.ts";
import { SearchSpace } from "./search-space.ts";
import { TwinFilter } from "./twin-filter.ts";

const RECORDS_PER_READ = 500;
/** Linking a batch to its accounts cannot pause, so its size bounds how long a request waits. */
const RECORDS_PER_LINKING = 125;
const MAX_RECORDS = 500_000;
const MAX_GROUPS = 20_000;

const PERIODS: Record<string, (day: string) => string> = {
  day: (day) => day,
  month: (day) => day.slice(0, 7),
  quarter: (day) => `${day.slice(0, 4)}-Q${Math.ceil(Number(day.slice(5, 7)) / 3)}`,
  year: (day) => day.slice(0, 4),
};

interface Totals {
  count: number;
  /** The sum in each currency. A sum of plain numbers has a null currency. */
  sums: Money[];
  /** How many of the records had nothing to add to the sums. */
  withoutValue: number;
  /** With `withIds`, the records that were counted, unless they are too many. */
  sets?: RecordSet[];
}

export interface AggregateResult {
  total: Totals;
  /** The largest group first. A record of two accounts is in the group of each, and once in `total`. */
  groups: (Totals & { key: Record<string, unknown> })[];
  coverage: Coverage[];
  /** Values of the filter that no record has. With any, an empty result does not show that there are none. */
  unmatched?: Unmatched[];
}

class Tally {
  #count = 0;
  #withoutValue = 0;
  readonly #sums = new Map<string | null, Big>();
  #members: Member[] | undefined;

  constructor(withIds: boolean) {
    this.#members = withIds ? [] : undefined;
  }

  add({ connection, entity, id }: Member, money: Money | null | undefined): void {
    if (++this.#count > MAX_SET_RECORDS) this.#members = undefined;
    this.#members?.push({ connection, entity, id });
    if (money) this.#sums.set(money.currency, new Big(money.amount).plus(this.#sums.get(money.currency) ?? 0));
    else if (money === null) this.#withoutValue++;
  }

  totals(): Totals {
    const sums = [...this.#sums].map(([currency, amount]) => ({ currency, amount: amount.toFixed() }));
    sums.sort((left, right) => ((left.currency ?? "") < (right.currency ?? "") ? -1 : 1));
    return {
      count: this.#count,
      sums,
      withoutValue: this.#withoutValue,
      ...(this.#members && { sets: setsOf(this.#members) }),
    };
  }
}

function moneyOf(record: CommonRecord, field: string): Money | null {
  // Summing a money field's `.amount` still keeps its currency, so that dollars are never added to euros.
  const whole = moneySchema.safeParse(fieldOf(record, field.replace(/\.amount$/, ""))).data;
  const value = fieldOf(record, field);
  return whole ?? (isDecimal(value) ? { amount: new Big(value).toFixed(), currency: null } : null);
}

function groupValues(record: CommonRecord | FoundRecord, by: string): unknown[] {
  if (by === "account" && "accounts" in record) {
    const accounts = record.accounts.map(({ name, domains, sources }) => ({ name, domains, sources }));
    return accounts.length > 0 ? accounts : [null];
  }
  const [, field = by, period = ""] = /^(.+):(day|month|quarter|year)$/.exec(by) ?? [];
  const value = fieldOf(record, field);
  if (period === "") return [value];
  return [typeof value === "string" && /^\d{4}-\d\d-\d\d/.test(value) ? PERIODS[period]?.(value.slice(0, 10)) : null];
}

function groupKeys(record: CommonRecord, groupBy: string[]): Record<string, unknown>[] {
  return groupBy.reduce<Record<string, unknown>[]>(
    (keys, by) => keys.flatMap((key) => groupValues(record, by).map((value) => ({ ...key, [by]: value }))),
    groupBy.length > 0 ? [{}] : [],
  );
}

async function* batches({ context, replica }: SearchSpace, query: PageQuery): AsyncGenerator<CommonRecord[]> {
  for (let from: Position | null = null, read = 0; ; read += RECORDS_PER_READ) {
    context.options.signal?.throwIfAborted();
    if (read > MAX_RECORDS)
      throw new AttacheError("limit_exceeded", `More than ${MAX_RECORDS} records fit. Narrow the filter.`);
    const rows = await pageOfRows(replica, query, from, RECORDS_PER_READ);
    const stored = await replica.load(rows.map(({ id }) => id));
    yield stored.map(({ record }) => record);
    if (rows.length < RECORDS_PER_READ) return;
    from = rows.at(-1)?.position ?? null;
    await nextTurn();
  }
}

async function linked({ context }: SearchSpace, records: CommonRecord[]): Promise<FoundRecord[]> {
  const found: FoundRecord[] = [];
  for (const some of chunks(records, RECORDS_PER_LINKING)) found.push(...(await withAccounts(context, some)));
  return found;
}

/** Counts and sums records. The database picks them, but they are added up here, since SQLite has no exact decimals. */
export async function aggregate(parts: ReaderParts, request: unknown, options: ReadOptions): Promise<AggregateResult> {
  const { filter, groupBy, sum, withIds, ...target } = parseOrThrow(aggregateRequestSchema, request, "The aggregate");
  const space = await SearchSpace.open(parts, [...fieldsIn(filter), ...(sum ? [sum] : [])], target, options);
  const kind = space.kind();
  checkFixedValues(kind ? [kind] : [], filter);
  const twins = new TwinFilter(space.context, space.replica);
  const total = new Tally(withIds);
  const groups = new Map<string, { key: Record<string, unknown>; tally: Tally }>();
  const found = new Set<string>();
  for await (const batch of kind ? batches(space, { kind, filter, sort: [], rows: await space.accountRows() }) : []) {
    for (const { connection } of batch) found.add(connection);
    const records = await twins.apply(batch);
    for (const record of groupBy.includes("account") ? await linked(space, records) : records) {
      await pauseIfDue();
      const money = sum !== undefined || "amount" in record ? moneyOf(record, sum ?? "amount") : undefined;
      total.add(record, money);
      for (const key of groupKeys(record, groupBy)) {
        const name = JSON.stringify(key);
        const group = groups.get(name) ?? { key, tally: new Tally(withIds) };
        groups.set(name, group);
        group.tally.add(record, money);
      }
    }
    if (groups.size > MAX_GROUPS)
      throw new AttacheError("limit_exceeded", `There are more than ${MAX_GROUPS} groups. Group by less.`);
  }
  return {
    total: total.totals(),
    groups: [...groups.values()]
      .map(({ key, tally }) => ({ key, ...tally.totals() }))
      .sort((left, right) => right.count - left.count),
    coverage: await space.coverage((name) => found.has(name)),
    ...(await unmatchedValues(space.replica, filter, found.size > 0)),
  };
}
