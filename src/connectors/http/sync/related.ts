import { chunks, textsOf } from "../../../support/collections.ts";
import { render, renderObject } from "../expressions/template.ts";
import { epochMs } from "../expressions/time.ts";
import { iso, noteTime, type Pass } from "./change-cursor.ts";
import type { Content, Stream } from "./stream.ts";
import { readWatched } from "./watch.ts";

const REREAD_BATCH = 200;

/** Reads again the records whose joined rows have changed, since a new comment need not touch its ticket's time. */
export async function* readRelated(stream: Stream, pass: Pass): AsyncGenerator<Content> {
  const { api, entity, options } = stream;
  const { related } = entity.changes;
  if (!related) return;
  const bindings = { config: api.settings.config, since: iso(pass.since) };
  const params = await renderObject(related.params, {}, bindings);
  const ids: unknown[] = [];
  for await (const { rows } of api.pages(related.from, params, Infinity, options)) {
    for (const row of rows) {
      ids.push(await render(related.id, row, bindings));
      noteTime(pass, epochMs(await render(related.updatedAt, row, bindings)));
    }
  }
  for (const keys of chunks(textsOf(ids), REREAD_BATCH)) yield await readWatched(stream, pass, related.reread, keys);
}
