import { eachPaced } from "../../../support/async.ts";
import { checkTableSize, LIMITS } from "../limits.ts";
import { type Row, type Table, tidy, UNCLOSED_QUOTE } from "./table.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const SEPARATOR_LINE = /^"?sep=(.)"?[^\S\r\n]*(?=[\r\n])/i;
/** vtiger writes a related record with its module, as in "Accounts::::Acme". */
const MODULE_PREFIX = /^[A-Za-z]{2,40}::::/;
/** A spreadsheet that opens the header `"A", "B"` takes the quotes after the space for text, and saves them. */
const RESAVED_QUOTES = /^ "(\p{L}[^"]*)"$/u;

/** `knownHeaders` counts the cells of a row that are headers we know. */
export async function readDelimited(
  content: string,
  configured: string | undefined,
  knownHeaders: (row: Row) => number,
): Promise<{ table: Table; separator: string }> {
  const { text, separator } = withSeparator(content, configured, knownHeaders);
  const rows: Row[] = [];
  let width = 0;
  await eachPaced(splitRows(text, separator), (row) => {
    width = Math.max(width, row.cells.length);
    checkTableSize(rows.push(row), width);
  });
  const table: Table = { sheet: null, unit: "line", separator, headers: null, rows, unreadable: [] };
  return { table: endsLine(text) ? table : { ...table, unendedLine: rows.at(-1)?.line }, separator };
}

export function endsLine(text: string): boolean {
  return text.endsWith("\n") || text.endsWith("\r");
}

/** The start of a text that may be a table. No limit applies, since it may as well be prose. */
export function firstRows(content: string, configured: string | undefined, knownHeaders: (row: Row) => number): Row[] {
  const { text, separator } = withSeparator(content, configured, knownHeaders);
  return sampleRows(text, separator);
}

export function withoutSeparatorLine(content: string): string {
  return content.replace(SEPARATOR_LINE, "");
}

export function withSeparator(
  content: string,
  configured: string | undefined,
  knownHeaders: (row: Row) => number,
): { text: string; separator: string } {
  const text = withoutSeparatorLine(content);
  return { text, separator: configured ?? SEPARATOR_LINE.exec(content)?.[1] ?? detectSeparator(text, knownHeaders) };
}

function sampleRows(text: string, separator: string): Row[] {
  const rows: Row[] = [];
  for (const row of splitRows(text.slice(0, 100_000), separator)) if (rows.push(row) === 50) break;
  return rows;
}

/** The separator that reveals a header, or else the one that splits the most rows. */
function detectSeparator(text: string, knownHeaders: (row: Row) => number): string {
  const scores = SEPARATORS.map((separator) => {
    const rows = sampleRows(text, separator);
    const split = rows.filter(({ cells }) => cells.length > 1);
    const header = Math.max(0, ...rows.map((row) => knownHeaders(row) * (row.cells.length > 1 ? 2 : 1)));
    return header * 100 + split.length;
  });
  return SEPARATORS[scores.indexOf(Math.max(...scores))] ?? ",";
}

/**
 * CSV libraries either stop at a stray quote or let it swallow the lines that follow. Here a cell counts as quoted only
 * if it also closes properly, so the damage stays on its own line. A row is cut off once it has too many cells.
 * @param from The line on which the text starts, and the place `before` which a row must start to be given.
 * @returns Where the next row starts.
 */
export function* splitRows(
  text: string,
  separator: string,
  from = { line: 1, before: text.length },
): Generator<Row, { at: number; line: number }> {
  let at = 0;
  let { line } = from;
  while (at < from.before) {
    const row: Row = { line, cells: [] };
    do {
      const quoted = quotedCell(text, at, separator);
      const end = quoted?.end ?? cellEnd(text, at, separator);
      const written = quoted?.value ?? text.slice(at, end);
      const value = tidy(row.line === 1 ? written.replace(RESAVED_QUOTES, "$1") : written).replace(MODULE_PREFIX, "");
      if (quoted) line += quoted.value.match(/\r\n?|\n/g)?.length ?? 0;
      else if (/^"[^"]*$/.test(value)) row.doubt = UNCLOSED_QUOTE;
      if (!quoted && text[at] === " ") (row.spaced ??= []).push(row.cells.length);
      // Excel writes ="007" to keep leading zeros.
      row.cells.push(value.startsWith('="') && value.endsWith('"') ? value.slice(2, -1) : value);
      at = end + 1;
    } while (text[at - 1] === separator && row.cells.length <= LIMITS.columns);
    if (text[at - 1] === "\r" && text[at] === "\n") at++;
    line++;
    yield row;
  }
  return { at, line };
}

function cellEnd(text: string, from: number, separator: string): number {
  let at = from;
  while (at < text.length && text[at] !== separator && text[at] !== "\n" && text[at] !== "\r") at++;
  return at;
}

function quotedCell(text: string, from: number, separator: string): { value: string; end: number } | null {
  let open = from;
  while (text[open] === " " && separator !== " ") open++;
  if (text[open] !== '"') return null;
  for (const backslashes of [false, true]) {
    let close = text.indexOf('"', open + 1);
    while (close !== -1) {
      if (backslashes && text[close - 1] === "\\") close = text.indexOf('"', close + 1);
      else if (text[close + 1] === '"') close = text.indexOf('"', close + 2);
      else break;
    }
    if (close === -1) continue;
    const end = cellEnd(text, close + 1, separator);
    if (text.slice(close + 1, end).trim() !== "") continue;
    return { value: text.slice(open + 1, close).replace(backslashes ? /["\\]"/g : /""/g, '"'), end };
  }
  return null;
}
