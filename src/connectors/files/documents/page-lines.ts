import { rowLine } from "./document-text.ts";

/** A run of text on a page. Measures are in points, from the top left corner. */
export interface Piece {
  text: string;
  left: number;
  right: number;
  top: number;
  size: number;
}

export interface Page {
  width: number;
  pieces: Piece[];
}

/** A line's `text` has a tab between its cells. */
interface Line extends Piece {
  /** The left edge of the line's last cell, where that cell's wrapped text would continue. */
  lastCell: number;
}

// Distances, as multiples of the font's size.
const WORD_GAP = 0.15;
const CELL_GAP = 1.5;
const PARAGRAPH_GAP = 1.7;
/** How many lines at the top and at the bottom of a page can be its header and footer. */
const MAX_MARGIN_LINES = 3;
const PAGE_NUMBER =
  /^(?:(?:page|seite|página|pagina|p\.) ?|- )?\d{1,4}(?: ?(?:\/|of|von|sur|de|di|van) ?\d{1,4}| -| ?ページ)?$/i;

/** Rebuilds the lines that were typed from where a PDF puts its text. */
export function linesOfPages(pages: Page[]): string[] {
  const bodies = withoutMargins(pages.map(({ pieces }) => linesOf(pieces)));
  return bodies.flatMap((lines, at) => unwrapped(lines, pages[at]?.width ?? 0));
}

/** Groups a page's pieces into lines in drawing order, since sorting by position would interleave columns. */
function linesOf(pieces: Piece[]): Line[] {
  const lines: Line[] = [];
  for (const piece of pieces) {
    const line = lines.at(-1);
    if (!line || Math.abs(piece.top - line.top) > Math.max(line.size, piece.size) / 2) {
      lines.push({ ...piece, lastCell: piece.left });
      continue;
    }
    const gap = Math.abs(piece.left - line.right) / piece.size;
    line.text += (gap > CELL_GAP ? "\t" : gap > WORD_GAP ? " " : "") + piece.text;
    line.right = piece.right;
    if (gap > CELL_GAP) line.lastCell = piece.left;
  }
  return lines;
}

/** Removes headers and footers: edge lines at one height on most pages. Speakers' names recur mid-page, so stay. */
function withoutMargins(pages: Line[][]): Line[][] {
  const wording = ({ text }: Line): string => text.replace(/(?<![:\d])\d+(?![:\d])/g, "#");
  const heights = new Map<string, number[]>();
  for (const line of pages.flat()) {
    const found = heights.get(wording(line)) ?? [];
    heights.set(wording(line), found);
    found.push(line.top);
  }
  const repeats = (line: Line): boolean => {
    const found = heights.get(wording(line)) ?? [];
    const here = found.filter((top) => Math.abs(top - line.top) < 2).length;
    // One occurrence at another height is allowed, since the first page often has the header's words as its title.
    return here >= Math.max(2, pages.length / 2) && found.length - here <= 1;
  };
  return pages.map((lines) => {
    const fromTop = lines.toSorted((a, b) => a.top - b.top);
    const margins = [fromTop, fromTop.toReversed()].flatMap((inwards) => {
      const edge = inwards.slice(0, MAX_MARGIN_LINES);
      const body = edge.findIndex((line, at) => !repeats(line) && !(at === 0 && PAGE_NUMBER.test(line.text)));
      return body === -1 ? edge : edge.slice(0, body);
    });
    return lines.filter((line) => !margins.includes(line));
  });
}

function unwrapped(lines: Line[], width: number): string[] {
  const margin = lines.reduce((least, { left }) => Math.min(least, left), width);
  const texts: string[] = [];
  for (const [at, line] of lines.entries()) {
    const above = lines[at - 1];
    const isApart = above !== undefined && line.top - above.top > PARAGRAPH_GAP * line.size;
    if (above && !isApart && continues(above, line, width - margin)) texts.push(`${texts.pop()} ${line.text}`);
    else texts.push(...(isApart ? [""] : []), line.text);
  }
  return texts.map((text) => rowLine(text.split("\t")));
}

/** Whether `line` is surely the wrapped rest of `above`. A wrong join would give one speaker's words to another. */
function continues(above: Line, line: Line, rightEdge: number): boolean {
  if (line.text.includes("\t")) return false;
  if (above.text.includes("\t") && Math.abs(line.left - above.lastCell) < 1) return true;
  const [word = ""] = line.text.split(" ", 1);
  const isFull = above.right + ((line.right - line.left) * (word.length + 2)) / line.text.length > rightEdge;
  if (!isFull || /^[^:]{1,40}:/.test(line.text) || /[.?!]$/.test(above.text)) return false;
  const isList = [above, line].every(({ text }) => /[;@]|,.*,/.test(text)) && !/\d:\d\d/.test(line.text);
  return isList || /^[\p{Ll}<(]/u.test(line.text) || /[,;]$/.test(above.text);
}
