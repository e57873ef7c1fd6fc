import { hash } from "node:crypto";
import type pg from "pg";
import { fromKysely, type PgBoss } from "pg-boss";
import { chunks } from "../../support/collections.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import { statement } from "../statement.ts";
import type { Db } from "../tables.ts";
import { JOB_SETTINGS } from "./boss.ts";
import type { Job, Jobs, NewJob, Queue } from "./cluster.ts";
import { freeLapsedJobs, renewLeases } from "./leases.ts";

const HEARTBEAT_MS = 1000;
const HEARTBEAT_CHECK_MS = 500;
const SWEEP_MS = 1000;

// pg-boss has no call that adds a job as already taken. Adding and then fetching would cost each task a commit.
const insertActive = statement<[queue: string, jobs: string]>(
  `insert into job (name, id, data, group_id, state, policy, started_on, heartbeat_on,
     heartbeat_seconds, retry_limit, expire_seconds)
   select $1, id, data, "group", 'active', 'standard', now(), clock_timestamp(),
     ${JOB_SETTINGS.heartbeatSeconds}, ${JOB_SETTINGS.retryLimit}, ${JOB_SETTINGS.expireInSeconds}
   from json_to_recordset($2::json) as added (id uuid, data jsonb, "group" text)`,
);

function idOf(key: string): string {
  return hash("sha256", key, "hex").replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
}

export class BossJobs implements Jobs {
  readonly #boss: PgBoss;
  readonly #pool: pg.Pool;
  readonly #heartbeat: Repeater;
  readonly #sweep: Repeater;
  /** The jobs that this node holds, and when each was last known to be alive. */
  readonly #held = new Map<Job, number>();

  constructor(boss: PgBoss, pool: pg.Pool, log: Logger) {
    this.#pool = pool;
    this.#boss = boss;
    this.#heartbeat = new Repeater("renewing jobs", log, () => this.#renew());
    this.#sweep = new Repeater("freeing lapsed jobs", log, () => freeLapsedJobs(pool).then(() => SWEEP_MS));
    this.#heartbeat.wake();
    this.#sweep.wake();
  }

  async add(tx: Db, queue: Queue, jobs: NewJob[]): Promise<void> {
    const now = Date.now();
    for (const chunk of chunks(jobs)) {
      const rows = chunk.map(({ key, group, dueAt = 0 }) => ({
        id: idOf(key),
        data: { key },
        ...(group !== undefined && { group: { id: group } }),
        ...(dueAt > now && { startAfter: new Date(dueAt) }),
      }));
      await this.#boss.insert(queue, rows, { db: fromKysely(tx) });
    }
  }

  async addTaken(tx: Db, queue: Queue, jobs: NewJob[]): Promise<Job[]> {
    const rows = jobs.map(({ key, group }) => ({ id: idOf(key), data: { key }, group }));
    if (rows.length > 0) await insertActive(tx, queue, JSON.stringify(rows));
    return rows.map(({ id, data, group = "" }) => ({ queue, id, group, key: data.key, retryCount: 0 }));
  }

  hold(jobs: Job[]): void {
    for (const job of jobs) this.#held.set(job, performance.now());
  }

  async hasten(tx: Db, queue: Queue, key: string): Promise<void> {
    await this.#boss.update(queue, undefined, { id: idOf(key), startAfter: new Date(), db: fromKysely(tx) });
  }

  async take(queue: Queue, count: number, exceptGroups: string[] = []): Promise<Job[]> {
    const fetched = await this.#boss.fetch<{ key: string }>(queue, { batchSize: count, ignoreGroups: exceptGroups });
    const jobs = fetched.map(({ id, retryCount, data, groupId }) => ({
      queue,
      id,
      retryCount,
      key: data.key,
      group: groupId ?? "",
    }));
    this.hold(jobs);
    return jobs;
  }

  async finish(tx: Db, queue: Queue, jobs: Job[]): Promise<void> {
    for (const job of jobs) this.#held.delete(job);
    for (const chunk of chunks(jobs)) await this.#boss.deleteJob(queue, chunk, { db: fromKysely(tx) });
  }

  async putBack(queue: Queue, jobs: Job[]): Promise<void> {
    for (const job of jobs) this.#held.delete(job);
    for (const chunk of chunks(jobs)) await this.#boss.fail(queue, chunk);
  }

  async close(): Promise<void> {
    await Promise.all([this.#heartbeat.stop(), this.#sweep.stop()]);
    await this.#boss.stop({ graceful: false });
  }

  /** Renews the held jobs whose heartbeat is due. Most jobs end before their first, and so cost no query. */
  async #renew(): Promise<number> {
    const now = performance.now();
    const due = [...this.#held].filter(([, aliveAt]) => now - aliveAt >= HEARTBEAT_MS).map(([job]) => job);
    for (const chunk of chunks(due)) {
      await renewLeases(this.#pool, chunk);
      for (const job of chunk) if (this.#held.has(job)) this.#held.set(job, now);
    }
    return HEARTBEAT_CHECK_MS;
  }
}
