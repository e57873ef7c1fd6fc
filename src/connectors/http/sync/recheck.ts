import { chunks, type Row, textOf } from "../../../support/collections.ts";
import type { CallOptions, ChangePage } from "../../connection.ts";
import type { Api } from "../api.ts";
import type { Entity } from "../definition/schema.ts";
import { render, renderObject } from "../expressions/template.ts";
import { GapLog } from "../lookup/gap-log.ts";
import type { Mapper } from "../lookup/mapper.ts";
import { reread } from "../lookup/reread.ts";

const MAX_RECENT = 500;
const BATCH = 100;
const MAX_CONFIRMED = 20;

export function recentAfter(recent: string[], { records, removed }: Pick<ChangePage, "records" | "removed">): string[] {
  const ids = records.map(({ id }) => id);
  const leaving = new Set([...ids, ...removed]);
  return [...recent.filter((id) => !leaving.has(id)), ...ids].slice(-MAX_RECENT);
}

/** Those of `ids` that are now deleted or private. Null when so many seem to be that a full pass should decide. */
export async function goneAmong(
  api: Api,
  mapper: Mapper,
  name: string,
  ids: string[],
  options: CallOptions,
): Promise<string[] | null> {
  const entity = api.definition.entities[name] as Entity;
  const { recheck } = entity.changes;
  if (!recheck) return [];
  const { config } = api.settings;
  const doubtful = new Set(ids);
  const clear = async (rows: Row[]): Promise<void> => {
    for (const row of await mapper.visible(entity, rows, new GapLog(options, () => false))) {
      doubtful.delete(textOf(await render(entity.id, row, { config })) ?? "");
    }
  };
  for (const keys of chunks(ids, BATCH)) {
    const params = await renderObject(recheck.params, {}, { config, keys });
    for await (const { rows } of api.pages(recheck.from, params, Infinity, options)) await clear(rows);
  }
  if (doubtful.size > MAX_CONFIRMED) return null;
  // A vendor may answer "none found" for a whole batch because of one id.
  await clear((await reread(api, name, [...doubtful], options)).rows);
  return [...doubtful];
}
