import type { JSX } from "preact";
import { takesUploads } from "../files/reading.ts";
import { count, formatDuration, groupDigits } from "../format.ts";
import type { Connection } from "../shapes.ts";
import { Ago, Badge, type Figure, type Tone } from "../ui/layout.tsx";

const HEALTHY_RATE = 0.95;

export function syncErrorsOf({ sync }: Connection): string[] {
  const errors = [
    sync?.error,
    sync?.permissions?.error,
    ...(sync?.permissions?.gaps ?? []),
    ...(sync?.entities ?? []).map(({ error }) => error),
  ];
  return [...new Set(errors.filter((error) => typeof error === "string"))];
}

/** What the last sync could not read or understand. */
export function gapsOf({ sync }: Connection): string[] {
  return [...new Set(sync?.entities.flatMap(({ gaps }) => gaps))];
}

function standingOf(connection: Connection): [string, Tone] {
  const { needsAuth, catalog, health, sync, quota } = connection;
  if (needsAuth) return ["Credentials refused", "bad"];
  if (catalog?.state === "retired") return ["Retired", "bad"];
  // What the last sync found of uploads may be of files that have since been replaced.
  if (sync?.pending && takesUploads(connection)) return ["Syncing", "info"];
  if (syncErrorsOf(connection).length > 0) return ["Sync failed", "bad"];
  if (quota?.left === 0) return ["Quota spent", "warn"];
  if ((health?.successRate ?? 1) < HEALTHY_RATE) return ["Calls are failing", "warn"];
  if (sync?.running || sync?.pending) return ["Syncing", "info"];
  if (gapsOf(connection).length > 0) return ["Partly read", "warn"];
  if (connection.connector === "files" && sync?.entities.length && sync.entities.every(({ records }) => records === 0))
    return ["No records", "warn"];
  // With no call and no sync to go by, nothing is known of its health.
  return health?.calls || sync?.entities.some(({ syncedAt }) => syncedAt)
    ? ["Healthy", "good"]
    : ["Connected", "plain"];
}

export function HealthBadge({ connection }: { connection: Connection }): JSX.Element {
  const [title, tone] = standingOf(connection);
  return <Badge tone={tone}>{title}</Badge>;
}

function callFigures({ calls, successRate, p50Ms, p95Ms }: NonNullable<Connection["health"]>): Figure[] {
  if (successRate === null) return [["Success rate", "–", "No calls since the server started"]];
  return [
    // Rounded down, so that a failure never reads as 100%.
    ["Success rate", `${Math.floor(successRate * 1000) / 10}%`, `of ${count(calls, "call")}`],
    ["Latency p50", formatDuration(p50Ms ?? 0), `p95 ${formatDuration(p95Ms ?? 0)}`],
  ];
}

function syncFigures(sync: Connection["sync"]): Figure[] {
  if (!sync?.replicated) return [["Records", "Read live", "Nothing is copied"]];
  const held = sync.entities.filter(({ records }) => records > 0);
  const records = held.reduce((sum, entity) => sum + entity.records, 0);
  const last = sync.entities
    .flatMap(({ syncedAt }) => syncedAt ?? [])
    .sort()
    .at(-1);
  if (sync.pending) {
    const isFirst = records === 0 || sync.entities.some(({ syncedAt, error }) => !syncedAt && !error);
    return [
      isFirst
        ? ["Records", "Reading…", records > 0 && `${groupDigits(records)} so far`]
        : ["Records", groupDigits(records), "Being updated"],
      isFirst || !last ? ["Last sync", "Under way"] : ["Last sync", <Ago time={last} />, "Another is under way"],
    ];
  }
  return [
    ["Records", groupDigits(records), held.length > 0 && `in ${count(held.length, "entity", "entities")}`],
    ["Last sync", last ? <Ago time={last} /> : "Never", sync.nextSyncAt && ["Next ", <Ago time={sync.nextSyncAt} />]],
  ];
}

/** None for a connection that has no conversations. */
function findingsFigures(sync: Connection["sync"]): Figure[] {
  if (!sync) return [];
  const { model, byModel, byCode, waiting, failed, error, tokensToday, dailyTokens } = sync.findings;
  if (byModel + byCode + waiting + failed === 0) return [];
  const parts = Object.entries({ "by the model": byModel, "by code": byCode, waiting, failed })
    .filter(([, total]) => total > 0)
    .map(([label, total]) => `${groupDigits(total)} ${label}`);
  const read: Figure = [
    "Conversations read",
    groupDigits(byModel + byCode),
    parts.join(", ") + (error ? `. ${error}` : ""),
  ];
  if (model === "never") return [read];
  return [read, ["Reading tokens today", groupDigits(tokensToday), `of ${groupDigits(dailyTokens)} for the workspace`]];
}

/** None for a caller who is not told a connection's health. */
export function healthFigures({ connector, health, sync, quota }: Connection): Figure[] {
  if (!health) return [];
  // A folder has no vendor to call.
  if (connector === "files") return [...syncFigures(sync), ...findingsFigures(sync)];
  const left: Figure = quota
    ? ["Quota left", groupDigits(quota.left), `of ${groupDigits(quota.perDay)} a day`]
    : ["Quota left", "No daily limit"];
  return [...syncFigures(sync), ...callFigures(health), left, ...findingsFigures(sync)];
}
