// A table's cursor into the change feed: whether it has fallen behind, and the entries that follow it.

import type { SourceState } from "../../context/bulk/bulk-read.ts";
import { cursorAt } from "../../context/changes/read-feed.ts";
import type { ContextReader } from "../../context/context-reader.ts";
import type { Change, Position } from "../../records/changes.ts";
import type { RecordKind } from "../../records/schemas.ts";

/** The most entries that one table's load rebuilds versions from. */
export const MAX_FEED_ENTRIES = 100_000;
const PAGE = 1000;

export type Feeds = Record<string, Position>;

export function feedsOf(sources: SourceState[]): Feeds {
  return Object.fromEntries(sources.map(({ connection, position }) => [connection, position]));
}

/** The connections whose entries after the cursor are no longer all held: they expired, or the feed began anew. */
export function fallenBehind(feeds: Feeds, sources: SourceState[]): Record<"expired" | "replaced", string[]> {
  const behind = { expired: [] as string[], replaced: [] as string[] };
  for (const { connection, position, prunedTo } of sources) {
    const cursor = Object.hasOwn(feeds, connection) ? feeds[connection] : undefined;
    if (cursor && cursor[0] !== position[0]) behind.replaced.push(connection);
    else if (cursor && cursor[1] < prunedTo) behind.expired.push(connection);
  }
  return behind;
}

/** The readable entries of one kind after `feeds`, or null if there are too many. */
export async function changesAfter(
  reader: Pick<ContextReader, "changes">,
  kind: RecordKind,
  feeds: Feeds,
  signal: AbortSignal,
): Promise<Change[] | null> {
  const changes: Change[] = [];
  // A connection that is new to the table starts from its present records, and so from the end of its feed.
  const since = new Date().toISOString();
  for (let cursor = cursorAt(Object.entries(feeds)), more = true; more; ) {
    const page = await reader.changes({ kind, cursor, since, limit: PAGE }, { signal });
    if (changes.push(...page.changes) > MAX_FEED_ENTRIES) return null;
    ({ cursor, more } = page);
  }
  return changes;
}
