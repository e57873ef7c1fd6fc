import { z } from "zod";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import { GRANT_GAPS } from "../../connectors/connection.ts";
import type { Db } from "../../storage/tables.ts";
import { isoOrNull } from "../../support/time.ts";
import { cutShortGaps } from "../changes/pass-state.ts";
import { type ReadingProgress, readingProgressSchema } from "../findings/progress.ts";
import { hasPersonalPermissions } from "../permissions/access.ts";
import { type SourceRow, syncSettings } from "../replica/sources.ts";

const text = z.string().nullable();

/** A sync status is for operators: its counts and gaps cover records that not every caller may read. */
export const syncStatusSchema = z.object({
  replicated: z.boolean(),
  running: z.boolean(),
  pending: z.boolean().describe("A sync is running or due, so the counts may soon change."),
  nextSyncAt: text,
  error: text,
  entities: z.array(
    z.object({ entity: z.string(), records: z.int(), syncedAt: text, error: text, gaps: z.array(z.string()) }),
  ),
  /** Null unless the connection has per-person permissions. */
  permissions: z.object({ syncedAt: text, error: text, gaps: z.array(z.string()).optional() }).nullable(),
  findings: readingProgressSchema,
});
export type SyncStatus = z.output<typeof syncStatusSchema> & { connection: string };

export async function statusOf(
  db: Db,
  entry: WorkspaceConnection,
  source: SourceRow,
  findings: ReadingProgress,
): Promise<SyncStatus> {
  const streams = await db
    .selectFrom("context_streams as s")
    .selectAll()
    .select((eb) =>
      eb
        .selectFrom("context_records")
        .select(eb.fn.countAll<number>().as("n"))
        .whereRef("stream", "=", "s.id")
        .as("records"),
    )
    .where("source", "=", source.id)
    .orderBy("id")
    .execute();
  const unread = await db
    .selectFrom("context_grants")
    .select("grants")
    .where("source", "=", source.id)
    .where("email", "=", GRANT_GAPS)
    .executeTakeFirst();
  const replicated = syncSettings(entry) !== null;
  const running = source.lease_until > Date.now();
  return {
    connection: source.connection,
    replicated,
    running,
    pending: replicated && (running || source.due_at <= Date.now()),
    nextSyncAt: replicated ? isoOrNull(Math.max(source.due_at, Date.now())) : null,
    error: source.error,
    entities: streams.map((stream) => ({
      entity: stream.entity,
      records: stream.records ?? 0,
      syncedAt: isoOrNull(stream.synced_at),
      error: stream.error,
      gaps: [...(JSON.parse(stream.gaps) as string[]), ...cutShortGaps(stream)],
    })),
    permissions: hasPersonalPermissions(entry)
      ? {
          syncedAt: isoOrNull(source.grants_at),
          error: source.grants_error,
          ...(unread && { gaps: JSON.parse(unread.grants) as string[] }),
        }
      : null,
    findings,
  };
}
