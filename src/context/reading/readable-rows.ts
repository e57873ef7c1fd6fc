import type { ExecuteResult } from "../../connectors/connection.ts";
import { isObject, listOf, textOf, unique } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { idRange } from "../replica/record-rows.ts";
import type { ReadContext } from "./read-context.ts";
import type { SourceView } from "./source-view.ts";

/** The ids that the caller may read. The replica decides for those it holds, so only newer ones cost a request. */
async function readableIds(context: ReadContext, view: SourceView, entity: string, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const stored = await (await context.replica([view])).only((stream) => stream.entity === entity).withIds(ids);
  const readable = stored.map(({ record }) => record.id);
  const [first, last] = idRange(view.row.id);
  const held = await context.parts.storage.db
    .selectFrom("context_records")
    .select("record_id")
    .where("id", ">=", first)
    .where("id", "<=", last)
    .where("record_id", "in", ids)
    .execute();
  for (const id of ids.filter((one) => !held.some((row) => row.record_id === one))) {
    const { record, state } = await view.record(entity, id);
    if (record) readable.push(id);
    else if (state.staleness !== null) throw new AttacheError("unavailable", `${view.name}: ${state.staleness}`);
  }
  return readable;
}

/** Keeps the rows that are about a record which the caller may read, such as the reviews of their calls. */
export async function readableRows(
  context: ReadContext,
  view: SourceView,
  { readersOf, field }: { readersOf: string; field: string },
  { data, meta }: ExecuteResult,
): Promise<ExecuteResult> {
  const idOf = (row: unknown): string => (isObject(row) && textOf(row[field])) || "";
  const readable = await readableIds(context, view, readersOf, unique(listOf(data).map(idOf)).filter(Boolean));
  const rows = listOf(data).filter((row) => readable.includes(idOf(row)));
  if (!Array.isArray(data) && rows.length === 0) throw new AttacheError("not_found", `${view.name}: no such record.`);
  // Return only the cursor, since the rest of the vendor's `meta` can count rows that were withheld.
  return { data: Array.isArray(data) ? rows : rows[0], meta: { cursor: meta.cursor } };
}
