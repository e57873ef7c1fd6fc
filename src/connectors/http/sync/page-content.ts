import type { CommonRecord } from "../../../records/schemas.ts";
import { mapConcurrently } from "../../../support/async.ts";
import type { Row } from "../../../support/collections.ts";
import type { Bindings } from "../expressions/template.ts";
import type { GapLog } from "../lookup/gap-log.ts";
import type { Pass } from "./change-cursor.ts";
import { keptFields, reusable } from "./reuse.ts";
import type { Content, Stream } from "./stream.ts";

const MAX_CONCURRENT_REREADS = 8;

/** How the gap of a postponed record begins. */
export function postponedGap(entity: string, id: string): string {
  return `Record ${id} of ${entity} will be tried again.`;
}

/** Reads records by id, and postpones those that fail. One that no longer exists is `gone`. */
export async function rereadEach(
  { api, name }: Stream,
  ids: string[],
  gapLog: GapLog,
): Promise<{ rows: Row[]; gone: string[] }> {
  const options = { ofRecords: "first", ...gapLog.options } as const;
  const found = await mapConcurrently(ids, MAX_CONCURRENT_REREADS, (id) =>
    api.reread(name, [id], options).catch((error: unknown) => {
      if (!gapLog.postpone([id], name, error, "readers")) throw error;
      return { rows: [], gone: [] };
    }),
  );
  return { rows: found.flatMap(({ rows }) => rows), gone: found.flatMap(({ gone }) => gone) };
}

/** The stored forms of the postponed records that could not be mapped. One whose readers are in doubt is closed. */
async function held({ entity, options }: Stream, ids: string[], gapLog: GapLog): Promise<CommonRecord[]> {
  const stored = ids.length > 0 && options.stored ? await options.stored(ids) : [];
  const guarded = entity.map?.readers !== undefined;
  const fetchedAt = new Date().toISOString();
  return stored.map((record) => {
    const closed = guarded && gapLog.postponed.get(record.id)?.lacks === "readers";
    return { ...record, fetchedAt, readers: closed ? [] : record.readers };
  });
}

/** Turns rows into a page's records. A record that `gapLog` has postponed is named, and is not taken for deleted. */
export async function contentOf(
  stream: Stream,
  pass: Pass,
  rows: Row[],
  extra: Bindings,
  gapLog: GapLog,
): Promise<Content> {
  const { mapper, name, entity } = stream;
  const { reused, rest } = await reusable(stream, pass, rows);
  await mapper.noteSharing(entity, reused, gapLog);
  const kept = await keptFields(stream, pass, rest, gapLog);
  const mapped = await mapper.map(name, rest, extra, gapLog);
  const records = mapped.records.map((record) => ({ ...record, ...kept.get(record.id) }));
  // When a join decides what is private, a record that lacks it can be closed to all only by taking it out.
  const joinDecides = entity.private !== undefined && Object.values(entity.joins).some(({ required }) => required);
  const removed = mapped.removed.filter((id) => joinDecides || !gapLog.postponed.has(id));
  const postponed = [...gapLog.postponed.keys()];
  const missing = postponed.filter((id) => !removed.includes(id) && !records.some((record) => record.id === id));
  const named = [...gapLog.postponed].map(([id, { why }]) => `${postponedGap(name, id)} ${why}`);
  return {
    records: [...reused, ...records, ...(await held(stream, missing, gapLog))],
    removed,
    gaps: [...gapLog.gaps, ...named],
    postponed,
  };
}
