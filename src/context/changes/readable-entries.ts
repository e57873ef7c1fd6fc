import { sql } from "kysely";
import type { Change } from "../../records/changes.ts";
import { mayRead } from "../permissions/access.ts";
import type { ReadContext } from "../reading/read-context.ts";
import type { SourceView } from "../reading/source-view.ts";
import { isGone, visibleChange } from "./entries.ts";
import type { ChangeRow } from "./write-feed.ts";

function readersOf({ readers }: ChangeRow): string[] | null {
  return readers === null ? null : (JSON.parse(readers) as string[]);
}

/**
 * The entries that the caller may see. Each is judged by its record as the replica holds it now or, where it tells
 * that the record is gone, by the readers that it had last.
 */
export async function readableEntries(context: ReadContext, view: SourceView, rows: ChangeRow[]): Promise<Change[]> {
  if (rows.length === 0) return [];
  const access = await view.access();
  const replica = await context.replica([view]);
  const open = new Set<ChangeRow>();
  for (const stream of replica.streams) {
    const own = rows.filter((row) => row.stream === stream.id && !isGone(row));
    if (own.length === 0) continue;
    const ids = [...new Set(own.map(({ record_id }) => record_id))];
    const one = replica.only((other) => other === stream);
    const condition = sql`${one.ofKind(stream.kind)} and ${one.sql.oneOf(sql`r.record_id`, ids)}`;
    await one.askAbout(condition);
    const found = await one.query<{ record_id: string }>(
      sql`select r.record_id from context_records r where ${condition} and ${one.readable()}`,
    );
    const readable = new Set(found.map(({ record_id }) => record_id));
    for (const row of own) if (readable.has(row.record_id)) open.add(row);
  }
  const streams = new Map(replica.streams.map((stream) => [stream.id, stream]));
  await access.ask?.(rows.filter((row) => streams.has(row.stream)).flatMap((row) => readersOf(row) ?? []));
  return rows.flatMap((row) => {
    const stream = streams.get(row.stream);
    if (!stream || access.denial !== null) return [];
    const isOpen = isGone(row) ? mayRead(access, { entity: stream.entity, readers: readersOf(row) }) : open.has(row);
    return isOpen ? visibleChange(row, stream) : [];
  });
}
