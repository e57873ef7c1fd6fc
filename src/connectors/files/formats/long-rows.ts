import { cellText, type Row } from "./table.ts";

const SAMPLE_ROWS = 2000;
const MAX_EXTRA_CELLS = 50;
const MAX_COLUMNS = 200;
const GROUPED_NUMBER = /^\D{0,4}[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d+)?\D{0,4}$/;

interface Column {
  shapes: Set<string>;
  texts: Set<string>;
}

function shapeOf(text: string): string {
  if (/^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T][\d:.+Z -]+([AP]M)?)?$/i.test(text)) return "date";
  if (/^([A-Z]{3} |[^\p{L}\d]*)\d[^\p{L}]*( [A-Z]{3})?$/u.test(text)) return "number";
  return /^[^\s@,]+@[^\s@,]+$/.test(text) ? "email" : "text";
}

function profile(rows: Row[], width: number): Column[] {
  return Array.from({ length: width }, (_, at) => {
    const texts = rows.map(({ cells }) => cellText(cells[at])).filter(Boolean);
    return {
      shapes: new Set(texts.map(shapeOf)),
      texts: new Set(texts.filter((text) => shapeOf(text) !== "number")),
    };
  });
}

interface Reading {
  cells: string[];
  /** Whether the cell that was put together looks as if it was written as one. */
  natural: boolean;
}

/** The extra cells may have split off any one column, or may follow the last. */
function readingsOf({ cells: given, spaced = [] }: Row, width: number, separator: string): Reading[] {
  const cells = given.map(cellText);
  const span = cells.length - width + 1;
  const joined = Array.from({ length: width }, (_, at): Reading => {
    const rest = cells.slice(at + 1, at + span);
    const spaces = rest.map((__, step) => (spaced.includes(at + 1 + step) ? " " : ""));
    const text = [cells[at], ...rest.map((cell, step) => spaces[step] + cell)].join(separator);
    const natural = spaces.every(Boolean) || (at < width - 1 && GROUPED_NUMBER.test(text));
    return { cells: cells.toSpliced(at, span, text), natural };
  });
  return [...joined, { cells: cells.slice(0, width), natural: false }];
}

function fit({ cells, natural }: Reading, columns: Column[]): number {
  let score = Number(natural);
  for (const [at, { shapes, texts }] of columns.entries()) {
    const text = cells[at] ?? "";
    if (text !== "" && shapes.size > 0 && !shapes.has(shapeOf(text))) return -1;
    if (texts.has(text)) score++;
  }
  return score;
}

/**
 * Gives a function that lines up a row that has more cells than the header, by how the sound rows fill each column.
 * A cell on which the best readings differ is emptied and listed in `unsure`. It gives null when no reading fits.
 */
export function longRowReader(rows: Row[], width: number, separator: string): (row: Row) => Row | null {
  let columns: Column[] | undefined;
  return (row) => {
    if (width > MAX_COLUMNS || row.cells.length > width + MAX_EXTRA_CELLS) return null;
    const known = (columns ??= profile(rows.filter(({ cells }) => cells.length <= width).slice(0, SAMPLE_ROWS), width));
    const readings = readingsOf(row, width, separator);
    const scores = readings.map((reading) => fit(reading, known));
    const top = Math.max(0, ...scores);
    const [best, ...rivals] = readings.filter((_, at) => scores[at] === top);
    if (!best) return null;
    const unsure = [...best.cells.keys()].filter((at) => rivals.some(({ cells }) => cells[at] !== best.cells[at]));
    return { line: row.line, cells: best.cells.map((cell, at) => (unsure.includes(at) ? "" : cell)), unsure };
  };
}
