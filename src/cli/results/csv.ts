import { csvLines } from "../../text/csv.ts";
import { forTerminal, jsonText } from "../output.ts";
import type { Grid } from "./columns.ts";

function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  return typeof value === "string" ? forTerminal(value.replace(/\r\n?/g, "\n")) : jsonText(value);
}

export function csv({ columns, rows }: Grid): string {
  return columns.length === 0 ? "" : csvLines([columns, ...rows].map((row) => row.map(textOf)));
}
