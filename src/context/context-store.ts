// context/ keeps a replica of each connection in sync, links records to accounts, and answers reads with only what
// the caller may see.

import { setMaxListeners } from "node:events";
import type { AuditLog } from "../access/audit/audit-log.ts";
import type { Policies } from "../access/policy/policies.ts";
import type { Principal } from "../access/principal.ts";
import type { Connections } from "../connections/connections.ts";
import type { Storage } from "../storage/database.ts";
import { mapConcurrently } from "../support/async.ts";
import type { Config } from "../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import type { Logger } from "../support/log.ts";
import { BulkRead, type BulkWanted } from "./bulk/bulk-read.ts";
import { ContextReader, type ReadHook } from "./context-reader.ts";
import { FindingsStore } from "./findings/findings-store.ts";
import type { ReadingProgress } from "./findings/progress.ts";
import type { ModelReader } from "./findings/readers.ts";
import { forgiveFailures } from "./findings/reading-rows.ts";
import { HookInbox } from "./hints/hook-inbox.ts";
import type { Correction } from "./linking/company.ts";
import { correctionSchema, listCorrections, saveCorrection } from "./linking/corrections.ts";
import { hasPersonalPermissions } from "./permissions/access.ts";
import { PermissionSync } from "./permissions/permission-sync.ts";
import { checkRestrictions } from "./permissions/restrictions.ts";
import type { ReadOptions } from "./reader.ts";
import { AccountLookups } from "./reading/live-reads.ts";
import { LoadWaits } from "./reading/loading.ts";
import type { ReaderParts } from "./reading/read-context.ts";
import { holdsRecords, Sources, syncSettings } from "./replica/sources.ts";
import { Embeddings } from "./search/text/embeddings.ts";
import { type JobFilter, listJobs, type SyncJob } from "./sync/jobs.ts";
import { openSites } from "./sync/open-sites.ts";
import { Scheduler } from "./sync/scheduler.ts";
import { type SyncStatus, statusOf } from "./sync/status.ts";

interface ContextParts {
  storage: Storage;
  connections: Connections;
  policies: Policies;
  audit: AuditLog;
  config: Config;
  log: Logger;
  modelReader?: ModelReader | undefined;
}

/**
 * The server makes one store, starts it once all its connections are open, and closes it before storage.
 * Callers go through `readerFor`. The other methods are for operators, and check no permissions.
 */
export class ContextStore {
  readonly hooks: HookInbox;
  readonly #parts: Omit<ReaderParts, "principal" | "lookups" | "loads" | "need">;
  readonly #audit: AuditLog;
  readonly #syncs: boolean;
  readonly #stop = new AbortController();

