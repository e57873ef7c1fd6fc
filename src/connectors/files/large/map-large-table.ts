import { eachPaced } from "../../../support/async.ts";
import type { Row } from "../formats/table.ts";
import type { Draft } from "../mapping/draft.ts";
import { mayDateRows } from "../mapping/grain/clock.ts";
import { identityOf } from "../mapping/grain/find-records.ts";
import { foldRows, isFolded } from "../mapping/grain/fold-rows.ts";
import { mayHavePeriods, seriesKey } from "../mapping/grain/periods.ts";
import type { ReadRow } from "../mapping/grain/read-row.ts";
import { type MappedTable, type TableJob, tableMapper } from "../mapping/map-table.ts";
import { rowSettler } from "../mapping/meaning/settle-rows.ts";
import { labelReporter } from "../mapping/meaning/unknown-labels.ts";
import { RowReader, type TableContext, type UnknownLabel } from "../mapping/row-reader.ts";
import { Numbering, PackedMap } from "../spool/packed-maps.ts";
import { Parts } from "../spool/parts.ts";
import type { Scratch } from "../spool/scratch.ts";
import { type Series, viewOf } from "../spool/series.ts";
import { Spool } from "../spool/spool.ts";

const NO_CLOCKS = { snapshot: undefined, changes: [] };
const ROWS_BETWEEN_REPORTS = 2000;

type Packed = [draft: Draft, row: number, context: number, unknownLabels: UnknownLabel[]];

/** A row that has been read, and its place among the table's rows. */
type PlacedRow = ReadRow & { at: number };

/** Turns rows that have been read into JSON and back. */
class Packer {
  readonly #contexts = new Numbering<TableContext>();
  readonly #rows: Series<Row>;

  constructor(rows: Series<Row>) {
    this.#rows = rows;
  }

  pack({ row, draft }: ReadRow, at: number): Packed {
    return [draft, at, this.#contexts.numberOf(row.context), row.unknownLabels];
  }

  unpack([draft, at, context, unknownLabels]: Packed, cells = this.#rows.at(at) as Row): PlacedRow {
    const row = new RowReader(this.#contexts.item(context), cells);
    row.problems.splice(0, Infinity, ...draft.problems);
    row.unknownLabels.push(...unknownLabels);
    draft.problems = row.problems;
    return { row, draft, at };
  }
}

/** Counts the rows that share a key with another. */
class Sharing {
  rows = 0;
  readonly #counts: PackedMap;

  constructor(expectedKeys: number) {
    this.#counts = new PackedMap(expectedKeys);
  }

  add(key: string | null): void {
    const count = key === null ? 0 : this.#counts.count(key);
    if (count > 1) this.rows += count === 2 ? 2 : 1;
  }

  has(key: string | null): boolean {
    return key !== null && this.#counts.get(key) > 1;
  }
}

/** Maps a table whose rows are on disk, by the rules of `mapTable`. Its columns are chosen from the sample in `table`. */
export async function mapLargeTable(
  job: TableJob,
  scratch: Scratch,
  onProgress: (share: number) => void,
): Promise<MappedTable> {
  const mapper = await tableMapper(job);
  const packer = new Packer(job.rows);
  const packed = new Spool<Packed>(scratch);
  const identities = new Sharing(job.rows.length);
  let [done, lacksId, isUnsettled, hasNames] = [0, false, false, false];
  await eachPaced(job.rows, (cells) => {
    if (++done % ROWS_BETWEEN_REPORTS === 0) onProgress(done / job.rows.length);
    const read = mapper.read(cells);
    if (!read) return;
    const { record, hasId, clues } = read.draft;
    hasNames ||= clues.names.length > 0;
    isUnsettled ||= read.row.unknownLabels.length > 0 || (record.kind === "deal" && record.status === "unknown");
    lacksId ||= !hasId;
    if (hasId || isFolded(read)) identities.add(identityOf(read, NO_CLOCKS));
    packed.push(packer.pack(read, done - 1));
  });
  const unsettled = viewOf(packed, (one) => packer.unpack(one));
  const rows = isUnsettled ? await settled(unsettled, job) : unsettled;
  const fold = { rows, identities, lacksId, packer, scratch };
  const folded = await foldInParts(fold);
  const drafts =
    folded?.drafts ?? (isUnsettled ? viewOf(rows, ({ draft }) => draft) : viewOf(packed, ([draft]) => draft));
  const mapped = mapper.finish(drafts);
  const limits = [
    `Its columns were chosen from a sample of ${job.table.rows.length} rows.`,
    ...(folded && folded.parts > 1
      ? [
          `Rows that may repeat a record were judged in ${folded.parts} parts, and a problem's count of them is for one part.`,
        ]
      : []),
  ];
  const facts = { hasNames, hasDistinctIds: !folded && !lacksId && identities.rows === 0 };
  return { ...mapped, facts, details: { ...mapped.details, streamed: limits.join(" ") } };
}

/** The rows with their stages settled and their unknown labels reported, as `settleRows` does it. */
async function settled(rows: Series<PlacedRow>, { origin }: TableJob): Promise<Series<PlacedRow>> {
  const settle = await rowSettler(rows, origin);
  const staged = viewOf(rows, (read) => {
    settle(read);
    return read;
  });
  const report = await labelReporter(viewOf(staged, ({ row }) => row));
  return viewOf(staged, (read) => {
    report(read.row);
    return read;
  });
}

interface Fold {
  rows: Series<PlacedRow>;
  identities: Sharing;
  lacksId: boolean;
  packer: Packer;
  scratch: Scratch;
}

/** Whether so many rows share a record that the table may be a series of snapshots. */
async function mayBePeriodic({ rows, identities, lacksId }: Fold, first: ReadRow): Promise<boolean> {
  if (!mayHavePeriods(first)) return false;
  if (!lacksId) return identities.rows * 2 >= rows.length;
  const series = new Sharing(rows.length);
  await eachPaced(rows, (read) => series.add(seriesKey(read)));
  return series.rows * 2 >= rows.length;
}

/** What all the rows of a record have in common, however its table turns out to be laid out. */
function partKey(read: ReadRow): string {
  const { hasId, clues, record } = read.draft;
  const account = [clues.ids, clues.names, clues.domains, clues.emails].find((values) => values.length > 0);
  return !hasId && account ? account.join() : (seriesKey(read) ?? record.id);
}

/** Folds the rows that may repeat a record, a part at a time. Null when there are none. */
async function foldInParts(fold: Fold): Promise<{ drafts: Series<Draft>; parts: number } | null> {
  const { rows, identities, packer, scratch } = fold;
  const first = rows.at(0);
  if (!first || !isFolded(first)) return null;
  const isWhole = mayDateRows(first) || (await mayBePeriodic(fold, first));
  if (!isWhole && identities.rows === 0) return null;
  const drafts = new Spool<Draft>(scratch);
  const parts = new Parts<[Packed, Row]>(scratch, isWhole ? rows.length : identities.rows);
  await eachPaced(rows, (read) => {
    if (isWhole || identities.has(identityOf(read, NO_CLOCKS)))
      parts.add(partKey(read), [packer.pack(read, read.at), read.row.source]);
    else drafts.push(read.draft);
  });
  for (const part of parts.all) {
    const own: ReadRow[] = [];
    await eachPaced(part, ([one, cells]) => own.push(packer.unpack(one, cells)));
    await foldRows(own, { areFew: !isWhole });
    await eachPaced(own, ({ draft }) => drafts.push(draft));
  }
  return { drafts, parts: parts.all.length };
}
