// What a model may cite after a program has run: the results of its reads, as the server gave them, and never its output.
import type { FoundRecord } from "../../../context/search/found-records.ts";
import type { Read } from "../../../sandbox/reads.ts";
import { eachPaced } from "../../../support/async.ts";
import { addCount, isObject, listOf } from "../../../support/collections.ts";
import type { Item } from "../retrieved.ts";
import { queryRetrieval } from "../sql/query-items.ts";
import { lean, origin, passageItem, recordItem, rowItems, totalItems } from "./items.ts";

/** How many records, rows and totals of one program are looked through. */
const MAX_CANDIDATES = 5000;
const MAX_ITEMS_SHOWN = 50;
/** So few are all shown, whatever the result names. */
const FEW = 10;
const MAX_DEPTH = 4;
const MAX_LABEL_LENGTH = 200;
const MAX_RESULT_READ = 100_000;

interface Candidate {
  /** The texts by which a result could name it. */
  labels: Set<string>;
  items: () => Item[];
}

function labelsIn(value: unknown, labels = new Set<string>(), depth = 0): Set<string> {
  if (typeof value === "string" && value.length > 1 && value.length <= MAX_LABEL_LENGTH) labels.add(value);
  else if (typeof value === "object" && value !== null && depth < MAX_DEPTH)
    for (const inner of Object.values(value)) labelsIn(inner, labels, depth + 1);
  return labels;
}

function candidate(value: unknown, items: () => Item[]): Candidate {
  return { labels: labelsIn(value), items };
}

function* candidatesOf(read: Read, today: string): Generator<Candidate> {
  if ("sql" in read) {
    for (const [at, row] of read.result.rows.entries())
      yield candidate(row, () => queryRetrieval(read.sql, read.result, today, [at]).items ?? []);
  } else if ("totals" in read) {
    const { request, totals } = read;
    const filter = "query" in request ? request.query?.filter : "filter" in request ? request.filter : undefined;
    const query = { account: request.account?.name, connection: request.connection, filter };
    const kind = request.kind ?? request.entity ?? "record";
    yield candidate(query, () => totalItems(kind, query, totals.total, totals.coverage));
    for (const { key, ...sums } of totals.groups) {
      const group = { ...key, ...(isObject(key.account) && { account: key.account.name }) };
      yield candidate(group, () =>
        totalItems(kind, { ...query, group }, { group, ...sums } as typeof sums, totals.coverage),
      );
    }
  } else if ("hits" in read) {
    for (const hit of read.hits)
      yield candidate([hit.text, hit.record.id, hit.record.accounts], () => [passageItem(hit)]);
  } else if ("records" in read) {
    for (const record of read.records) {
      const picked = (): Item => ({
        origin: origin(record.connection, record.entity, record.id),
        content: lean(record),
      });
      const isWhole = "kind" in record && "raw" in record && "fetchedAt" in record;
      yield candidate({ ...record, raw: null, turns: null }, () => [
        isWhole ? recordItem({ accounts: [], ...record } as FoundRecord, false) : picked(),
      ]);
    }
  } else {
    for (const row of listOf(read.data)) yield candidate(row, () => rowItems(read.connection, read.entity, [row]));
  }
}

/** Gathers a program's reads, and then picks those parts of them that its result names. */
export class ProgramItems {
  readonly #today: string;
  readonly #candidates: Candidate[] = [];

  constructor(today: string) {
    this.#today = today;
  }

  readonly add = (read: Read): void => {
    for (const one of candidatesOf(read, this.#today)) {
      if (this.#candidates.length >= MAX_CANDIDATES) return;
      this.#candidates.push(one);
    }
  };

  /** A text that few candidates have, such as a name, counts for more than one that many have, such as "open". */
  async namedBy(result: string, maxBytes: number): Promise<Item[]> {
    const text = result.slice(0, MAX_RESULT_READ);
    const holders = new Map<string, number>();
    await eachPaced(this.#candidates, ({ labels }) => {
      for (const label of labels) addCount(holders, label, 1);
    });
    const all = this.#candidates.length;
    const weights = new Map<string, number>();
    await eachPaced(holders, ([label, times]) => {
      if (times <= all / 2 && text.includes(label)) weights.set(label, 1 / times);
    });
    const chosen = this.#candidates
      .map(({ labels, items }) => ({
        items,
        score: [...labels].reduce((sum, one) => sum + (weights.get(one) ?? 0), 0),
      }))
      .filter(({ score }) => score > 0 || all <= FEW)
      .sort((left, right) => right.score - left.score)
      .slice(0, MAX_ITEMS_SHOWN);
    const shown: Item[] = [];
    await eachPaced(chosen, ({ items }) => shown.push(...items()));
    let room = maxBytes;
    return shown.filter(({ content }) => (room -= Buffer.byteLength(JSON.stringify(content))) >= 0);
  }
}
