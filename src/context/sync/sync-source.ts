import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { AccountSite } from "../../connectors/connection.ts";
import { untilAborted } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import { causeOf, type Logger } from "../../support/log.ts";
import type { PermissionSync } from "../permissions/permission-sync.ts";
import { noteWriter } from "../replica/kept-copy.ts";
import { nextSyncAt, type StreamRow, syncSettings } from "../replica/sources.ts";
import { storable } from "../replica/storable.ts";
import { settleInheritance } from "../replica/succession.ts";
import { Attempt, hasQueuedJob } from "./jobs.ts";
import type { Lease } from "./lease.ts";
import { removeStream } from "./removal.ts";
import { StreamPass } from "./stream-pass.ts";

const FIRST_RETRY_MS = 2000;
const FULL_EVERY_SECONDS = 86_400;
const MANY_RECORDS = 2000;
const REFUSALS = ["forbidden", "not_found"];
const SEARCHED_TABLES = ["context_records", "context_terms", "context_readers", "context_passages"];

type Named = Pick<StreamRow, "entity" | "kind">;

/** Makes the stored streams match the entities that map to common records, and gives them with accounts first. */
async function alignStreams(lease: Lease, { connection }: WorkspaceConnection): Promise<StreamRow[]> {
  const { id: source, workspace } = lease.source;
  const { entities } = await untilAborted(connection.describe(), lease.signal);
  const wanted = entities.flatMap(({ name, kind }) => (kind ? [{ workspace, source, entity: name, kind }] : []));
  const stored = lease.db.selectFrom("context_streams").selectAll().where("source", "=", source).orderBy("id");
  const before = await stored.execute();
  const among = (list: Named[], one: Named): boolean =>
    list.some(({ entity, kind }) => entity === one.entity && kind === one.kind);
  for (const stream of before) if (!among(wanted, stream)) await removeStream(lease, stream);
  const added = wanted.filter((stream) => !among(before, stream));
  if (added.length > 0) await lease.write((tx) => tx.insertInto("context_streams").values(added).execute());
  return (await stored.execute()).sort(
    (left, right) => Number(right.kind === "account") - Number(left.kind === "account"),
  );
}

/** Whether to start a new full pass. One under way is resumed instead, unless another was asked for since it began. */
function needsFullPass(stream: StreamRow, { job }: Attempt, entry: WorkspaceConnection): boolean {
  if (job.full_pass === 1 && (stream.pass_started_at ?? stream.full_at ?? 0) <= job.created_at) return true;
  if (stream.pass_started_at !== null || entry.connection.timesFullPasses) return false;
  return Date.now() - (stream.full_at ?? 0) >= (syncSettings(entry)?.fullEverySeconds ?? FULL_EVERY_SECONDS) * 1000;
}

/** Whether the vendor refuses the entity itself. If it refuses only what a sync needs, live reads still work. */
async function isRefused(
  lease: Lease,
  entry: WorkspaceConnection,
  stream: StreamRow,
  cause: unknown,
): Promise<boolean> {
  if (stream.synced_at !== null || !(cause instanceof AttacheError) || !REFUSALS.includes(cause.code)) return false;
  const options = { signal: lease.signal, priority: "background" } as const;
  return entry.connection.execute(stream.entity, "list", {}, options).then(
    () => false,
    (error: unknown) => error instanceof AttacheError && REFUSALS.includes(error.code),
  );
}

async function refreshStatistics({ db, sql }: Lease, log: Logger): Promise<void> {
  for (const statement of sql.afterGrowth(SEARCHED_TABLES)) {
    await statement.execute(db).catch((err: unknown) => log.warn({ err }, "could not refresh query statistics"));
  }
}

/** Runs one job, and gives the time at which the next is due. An entity that fails does not stop the others. */
export async function syncSource(
  lease: Lease,
  entry: WorkspaceConnection,
  permissions: PermissionSync,
  log: Logger,
  openSites: (workspace: string, signal: AbortSignal) => Promise<AccountSite[]>,
  readHints?: () => Promise<void>,
): Promise<number> {
  const { source } = lease;
  const settings = syncSettings(entry);
  const causes = new Set<string>();
  const failed = (error: unknown): string => {
    // If the lease was lost, stop without failing the job, so that the next holder can take it up.
    lease.signal.throwIfAborted();
    const cause = storable(causeOf(error, log));
    causes.add(cause);
    return cause;
  };
  const attempt = await lease.write((tx) => Attempt.begin(tx, source));
  if (attempt.job.reason === "manual") await permissions.refresh(entry, source.id).catch(failed);

  const streams = settings ? await alignStreams(lease, entry).catch(failed) : [];
  const error = typeof streams === "string" ? streams : null;
  for (const stream of typeof streams === "string" ? [] : streams) {
    attempt.progress.entity = stream.entity;
    attempt.progress.entitiesTotal = streams.length;
    const pass = async (): Promise<void> => {
      const sites = entry.connection.syncsSites ? await openSites(source.workspace, lease.signal) : undefined;
      await new StreamPass(lease, entry, stream, attempt).run(needsFullPass(stream, attempt, entry), readHints, sites);
    };
    await pass().catch(async (cause: unknown) => {
      const change = { error: failed(cause), refused: Number(await isRefused(lease, entry, stream, cause)) };
      return lease.write((tx) => tx.updateTable("context_streams").set(change).where("id", "=", stream.id).execute());
    });
    attempt.progress.entitiesDone++;
  }

  const { bulk } = entry.connection;
  if (bulk && settings && causes.size === 0)
    await untilAborted(bulk.keepNotes(noteWriter(source, (work) => lease.write(work))), lease.signal).catch(failed);
  if (attempt.progress.written >= MANY_RECORDS) await refreshStatistics(lease, log);
  const failures = causes.size > 0 ? source.failures + 1 : 0;
  if (failures > 0)
    log.warn({ workspace: source.workspace, connection: source.connection, causes: [...causes] }, "sync failed");
  const retryMs = failures > 0 ? FIRST_RETRY_MS * 4 ** (failures - 1) : Infinity;
  return lease.write(async (tx) => {
    await attempt.end(tx, [...causes]);
    await settleInheritance(tx, source, failures);
    const due_at = (await hasQueuedJob(tx, source.id)) ? 0 : nextSyncAt(entry, retryMs);
    await tx.updateTable("context_sources").set({ due_at, failures, error }).where("id", "=", source.id).execute();
    return due_at;
  });
}
