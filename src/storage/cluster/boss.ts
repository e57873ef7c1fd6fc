import type pg from "pg";
import { type Db as BossDb, PgBoss } from "pg-boss";
import type { Logger } from "../../support/log.ts";
import { QUEUES } from "./cluster.ts";

/** The ten seconds are the least that pg-boss allows. Attempts and time limits are counted by the work itself. */
export const JOB_SETTINGS = { heartbeatSeconds: 10, retryLimit: 2 ** 31 - 1, expireInSeconds: 86_399 };

/** `pool.query` would bypass the client's time limit, and a failed script leaves its transaction open. */
function adapter(pool: pg.Pool): BossDb {
  return {
    async executeSql(text, values) {
      const client = await pool.connect();
      try {
        const result = await client.query(text, values);
        client.release();
        return result;
      } catch (error) {
        client.release(true);
        throw error;
      }
    },
  };
}

/** pg-boss keeps its tables beside Attaché's, so one schema is one whole installation. */
export async function startBoss(pool: pg.Pool, schema: string, log: Logger): Promise<PgBoss> {
  const boss = new PgBoss({
    db: adapter(pool),
    schema: /^[a-z_][a-z\d_]*$/.test(schema) ? schema : `"${schema}"`,
    createSchema: false,
    schedule: false,
    registerInstance: false,
    openTelemetry: { enabled: false },
    superviseIntervalSeconds: 1,
    monitorIntervalSeconds: 1,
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
