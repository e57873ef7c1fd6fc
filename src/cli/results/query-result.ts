// The results of `attache query` and `attache tables`, whose rows are lists and whose caveats must stay in sight.
import type { QueryResult, TablesResult } from "../../query/result.ts";
import { isGap } from "../../records/coverage.ts";
import { type Row, unused } from "../../support/collections.ts";
import { CommandError } from "../failure.ts";
import type { Format } from "../options.ts";
import { cell, jsonText, note, table } from "../output.ts";
import type { Grid } from "./columns.ts";
import { csv } from "./csv.ts";
import type { Destination } from "./destination.ts";

function gridOfQuery({ columns, rows }: QueryResult): Grid {
  return { columns: columns.map(({ name }) => name), rows };
}

function gridOfTables({ tables }: TablesResult): Grid {
  return {
    columns: ["table", "column", "type", "description", "values"],
    rows: tables.flatMap((one) =>
      one.columns.map(({ name, type, description, values }) => [one.name, name, type, description, values]),
    ),
  };
}

function narrowed({ columns, rows }: Grid, fields: string[]): Grid {
  const missing = fields.filter((field) => !columns.includes(field));
  if (missing.length > 0) throw new CommandError("usage", `--fields: the result has no column ${missing.join(", ")}.`);
  return { columns: fields, rows: rows.map((row) => fields.map((field) => row[columns.indexOf(field)])) };
}

function jsonLines({ columns, rows }: Grid): string {
  const keys: string[] = [];
  for (const name of columns) keys.push(unused(name, (key) => keys.includes(key)));
  return rows.map((row) => `${jsonText(Object.fromEntries(keys.map((key, at) => [key, row[at]])))}\n`).join("");
}

export function isTabular(id: string): boolean {
  return id === "query" || id.startsWith("tables.");
}

/** Writes the rows alone. Notes and gaps in coverage go to standard error. */
export async function writeRows(
  answer: Row,
  format: Exclude<Format, "json">,
  fields: string[] | undefined,
  to: Destination,
): Promise<void> {
  const result = answer as unknown as QueryResult | TablesResult;
  const whole = "rows" in result ? gridOfQuery(result) : gridOfTables(result);
  const grid = fields ? narrowed(whole, fields) : whole;
  if (format === "table") await to.write(`${table([grid.columns, ...grid.rows])}\n`);
  else await to.write(format === "csv" ? csv(grid) : jsonLines(grid));
  for (const text of "notes" in result ? result.notes : []) note(cell(text));
  for (const { connection, status, detail } of result.coverage.filter(isGap))
    note(cell(`${connection} (${status}): ${detail}`));
}
