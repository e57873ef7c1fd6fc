import { z } from "zod";
import type { Entity } from "../definition/schema.ts";
import { positionSchema } from "../paging.ts";
import { parseJson } from "../transport/exchange.ts";

/** One query of a pass. Times are epoch milliseconds. */
const querySchema = z.object({
  since: z.number().optional(),
  afterId: z.string().optional(),
  at: positionSchema.optional(),
  /** The last record read, from which an ordered query can start again. */
  lastTime: z.number().optional(),
  lastId: z.string().optional(),
});

const passSchema = z.object({
  startedAt: z.number(),
  /** Missing in a full pass. */
  since: z.number().optional(),
  newest: z.number().optional(),
  /** Set when stored records may be reused: the start of the pass before. */
  lastPassAt: z.number().optional(),
  /** The records that are still to be tried again. */
  postponed: z.array(z.string()).optional(),
  /** With `changes.quick`: whether this pass is, and how many recent rows it has listed. */
  quick: z.boolean().optional(),
  recentRows: z.number().optional(),
  /** With `each`: the key of the row being read. Those that sort before it are done. */
  item: z.string().optional(),
  query: querySchema.optional(),
});

const stateSchema = z.object({
  /** Every change before this time has been read. */
  watermark: z.number().optional(),
  /** The start of the last full pass that reused nothing. */
  lastFullAt: z.number().default(0),
  lastPassAt: z.number().optional(),
  postponed: z.array(z.string()).optional(),
  /** Set while there are many recent rows: until when passes are quick. */
  quickUntil: z.number().optional(),
  fullPasses: z.number().optional(),
  watched: z.array(z.string()).optional(),
  /** The ids read last, for `recheck`. */
  recent: z.array(z.string()).optional(),
  pass: passSchema.optional(),
});

export type Query = z.output<typeof querySchema>;
export type Pass = z.output<typeof passSchema>;
export type ChangeState = z.output<typeof stateSchema>;

/** A cursor that cannot be read costs a full pass and nothing else. */
export function readState(cursor: string | null): ChangeState {
  return stateSchema.safeParse(parseJson(cursor ?? "")).data ?? { lastFullAt: 0 };
}

export function startPass(state: ChangeState, changes: Entity["changes"]): Pass {
  const { watermark, lastFullAt, lastPassAt, postponed, quickUntil = 0 } = state;
  const startedAt = Date.now();
  const due = startedAt - lastFullAt >= changes.fullEverySeconds * 1000;
  if (changes.reuse && !due) return { startedAt, lastPassAt };
  const full = watermark === undefined || !changes.updatedAt || due;
  if (full) return { startedAt };
  return { startedAt, since: watermark - changes.overlapSeconds * 1000, postponed, quick: startedAt < quickUntil };
}

export function iso(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}

export function noteTime(pass: Pass, time: number | undefined): void {
  if (time !== undefined) pass.newest = Math.max(pass.newest ?? time, time);
}

export function endPass(state: ChangeState, pass: Pass, { quick }: Entity["changes"]): ChangeState {
  const { startedAt, since, newest, lastPassAt, postponed, recentRows = 0 } = pass;
  const busyUntil = quick && recentRows > quick.aboveRows ? startedAt + quick.forSeconds * 1000 : undefined;
  // The vendor's own times are safe from a clock that runs ahead here, and the start
  // of the pass is safe from a record that changed behind us while a later one was read.
  // A list can show older times than a log has, and going back to them would replay the log.
  const times = [state.watermark, newest].filter((time) => time !== undefined);
  return {
    watermark: times.length > 0 ? Math.min(Math.max(...times), startedAt) : undefined,
    lastFullAt: since === undefined && lastPassAt === undefined ? startedAt : state.lastFullAt,
    lastPassAt: startedAt,
    postponed,
    quickUntil: pass.quick ? state.quickUntil : busyUntil,
    fullPasses: (state.fullPasses ?? 0) + Number(since === undefined),
    watched: state.watched,
    recent: state.recent,
  };
}

/** The query that goes on from the last record read, or undefined when that would get no further. */
export function narrowed(query: Query, order: Entity["changes"]["order"]): Query | undefined {
  if (order === "id" && query.lastId !== undefined && query.lastId !== query.afterId) {
    return { since: query.since, afterId: query.lastId };
  }
  if (order !== "updatedAt" || query.lastTime === undefined) return undefined;
  // One less, so that a filter that excludes its bound still gives the records that share the last time.
  const since = query.lastTime - 1;
  return since > (query.since ?? -Infinity) ? { since } : undefined;
}
