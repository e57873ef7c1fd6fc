import type pg from "pg";
import { PgBoss } from "pg-boss";
import type { Logger } from "../../support/log.ts";
import { QUEUES } from "./cluster.ts";

/** Job settings: pg-boss's shortest heartbeat, and no real limit on attempts or time, which the work counts itself. */
export const JOB_SETTINGS = { heartbeatSeconds: 10, retryLimit: 2 ** 31 - 1, expireInSeconds: 86_399 };

/** Runs the job queue's SQL. `pool.query` would skip the client's time limit, and reuse a failed script's transaction. */
export async function runSql(pool: pg.Pool, text: string, values?: unknown[]): Promise<pg.QueryResult> {
  const client = await pool.connect();
  try {
    const result = await client.query(text, values);
    client.release();
    return result;
  } catch (error) {
    client.release(true);
    throw error;
  }
}

/** Starts pg-boss with its tables in Attaché's schema, so that one schema is one whole installation. */
export async function startBoss(pool: pg.Pool, schema: string, log: Logger): Promise<PgBoss> {
  const boss = new PgBoss({
    db: { executeSql: (text, values) => runSql(pool, text, values) },
    schema: /^[a-z_][a-z\d_]*$/.test(schema) ? schema : `"${schema}"`,
    createSchema: false,
    schedule: false,
    registerInstance: false,
    openTelemetry: { enabled: false },
    // Lapsed jobs are freed by `freeLapsedJobs`, so supervision is only housekeeping.
    superviseIntervalSeconds: 60,
    monitorIntervalSeconds: 60,
    flowIntervalSeconds: 3600,
  });
  boss.on("error", (err) => log.warn({ err }, "the job queue could not be supervised"));
  boss.on("warning", ({ message }) => log.debug(message));
  try {
    await boss.start();
    for (const queue of QUEUES) await boss.createQueue(queue, JOB_SETTINGS);
    return boss;
  } catch (error) {
    await boss.stop({ graceful: false });
    throw error;
  }
}
