import type { CompiledQuery, Selectable } from "kysely";
import { z } from "zod";
import type { NewJob } from "../../storage/cluster/cluster.ts";
import type { Storage } from "../../storage/database.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { isoOrNull, isoTime, timeOrderedId } from "../../support/time.ts";
import { storable } from "../replica/storable.ts";

const MAX_JOBS_KEPT = 200;

type JobRow = Tables["context_jobs"];
type SourceRow = Selectable<Tables["context_sources"]>;

const text = z.string().nullable();
/** `entity` is the one being read, and is null before the first and after the last. `written` counts the new or changed. */
const progressSchema = z.object({
  entity: text,
  entitiesDone: z.int(),
  entitiesTotal: z.int(),
  read: z.int(),
  written: z.int(),
  removed: z.int(),
  warnings: z.array(z.string()).optional(),
});
type SyncProgress = z.output<typeof progressSchema>;

const NO_PROGRESS: SyncProgress = { entity: null, entitiesDone: 0, entitiesTotal: 0, read: 0, written: 0, removed: 0 };

export const jobSchema = z.object({
  id: z.string(),
  connection: z.string(),
  state: z.enum(["queued", "running", "succeeded", "failed"]),
  reason: z.string(),
  full: z.boolean(),
  createdAt: z.string(),
  /** `progress` and `error` are the last attempt's. */
  progress: progressSchema,
  error: text,
  /** A job has another attempt when its server was stopped or killed part way. */
  attempts: z.array(z.object({ startedAt: z.string(), endedAt: text, progress: progressSchema, error: text })),
});
export type SyncJob = z.output<typeof jobSchema> & Pick<JobRow, "reason">;

function jobsIn(db: Db, source: number, state: JobRow["state"]): Promise<JobRow | undefined> {
  return db
    .selectFrom("context_jobs")
    .selectAll()
    .where("source", "=", source)
    .where("state", "=", state)
    .executeTakeFirst();
}

export async function hasQueuedJob(db: Db, source: number): Promise<boolean> {
  return (await jobsIn(db, source, "queued")) !== undefined;
}

async function addJob(tx: Db, source: SourceRow, reason: JobRow["reason"], full: boolean): Promise<JobRow> {
  const { id, workspace, connection } = source;
  const place = { source: id, workspace, connection };
  const job: JobRow = {
    ...place,
    id: timeOrderedId(),
    reason,
    full_pass: Number(full),
    state: "queued",
    created_at: Date.now(),
  };
  await tx.insertInto("context_jobs").values(job).execute();
  return job;
}

/** The syncs that have ended are the connection's history, and so outlast the replicas that they filled. */
export async function handOverJobs(tx: Db, retired: number[], successor: SourceRow, willSync: boolean): Promise<void> {
  if (retired.length === 0) return;
  await tx
    .updateTable("context_jobs")
    .set({ source: successor.id })
    .where("source", "in", retired)
    .where("state", "in", ["succeeded", "failed"])
    .execute();
  if (willSync && successor.due_at === 0 && !(await hasQueuedJob(tx, successor.id)))
    await addJob(tx, successor, "settings", false);
}

export function syncJob(source: number): NewJob {
  return { key: String(source) };
}

/** Queues a sync and returns the job's id. Requests that arrive before a queued job starts share that job. */
export function queueJob(
  { db, cluster }: Storage,
  source: SourceRow,
  reason: JobRow["reason"],
  full: boolean,
): Promise<string> {
  return db.transaction().execute(async (tx) => {
    // The update also locks the row, which puts the request wholly before or after the end of a running job.
    await tx.updateTable("context_sources").set({ due_at: 0 }).where("id", "=", source.id).execute();
    await cluster?.jobs.add(tx, "sync", [syncJob(source.id)]);
    const queued = await jobsIn(tx, source.id, "queued");
    if (!queued) return (await addJob(tx, source, reason, full)).id;
    const merged = {
      full_pass: Number(full || queued.full_pass),
      reason: reason === "manual" ? reason : queued.reason,
    };
    await tx.updateTable("context_jobs").set(merged).where("id", "=", queued.id).execute();
    return queued.id;
  });
}

