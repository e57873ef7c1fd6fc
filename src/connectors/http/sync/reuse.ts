// What a pass takes from the replica instead of asking the vendor again.
import { isDeepStrictEqual } from "node:util";
import type { CommonRecord } from "../../../records/schemas.ts";
import { type Row, textOf, textsOf } from "../../../support/collections.ts";
import { DAY_MS } from "../../../support/time.ts";
import { type Bindings, holds, render } from "../expressions/template.ts";
import { epochMs } from "../expressions/time.ts";
import type { GapLog } from "../lookup/gap-log.ts";
import { iso, type Pass } from "./change-cursor.ts";
import type { Stream } from "./stream.ts";

/** In a busy source, an old row has its turn once in this many full passes. */
const MAX_PASSES_BETWEEN_TURNS = 14;

/** Sets apart the rows that are just as they were stored, whose records need no join or mapping. */
export async function reusable(
  { api, entity: { id, changes }, options: { stored }, state: { postponed = [] } }: Stream,
  { lastPassAt }: Pass,
  rows: Row[],
): Promise<{ reused: CommonRecord[]; rest: Row[] }> {
  if (!stored || lastPassAt === undefined) return { reused: [], rest: rows };
  const bindings = { config: api.settings.config, lastPassAt: iso(lastPassAt) };
  const idIfSettled = async (row: Row): Promise<string | undefined> =>
    changes.reuse && (await holds(changes.reuse, row, bindings)) ? textOf(await render(id, row, bindings)) : undefined;
  const ids = await Promise.all(rows.map(idIfSettled));
  const whole = textsOf(ids).filter((one) => !postponed.includes(one));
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

/** Whether it is a row's turn to have read again what can change without the row showing it. */
async function hasTurn(
  { entity: { changes }, state }: Stream,
  pass: Pass,
  row: Row,
  bindings: Bindings,
): Promise<boolean> {
  if (pass.quick) return false;
  if (!changes.quick || state.quickUntil === undefined || pass.since !== undefined) return true;
  const time = epochMs(await render(changes.updatedAt, row, bindings));
  if (time === undefined || time >= pass.startedAt - changes.quick.withinSeconds * 1000) return true;
  // The rows of one day share a turn, and so their requests.
  return (Math.floor(time / DAY_MS) + (state.fullPasses ?? 0)) % MAX_PASSES_BETWEEN_TURNS === 0;
}

/** Tells `gapLog` which joins each row can go without, and gives the stored fields that stand in for them, by id. */
export async function keptFields(stream: Stream, pass: Pass, rows: Row[], gapLog: GapLog): Promise<Map<string, Row>> {
  const { api, entity, options, state } = stream;
  const joins = Object.entries(entity.joins).flatMap(([name, { keep }]) => (keep ? [{ name, ...keep }] : []));
  const kept = new Map<string, Row>();
  // A pass from no cursor was asked for in order to read everything.
  if (joins.length === 0 || !options.stored || state.lastFullAt === 0) return kept;
  const { config } = api.settings;
  const ids = await Promise.all(rows.map(async (row) => textOf(await render(entity.id, row, { config }))));
  const whole = textsOf(ids).filter((id) => !state.postponed?.includes(id) && !pass.postponed?.includes(id));
  const known = new Map((await options.stored(whole)).map((record) => [record.id, record]));
  for (const [at, row] of rows.entries()) {
    const stored = known.get(ids[at] ?? "");
    if (!stored) continue;
    const bindings = { config, stored, turn: await hasTurn(stream, pass, row, { config }) };
    for (const { name, when, fields } of joins) {
      if (!(await holds(when, row, bindings))) continue;
      gapLog.kept.set(name, (gapLog.kept.get(name) ?? new Set<string>()).add(stored.id));
      const values = Object.entries(stored).filter(([field]) => fields.includes(field));
      kept.set(stored.id, { ...kept.get(stored.id), ...Object.fromEntries(values) });
    }
  }
  return kept;
}
