import type pg from "pg";
import { runSql } from "./boss.ts";
import type { Job } from "./cluster.ts";

/** How long a job outlives its last heartbeat. pg-boss allows no less than 10 s, and looks a second or two late. */
const LEASE_SECONDS = 6;
/** No heartbeat can land while PostgreSQL is down, so after its start the living get this long to send one. */
const AFTER_RESTART_SECONDS = 3;

// Both statements skip locked rows. One row in a frozen node's transaction must not hold up all the others.
const RENEW = `update job set heartbeat_on = now() where (name, id) in (
  select name, id from job where name = any($1) and id = any($2) and state = 'active'
    and (id, retry_count) in (select * from unnest($2::uuid[], $3::int[]))
  for update skip locked)`;
const FREE_LAPSED = `update job set state = 'retry', heartbeat_on = null where (name, id) in (
  select name, id from job where state = 'active' and heartbeat_on < now() - interval '${LEASE_SECONDS} seconds'
    and pg_postmaster_start_time() < now() - interval '${AFTER_RESTART_SECONDS} seconds'
  for update skip locked)`;

/** Renews the leases of those of `jobs` that have not gone to another node. */
export async function renewLeases(pool: pg.Pool, jobs: Job[]): Promise<void> {
  const queues = [...new Set(jobs.map(({ queue }) => queue))];
  await runSql(pool, RENEW, [queues, jobs.map(({ id }) => id), jobs.map(({ retryCount }) => retryCount)]);
}

/** Puts the jobs of nodes that have gone silent back in their queues, in their old places. */
export async function freeLapsedJobs(pool: pg.Pool): Promise<void> {
  await runSql(pool, FREE_LAPSED);
}