/** One run of a job, by the holder of its source's lease. */
export class Attempt {
  readonly job: JobRow;
  readonly progress: SyncProgress = { ...NO_PROGRESS };
  readonly #number: number;

  /** Takes up the job that was interrupted, or else the one that is queued, or else a new one. */
  static async begin(tx: Db, source: SourceRow): Promise<Attempt> {
    const reason = source.failures > 0 ? "retry" : source.due_at === 0 ? "first" : "schedule";
    const job =
      (await jobsIn(tx, source.id, "running")) ??
      (await jobsIn(tx, source.id, "queued")) ??
      (await addJob(tx, source, reason, false));
    const now = Date.now();
    const [interrupted] = await tx
      .updateTable("context_attempts")
      .set({ ended_at: now, error: "The server stopped part way." })
      .where("job", "=", job.id)
      .where("ended_at", "is", null)
      .returning("number")
      .execute();
    const number = (interrupted?.number ?? 0) + 1;
    const attempt = {
      job: job.id,
      number,
      workspace: job.workspace,
      started_at: now,
      progress: JSON.stringify(NO_PROGRESS),
    };
    await tx.insertInto("context_attempts").values(attempt).execute();
    await tx.updateTable("context_jobs").set({ state: "running" }).where("id", "=", job.id).execute();
    return new Attempt(job, number);
  }

  private constructor(job: JobRow, number: number) {
    this.job = job;
    this.#number = number;
  }

  /** The statement that stores the attempt's progress, with the given differences. */
  saving(
    db: Db,
    progress: Partial<SyncProgress>,
    ending: { ended_at?: number; error?: string | null } = {},
  ): CompiledQuery {
    return db
      .updateTable("context_attempts")
      .set({ ...ending, progress: JSON.stringify({ ...this.progress, ...progress }) })
      .where("job", "=", this.job.id)
      .where("number", "=", this.#number)
      .compile();
  }

  async end(tx: Db, causes: string[]): Promise<void> {
    const { id, source } = this.job;
    const failed = causes.length > 0;
    const ending = { ended_at: Date.now(), error: failed ? storable(causes.join(" ")) : null };
    await tx.executeQuery(this.saving(tx, { entity: null }, ending));
    await tx
      .updateTable("context_jobs")
      .set({ state: failed ? "failed" : "succeeded" })
      .where("id", "=", id)
      .execute();
    const kept = tx
      .selectFrom("context_jobs")
      .select("id")
      .where("source", "=", source)
      .orderBy("id", "desc")
      .limit(MAX_JOBS_KEPT);
    await tx.deleteFrom("context_jobs").where("source", "=", source).where("id", "not in", kept).execute();
  }
}

export interface JobFilter {
  id?: string | undefined;
  connection?: string | undefined;
  /** The id of the last job on the page before. */
  before?: string | undefined;
  limit?: number | undefined;
}

/** A workspace's sync jobs, newest first. */
export async function listJobs(
  db: Db,
  workspace: string,
  { id, connection, before, limit = 50 }: JobFilter,
): Promise<SyncJob[]> {
  let query = db.selectFrom("context_jobs").selectAll().where("workspace", "=", workspace);
  if (id !== undefined) query = query.where("id", "=", storable(id));
  if (connection !== undefined) query = query.where("connection", "=", storable(connection));
  if (before !== undefined) query = query.where("id", "<", storable(before));
  const jobs = await query.orderBy("id", "desc").limit(limit).execute();
  if (jobs.length === 0) return [];
  const ids = jobs.map((job) => job.id);
  const rows = await db.selectFrom("context_attempts").selectAll().where("job", "in", ids).orderBy("number").execute();
  return jobs.map(({ id, connection, reason, state, full_pass, created_at }) => {
    const attempts = rows
      .filter(({ job }) => job === id)
      .map(({ started_at, ended_at, progress, error }) => ({
        startedAt: isoTime(started_at),
        endedAt: isoOrNull(ended_at),
        progress: JSON.parse(progress) as SyncProgress,
        error,
      }));
    const { progress = NO_PROGRESS, error = null } = attempts.at(-1) ?? {};
    const createdAt = isoTime(created_at);
    return { id, connection, reason, full: full_pass === 1, state, createdAt, progress, error, attempts };
  });
}
