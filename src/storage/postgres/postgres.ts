import { Kysely, PostgresDialect } from "kysely";
import pg from "pg";
import type { Logger } from "../../support/log.ts";
import type { Membership } from "../cluster/join.ts";
import type { Storage } from "../database.ts";
import type { Sql } from "../dialect-sql.ts";
import { asLostContact } from "../failures.ts";
import { type ScanOptions, ScanQueue } from "../scan-queue.ts";
import type { Tables } from "../tables.ts";
import { cancellableScan } from "./cancellable-scan.ts";
import { TimedClient } from "./postgres-client.ts";
import { PostgresNotifications } from "./postgres-notifications.ts";

const CONNECT_TIMEOUT_MS = 5000;
/** How long a transaction may sit idle. Without a limit, a frozen node would hold row locks against the cluster. */
const IDLE_TRANSACTION_MS = 5000;
const CONNECTIONS = { requests: 10, jobs: 3 };

function openPool(options: pg.PoolConfig, log: Logger): pg.Pool {
  const pool = new pg.Pool({ ...options, Client: TimedClient });
  // With no listener, a dropped connection would end the process. The query that needed it reports the failure.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", (err) => log.warn({ err }, "database connection lost")));
  return pool;
}

export function openPostgres(connectionString: string, log: Logger): Storage {
  // Read bigint as a number. That is safe, since every such column holds a time or a count, well inside 2^53.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const options = {
    connectionString,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    idle_in_transaction_session_timeout: IDLE_TRANSACTION_MS,
  };
  const pool = openPool({ ...options, types, max: CONNECTIONS.requests }, log);
  const jobPool = openPool({ ...options, max: CONNECTIONS.jobs }, log);
  const connect = (): Promise<pg.PoolClient> =>
    pool.connect().catch((error: unknown) => Promise.reject(asLostContact(error)));
  const db = new Kysely<Tables>({
    dialect: new PostgresDialect({ pool: { connect, end: () => pool.end(), options: pool.options } }),
  });
  const notifications = new PostgresNotifications(options, log);
  const scans = new ScanQueue();
  let membership: Membership | undefined;
  return {
    dialect: "postgres",
    db,
    notifications,
    // The queue leaves most of the pool to tasks.
    scan: <Row>(query: Sql, options: ScanOptions) =>
      scans.run(options, () => cancellableScan<Row>({ connect, log }, query.compile(db), options.signal)),
    emptyLog: async () => true,
    get cluster() {
      return membership;
    },
    async claimAsServer() {
      const { joinCluster } = await import("../cluster/join.ts");
      membership = await joinCluster({ db, jobPool, notifications, log });
    },
    async close() {
      await membership?.leave();
      await Promise.all([notifications.close(), db.destroy(), jobPool.ending || jobPool.end()]);
    },
  };
}
