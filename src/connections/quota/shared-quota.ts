import { randomUUID } from "node:crypto";
import type { Quota } from "../../connectors/http/definition/schema.ts";
import {
  pauseOf,
  type QuotaStore,
  type SharedDemand,
  type SharedQuota,
  type SharedVerdict,
} from "../../connectors/http/quota/ledger.ts";
import { MAX_TRANSIT_MS, type Rate, ratesOf } from "../../connectors/http/quota/rate-window.ts";
import type { Cluster } from "../../storage/cluster/cluster.ts";
import { statement } from "../../storage/statement.ts";
import type { Db } from "../../storage/tables.ts";
import { databaseQuotaStore, type UsageRow, usageOf } from "./database-store.ts";

/** How long the requests of a node that died count as in flight. */
const MAX_OPEN_MS = 30_000;
const BUSY_POLL_MS = 50;
/** Background work sees a slot come free this much later, so interactive work on any node gets it first. */
const BACKGROUND_DELAY_MS = 40;

type Place = [workspace: string, connection: string];

const OURS = "from quota_requests where workspace = $1 and connection = $2";
const selectUsage = statement<Place, UsageRow>(
  `select day, spent, paused_until, bucket_pauses, permission_cost from quota_usage where workspace = $1 and connection = $2`,
);
const selectNthLatest = statement<[...Place, bucket: string, skip: number], { arrived_by: number }>(
  `select arrived_by ${OURS} and $3 in ('', bucket) order by arrived_by desc limit 1 offset $4`,
);
const countOpen = statement<[...Place, now: number], { open: number }>(
  `select count(*) as open ${OURS} and open_until > $3`,
);
const deleteOld = statement<[...Place, now: number, before: number]>(
  `delete ${OURS} and open_until <= $3 and arrived_by < $4`,
);
const insertRequest = statement<[id: string, ...Place, bucket: string, arrivedBy: number, openUntil: number]>(
  "insert into quota_requests values ($1, $2, $3, $4, $5, $6)",
);
const closeRequest = statement<[id: string, arrivedBy: number]>(
  "update quota_requests set open_until = 0, arrived_by = $2 where id = $1",
);

/** Reserves quota for a request. It applies `RateWindow`'s rule to all nodes' requests, by the database's clock. */
function reserve(cluster: Cluster, db: Db, place: Place, quota: Quota, demand: SharedDemand): Promise<SharedVerdict> {
  const { day, cost, bucket } = demand;
  return db.transaction().execute(async (tx) => {
    // Note the local time before reading the database's clock, so a request's computed end is never too early.
    const askedAt = performance.now();
    const now = await cluster.lock(tx, `quota ${place.join("/")}`);
    const [row] = await selectUsage(tx, ...place);
    const stored = row ? usageOf(row) : { day, spent: 0, pausedUntil: 0 };
    let usage = stored.day < day ? { ...stored, day, spent: 0 } : stored;
    if (usage.spent + cost > demand.allowance(usage.permissionCost)) return { usage, waitMs: BUSY_POLL_MS };
    const waitMs = Math.max(pauseOf(usage, bucket) - Date.now(), await waitMsFor(tx, place, quota, demand, now));
    if (waitMs > 0) return { usage, waitMs };
    if (quota.perDay) {
      usage = await databaseQuotaStore(tx, ...place).add({ day, spent: Math.ceil(cost), pausedUntil: 0 });
    }
    const id = randomUUID();
    const rates = [quota, ...Object.values(quota.buckets ?? {})].flatMap(ratesOf);
    await deleteOld(tx, ...place, now, now - Math.ceil(Math.max(0, ...rates.map((rate) => rate.periodMs))));
    await insertRequest(tx, id, ...place, demand.bucket ?? "", now + MAX_TRANSIT_MS, now + MAX_OPEN_MS);
    const release = (abandoned: boolean): void => {
      const tookMs = abandoned ? Infinity : Math.ceil(performance.now() - askedAt);
      // A failed write is harmless: the request just holds its slot for the longest time that it could have taken.
      closeRequest(db, id, now + Math.min(tookMs, MAX_TRANSIT_MS)).catch(() => {});
    };
    return { usage, release };
  });
}

async function waitMsFor(tx: Db, place: Place, quota: Quota, demand: SharedDemand, now: number): Promise<number> {
  const { bucket = "", background } = demand;
  const within = (name: string) => (rate: Rate) => ({ ...rate, name });
  const rates = [...ratesOf(quota).map(within("")), ...ratesOf(quota.buckets?.[bucket] ?? {}).map(within(bucket))];
  let waitMs = 0;
  for (const { name, limit, periodMs } of rates) {
    const [oldest] = await selectNthLatest(tx, ...place, name, limit - 1);
    if (oldest) waitMs = Math.max(waitMs, oldest.arrived_by + periodMs - now + (background ? BACKGROUND_DELAY_MS : 0));
  }
  if (waitMs > 0 || !quota.concurrency) return waitMs;
  const [{ open } = { open: 0 }] = await countOpen(tx, ...place, now);
  return open < quota.concurrency ? 0 : BUSY_POLL_MS * (background ? 2 : 1);
}

export function clusterQuotaStore(cluster: Cluster, db: Db, ...place: Place): QuotaStore {
  // A node asks for the lock once at a time. If it froze with ten waiting, each would hold it until PostgreSQL ended it.
  let line: Promise<unknown> = Promise.resolve();
  const shared: SharedQuota = {
    reserve(quota, demand) {
      const verdict = line.then(() => reserve(cluster, db, place, quota, demand));
      line = verdict;
      // Those in line share a failure, rather than each wait out a database that is away.
      verdict.catch(() => {
        if (line === verdict) line = Promise.resolve();
      });
      return verdict;
    },
  };
  return { ...databaseQuotaStore(db, ...place), shared };
}
