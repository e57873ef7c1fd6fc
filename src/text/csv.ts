/**
 * Matches a cell that a spreadsheet could run as a formula, even after blanks or with a full-width sign. One that only
 * looks guarded matches too, so that the guard can be undone.
 */
const FORMULA = /^'*(\s*[=+\-@＝＋－＠]|[\t\r\n])/u;
const PLAIN_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;

function csvCell(text: string): string {
  const safe = FORMULA.test(text) && !PLAIN_NUMBER.test(text) ? `'${text}` : text;
  // Semicolons and tabs are quoted too, since spreadsheets in some locales split cells on them.
  return /[",;\r\n\t]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** A cell's text as it was before `csvLines` guarded it. */
export function withoutFormulaGuard(text: string): string {
  return text.startsWith("'") && FORMULA.test(text.slice(1)) ? text.slice(1) : text;
}

/** Rows as CSV in which no cell is a formula. */
export function csvLines(rows: string[][]): string {
  return rows.map((row) => `${row.map(csvCell).join(",") || '""'}\r\n`).join("");
}
