import { setTimeout as sleep } from "node:timers/promises";
import type { Connections, WorkspaceConnection } from "../../connections/connections.ts";
import type { AccountSite } from "../../connectors/connection.ts";
import type { Cluster, Job } from "../../storage/cluster/cluster.ts";
import { announce, JobWorker } from "../../storage/cluster/job-worker.ts";
import type { Storage } from "../../storage/database.ts";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import { pruneFeed } from "../changes/upkeep.ts";
import { HintRound, type RoundParts } from "../hints/hint-round.ts";
import { HintWorker } from "../hints/hint-worker.ts";
import { SourceWatches } from "../hints/source-watches.ts";
import { hasPersonalPermissions } from "../permissions/access.ts";
import type { PermissionSync } from "../permissions/permission-sync.ts";
import { type SourceRow, type Sources, syncSettings } from "../replica/sources.ts";
import type { Embeddings } from "../search/text/embeddings.ts";
import { hasQueuedJob, listJobs, queueJob, type SyncJob, syncJob } from "./jobs.ts";
import { Lease } from "./lease.ts";
import { removeSource } from "./removal.ts";
import { syncSource } from "./sync-source.ts";

const TICK_MS = 1000;
const MAX_SYNCS_AT_ONCE = 8;
const JOB_POLL_MS = 25;

interface SchedulerParts {
  storage: Storage;
  connections: Connections;
  sources: Sources;
  permissions: PermissionSync;
  embeddings: Embeddings | null;
  log: Logger;
  stopping: AbortSignal;
  /** How long the change feed keeps an entry. */
  retentionMs: number;
  /** The sites of the accounts that the whole workspace may read. */
  openSites: (workspace: string, signal: AbortSignal) => Promise<AccountSite[]>;
}

/** Starts the syncs that are due. In a cluster they go through the queue, to whichever worker has room. */
export class Scheduler {
  readonly #parts: SchedulerParts;
  readonly #repeater: Repeater;
  readonly #running = new Map<number, Promise<void>>();
  readonly #watches: SourceWatches;
  readonly #rounds: RoundParts;
  /** Made once a connection has a webhook. */
  #hints: HintWorker | undefined;
  #worker: JobWorker | undefined;
  #started = false;

  constructor(parts: SchedulerParts) {
    this.#parts = parts;
    const { log, sources } = parts;
    this.#watches = new SourceWatches(log, async (entry) => this.request(await sources.rowOf(entry), "freshness"));
    this.#rounds = { log, requestSync: ({ source }, full) => this.request(source, "freshness", full) };
    this.#repeater = new Repeater("scheduling syncs", parts.log, () => this.#tick(), TICK_MS);
  }

  start(): void {
    const { storage, log } = this.#parts;
    const { cluster } = storage;
    this.#worker =
      cluster &&
      new JobWorker(cluster, "sync", log, {
        room: (running) => MAX_SYNCS_AT_ONCE - running,
        run: (job) => this.#runJob(cluster, job),
      });
    this.#started = true;
    this.wake();
  }

  wake(): void {
    if (this.#started) this.#repeater.wake();
  }

  async stop(): Promise<void> {
    await this.#repeater.stop();
    this.#watches.keep([]);
    await Promise.all([...this.#running.values(), this.#worker?.stop(), this.#hints?.stop()]);
  }

  async request(source: SourceRow, reason: SyncJob["reason"], full = false): Promise<string> {
    const { storage } = this.#parts;
    const id = await queueJob(storage, source, reason, full);
    if (storage.cluster && !this.#started) announce(storage.cluster, "sync");
    this.wake();
    return id;
  }

  /** Asks for a sync, and waits until it ends on any node or `signal` aborts. */
  async catchUp(source: SourceRow, signal: AbortSignal): Promise<void> {
    const id = await this.request(source, "freshness");
    for (let wait = JOB_POLL_MS; !signal.aborted && !this.#parts.stopping.aborted; wait *= 1.2) {
      const [job] = await listJobs(this.#parts.storage.db, source.workspace, { id });
      if (job?.state !== "queued" && job?.state !== "running") return;
      await sleep(wait);
    }
  }

  async #tick(): Promise<number> {
    const { storage, connections, sources, permissions } = this.#parts;
    const entries = await sources.reconcile(connections.all());
    const open = [...entries.values()];
    this.#watches.keep(open);
    if (open.some(({ config }) => config.webhook))
      this.#hints ??= new HintWorker({ ...this.#parts, ...this.#rounds, released: () => this.wake() });
    // Permissions sync without the lease, so that a long sync of records delays no revocation.
    await permissions.startDue(new Map([...entries].filter(([, entry]) => hasPersonalPermissions(entry))));
    const now = Date.now();
    const due = await storage.db
      .selectFrom("context_sources")
      .select(["id", "identity"])
      .where("due_at", "<=", now)
      .where("lease_until", "<", now)
      .orderBy("due_at")
      .execute();
    for (const { id, identity } of due) {
      const entry = entries.get(id);
      if (this.#running.size >= MAX_SYNCS_AT_ONCE) break;
      if (this.#running.has(id) || (identity !== null && !entry)) continue;
      if (identity !== null && entry && !syncSettings(entry) && !(await hasQueuedJob(storage.db, id))) continue;
      if (storage.cluster) await storage.cluster.jobs.add(storage.db, "sync", [syncJob(id)]);
      else this.#running.set(id, this.#runHere(id, entry));
    }
    this.#worker?.wake();
    return TICK_MS;
  }

  async #runHere(id: number, entry: WorkspaceConnection | undefined): Promise<void> {
    const ended = await this.#run(id, entry);
    this.#running.delete(id);
    if (ended) this.wake();
  }

  /** Runs a queued sync. Its source stays due until a sync ends, so a job that achieves nothing is queued again. */
  async #runJob(cluster: Cluster, job: Job): Promise<void> {
    const { storage, connections, sources } = this.#parts;
    const id = Number(job.key);
    const entry = (await sources.reconcile(connections.all())).get(id);
    const ended = await this.#run(id, entry);
    await cluster.jobs.finish(storage.db, "sync", [job]);
    if (ended) this.wake();
  }

  /** Syncs or removes a source under its lease. Returns true if this node held the lease until the work was done. */
  async #run(id: number, entry: WorkspaceConnection | undefined): Promise<boolean> {
    const { storage, permissions, embeddings, log, stopping } = this.#parts;
    let lease: Lease | null = null;
    let ended = false;
    try {
      lease = await Lease.take(storage, id, stopping);
      if (lease?.source.identity === null) await removeSource(lease);
      else if (lease && entry) {
        const held = lease;
        const readHints = entry.config.webhook && (() => new HintRound(this.#rounds, held, entry).run());
        const dueAt = await syncSource(lease, entry, permissions, log, this.#parts.openSites, readHints);
        // Embeddings can keep the lease for long.
        if (embeddings) lease.announce();
        await pruneFeed(lease, Date.now() - this.#parts.retentionMs);
        await embeddings?.catchUp(lease, dueAt, readHints);
      }
      ended = lease !== null && (entry !== undefined || lease.source.identity === null);
    } catch (err) {
      if (!lease?.signal.aborted)
        log.error({ err, connection: entry?.connection.name }, "sync stopped; it will be tried again");
    } finally {
      // A failed release is harmless, since the lease expires by itself.
      await lease?.release().catch(() => {});
    }
    return ended;
  }
}
