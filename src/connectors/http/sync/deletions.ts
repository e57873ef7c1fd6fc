import { textsOf } from "../../../support/collections.ts";
import { render, renderObject } from "../expressions/template.ts";
import { epochMs } from "../expressions/time.ts";
import { iso, noteTime, type Pass } from "./change-cursor.ts";
import { goneAmong } from "./recheck.ts";
import { isRefusal } from "./refusals.ts";
import type { Stream } from "./stream.ts";

/** What an incremental pass removes. It is not `complete` when the vendor cannot say all that was deleted. */
export async function readDeletions(
  { api, mapper, name, entity, options }: Stream,
  pass: Pass,
  recent: string[],
): Promise<{ ids: string[]; complete: boolean }> {
  const bindings = { config: api.settings.config, since: iso(pass.since), startedAt: iso(pass.startedAt) };
  const ids: unknown[] = [];
  let complete = true;
  try {
    for (const list of [entity.changes.removed ?? []].flat()) {
      const params = await renderObject(list.params, {}, bindings);
      for await (const { rows, gaps } of api.pages(list.from, params, Infinity, options)) {
        for (const row of rows) {
          ids.push(await render(list.id, row, bindings));
          noteTime(pass, epochMs(await render(list.updatedAt, row, bindings)));
        }
        if (gaps.length > 0) complete = false;
      }
    }
    const gone = await goneAmong(api, mapper, name, recent, options);
    if (gone) ids.push(...gone);
    else complete = false;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    complete = false;
  }
  return { ids: textsOf(ids), complete };
}
