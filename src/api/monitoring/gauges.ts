import type { Connections, WorkspaceConnection } from "../../connections/connections.ts";
import { quotaOf } from "../../connections/quota/quota-left.ts";
import type { ContextStore } from "../../context/context-store.ts";
import { syncSettings } from "../../context/replica/sources.ts";
import type { Db } from "../../storage/tables.ts";
import { gauge, type Metric, type Sample } from "../../support/telemetry/series.ts";
import { today } from "../../support/time.ts";
import { countsIn, sumOf } from "../../tasks/log/task-counts.ts";
import { ACTIVE_STATES, RESTING_STATES, State, shownState, stateLabel, WAITING_STATES } from "../../tasks/states.ts";

const highestFirst = (left: Sample, right: Sample): number => right[1] - left[1];
const keyOf = (workspace: string, connection: string): string => `${workspace}/${connection}`;

async function queues(db: Db): Promise<Metric[]> {
  const states = [...ACTIVE_STATES, ...WAITING_STATES];
  const counts = await countsIn(db, [...states, ...RESTING_STATES]);
  const inState = (wanted: string): number => sumOf(counts.filter(({ state }) => shownState(state) === wanted));
  const total = db.fn.countAll<number>().as("total");
  const push = await db.selectFrom("push_outbox").select(total).where("due_at", "is not", null).executeTakeFirst();
  const syncs = await db.selectFrom("context_jobs").select(total).where("state", "=", "queued").executeTakeFirst();
  return [
    gauge(
      "attache_tasks",
      "Tasks that have not ended.",
      states.map((state) => [{ state: stateLabel(state) }, inState(state)]),
    ),
    gauge("attache_queue_depth", "Tasks not yet started, push configs that are owed events, and queued syncs.", [
      [{ queue: "tasks" }, inState(State.submitted)],
      [{ queue: "push" }, push?.total ?? 0],
      [{ queue: "sync" }, syncs?.total ?? 0],
    ]),
  ];
}

async function watches(db: Db): Promise<Metric> {
  const counted = db.selectFrom("watches").select(["workspace", db.fn.countAll<number>().as("total")]);
  const rows = await counted.groupBy("workspace").execute();
  const samples = rows.map(({ workspace, total }): Sample => [{ workspace }, total]);
  return gauge("attache_watches", "Watches that have not ended.", samples.sort(highestFirst));
}

async function destinations(db: Db): Promise<Metric> {
  const rows = await db
    .selectFrom("destination_runs")
    .select(["workspace", "destination", (eb) => eb.fn.max<number>("started_at").as("at")])
    .where("state", "=", "succeeded")
    .groupBy(["workspace", "destination"])
    .execute();
  const ages = rows.map(({ at, ...labels }): Sample => [labels, Math.max(Date.now() - at, 0) / 1000]);
  return gauge(
    "attache_destination_age_seconds",
    "Since a destination's last good run began.",
    ages.sort(highestFirst),
  );
}

async function quotas(db: Db, entries: readonly WorkspaceConnection[]): Promise<Metric> {
  const samples: Sample[] = [];
  for (const entry of entries) {
    const quota = await quotaOf(db, entry);
    if (quota) samples.push([{ workspace: entry.workspace, connection: entry.connection.name }, quota.left]);
  }
  return gauge("attache_quota_remaining", "What is left of a daily quota.", samples.sort(highestFirst).reverse());
}

async function syncs(db: Db, entries: readonly WorkspaceConnection[]): Promise<Metric[]> {
  const copied = new Set(entries.filter(syncSettings).map((entry) => keyOf(entry.workspace, entry.connection.name)));
  const rows = await db
    .selectFrom("context_sources as source")
    .leftJoin("context_streams as stream", "stream.source", "source.id")
    .select(["source.workspace", "source.connection", "source.failures"])
    .select((eb) => eb.fn.min<number | null>("stream.synced_at").as("oldest"))
    .where("source.identity", "is not", null)
    .groupBy("source.id")
    .execute();
  const ages: Sample[] = [];
  const failures: Sample[] = [];
  for (const { workspace, connection, oldest, failures: failed } of rows) {
    if (!copied.has(keyOf(workspace, connection))) continue;
    failures.push([{ workspace, connection }, failed]);
    if (oldest !== null) ages.push([{ workspace, connection }, Math.max(Date.now() - oldest, 0) / 1000]);
  }
  return [
    gauge("attache_sync_age_seconds", "The age of a connection's oldest copied entity.", ages.sort(highestFirst)),
    gauge("attache_sync_failures", "Syncs of a connection that failed in a row.", failures.sort(highestFirst)),
  ];
}

async function tokens(db: Db): Promise<Metric> {
  const rows = await db.selectFrom("model_usage").selectAll().where("day", "=", today()).execute();
  const samples = rows.map(({ workspace, tokens: used }): Sample => [{ workspace }, used]);
  return gauge("attache_model_tokens_today", "Tokens used since midnight UTC.", samples.sort(highestFirst));
}

async function readings(context: ContextStore): Promise<Metric[]> {
  const all = await context.readingProgress();
  const conversations = all.flatMap(({ workspace, connection, progress: { byModel, byCode, waiting, failed } }) =>
    Object.entries({ model: byModel, code: byCode, waiting, failed }).map(
      ([state, total]): Sample => [{ workspace, connection, state }, total],
    ),
  );
  const used = new Map(all.map(({ workspace, progress }) => [workspace, progress.tokensToday]));
  const spent = [...used].map(([workspace, total]): Sample => [{ workspace }, total]);
  return [
    gauge(
      "attache_conversations",
      "Conversations, by how far their reading has come.",
      conversations.sort(highestFirst),
    ),
    gauge(
      "attache_findings_tokens_today",
      "Tokens used to read conversations since midnight UTC.",
      spent.sort(highestFirst),
    ),
  ];
}

/** Gauges read from the database, so every node reports the same. Only those of conversations and watches count rows, in an index. */
export async function storedGauges(db: Db, connections: Connections, context: ContextStore): Promise<Metric[]> {
  const entries = connections.all();
  return (
    await Promise.all([
      queues(db),
      watches(db),
      destinations(db),
      quotas(db, entries),
      syncs(db, entries),
      tokens(db),
      readings(context),
    ])
  ).flat();
}

export function processGauges(): Metric[] {
  const { user, system } = process.cpuUsage();
  return [
    gauge("process_resident_memory_bytes", "Resident memory.", [[{}, process.memoryUsage.rss()]]),
    gauge("process_start_time_seconds", "When the process started.", [[{}, Math.round(performance.timeOrigin / 1000)]]),
    { ...gauge("process_cpu_seconds_total", "Processor time.", [[{}, (user + system) / 1e6]]), type: "counter" },
  ];
}
