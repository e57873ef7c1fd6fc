import { type Row, textOf } from "../../../support/collections.ts";
import type { Page } from "../api.ts";
import type { Entity } from "../definition/schema.ts";
import { holds, render, renderObject } from "../expressions/template.ts";
import type { Pass } from "./change-cursor.ts";
import { contentOf, rereadEach } from "./page-content.ts";
import { type Content, readByIds, type Stream, syncGapLog } from "./stream.ts";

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
  stream: Stream,
  pass: Pass,
  { from, params, where }: Pick<Watch, "from" | "params" | "where">,
  keys: string[],
): Promise<Content> {
  const { api, name, options } = stream;
  const gapLog = syncGapLog(options);
  const rows: Row[] = [];
  const failed = await readByIds(stream, keys, async (some, how) => {
    const values = await renderObject(
      params,
      {},
      { ...api.sourceFields.bindings(options), config: api.settings.config, keys: some },
    );
    const pages: Page[] = [];
    for await (const page of api.pages(from, values, Infinity, how)) pages.push(page);
    gapLog.note(pages.flatMap((page) => page.gaps));
    rows.push(...pages.flatMap((page) => page.rows));
  });
  for (const [id, error] of failed) if (!gapLog.postpone([id], name, error, "readers")) throw error;
  const complete = gapLog.gaps.size === 0;
  const content = await contentOf(stream, pass, rows, {}, gapLog);
  const { records, ...rest } = complete ? withoutTheRest(content, keys) : content;
  const worth = await Promise.all(records.map(async (record) => !where || holds(where, record, {})));
  return { ...rest, records: records.filter((_, at) => worth[at]) };
}

/** Removes those of `ids` that were neither read nor postponed. */
function withoutTheRest(content: Content, ids: string[]): Content {
  const present = new Set([...content.records.map(({ id }) => id), ...(content.postponed ?? [])]);
  return { ...content, removed: ids.filter((id) => !present.has(id) || content.removed.includes(id)) };
}

/** `readWatched` for a vendor that cannot read many by id: rereads only the records that its lists now leave out. */
export async function readUnlisted(
  stream: Stream,
  pass: Pass,
  { from, params, each = "" }: Watch,
  keys: string[],
): Promise<Content> {
  const { api, entity, options } = stream;
  const { config } = api.settings;
  const idOf = async (row: Row): Promise<string> => textOf(await render(entity.id, row, { config })) ?? "";
  const unlisted = new Set(keys);
  for (const item of (await api.tables.get(each, options)).rows.values()) {
    const values = await renderObject(params, {}, { config, item });
    for await (const page of api.pages(from, values, Infinity, options)) {
      for (const row of page.rows) unlisted.delete(await idOf(row));
    }
  }
  return readEach(stream, pass, [...unlisted]);
}

/** Reads records again one by one. Those that no longer exist are gone. */
export async function readEach(stream: Stream, pass: Pass, ids: string[]): Promise<Content> {
  const { api, entity, options } = stream;
  const { config } = api.settings;
  const gapLog = syncGapLog(options);
  const { rows } = await rereadEach(stream, ids, gapLog);
  // A record that has moved comes back under another id. The lists give it, if its new place is synced.
  const now = await Promise.all(rows.map(async (row) => textOf(await render(entity.id, row, { config }))));
  const unmoved = rows.filter((_, at) => ids.includes(now[at] ?? ""));
  return withoutTheRest(await contentOf(stream, pass, unmoved, {}, gapLog), ids);
}
