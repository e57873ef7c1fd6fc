import type { CommonRecord } from "../../records/schemas.ts";
import { within } from "../../support/async.ts";
import { causeOf } from "../../support/log.ts";
import { visibleOf } from "../permissions/access.ts";
import { LIVE_LIMIT_MS } from "./account-lookups.ts";
import { justRead } from "./coverage.ts";
import type { ReadContext } from "./read-context.ts";
import type { ReadState, SourceView } from "./source-view.ts";

const MAX_LIVE_PAGES = 2;

type Sighting = CommonRecord | "gone" | "unchanged" | "unknown";

/** By id where the source can. Otherwise among the changes since the last sync, where a record that the copy lacks must be. */
async function lookLive(
  view: SourceView,
  entity: string,
  id: string,
  signal: AbortSignal,
): Promise<{ seen: Sighting; gaps: string[] }> {
  const direct = await view.connection.record?.(entity, id, { signal });
  if (direct) return { seen: direct.records[0] ?? (direct.gaps.length > 0 ? "unchanged" : "gone"), gaps: direct.gaps };
  const stream = view.streams.find((one) => one.entity === entity);
  const cursor = view.local ? null : (stream?.cursor ?? null);
  const gaps: string[] = [];
  let [pages, full] = [0, cursor === null];
  for await (const page of view.connection.changes(entity, cursor, { signal })) {
    const seen = page.removed.includes(id) ? "gone" : page.records.findLast((record) => record.id === id);
    if (seen) return { seen, gaps: page.gaps };
    gaps.push(...page.gaps);
    full ||= page.startsFullPass;
    if (++pages >= MAX_LIVE_PAGES && !view.local) return { seen: "unknown", gaps };
  }
  return { seen: view.local || (full && gaps.length === 0) ? "gone" : "unchanged", gaps };
}

/** A record that the caller may not read is reported exactly as one that does not exist. */
export async function readOne(
  context: ReadContext,
  view: SourceView,
  entity: string,
  id: string,
): Promise<{ record: CommonRecord | null; state: ReadState }> {
  const { options, parts } = context;
  const [stored] = await (await context.replica([view])).only((stream) => stream.entity === entity).withIds([id]);
  const record = stored?.record ?? null;
  const streams = view.streams.filter((stream) => stream.entity === entity);
  if (record && !view.readsLive(options.maxAgeSeconds)) return { record, state: view.replicaState(streams) };
  try {
    const { seen, gaps } = await within(LIVE_LIMIT_MS, options.signal, (signal) => lookLive(view, entity, id, signal));
    const state = justRead(view.disclosable(gaps));
    if (typeof seen === "object") {
      const [visible] = visibleOf(await view.access(), [seen]);
      // Gaps in reading a hidden record would show that it exists.
      return visible ? { record: visible, state } : { record: null, state: justRead([]) };
    }
    if (seen !== "unknown") return { record: seen === "gone" ? null : record, state };
    const unsure = `Only the first ${MAX_LIVE_PAGES} pages of ${entity} that are not yet synced were searched.`;
    return { record, state: { ...state, gaps: [...state.gaps, unsure] } };
  } catch (error) {
    return { record, state: { ...view.replicaState(streams), staleness: causeOf(error, parts.log) } };
  }
}
