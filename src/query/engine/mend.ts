// DuckDB's errors, with words on how to mend the query. A database holds only what its caller may read.
import type { Column, TableName } from "../../records/tables.ts";
import { messageOf, shortened } from "../../support/errors.ts";
import { outOfMemory } from "../limits.ts";
import { didYouMean } from "../names.ts";
import { refusal } from "./guard.ts";

const MISSING_COLUMN = /(?:Referenced column|does not have a column named|Column) "([^"]+)"(?! must appear)/;

function columnAdvice(asked: string, tables: Map<TableName, Column[]>): string {
  const lists = [...tables].map(([table, columns]) => `${table} has ${columns.map(({ name }) => name).join(", ")}.`);
  const names = new Set([...tables.values()].flat().map(({ name }) => name));
  const guess = didYouMean(asked, [...names]).trim() || `If "${shortened(asked)}" is text, put it in single quotes.`;
  return [guess, ...lists].join(" ");
}

/** DuckDB opens a message with the part of itself that failed, as in "Binder Error: ", which tells its reader nothing. */
function inPlainWords(message: string): string {
  return shortened(message.replace(/^(?:[A-Z][\w ]{0,30} Error: )+/, "The SQL could not be run: "));
}

/** The error to throw for one of DuckDB's. One that leaves the database unusable is given back as it is. */
export function mended(error: unknown, tables: Map<TableName, Column[]>): unknown {
  // An error in the run points into the statement that wraps the caller's.
  const message = messageOf(error).replace(/^Failed to \w+ \w+: |\s*LINE 1: from query\(\$1\)[^]*/g, "");
  if (message.startsWith("Out of Memory Error")) return outOfMemory();
  if (/^(FATAL|INTERNAL) Error/.test(message)) return error;
  // DuckDB's advice here is to install an extension, which nobody can.
  if (/^(Catalog|Extension Autoloading|Missing Extension) Error[^]*\bextension\b/.test(message))
    return refusal(`${inPlainWords(message).split(/,? but it exists|\n/)[0]}. Extensions are not offered.`);
  const column = message.startsWith("Binder Error") ? MISSING_COLUMN.exec(message)?.[1] : undefined;
  if (column !== undefined && tables.size > 0)
    return refusal(`${inPlainWords(message.split("\n")[0] ?? "")}\n${columnAdvice(column, tables)}`);
  const advice = message.startsWith("Conversion Error")
    ? "\nWrite days as date '2026-01-31'. try_cast gives null for a value that does not fit."
    : "";
  return refusal(inPlainWords(message) + advice);
}