  constructor({ storage, connections, policies, audit, config, log, modelReader }: ContextParts) {
    this.#audit = audit;
    const stopping = this.#stop.signal;
    setMaxListeners(0, stopping);
    this.#syncs = config.role !== "api";
    const sources = new Sources(storage.db, config.baseDir);
    this.hooks = new HookInbox(storage, sources);
    const permissions = new PermissionSync(storage.db, log, stopping);
    const embeddings = config.model?.embedding ? new Embeddings(config.model.embedding, config, log) : null;
    const shared = { storage, connections, sources, permissions, embeddings, log };
    const findings = new FindingsStore({ storage, audit, config, log, stopping, model: modelReader });
    const retentionMs = config.history.retentionSeconds * 1000;
    const scheduler = new Scheduler({
      ...shared,
      stopping,
      retentionMs,
      openSites: (workspace, signal) =>
        openSites(this.#partsFor({ workspace, caller: "sync", role: "agent", user: null }), signal),
    });
    this.#parts = { ...shared, findings, policies, scheduler };
  }

  /** Starts syncing, and deletes the replica of any connection that is no longer there. */
  async start(): Promise<void> {
    const { connections, sources, scheduler } = this.#parts;
    await Promise.all(
      connections
        .all()
        .filter(({ revision }) => revision === undefined)
        .map(checkRestrictions),
    );
    await sources.retireAllBut(connections.all());
    if (!this.#syncs) return;
    scheduler.start();
    this.#parts.findings.start();
  }

  async close(): Promise<void> {
    const { scheduler, permissions, embeddings } = this.#parts;
    this.#stop.abort(new AttacheError("unavailable", "The server is stopping."));
    await scheduler.stop();
    await this.#parts.findings.stop();
    await permissions.settled();
    await embeddings?.close();
  }

  /** Makes a reader limited to what `principal` may see. It is cheap: make one for each task run or request. */
  readerFor(principal: Principal, task?: string, hook?: ReadHook): ContextReader {
    return new ContextReader(
      this.#partsFor(principal),
      (event) => this.#audit.record({ principal, task }, event),
      hook,
    );
  }

  /** Opens all that `principal` may read of some kinds, to be read in bulk. The caller audits it. */
  bulkFor(principal: Principal, wanted: BulkWanted, options: ReadOptions): Promise<BulkRead> {
    return BulkRead.open(this.#partsFor(principal), wanted, options);
  }

  #partsFor(principal: Principal): ReaderParts {
    const need = { action: "search", fields: [] };
    return { ...this.#parts, principal, lookups: new AccountLookups(), loads: new LoadWaits(this.#parts), need };
  }

  /** Queues a sync of the connection's records and permissions. Poll `job` for its progress. */
  async sync(
    workspace: string,
    connection: string,
    { full = false }: { full?: boolean | undefined } = {},
  ): Promise<SyncJob> {
    const { connections, sources, scheduler } = this.#parts;
    const entry = connections.get(workspace, connection);
    if (!syncSettings(entry) && !hasPersonalPermissions(entry)) {
      const why = holdsRecords(entry) ? "has `sync: false`" : "is an MCP server";
      throw new AttacheError("invalid_input", `${connection} ${why}, so there is nothing to sync.`);
    }
    const source = await sources.rowOf(entry);
    if (full) await forgiveFailures(this.#parts.storage.db, source.id);
    return this.job(workspace, await scheduler.request(source, "manual", full));
  }

  /** Syncs a source that is known to have changed. A folder's watch misses a change that comes during its first sync. */
  async noteChanged(workspace: string, connection: string): Promise<void> {
    const { connections, sources, scheduler } = this.#parts;
    const entry = connections.find(workspace, connection);
    if (entry && syncSettings(entry)) await scheduler.request(await sources.rowOf(entry), "freshness");
  }

  async job(workspace: string, id: string): Promise<SyncJob> {
    const [job] = await this.jobs(workspace, { id });
    if (job) return job;
    throw new AttacheError("not_found", `There is no sync job "${id}".`);
  }

  jobs(workspace: string, filter: JobFilter = {}): Promise<SyncJob[]> {
    return listJobs(this.#parts.storage.db, workspace, filter);
  }

  async status(workspace: string, name?: string): Promise<SyncStatus[]> {
    const { storage, connections, sources } = this.#parts;
    const rows = await sources.rowsOf(
      name === undefined ? connections.list(workspace) : [connections.get(workspace, name)],
    );
    return Promise.all(
      [...rows].map(async ([entry, row]) => statusOf(storage.db, entry, row, await this.#parts.findings.progress(row))),
    );
  }

  /** How far the reading of conversations has come, for every connection of every workspace. */
  async readingProgress(): Promise<{ workspace: string; connection: string; progress: ReadingProgress }[]> {
    const { storage, findings } = this.#parts;
    const sources = await storage.db
      .selectFrom("context_sources")
      .selectAll()
      .where("identity", "is not", null)
      .execute();
    return mapConcurrently(sources, 1, async (source) => {
      return { workspace: source.workspace, connection: source.connection, progress: await findings.progress(source) };
    });
  }

  /** Hides a removed connection's replica at once, rather than at the scheduler's next tick. */
  async forget(workspace: string, connection: string): Promise<void> {
    await this.#parts.sources.retire(workspace, connection);
    this.#parts.scheduler.wake();
  }

  /** Stores an operator's correction of a record's link to an account. A null `linked` undoes an earlier one. */
  async correctLink(workspace: string, correction: unknown): Promise<void> {
    const { storage, connections } = this.#parts;
    const checked = parseOrThrow(correctionSchema, correction, "The link correction");
    if (checked.linked !== null) {
      connections.get(workspace, checked.account.connection);
      const { entities } = await connections.get(workspace, checked.record.connection).connection.describe();
      const mapped = entities.filter(({ kind }) => kind !== null).map(({ name }) => name);
      if (!mapped.includes(checked.record.entity)) {
        throw new AttacheError(
          "invalid_input",
          `The link correction: record.entity must be one of ${mapped.join(", ")}.`,
        );
      }
    }
    await saveCorrection(storage.db, workspace, checked);
  }

  corrections(workspace: string): Promise<Correction[]> {
    return listCorrections(this.#parts.storage.db, workspace);
  }
}
