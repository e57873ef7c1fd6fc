import {
  findHeader,
  footerStart,
  type HeadedTable,
  isBlank,
  isDecoration,
  rowFitter,
  ShortRows,
  skippedRow,
} from "../formats/layout.ts";
import { cellText, type Row, type Table } from "../formats/table.ts";
import { headerKey } from "../layouts/header-key.ts";
import { checkColumns, checkFileRows } from "../limits.ts";
import { FormatEvidence } from "../mapping/column-formats.ts";
import type { Scratch } from "../spool/scratch.ts";
import { type Series, viewOf } from "../spool/series.ts";
import { Spool } from "../spool/spool.ts";

/** The first rows show the header, and how sound rows look. */
const FIRST_ROWS = 2500;
/** The last rows wait, since only the end of the file shows whether they are a footer. */
const MAX_FOOTER_ROWS = 200;
const MAX_SPREAD_ROWS = 2500;
const MAX_VALUES_OF_A_COLUMN = 200;
const MAX_TELLING_ROWS = 20_000;

/** Notes the rows without which a sample would mislead: each column's first values, and the first sign of anything else. */
class TellingRows {
  readonly places = new Set<number>();
  readonly #wanted: number[];
  #signs: ((cells: Row["cells"]) => boolean)[];

  constructor(headers: string[]) {
    this.#wanted = headers.map(() => Math.min(MAX_VALUES_OF_A_COLUMN, Math.ceil(MAX_TELLING_ROWS / headers.length)));
    const keys = headers.map(headerKey);
    this.#signs = keys.flatMap((key, at) => {
      const twin = keys.indexOf(key);
      const hasFigure = (cells: Row["cells"]): boolean => /[1-9]/.test(cellText(cells[at]));
      const differs = (cells: Row["cells"]): boolean => Boolean(cells[at] && cells[twin] && cells[at] !== cells[twin]);
      return twin < at ? [hasFigure, differs] : [hasFigure];
    });
  }

  add({ cells }: Row, place: number): void {
    const wanted = this.#wanted;
    for (let at = 0; at < wanted.length; at++) {
      if (wanted[at] === 0 || !cells[at]) continue;
      wanted[at] = (wanted[at] as number) - 1;
      this.places.add(place);
    }
    if (!this.#signs.some((isSign) => isSign(cells))) return;
    this.#signs = this.#signs.filter((isSign) => !isSign(cells));
    this.places.add(place);
  }
}

interface Layout {
  table: HeadedTable;
  fit: (row: Row) => Row | null;
  short: ShortRows;
  telling: TellingRows;
  formats: FormatEvidence;
}

/** Does for rows as they arrive what `findLayout` does for a whole table, and keeps them on disk. */
export class TableStream {
  readonly #empty: Table;
  readonly #knownHeaders: (row: Row) => number;
  readonly #rows: Spool<Row>;
  #waiting: Row[] = [];
  #layout: Layout | undefined;

  constructor(empty: Table, knownHeaders: (row: Row) => number, scratch: Scratch) {
    this.#empty = empty;
    this.#knownHeaders = knownHeaders;
    this.#rows = new Spool(scratch);
  }

  add(row: Row): void {
    checkColumns(row.cells.length);
    if (isBlank(row) || this.#waiting.push(row) < (this.#layout ? 2 * MAX_FOOTER_ROWS : FIRST_ROWS)) return;
    const layout = (this.#layout ??= this.#begin());
    for (const one of this.#waiting.splice(0, this.#waiting.length - MAX_FOOTER_ROWS)) this.#keep(one, layout);
  }

  /** Gives every row that is a record, and a table with a sample of them. */
  end(endsLine = true): { sample: HeadedTable; rows: Series<Row>; formats: FormatEvidence } {
    const layout = (this.#layout ??= this.#begin());
    const { table, short, telling, formats } = layout;
    const unendedLine = endsLine ? undefined : this.#waiting.at(-1)?.line;
    const footerAt = footerStart(this.#waiting, 1, table.headers.filter(Boolean).length);
    for (const row of this.#waiting.slice(0, footerAt)) this.#keep(row, layout);
    for (const row of this.#waiting.slice(footerAt)) table.skipped.push(skippedRow(row));
    const rows = viewOf(this.#rows, (row) => short.doubted(row));
    if (rows.length > 0) table.tornLine = short.tornLine(rows.at(rows.length - 1), unendedLine);
    const first = Array.from({ length: Math.min(FIRST_ROWS, rows.length) }, (_, at) => at);
    const spread = Array.from({ length: MAX_SPREAD_ROWS }, (_, at) =>
      Math.floor(((at + ((at * 0.618) % 1)) * rows.length) / MAX_SPREAD_ROWS),
    );
    const places = [...new Set([...first, ...spread, ...telling.places])].sort((a, b) => a - b);
    return { sample: { ...table, rows: places.flatMap((place) => rows.at(place) ?? []) }, rows, formats };
  }

  #begin(): Layout {
    const { headerAt, headers } = findHeader(this.#waiting, this.#knownHeaders);
    const skipped = this.#waiting.splice(0, headerAt + 1).slice(0, -1);
    const table = { ...this.#empty, headers, skipped: skipped.map(skippedRow) };
    const sound = this.#waiting.filter((row) => !isDecoration(row, headers));
    return {
      table,
      fit: rowFitter(table, sound),
      short: new ShortRows(headers),
      telling: new TellingRows(headers),
      formats: new FormatEvidence(headers),
    };
  }

  #keep(found: Row, { table, fit, short, telling, formats }: Layout): void {
    if (isDecoration(found, table.headers)) return void table.skipped.push(skippedRow(found));
    const row = fit(found);
    if (!row) return;
    checkFileRows(this.#rows.length + 1);
    short.add(row);
    formats.add(row);
    telling.add(row, this.#rows.length);
    this.#rows.push(row);
  }
}
