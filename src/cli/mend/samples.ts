import { cellText } from "../../connectors/files/formats/table.ts";
import { sliceOf } from "../../connectors/files/spool/series.ts";
import { listOf, textsOf, unique } from "../../support/collections.ts";
import { clip } from "../../text/wording.ts";
import type { Input } from "./reading.ts";

const MAX_ROWS_SAMPLED = 1000;
const MAX_VALUES = 3;
export const MAX_VALUE_LENGTH = 60;

function cellsOf({ content, drafts, details }: Input): (readonly [header: string, text: string])[] {
  if (typeof content === "object") {
    const rows = content.rows.slice(0, MAX_ROWS_SAMPLED);
    return content.headers.flatMap((header, at) => rows.map(({ cells }) => [header, cellText(cells[at])] as const));
  }
  // A conversation has no columns, and what was said in it is never a sample.
  if (details.columns === undefined) return [];
  const filled = sliceOf(drafts, 0, MAX_ROWS_SAMPLED).flatMap(({ record }) => Object.entries(record.raw));
  return [
    ...filled.map(([header, value]) => [header, cellText(listOf(value))] as const),
    ...textsOf(details.unusedColumns).map((header) => [header, ""] as const),
  ];
}

/** The first few distinct values under each header of a table. */
export function samplesOf(input: Input): Map<string, string[]> {
  const samples = new Map<string, string[]>();
  for (const [header, text] of cellsOf(input)) {
    const values = samples.get(header) ?? [];
    const isWanted = text !== "" && values.length < MAX_VALUES;
    if (header !== "") samples.set(header, isWanted ? unique([...values, clip(text, MAX_VALUE_LENGTH)]) : values);
  }
  return samples;
}
