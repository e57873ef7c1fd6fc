// Pages through the change feed under one caller's rights. A cursor holds a place in each connection's own order.
import { z } from "zod";
import type { Change, Position } from "../../records/changes.ts";
import type { Coverage } from "../../records/coverage.ts";
import { RECORD_KINDS } from "../../records/kinds.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { ReadOptions } from "../reader.ts";
import type { ReadContext, ReaderParts } from "../reading/read-context.ts";
import type { SourceView } from "../reading/source-view.ts";
import { feedIdOf } from "../replica/succession.ts";
import { SearchSpace } from "../search/search-space.ts";
import { beginningsOf } from "./entries.ts";
import { readableEntries } from "./readable-entries.ts";

/** The most entries of one connection that are looked at for a page, so a page may be short and still not the last. */
const MAX_SCANNED = 5000;
const SCANNED_AT_ONCE = 1000;

export const feedRequestSchema = z.strictObject({
  connection: z.string().max(200).optional(),
  kind: z.enum(RECORD_KINDS).optional(),
  since: z
    .union([z.iso.date(), z.iso.datetime({ offset: true })], { error: "must be a date or a time" })
    .optional()
    .describe("Start with the changes that were seen at this time. A cursor overrules it."),
  cursor: z.string().max(100_000).optional().describe("meta.cursor or meta.resume from an earlier page."),
  limit: z.int().min(1).max(1000).default(100),
});
export type FeedRequest = z.input<typeof feedRequestSchema>;

const placesSchema = z.array(z.tuple([z.string(), z.tuple([z.int(), z.int().min(0)])]));

export interface FeedPage {
  changes: Change[];
  /** Goes on after this page, now or later. */
  cursor: string;
  more: boolean;
  /** Connections whose changes after the cursor are no longer all held: their records must be read afresh. */
  behind: string[];
  /** By connection and entity, the time from which every change is known. */
  begins: Record<string, Record<string, string | null>>;
  coverage: Coverage[];
}

export function cursorAt(places: Iterable<[connection: string, place: Position]>): string {
  return Buffer.from(JSON.stringify([...places])).toString("base64url");
}

function placesIn(cursor: string | undefined): Map<string, Position> {
  try {
    return new Map(cursor ? placesSchema.parse(JSON.parse(Buffer.from(cursor, "base64url").toString())) : []);
  } catch (cause) {
    throw new AttacheError("invalid_input", "cursor is not one that the change feed gave out.", { cause });
  }
}

/** The place just before the first entry that was seen at `since` or later. */
async function placeAt({ parts }: ReadContext, { row }: SourceView, since: string | undefined): Promise<number> {
  if (since === undefined) return row.pruned_to;
  const first = await parts.storage.db
    .selectFrom("context_changes")
    .select("seq")
    .where("source", "=", row.id)
    .where("seen_at", ">=", Date.parse(since))
    .orderBy("seen_at")
    .orderBy("seq")
    .limit(1)
    .executeTakeFirst();
  return first ? first.seq - 1 : row.changes_to;
}

/** Up to `room` readable entries after `start`, and the place that they reach. */
async function readOn(
  context: ReadContext,
  view: SourceView,
  { streams, start, room }: { streams: number[]; start: number; room: number },
): Promise<{ changes: Change[]; reached: number }> {
  const { id, changes_to } = view.row;
  const entries = context.parts.storage.db.selectFrom("context_changes").selectAll().where("source", "=", id);
  const changes: Change[] = [];
  let reached = start;
  for (let scanned = 0; reached < changes_to && changes.length < room && scanned < MAX_SCANNED; ) {
    const after = entries.where("seq", ">", reached).where("seq", "<=", changes_to);
    const rows = await after.orderBy("seq").limit(SCANNED_AT_ONCE).execute();
    const wanted = rows.filter(({ stream }) => streams.includes(stream));
    changes.push(...(await readableEntries(context, view, wanted)));
    reached = rows[SCANNED_AT_ONCE - 1]?.seq ?? changes_to;
    scanned += rows.length;
  }
  const shown = changes.slice(0, room);
  return { changes: shown, reached: changes.length > room ? (shown.at(-1)?.seq ?? start) : reached };
}

export async function readFeed(parts: ReaderParts, given: unknown, options: ReadOptions): Promise<FeedPage> {
  const { connection, kind, since, cursor, limit } = parseOrThrow(feedRequestSchema, given, "The request for changes");
  const places = placesIn(cursor);
  const space = await SearchSpace.open(parts, [], { connection, kind }, options);
  const page: Omit<FeedPage, "cursor" | "coverage"> = { changes: [], more: false, behind: [], begins: {} };
  for (const view of space.context.views) {
    const streams = space.replica.streams.filter(({ source }) => source === view.row.id).map(({ id }) => id);
    if (streams.length === 0) continue;
    const open = view.streams.filter(({ id }) => streams.includes(id));
    // Entries may yet be taken over from an earlier replica, so the cursor waits where it is.
    if (view.row.inherits !== null) {
      page.begins[view.name] = Object.fromEntries(open.map(({ entity }) => [entity, null]));
      continue;
    }
    const feed = feedIdOf(view.row);
    const [replica, seq] = places.get(view.name) ?? [feed, await placeAt(space.context, view, since)];
    const start = replica === feed && seq <= view.row.changes_to ? seq : null;
    const room = limit - page.changes.length;
    const { changes, reached } = await readOn(space.context, view, { streams, start: start ?? 0, room });
    // A vendor that could not say who may read leaves the cursor where it was.
    if ((await view.access()).denial !== null) continue;
    // The retention is looked at last, since it may have moved while the entries were read.
    const row = await parts.sources.rowOf(view.entry);
    if (start === null || start < row.pruned_to) page.behind.push(view.name);
    page.changes.push(...changes);
    page.more ||= reached < view.row.changes_to;
    page.begins[view.name] = beginningsOf(row, open);
    places.set(view.name, [feed, Math.max(reached, row.pruned_to)]);
  }
  const coverage = await space.coverage(() => true);
  return { ...page, cursor: cursorAt(places), coverage };
}
