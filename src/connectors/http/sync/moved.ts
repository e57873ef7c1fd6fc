import { textsOf } from "../../../support/collections.ts";
import { holds, render, renderObject } from "../expressions/template.ts";
import { epochMs } from "../expressions/time.ts";
import { iso, noteTime, type Pass } from "./change-cursor.ts";
import type { Stream } from "./stream.ts";

/** The ids of records that went to another parent, as in a merge, with no change to their own time. */
export async function readMoved({ api, entity, options }: Stream, pass: Pass): Promise<string[]> {
  const moved = entity.changes.watch?.moved;
  if (!moved) return [];
  const bindings = { config: api.settings.config, since: iso(pass.since) };
  const ids: unknown[] = [];
  for await (const { rows } of api.pages(
    moved.from,
    await renderObject(moved.params, {}, bindings),
    Infinity,
    options,
  )) {
    for (const item of rows) {
      noteTime(pass, epochMs(await render(moved.updatedAt, item, bindings)));
      if (!(await holds(moved.when, item, bindings))) continue;
      const params = await renderObject(moved.children.params, {}, { ...bindings, item });
      for await (const page of api.pages(moved.children.from, params, Infinity, options)) {
        for (const row of page.rows) ids.push(await render(moved.children.id, row, bindings));
      }
    }
  }
  return textsOf(ids);
}
