import { isDeepStrictEqual } from "node:util";
import type { CommonRecord } from "../../../records/schemas.ts";
import { type Row, textOf, textsOf } from "../../../support/collections.ts";
import { holds, render } from "../expressions/template.ts";
import { iso, type Pass } from "./change-cursor.ts";
import type { Stream } from "./stream.ts";

/** Sets apart the rows that are just as they were stored, whose records need no join or mapping. */
export async function reusable(
  { api, entity: { id, changes }, options: { stored } }: Stream,
  { lastPassAt, retried = [] }: Pass,
  rows: Row[],
): Promise<{ reused: CommonRecord[]; rest: Row[] }> {
  if (!stored || lastPassAt === undefined) return { reused: [], rest: rows };
  const bindings = { config: api.settings.config, lastPassAt: iso(lastPassAt) };
  const idIfSettled = async (row: Row): Promise<string | undefined> =>
    changes.reuse && (await holds(changes.reuse, row, bindings)) ? textOf(await render(id, row, bindings)) : undefined;
  const ids = await Promise.all(rows.map(idIfSettled));
  const whole = textsOf(ids).filter((one) => !retried.includes(one));
  const known = new Map((await stored(whole)).map((record) => [record.id, record]));
  const fetchedAt = new Date().toISOString();
  const [reused, rest]: [CommonRecord[], Row[]] = [[], []];
  for (const [at, row] of rows.entries()) {
    const record = known.get(ids[at] ?? "");
    // A stored row has been through JSON.
    if (record && isDeepStrictEqual(record.raw, JSON.parse(JSON.stringify(row)))) reused.push({ ...record, fetchedAt });
    else rest.push(row);
  }
  return { reused, rest };
}
