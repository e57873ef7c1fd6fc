import { type Row, textOf } from "../../../support/collections.ts";
import type { Entity } from "../definition/schema.ts";
import { holds, render, renderObject } from "../expressions/template.ts";
import { type Content, type Stream, syncGapLog } from "./change-query.ts";

type Watch = NonNullable<Entity["changes"]["watch"]>;

export const MAX_WATCHED = 1000;

/** The ids to watch once a page is stored. When there are too many, those read longest ago make room. */
export async function watchedAfter({ when }: Watch, watched: string[], content: Content): Promise<string[]> {
  const ids = new Set(watched);
  for (const id of content.removed) ids.delete(id);
  for (const record of content.records) {
    ids.delete(record.id);
    if (await holds(when, record, {})) ids.add(record.id);
  }
  return [...ids].slice(-MAX_WATCHED);
}

/** Reads watched records again. Those that a complete answer leaves out are gone. */
export async function readWatched(
  { api, mapper, name, options }: Stream,
  { from, params, where }: Pick<Watch, "from" | "params" | "where">,
  keys: string[],
): Promise<Content> {
  const gapLog = syncGapLog(options);
  const values = await renderObject(
    params,
    {},
    { ...api.sourceFields.bindings(options), config: api.settings.config, keys },
  );
  const rows: Row[] = [];
  for await (const page of api.pages(from, values, Infinity, options)) {
    gapLog.note(page.gaps);
    rows.push(...page.rows);
  }
  const complete = gapLog.gaps.size === 0;
  const { records, removed } = await mapper.map(name, rows, {}, gapLog);
  const gone = complete ? keys.filter((key) => !records.some(({ id }) => id === key)) : removed;
  const worth = await Promise.all(records.map(async (record) => !where || holds(where, record, {})));
  return { records: records.filter((_, at) => worth[at]), removed: gone, gaps: [...gapLog.gaps] };
}

/** `readWatched` for a vendor that cannot read many by id: rereads only the records that its lists now leave out. */
export async function readUnlisted(
  { api, mapper, name, entity, options }: Stream,
  { from, params, each = "" }: Watch,
  keys: string[],
): Promise<Content> {
  const gapLog = syncGapLog(options);
  const { config } = api.settings;
  const idOf = async (row: Row): Promise<string> => textOf(await render(entity.id, row, { config })) ?? "";
  const unlisted = new Set(keys);
  for (const item of (await api.tables.get(each, options)).rows.values()) {
    const values = await renderObject(params, {}, { config, item });
    for await (const page of api.pages(from, values, Infinity, options)) {
      for (const row of page.rows) unlisted.delete(await idOf(row));
    }
  }
  const { rows } = await api.reread(name, [...unlisted], options);
  // A record that has moved comes back under another id. The lists give it, if its new place is synced.
  const ids = await Promise.all(rows.map(idOf));
  const unmoved = rows.filter((_, at) => unlisted.has(ids[at] ?? ""));
  const { records } = await mapper.map(name, unmoved, {}, gapLog);
  for (const record of records) unlisted.delete(record.id);
  return { records, removed: [...unlisted], gaps: [...gapLog.gaps] };
}
