import { hash } from "node:crypto";
import { z } from "zod";
import type { Coverage } from "../../records/coverage.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { fieldsIn } from "../permissions/hidden-fields.ts";
import type { ReadOptions } from "../reader.ts";
import type { ReaderParts } from "../reading/read-context.ts";
import { fieldOf } from "./field-paths.ts";
import { checkFixedValues, type Unmatched, unmatchedValues } from "./filter-values.ts";
import { type FoundRecord, withAccounts } from "./found-records.ts";
import { type Position, pageOfRows } from "./record-pages.ts";
import { searchRequestSchema } from "./requests.ts";
import { SearchSpace } from "./search-space.ts";
import { TwinFilter } from "./twin-filter.ts";

export const CURSOR_PREFIX = "search.";

export interface SearchResult<Row = FoundRecord> {
  records: Row[];
  /** The next page's cursor, or null on the last. Earlier pages can be short, since duplicate deals are left out. */
  cursor: string | null;
  coverage: Coverage[];
  /** Values of the filter that no record has. With any, an empty result does not show that there are none. */
  unmatched?: Unmatched[];
}

export type PickedFields = Pick<FoundRecord, "id" | "connection" | "entity" | "accounts"> & Record<string, unknown>;

function writeCursor(search: string, position: Position): string {
  return CURSOR_PREFIX + Buffer.from(JSON.stringify([search, ...position])).toString("base64url");
}

function readCursor(cursor: string, search: string, sortKeys: number): Position {
  const text = z.string().refine((value) => !value.includes("\0"));
  const rest = z.array(text).length(sortKeys + 1);
  try {
    const [from, first, ...others] = JSON.parse(
      Buffer.from(cursor.slice(CURSOR_PREFIX.length), "base64url").toString(),
    ) as unknown[];
    z.literal(search).parse(from);
    return [(sortKeys > 0 ? text.nullable() : text).parse(first), ...rest.parse(others)];
  } catch {
    throw new AttacheError(
      "invalid_input",
      "The cursor is not from this search. Send the same query with it, or start again.",
    );
  }
}

function pickFields(record: FoundRecord, fields: string[]): PickedFields {
  const { id, connection, entity, accounts } = record;
  return {
    ...Object.fromEntries(fields.map((field) => [field, fieldOf(record, field)])),
    id,
    connection,
    entity,
    accounts,
  };
}

export async function searchRecords(
  parts: ReaderParts,
  request: unknown,
  options: ReadOptions,
): Promise<SearchResult<FoundRecord | PickedFields>> {
  const { query, limit, cursor, fields, ...target } = parseOrThrow(searchRequestSchema, request, "The search");
  const search = hash("sha256", JSON.stringify([query, target]), "base64url").slice(0, 12);
  const from = cursor ? readCursor(cursor, search, query.sort.length) : null;
  const used = [...fieldsIn(query.filter), ...query.sort.map(({ field }) => field)];
  const space = await SearchSpace.open(parts, used, target, options);
  const { context, replica } = space;
  const kind = space.kind();
  checkFixedValues(kind ? [kind] : [], query.filter);
  const rows = kind
    ? await pageOfRows(replica, { ...query, kind, rows: await space.accountRows() }, from, limit + 1)
    : [];
  const page = rows.slice(0, limit);
  const stored = (await replica.load(page.map(({ id }) => id))).map(({ record }) => record);
  const records = await withAccounts(context, await new TwinFilter(context, replica).apply(stored));
  const last = rows.length > limit ? page.at(-1) : undefined;
  const found = (name: string): boolean =>
    Boolean(from ?? last) || stored.some(({ connection }) => connection === name);
  return {
    records: fields ? records.map((record) => pickFields(record, fields)) : records,
    cursor: last ? writeCursor(search, last.position) : null,
    coverage: await space.coverage(found),
    ...(from ? {} : await unmatchedValues(replica, query.filter, rows.length > 0)),
  };
}
