import { forTerminal, jsonText } from "../output.ts";
import type { Grid } from "./columns.ts";

/** Matches a cell that a spreadsheet could run as a formula, even after blanks or with a full-width sign. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\n])/u;
const PLAIN_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;

function csvCell(value: unknown): string {
  if (value === null || value === undefined) return "";
  const text = typeof value === "string" ? forTerminal(value.replace(/\r\n?/g, "\n")) : jsonText(value);
  const safe = FORMULA.test(text) && !PLAIN_NUMBER.test(text) ? `'${text}` : text;
  // Semicolons and tabs are quoted too, since spreadsheets in some locales split cells on them.
  return /[",;\n\t]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function csv({ columns, rows }: Grid): string {
  if (columns.length === 0) return "";
  return [columns, ...rows].map((row) => `${row.map(csvCell).join(",") || '""'}\r\n`).join("");
}
