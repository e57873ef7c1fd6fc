import { normalised } from "../../../text/normalised.ts";

/** A number that the format itself types as one, so that its "." is certainly a decimal mark. */
export interface NumberCell {
  digits: string;
}

/** Only JSON holds lists. */
export type Cell = string | NumberCell | unknown[];

export const UNCLOSED_QUOTE = "has a quote that is never closed";

export interface Row {
  /** The line of a text file, the row of a sheet or the position in a JSON array, from 1. */
  line: number;
  cells: Cell[];
  /** An oddity of a row that could still be read. */
  doubt?: string;
  /** The unquoted cells that began with a space, as text does after a comma of its own. */
  spaced?: number[];
  /** In a row that had too many cells, the columns whose values could not be told. */
  unsure?: number[];
}

export interface Table {
  /** The name of the sheet, or the key of a JSON list. */
  sheet: string | null;
  unit: "line" | "row" | "item";
  separator?: string;
  /** Null until the header has been found among the rows. */
  headers: string[] | null;
  rows: Row[];
  /** The line on which the last row starts, if no line end follows it. */
  unendedLine?: number | undefined;
  unreadable: { line: number; reason: string }[];
}

export function cellText(cell: Cell | undefined): string {
  if (typeof cell === "string") return cell;
  if (cell === undefined) return "";
  return Array.isArray(cell) ? cell.map(itemText).filter(Boolean).join("; ") : cell.digits;
}

function itemText(item: unknown): string {
  if (typeof item === "string") return item;
  const { value, id, name, email } = Object(item) as Record<string, unknown>;
  return [value, id, name, email].find((part) => typeof part === "string") ?? "";
}

/** Drops the padding and invisible marks that copying and pasting leave behind. */
export function tidy(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  const plain = text
    .replace(/[\u200b\u200e\u200f\u2060\ufeff\u00ad]/g, "")
    .replaceAll("\0", "")
    .replace(/\r\n?/g, "\n")
    .replace(/[\u00a0\u202f]/g, " ")
    .trim();
  return normalised(plain, "NFC");
}
