import { FileProblem, LIMITS, megabytes } from "../limits.ts";

export interface DocumentText {
  /** The document's lines. */
  rows: string[];
  /** The numbers of the pages that hold a picture and no text. */
  scannedPages: number[];
}

const CLOCK_CELL = /^[[(]?\d{1,2}:\d\d(?::\d\d)?(?:[.,]\d+)?[\])]?$/;
const SPEAKER_HEADING =
  /^(speaker|sprecher|intervenant|locuteur|hablante|orador|falante|interlocutore|spreker|話者|発言者)$/i;
const MAX_LABEL_LENGTH = 60;

/** Writes a table's row as a transcript would: a label and its value, or a time, a speaker and what was said. */
export function rowLine(written: string[]): string {
  const cells = written.map((cell) => cell.trim()).filter(Boolean);
  if (cells.length > 1 && cells.some((cell) => SPEAKER_HEADING.test(cell))) return "";
  const clocks = cells.filter((cell) => CLOCK_CELL.test(cell));
  const [label = "", value, ...others] = cells.filter((cell) => !CLOCK_CELL.test(cell));
  if (value === undefined) return cells.join("  ");
  if (others.length > 0 || label.length > MAX_LABEL_LENGTH) return cells.join(" | ");
  if (!/[\p{L}\d]{2}|\p{L}/u.test(label)) return cells.join(" ");
  return [...clocks.slice(0, 1), `${label.replace(/[:：]$/, "")}:`, value].join(" ");
}

export function checkTextLength(characters: number): void {
  if (characters > LIMITS.transcriptBytes)
    throw new FileProblem(`it holds more than ${megabytes(LIMITS.transcriptBytes)} of text. Split it`);
}
