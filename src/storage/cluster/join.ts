import { randomUUID } from "node:crypto";
import type pg from "pg";
import type { Logger } from "../../support/log.ts";
import type { PostgresNotifications } from "../postgres/postgres-notifications.ts";
import { statement } from "../statement.ts";
import type { Db } from "../tables.ts";
import { startBoss } from "./boss.ts";
import { BossJobs } from "./boss-jobs.ts";
import type { Cluster } from "./cluster.ts";
import { DATABASE_TIME, inTurn } from "./turns.ts";

const GREETING_MS = 2000;
const SILENT_MS = 10_000;

const selectSchema = statement<[], { name: string }>("select current_schema() as name");
const lockName = statement<[string], { now: number }>(
  `select ${DATABASE_TIME} as now from pg_advisory_xact_lock(hashtextextended(current_schema() || ' ' || $1, 0))`,
);

interface ClusterParts {
  db: Db;
  /** A pool apart from the one that serves requests, so that heartbeats never wait behind them. */
  jobPool: pg.Pool;
  notifications: PostgresNotifications;
  log: Logger;
}

export type Membership = Cluster & { leave(): Promise<void> };

export async function joinCluster({ db, jobPool, notifications, log }: ClusterParts): Promise<Membership> {
  const [schema] = await selectSchema(db);
  const jobs = new BossJobs(await startBoss(jobPool, schema?.name ?? "public", log), jobPool, log);
  const node = randomUUID();
  const heardAt = new Map<string, number>();
  const greet = (): void => {
    for (const [peer, time] of heardAt) if (performance.now() - time > SILENT_MS) heardAt.delete(peer);
    notifications.tellOthers("node", node);
  };
  notifications.subscribe("node", (peer) => {
    if (peer === undefined || !heardAt.has(peer)) greet();
    if (peer !== undefined) heardAt.set(peer, performance.now());
  });
  const greetings = setInterval(greet, GREETING_MS).unref();
  return {
    jobs,
    node,
    get peers() {
      return heardAt.size;
    },
    tellOthers: (topic, payload) => notifications.tellOthers(topic, payload),
    tellOnCommit: (tx, topic, payload) => notifications.tellOnCommit(tx, topic, payload),
    subscribe: (topic, listener) => notifications.subscribe(topic, listener),
    lock: async (tx, name) => (await lockName(tx, name))[0]?.now ?? Date.now(),
    inTurn: (workspace, name, work) => inTurn(db, workspace, name, work),
    leave() {
      clearInterval(greetings);
      return jobs.close();
    },
  };
}
