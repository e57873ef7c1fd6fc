// Reads the records that a webhook named, and maps them as a sync would.
import { mapConcurrently } from "../../../support/async.ts";
import { type Row, textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { Reread } from "../../connection.ts";
import type { Webhook } from "../../webhooks/schema.ts";
import { holds, render, renderObject } from "../expressions/template.ts";
import { readsById } from "../lookup/by-id.ts";
import { readState } from "./change-cursor.ts";
import { contentOf } from "./page-content.ts";
import { isRefusal, type Stream, syncGapLog } from "./stream.ts";

const MAX_READS_AT_ONCE = 4;
const MAX_PAGES = 5;
/** A place that is missing from a table older than this may be new. */
const FRESH_TABLE_MS = 5000;

type Read = Webhook["reads"][string];
type Place = Omit<Stream, "state">;
/** A record's row; or that the vendor has none, that a sync does not cover it, that only a sync can tell, or a failure. */
type Outcome = Row | "gone" | "outside" | "unsure" | AttacheError;

async function isCovered({ api, entity, options }: Place, { item }: Read, id: string): Promise<boolean> {
  const { each } = entity.changes;
  if (!each || !item) return true;
  const key = textOf(await render(item, {}, { key: id })) ?? "";
  const isIn = async (notBefore: number): Promise<boolean> =>
    (await api.tables.get(each, options, notBefore)).rows.has(key);
  return (await isIn(0)) || isIn(Date.now() - FRESH_TABLE_MS);
}

async function idOf({ api, entity }: Place, row: Row): Promise<string | undefined> {
  return textOf(await render(entity.id, row, { config: api.settings.config }));
}

async function rowOf(place: Place, { from, params }: Read, id: string): Promise<Row | "gone" | "unsure"> {
  const { api, name } = place;
  const options = { ...place.options, ofRecords: "first" } as const;
  if (!from) return (await api.reread(name, [id], options)).rows[0] ?? "gone";
  const values = await renderObject(params, {}, { config: api.settings.config, key: id });
  let isWhole = true;
  for await (const { rows, gaps } of api.pages(from, values, MAX_PAGES, options)) {
    for (const row of rows) if ((await idOf(place, row)) === id) return row;
    isWhole &&= gaps.length === 0;
  }
  return isWhole ? "gone" : "unsure";
}

async function outcomeOf(place: Place, read: Read, id: string): Promise<Outcome> {
  try {
    if (!(await isCovered(place, read, id))) return "outside";
    const row = await rowOf(place, read, id);
    if (typeof row === "string" || !read.where) return row;
    return (await holds(read.where, row, { config: place.api.settings.config })) ? row : "unsure";
  } catch (error) {
    if (!(error instanceof AttacheError) || place.options.signal?.aborted) throw error;
    return isRefusal(error) ? "unsure" : error;
  }
}

/** Null when the entity's records cannot be read one by one. */
export async function readNamed(place: Place, ids: string[]): Promise<Reread | null> {
  const { api, name, entity, options } = place;
  const read = api.definition.webhook?.reads[name] ?? {};
  if (!read.from && !read.item && !readsById(api, name)) return null;
  const outcomes = await mapConcurrently(ids, MAX_READS_AT_ONCE, async (id) => {
    return { id, outcome: await outcomeOf(place, read, id) };
  });
  const rows = new Map<string | undefined, Row>();
  const gone: string[] = [];
  const failed = new Map<string, string>();
  let needsSync = false;
  for (const { id, outcome } of outcomes) {
    if (outcome instanceof AttacheError) failed.set(id, outcome.message);
    else if (outcome === "gone") gone.push(id);
    else if (typeof outcome === "string") needsSync ||= outcome === "unsure";
    else {
      // A record that was merged or moved answers under another id. Only a sync knows whether its new place is covered.
      const now = await idOf(place, outcome);
      if (now === id || entity.replaces) rows.set(now, outcome);
      else needsSync = true;
      if (now !== id && now !== undefined) gone.push(id);
    }
  }
  const gapLog = syncGapLog(options);
  // With no earlier state, nothing stored is reused in place of a join.
  const stream = { ...place, state: readState(null) };
  const content = await contentOf(stream, { startedAt: Date.now() }, [...rows.values()], {}, gapLog);
  for (const [id, { why }] of gapLog.postponed) failed.set(id, why);
  return {
    records: content.records.filter(({ id }) => !failed.has(id)),
    removed: textsOf([...gone, ...content.removed]).filter((id) => !failed.has(id)),
    gaps: [...gapLog.gaps],
    failed: [...failed].map(([id, why]) => ({ id, why })),
    needsSync,
  };
}
