import { chunks, type Row, textOf, textsOf } from "../../../support/collections.ts";
import { render, renderObject } from "../expressions/template.ts";
import { epochMs } from "../expressions/time.ts";
import { GapLog } from "../lookup/gap-log.ts";
import { iso, noteTime, type Pass } from "./change-cursor.ts";
import { rereadEach } from "./page-content.ts";
import { type Content, isRefusal, readByIds, type Stream, syncGapLog } from "./stream.ts";

const MAX_RECENT = 500;
const RECHECK_BATCH = 100;
const MAX_CONFIRMED = 20;

/** The ids that an incremental pass removes. The list is not `complete` when the vendor cannot say all that was deleted. */
export async function readDeletions(
  stream: Stream,
  pass: Pass,
  recent: string[],
): Promise<{ ids: string[]; complete: boolean }> {
  const { api, entity, options } = stream;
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
    const gone = await goneAmong(stream, pass, recent);
    if (gone) ids.push(...gone);
    else complete = false;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    complete = false;
  }
  return { ids: textsOf(ids), complete };
}

/** The ids that `changes.recheck` looks at in the next pass: those read last. */
export function recentAfter(recent: string[], { records, removed }: Content): string[] {
  const ids = records.map(({ id }) => id);
  const leaving = new Set([...ids, ...removed]);
  return [...recent.filter((id) => !leaving.has(id)), ...ids].slice(-MAX_RECENT);
}

/** Those of `ids` that are now deleted or private. Null when so many seem to be that a full pass should decide. */
async function goneAmong(stream: Stream, pass: Pass, recent: string[]): Promise<string[] | null> {
  const { api, mapper, entity, options } = stream;
  const { recheck } = entity.changes;
  if (!recheck) return [];
  const ids = recent.slice(-(recheck.latest ?? MAX_RECENT)).filter((id) => !pass.postponed?.includes(id));
  const { config } = api.settings;
  const doubtful = new Set(ids);
  const clear = async (rows: Row[]): Promise<void> => {
    for (const row of await mapper.visible(entity, rows, new GapLog(options, () => false))) {
      doubtful.delete(textOf(await render(entity.id, row, { config })) ?? "");
    }
  };
  const postpone = (unread: string[]): void => {
    for (const id of unread) doubtful.delete(id);
    pass.postponed = [...unread, ...(pass.postponed ?? [])];
  };
  for (const batch of chunks(ids, RECHECK_BATCH)) {
    const failed = await readByIds(stream, batch, async (keys, how) => {
      const params = await renderObject(recheck.params, {}, { config, keys });
      for await (const { rows } of api.pages(recheck.from, params, Infinity, how)) await clear(rows);
    });
    postpone([...failed.keys()]);
  }
  if (doubtful.size > MAX_CONFIRMED) return null;
  // A vendor may answer "none found" for a whole batch because of one id.
  const gapLog = syncGapLog(options);
  await clear((await rereadEach(stream, [...doubtful], gapLog)).rows);
  postpone([...gapLog.postponed.keys()]);
  return [...doubtful];
}
