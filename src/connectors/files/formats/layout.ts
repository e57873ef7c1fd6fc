import { eachPaced } from "../../../support/async.ts";
import { LIMITS, repeatedTextCounter } from "../limits.ts";
import { longRowReader } from "./long-rows.ts";
import { cellText, type Row, type Table, UNCLOSED_QUOTE } from "./table.ts";

export interface HeadedTable extends Table {
  headers: string[];
  /** Titles, totals, footers and repeated headers: rows that are not records. */
  skipped: { line: number; text: string }[];
  /** The line of the last row, if the file stops in the middle of it. */
  tornLine?: number | undefined;
}

export const HEADER_SEARCH_ROWS = 50;
const QUOTE_IT = "Quote the cell that holds the separator";
const TOTAL = /^((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|count|average|avg)\s*(:\s*)?(\(.*\)|[\d.,]+( \w+)?)?$/i;
const FIGURE = /^(sum|count|avg|average|max|min|unique)$|^[^\p{L}]*((\p{Lu}{3}|records?|rows?)[^\p{L}]*)?$/iu;
const FOOTER =
  /^(#(?!\d)|\/\/|©|-{3}|={3}|copyright\b|confidential information|(report )?(generated|exported|printed|created|run) (by|on|at|from)\b|(generated|exported|source|notes?|filters?)\s*:|page \d|end of (report|file|data)|\(?\d+ (records?|rows?)\b)/i;

function filled(row: Row): string[] {
  return row.cells.map(cellText).filter(Boolean);
}

export function skippedRow(row: Row): HeadedTable["skipped"][number] {
  return { line: row.line, text: filled(row).join(" ").slice(0, 80) };
}

export function isBlank({ cells }: Row): boolean {
  return cells.every((cell) => cell === "");
}

export function findHeader(rows: Row[], knownHeaders: (row: Row) => number): { headerAt: number; headers: string[] } {
  const scores = rows
    .slice(0, HEADER_SEARCH_ROWS)
    .map((row) => knownHeaders(row) * 2 + Math.min(filled(row).length - 1, 1));
  const headerAt = scores.indexOf(Math.max(...scores));
  const headers = rows[headerAt]?.cells.map((cell) => cellText(cell).slice(0, LIMITS.headerCharacters)) ?? [];
  return { headerAt, headers };
}

/** Finds the header of a sheet or a delimited file, and sets aside what is not a record. */
export async function findLayout(table: Table, knownHeaders: (row: Row) => number): Promise<HeadedTable> {
  if (table.headers) return { ...table, headers: table.headers, skipped: [] };
  const rows = table.rows.filter((row) => !isBlank(row));
  const { headerAt, headers } = findHeader(rows, knownHeaders);
  const result: HeadedTable = { ...table, headers, rows: [], unreadable: [...table.unreadable], skipped: [] };
  const footerAt = footerStart(rows, headerAt, headers.filter(Boolean).length);
  await eachPaced(rows.entries(), ([index, row]) => {
    if (index === headerAt) return;
    if (index < headerAt || index >= footerAt || isDecoration(row, headers)) {
      result.skipped.push(skippedRow(row));
    } else result.rows.push(row);
  });
  if (table.separator === undefined) addUnnamedColumns(result);
  else await fitRows(result);
  fillGroups(result);
  return result;
}

/** In a sheet every cell keeps its column, so one past the header shifts nothing. */
function addUnnamedColumns({ rows, headers }: HeadedTable): void {
  for (const { cells } of rows) while (headers.length <= cells.findLastIndex(Boolean)) headers.push("");
}

async function fitRows(table: HeadedTable): Promise<void> {
  const fit = rowFitter(table, table.rows);
  const short = new ShortRows(table.headers);
  const rows: Row[] = [];
  await eachPaced(table.rows, (found) => {
    const row = fit(found);
    if (!row) return;
    short.add(row);
    rows.push(row);
  });
  table.rows = rows.map((row) => short.doubted(row));
  table.tornLine = short.tornLine(rows.at(-1), table.unendedLine);
}

/** Gives a function that lines up a row with too many cells, by the look of `rows`, or else notes it as unreadable. */
export function rowFitter(table: HeadedTable, rows: Row[]): (row: Row) => Row | null {
  const { headers, unreadable } = table;
  const lineUp = longRowReader(rows, headers.length, table.separator as string);
  return (row) => {
    if (row.cells.findLastIndex(Boolean) < headers.length) return row;
    const fault = `has ${row.cells.length} cells where the header has ${headers.length}`;
    const lined = lineUp(row);
    if (!lined) {
      unreadable.push({ line: row.line, reason: `${fault}. ${QUOTE_IT}` });
      return null;
    }
    const emptied = lined.unsure?.map((at) => `"${headers[at]}"`).join(", ");
    const outcome = emptied ? `${emptied} could not be told` : "it was lined up by the look of its values";
    return { ...lined, doubt: `${fault}, so ${outcome}. ${QUOTE_IT}` };
  };
}

export function isDecoration(row: Row, headers: string[]): boolean {
  const first = cellText(row.cells.find((cell) => cell !== ""));
  // A rule, or a row of dashes and signs for units.
  if (!row.cells.some((cell) => /[\p{L}\p{N}]/u.test(cellText(cell)))) return true;
  // "Total" with no figure beside it may be a company.
  if (TOTAL.test(first))
    return filled(row).join() !== "Total" && filled(row).every((text) => text === first || FIGURE.test(text));
  if (FOOTER.test(first) && filled(row).length === 1) return true;
  if (/^(sum|count|avg)$/i.test(first) || /^[-=+: ]{3,}$/.test(first))
    return filled(row).every((text) => FIGURE.test(text));
  return headers.every((header, index) => header === cellText(row.cells[index]).slice(0, LIMITS.headerCharacters));
}

/** A footer is a run of one-cell rows at the end, from a blank line or a telltale phrase onward. */
export function footerStart(rows: Row[], headerAt: number, width: number): number {
  const afterBlank = (index: number): boolean => (rows[index]?.line ?? 0) - (rows[index - 1]?.line ?? 0) > 1;
  let start = rows.length;
  for (let index = rows.length - 1; index > headerAt && width > 1; index--) {
    const texts = filled(rows[index] as Row);
    const telltale = FOOTER.test(texts[0] ?? "") && !texts[0]?.startsWith("#") && texts.length < width;
    if (texts.length > 1 && !(telltale && texts.length === 2)) break;
    if (telltale || (afterBlank(index) && !afterBlank(index - 1) && start < rows.length)) start = index;
  }
  return start;
}

/** Some writers leave off empty cells at the end of every row. Otherwise a short row has lost something. */
export class ShortRows {
  readonly #width: number;
  #count = 0;
  #writesEmptyCells = false;

  constructor(headers: string[]) {
    this.#width = headers.findLastIndex(Boolean) + 1;
  }

  add({ cells }: Row): void {
    if (cells.length < this.#width) this.#count++;
    this.#writesEmptyCells ||= cells[this.#width - 1] === "";
  }

  /** Call it once every row has been added. */
  doubted(row: Row): Row {
    if (this.#hasLostCells(row))
      row.doubt ??= `has ${row.cells.length} of ${this.#width} cells, and the rest were read as empty`;
    return row;
  }

  /** Call it once every row has been added. */
  tornLine(last: Row | undefined, unendedLine: number | undefined): number | undefined {
    if (!last || last.line !== unendedLine) return undefined;
    return this.#hasLostCells(last) || last.doubt === UNCLOSED_QUOTE ? last.line : undefined;
  }

  #hasLostCells({ cells }: Row): boolean {
    return cells.length < this.#width && (this.#count === 1 || this.#writesEmptyCells);
  }
}

/** A grouped report marks its group columns with an arrow, and names each group on its first row only. */
export function marksGroups(header: string): boolean {
  return /[↑↓]/.test(header);
}

function fillGroups({ rows, headers, skipped }: HeadedTable): void {
  if (!skipped.some(({ text }) => /^subtotal/i.test(text))) return;
  const countText = repeatedTextCounter();
  for (const [column, header] of headers.entries()) {
    if (!marksGroups(header)) continue;
    for (const [index, { cells }] of rows.entries()) {
      cells[column] ||= rows[index - 1]?.cells[column] ?? "";
      countText(cellText(cells[column]).length);
    }
  }
}
