import path from "node:path";
import { project } from "../../connectors/calls.ts";
import { isObject, listOf, type Row } from "../../support/collections.ts";
import { CommandError } from "../failure.ts";
import type { Format, OutputOptions } from "../options.ts";
import { cell, jsonText, note } from "../output.ts";
import { gridOf, valueAt } from "./columns.ts";
import { csv } from "./csv.ts";
import type { Destination } from "./destination.ts";
import { listTable, objectTable } from "./tables.ts";

/** The most rows that a result may hold in memory, which every format but ndjson needs to do. */
const MAX_ROWS_HELD = 200_000;
const FORMAT_OF_EXTENSION: Record<string, Format> = {
  ".csv": "csv",
  ".json": "json",
  ".jsonl": "ndjson",
  ".ndjson": "ndjson",
};

export function formatFor({ format, output = "-" }: OutputOptions, usual?: Format): Format {
  const byName = FORMAT_OF_EXTENSION[path.extname(output).toLowerCase()];
  return format ?? byName ?? usual ?? (output === "-" && process.stdout.isTTY ? "table" : "json");
}

/** Whether a result is a `{ data, meta }` envelope, in which case --fields, rows and columns apply to `data`. */
function isWrapped(result: Row): boolean {
  return "data" in result && Object.keys(result).every((key) => key === "data" || key === "meta");
}

/** Notes further pages and gaps on standard error, since formats other than JSON would otherwise look complete. */
function noteWhatIsMissing({ cursor }: Row, gaps: Set<unknown>): void {
  for (const gap of gaps) note(`Left out: ${cell(gap)}`);
  if (typeof cursor === "string") note("There are more rows. Add --all-pages to get them all.");
}

export async function writeResult(
  id: string,
  pages: Iterable<Row> | AsyncIterable<Row>,
  { format, fields }: OutputOptions & { format: Format },
  to: Destination,
): Promise<void> {
  const selected = (value: unknown): unknown => (fields ? project(value, fields, true) : value);
  const held: unknown[] = [];
  const gaps = new Set<unknown>();
  let unmatched: string[] | undefined;
  let last: Row = {};
  for await (last of pages) {
    const items = isWrapped(last) ? listOf(last.data) : [last];
    for (const gap of listOf(valueAt(last, "meta.gaps"))) gaps.add(gap);
    if (items.length > 0) unmatched = (unmatched ?? fields)?.filter((field) => valueAt(items, field) === undefined);
    if (format === "ndjson") await to.write(items.map((item) => `${jsonText(selected(item))}\n`).join(""));
    else for (const item of items) held.push(item);
    if (held.length > MAX_ROWS_HELD) {
      throw new CommandError("too_large", `There are over ${MAX_ROWS_HELD} rows. Use --format ndjson, or a filter.`);
    }
  }
  const isList = isWrapped(last) && Array.isArray(last.data);
  const meta = isObject(last.meta) ? last.meta : {};
  if (format === "csv") await to.write(csv(gridOf(held, fields)));
  if (format === "table")
    await to.write(`${isList ? listTable(id, held, fields) : objectTable(id, held[0], fields)}\n`);
  if (format === "json") {
    const data = selected(isList ? held : (held[0] ?? null));
    const whole = { ...last, data, ...(gaps.size > 0 && { meta: { ...meta, gaps: [...gaps] } }) };
    await to.write(`${jsonText(isWrapped(last) ? whole : data, 2)}\n`);
  } else noteWhatIsMissing(meta, gaps);
  if (unmatched?.length)
    note(`--fields: nothing has ${unmatched.join(", ")}.${isList ? " Paths start at each row." : ""}`);
}
