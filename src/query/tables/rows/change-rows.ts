import type { BulkStream } from "../../../context/bulk/bulk-read.ts";
import { linksOfAccount } from "../../../context/changes/account-links.ts";
import type { Company } from "../../../context/linking/company.ts";
import { keysIn } from "../../../context/reading/replica-reads.ts";
import { type Change, CUSTOM_PREFIX, type FieldChange, timeOf } from "../../../records/changes.ts";
import { snakeCase, TABLES } from "../../../records/tables.ts";
import { addTo, isObject, type Row, unique } from "../../../support/collections.ts";
import { kindsOf } from "../protocol.ts";
import type { Batch } from "../table-source.ts";
import { customColumnName } from "../thread/custom-columns.ts";
import { type Entry, FeedCopy, NO_ROW } from "../thread/feed-copy.ts";
import { type Linking, misplaced, type Placing } from "../thread/linking.ts";
import { fetchPage } from "../thread/pages.ts";
import { keyOf } from "../thread/twins.ts";
import { timestampOf } from "./cells.ts";
import { Batches, type Ledger, type Reading, type Result } from "./ledger.ts";
import { Tally } from "./tally.ts";

interface Kept {
  placing: Placing;
  isTwin: boolean;
  keys: number[];
}

const NOWHERE: Placing = { cells: { account_ids: [] }, undecided: [], basis: null };

function columnName(field: string, { kind }: Change): string {
  if (!field.startsWith(CUSTOM_PREFIX)) return snakeCase(field);
  const declared = Object.values(TABLES).flatMap((table) => (table.kind === kind ? table.columns : []));
  return customColumnName(field.slice(CUSTOM_PREFIX.length), declared);
}

function valueCells(side: "old" | "new", value: unknown): Row {
  if (value === null || value === undefined) return {};
  if (isObject(value)) return { [`${side}_value`]: value.amount, [`${side}_currency`]: value.currency };
  return { [`${side}_value`]: typeof value === "string" ? value : JSON.stringify(value) };
}

function rowsOf(change: Change, { cells }: Placing): Row[] {
  const { connection, entity, kind, type, seq, recordId: record_id } = change;
  const times = { changed_at: timestampOf(timeOf(change)), seen_at: timestampOf(change.seenAt) };
  const row = { id: `${connection}:${seq}`, connection, entity, kind, type, record_id, ...cells, ...times };
  const ofField = (one: FieldChange): Row => ({
    ...row,
    id: `${row.id}:${one.field}`,
    field: columnName(one.field, change),
    ...valueCells("old", one.old),
    ...valueCells("new", one.new),
  });
  return type === "changed" ? change.fields.map(ofField) : [row];
}

/** Makes the function that places a record which is gone, from the hashes that the feed keeps of its keys. */
function placerOfGone(linking: Linking, connection: string): (links: string[]) => Placing {
  let byLink: Map<string, Company[]> | undefined;
  return (links) => {
    if (!byLink) {
      byLink = new Map();
      for (const company of linking.companies)
        for (const link of unique(linksOfAccount(keysIn(connection, company)))) addTo(byLink, link, company);
    }
    const owners = links.map((link) => byLink?.get(link) ?? []).filter((fits) => fits.length === 1);
    return { ...NOWHERE, cells: linking.cellsOf(unique(owners.flat())) };
  };
}

/** The table `changes`. A change is under the account that its record has now, or had when it went. */
export class ChangeRows implements Ledger {
  readonly #feeds = new Map<number, FeedCopy<Kept>>();
  readonly #batches = new Batches();
  #nextKey = 0;
  #linking: Linking | undefined;
  #twins: ReadonlySet<number> = new Set();

  async *follow(reading: Reading): AsyncGenerator<Batch, Result> {
    const { table, columns, snapshot, scanner, known, linking } = reading;
    const twins = await known.inTurn(() => known.twins.keys(scanner, snapshot, linking));
    const isMisplaced = misplaced(this.#linking, linking);
    const mayBeStale = isMisplaced !== undefined || (twins !== this.#twins && twins.size + this.#twins.size > 0);
    [this.#linking, this.#twins] = [linking, twins];
    const tally = new Tally();
    const streams = snapshot.streams.filter(({ kind }) => kindsOf(table).includes(kind));
    for (const [connection, own] of Map.groupBy(streams, (stream) => stream.connection)) {
      const placeGone = placerOfGone(linking, connection);
      for (const stream of own) {
        const feed = this.#feeds.get(stream.id) ?? new FeedCopy<Kept>();
        this.#feeds.set(stream.id, feed);
        const isStale = (kept: Kept, row: number): boolean =>
          kept.isTwin !== twins.has(keyOf(stream, row)) || isMisplaced?.(kept.placing) === true;
        const pages = feed.follow(scanner, stream, {
          keep: (entries) => this.#keep(reading, stream, entries, placeGone),
          drop: ({ keys }) => keys.forEach((key) => this.#batches.remove(key)),
          isStale: mayBeStale ? isStale : undefined,
        });
        while (!(await pages.next()).done) yield* this.#batches.flush();
        for (const { keys, placing } of feed.values()) keys.forEach(() => tally.add(connection, [], placing));
      }
    }
    yield* this.#batches.flush();
    const isWhole = [...this.#feeds.values()].every((feed) => feed.isWhole);
    return { suppliers: tally.suppliers, remarks: tally.remarks(table, columns), isWhole };
  }

  async #keep(
    { scanner, linking }: Reading,
    stream: BulkStream,
    entries: Entry[],
    placeGone: (links: string[]) => Placing,
  ): Promise<(Kept | undefined)[]> {
    const rows = unique(entries.map(({ row }) => row)).filter((row) => row !== NO_ROW);
    const records = await fetchPage(scanner, stream, rows, "columns")();
    return entries.map(({ change, row, links }) => {
      const record = records.get(row);
      if (row !== NO_ROW && record === undefined) return undefined;
      const placing = row === NO_ROW ? placeGone(links) : record ? linking.place(record) : NOWHERE;
      const isTwin = this.#twins.has(keyOf(stream, row));
      const keys = (isTwin || record === null ? [] : rowsOf(change, placing)).map((cells) => {
        this.#batches.add(this.#nextKey, cells);
        return this.#nextKey++;
      });
      return { placing, isTwin, keys };
    });
  }
}
