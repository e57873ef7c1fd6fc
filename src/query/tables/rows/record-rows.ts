import type { CommonRecord } from "../../../records/schemas.ts";
import { TABLES } from "../../../records/tables.ts";
import type { Row } from "../../../support/collections.ts";
import type { Batch } from "../table-source.ts";
import { type Linking, misplaced, type Placing } from "../thread/linking.ts";
import { hiddenFieldsOf } from "../thread/pages.ts";
import { StreamCopies } from "../thread/stream-copy.ts";
import { keyOf } from "../thread/twins.ts";
import { fillerOf, type Note } from "./cells.ts";
import { Batches, type Ledger, type Reading, type Result } from "./ledger.ts";
import { Tally } from "./tally.ts";

interface Kept {
  placing: Placing;
  notes: readonly Note[];
  /** It has no row, since another connection's deal stands for it. */
  isTwin: boolean;
}

/** A small page's records die young, which spares the garbage collector. Only DuckDB gains more from large batches. */
const SMALL_PAGE_WEIGHT = 1600;
const NO_NOTES: readonly Note[] = [];

const plain = new WeakMap<Placing, Kept>();

/** Most records have nothing to note, and those of one account then share what is kept, which halves its memory. */
function plainly(placing: Placing): Kept {
  let kept = plain.get(placing);
  if (!kept) plain.set(placing, (kept = { placing, notes: NO_NOTES, isTwin: false }));
  return kept;
}

/** The field by which such records are told apart as open or not, where this one's is not known. */
function unknownStanding(record: CommonRecord): string | false {
  if (record.kind === "deal" || record.kind === "subscription") return record.status === "unknown" && "status";
  if (record.kind === "ticket") return record.open === null && "open";
  if (record.kind === "invoice") return record.status === null && "status";
  return record.kind === "issue" && record.state === null && "state";
}

/** A table with a row for each record. */
export class RecordRows implements Ledger {
  readonly #copies = new StreamCopies<Kept>();
  #linking: Linking | undefined;
  #twins: ReadonlySet<number> | undefined;

  async *follow({ table, columns, snapshot, scanner, known, linking }: Reading): AsyncGenerator<Batch, Result> {
    const streams = snapshot.streams.filter(({ kind }) => kind === TABLES[table].kind);
    const twins =
      table === "deals" ? await known.inTurn(() => known.twins.keys(scanner, snapshot, linking)) : undefined;
    const isMisplaced = misplaced(this.#linking, linking);
    const mayBeStale =
      isMisplaced !== undefined || (twins !== this.#twins && Boolean(twins?.size || this.#twins?.size));
    [this.#linking, this.#twins] = [linking, twins];
    const [batches, tally] = [new Batches(), new Tally()];
    for (const stream of streams) {
      const { connection, entity, kind } = stream;
      const hidden = hiddenFieldsOf(stream);
      const isHidden = (field: string): boolean => hidden?.revealedBy(field, kind) === true;
      const fill = fillerOf(columns, isHidden);
      const isTwin = (row: number): boolean => twins !== undefined && twins.size > 0 && twins.has(keyOf(stream, row));
      const keep = (record: CommonRecord, row: number): Kept => {
        const placing = linking.place(record);
        if (isTwin(row)) return { placing, notes: NO_NOTES, isTwin: true };
        const { account_id, account_name, account_ids } = placing.cells;
        const cells: Row = { id: record.id, connection, entity, account_id, account_name, account_ids };
        const unknown = unknownStanding(record);
        const notes: Note[] = unknown && !isHidden(unknown) ? [`unknown ${unknown}`] : [];
        fill(cells, record, notes);
        batches.add(keyOf(stream, row), cells);
        return notes.length > 0 ? { placing, notes, isTwin: false } : plainly(placing);
      };
      const isStale = (kept: Kept, row: number): boolean =>
        kept.isTwin !== isTwin(row) || isMisplaced?.(kept.placing) === true;
      const copy = this.#copies.of(stream);
      const pages = copy.follow(scanner, stream, {
        keep,
        drop: (kept, row) => kept.isTwin || batches.remove(keyOf(stream, row)),
        isStale: mayBeStale ? isStale : undefined,
        pageWeight: snapshot.holder === undefined ? undefined : SMALL_PAGE_WEIGHT,
      });
      while (!(await pages.next()).done) yield* batches.flush();
      copy.each((kept) =>
        kept.isTwin ? tally.add(connection, ["twin"]) : tally.add(connection, kept.notes, kept.placing),
      );
    }
    yield* batches.flush();
    const isWhole = streams.every((stream) => {
      const copy = this.#copies.of(stream);
      return copy.isWhole && known.twins.covers(stream, copy.top);
    });
    return { suppliers: tally.suppliers, remarks: tally.remarks(table, columns), isWhole };
  }
}
