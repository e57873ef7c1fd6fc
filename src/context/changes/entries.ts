// What both readers of the feed share: an entry as its reader may see it, and how far back a stream's history goes.
import { revealingEntities } from "../../records/apart-from.ts";
import type { Change, FieldChange } from "../../records/changes.ts";
import type { OpenStream } from "../replica/replica.ts";
import type { SourceRow, StreamRow } from "../replica/sources.ts";
import type { ChangeRow } from "./write-feed.ts";

export function isoOf(time: number): string {
  return new Date(time).toISOString();
}

export function isGone({ type }: Pick<ChangeRow, "type">): boolean {
  return type === "deleted" || type === "lost";
}

/** When the history of each of `streams` begins: at its baseline, or where the retention has reached. */
export function beginningsOf({ pruned_at }: SourceRow, streams: StreamRow[]): Record<string, string | null> {
  return Object.fromEntries(
    streams.map(({ entity, history_from }) => [
      entity,
      history_from === null ? null : isoOf(Math.max(history_from, pruned_at)),
    ]),
  );
}

/** An entry without what policy hides. Nothing is left of one in which only hidden fields changed. */
export function visibleChange(
  row: ChangeRow,
  {
    connection,
    entity,
    kind,
    hiddenFields,
    hiddenEntities,
  }: Pick<OpenStream, "connection" | "entity" | "kind" | "hiddenFields" | "hiddenEntities">,
): Change[] {
  const isShown = (field: string): boolean =>
    !hiddenFields?.revealedBy(field, kind) && revealingEntities(hiddenEntities, [field]).length === 0;
  const fields = (JSON.parse(row.fields) as FieldChange[]).filter(({ field }) => isShown(field));
  if (row.type === "changed" && fields.length === 0) return [];
  const { record_id: recordId, type, seq, dated_at } = row;
  const at = dated_at !== null && isShown(type === "created" ? "createdAt" : "updatedAt") ? isoOf(dated_at) : null;
  const times = { after: isoOf(row.after_at), seenAt: isoOf(row.seen_at), at };
  return [{ connection, entity, kind, recordId, type, seq, ...times, fields }];
}
