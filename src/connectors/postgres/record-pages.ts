import type { CommonRecord } from "../../records/schemas.ts";
import { pauseIfDue } from "../../support/async.ts";
import type { Row } from "../../support/collections.ts";
import { clip } from "../../text/wording.ts";
import type { RecordSet } from "../connection.ts";
import { RowMapper } from "./map-row.ts";
import type { QueryReader, Selection } from "./query-reader.ts";
import type { NamedQuery, PostgresSettings } from "./settings.ts";

const MAX_BAD_ROWS_NAMED = 5;

export interface RecordPage extends RecordSet {
  /** Ids of rows that are no longer records. */
  removed: string[];
  /** Set on the last page when rows beyond `maxRows` were not read. */
  isCut: boolean;
}

interface Reading extends Omit<Selection, "limit" | "offset"> {
  /** Sees each row before it is mapped, and says whether it is wanted. */
  wants?: (row: Row, mapper: RowMapper) => boolean;
}

/** A query's rows as records. A row that is none is named in `gaps`, and the rest are still read. */
export async function* recordPages(
  reader: QueryReader,
  query: NamedQuery,
  settings: PostgresSettings,
  { wants, ...selection }: Reading,
): AsyncGenerator<RecordPage> {
  const { maxRows, maxRowBytes, queries } = settings;
  const hasAccounts = queries.some(({ kind }) => kind === "account");
  const mapper = new RowMapper(query, reader.fields, hasAccounts);
  const provenance = { connection: settings.name, entity: query.name, fetchedAt: new Date().toISOString() };
  const hasOwnId = reader.fields.common.has("id");
  const ofQuery = `of query "${query.name}"`;
  let [read, bad, repeat] = [0, 0, 0];
  let previous: string | null = null;
  for await (const rows of reader.pages({ ...selection, limit: maxRows + 1 })) {
    const page: RecordPage = { records: [], removed: [], gaps: [], isCut: read + rows.length > maxRows };
    if (read === 0) page.gaps.push(...reader.fields.warnings);
    for (const { id, row } of rows.slice(0, maxRows - read)) {
      await pauseIfDue();
      repeat = id === previous ? repeat + 1 : 1;
      previous = id;
      if (row && wants && !wants(row, mapper)) continue;
      let mapped: ReturnType<RowMapper["map"]>;
      if (!id) mapped = "it has no id";
      else if (!row) mapped = `it is over ${maxRowBytes} bytes (config.maxRowBytes)`;
      else if (repeat > 1 && hasOwnId) mapped = "another row has the same id";
      else mapped = mapper.map(repeat > 1 ? `${id}~${repeat}` : id, row);
      if (typeof mapped !== "string") page.records.push({ ...mapped, ...provenance, raw: row } as CommonRecord);
      else {
        if (id && repeat === 1) page.removed.push(id);
        if (++bad <= MAX_BAD_ROWS_NAMED)
          page.gaps.push(`${id ? `Row ${clip(id)}` : "A row"} ${ofQuery} was left out: ${mapped}.`);
      }
      const shared = `Rows ${ofQuery} share an account, metric and period, so its cursor needs an id column.`;
      if (repeat === 2 && !hasOwnId && query.cursor && !page.gaps.includes(shared)) page.gaps.push(shared);
    }
    read += rows.length;
    if (page.isCut) page.gaps.push(`Only ${maxRows} rows ${ofQuery} were read (config.maxRows).`);
    yield page;
    if (page.isCut) break;
  }
  if (bad <= MAX_BAD_ROWS_NAMED) return;
  yield { records: [], removed: [], gaps: [`In all, ${bad} rows ${ofQuery} were left out.`], isCut: read > maxRows };
}
