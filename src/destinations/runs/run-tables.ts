// One run of a destination: each of its tables in turn. A table that fails holds up no other.
import { setTimeout as sleep } from "node:timers/promises";
import { type AuditLog, failureOf } from "../../access/audit/audit-log.ts";
import type { ContextStore } from "../../context/context-store.ts";
import { NO_PERSON } from "../../context/permissions/access.ts";
import { NO_CONNECTION } from "../../query/tables/coverage.ts";
import type { CallerTables, TableSource } from "../../query/tables/table-source.ts";
import { type Coverage, isGap } from "../../records/coverage.ts";
import type { TableName } from "../../records/tables.ts";
import { unique } from "../../support/collections.ts";
import { causeOf, type Logger } from "../../support/log.ts";
import { counts } from "../../support/telemetry/counts.ts";
import { DAY_MS } from "../../support/time.ts";
import type { Checkpoints } from "../destination.ts";
import type { Delivery } from "./delivery.ts";
import type { Report, TableReport } from "./report.ts";
import type { RunLease } from "./run-lease.ts";
import { Overtaken, TableRun } from "./table-run.ts";
import { TableStore } from "./table-store.ts";

/** How long a node remembers a destination's rows after a run, so that a daily run reads only what changed. */
export const WARM_MS = DAY_MS + 3_600_000;
const MAX_TRIES = 3;
const MAX_SYNC_WAIT_MS = 30 * 60_000;
const SYNC_POLL_MS = 500;

export interface RunParts {
  source: TableSource;
  context: ContextStore;
  audit: AuditLog;
  log: Logger;
}

export interface RunJob {
  id: string;
  lease: RunLease;
  delivery: Delivery;
  reload: boolean;
  /** Filled in as the run goes on. */
  report: Report;
  signal: AbortSignal;
}

/** Waits for a first sync, and for that of a folder which has changed. */
async function openTable({ source }: RunParts, job: RunJob, table: TableName, until: number): Promise<CallerTables> {
  const { principal, place, settings } = job.delivery.resolved;
  const holder = { name: place.owner, keepMs: settings.mode === "overwrite" ? 0 : WARM_MS };
  for (;;) {
    const tables = await source.open(principal, [table], { signal: job.signal, holder });
    if (Date.now() > until || tables.sources.every(({ isSyncing }) => !isSyncing)) return tables;
    await sleep(SYNC_POLL_MS, undefined, { signal: job.signal });
  }
}

/** Keeps one entry for each connection, with each sentence once. A table that none supplies is simply empty. */
function addGaps({ coverage }: Report, entries: Coverage[]): void {
  for (const gap of entries.filter((one) => isGap(one) && one.connection !== NO_CONNECTION)) {
    const known = coverage.find(({ connection }) => connection === gap.connection);
    // "No deals." and "Read 2 seconds ago." tell of one table's read, and of nothing missing.
    const sentences = gap.detail
      .replace(NO_PERSON, "This destination acts for nobody. Give it a `user`")
      .split(/(?<=\.) /)
      .filter((one) => !/^(No \w+|Read just now|Read [\w ]+ ago)\.$/.test(one));
    if (known) known.detail = [known.detail, ...sentences.filter((one) => !known.detail.includes(one))].join(" ");
    else coverage.push({ ...gap, detail: sentences.join(" ") });
  }
}

async function runTable(
  parts: RunParts,
  job: RunJob,
  report: TableReport,
  held: Checkpoints | undefined,
  until: number,
): Promise<void> {
  const { id, lease, delivery, signal } = job;
  const reload = job.reload ? id : null;
  const table = report.table as TableName;
  const reader = parts.context.readerFor(delivery.resolved.principal);
  const shared = { table, store: new TableStore(lease, table), delivery, reader, reload, report, signal };
  for (let tries = 1; ; tries++) {
    const tables = await openTable(parts, job, table, until);
    const run = new TableRun({ ...shared, tables, held: held && (held[table] ?? null) });
    try {
      await run.run();
    } catch (error) {
      if (error instanceof Overtaken && tries < MAX_TRIES) continue;
      throw error;
    }
    job.report.notes = unique([...job.report.notes, ...run.notes]);
    addGaps(job.report, await tables.coverage());
    return;
  }
}

export async function runTables(parts: RunParts, job: RunJob): Promise<void> {
  const { id, delivery, report, signal } = job;
  const { principal, settings } = delivery.resolved;
  const held = await delivery.check(signal);
  const until = Date.now() + MAX_SYNC_WAIT_MS;
  const event = { operation: "destinations.deliver", action: settings.mode };
  // No row leaves before the audit has said that it may.
  await parts.audit.record({ principal }, { ...event, outcome: "started", detail: `run ${id}` });
  for (const one of report.tables) {
    one.state = "running";
    const failure = await runTable(parts, job, one, held, until).catch((error: unknown) => {
      signal.throwIfAborted();
      Object.assign(one, { state: "failed", inserted: 0, updated: 0, deleted: 0, error: causeOf(error, parts.log) });
      return failureOf(error);
    });
    const { table, inserted, updated, deleted } = one;
    for (const [change, rows] of Object.entries({ inserted, updated, deleted }))
      counts.destinationRows.add([change], rows);
    const detail = `run ${id}: ${failure?.detail ?? `${inserted} inserted, ${updated} updated, ${deleted} deleted`}`;
    if (failure || inserted + updated + deleted > 0)
      await parts.audit.record({ principal }, { ...event, entity: table, ...failure, detail });
  }
  const failed = Map.groupBy(
    report.tables.filter(({ error }) => error !== null),
    ({ error }) => error,
  );
  const causes = [...failed].map(([error, tables]) => `${tables.map(({ table }) => table).join(", ")}: ${error}`);
  report.error = causes.join(" ") || null;
}
