// Takes destinations' runs from their queue, each under its destination's lease, and keeps their history.
import type { UpdateQueryBuilder, UpdateResult } from "kysely";
import type { Storage } from "../../storage/database.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { causeOf } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import { counts } from "../../support/telemetry/counts.ts";
import { nextRunOf, type Resolved } from "../resolve.ts";
import { Delivery, type Reach } from "./delivery.ts";
import { enqueueDue, RUN_TOPIC } from "./queue.ts";
import { newReport, type Report, type RunRow } from "./report.ts";
import { RunLease } from "./run-lease.ts";
import { type RunParts, runTables, WARM_MS } from "./run-tables.ts";

const MAX_RUNNING = 3;
const MAX_RUNNING_A_WORKSPACE = 2;
const MAX_WARM = 8;
/** A run that took its node down this often is given up. */
const MAX_ATTEMPTS = 5;
const MAX_RUN_MS = 6 * 3_600_000;
const MAX_RUNS_KEPT = 200;
const HEARTBEAT_MS = 1000;
const MAX_WAIT_MS = 60_000;
/** Settings that cannot be used give no schedule, so the run is tried again until they can. */
const UNRESOLVED_RETRY_MS = 15 * 60_000;
const UNTIL_WOKEN_MS = 2 ** 31 - 1;

export interface RunnerParts extends RunParts {
  storage: Storage;
  reach: Reach;
  resolve(workspace: string, name: string): Promise<Resolved>;
  /** False for one that is in another node's configuration, and not in this one's. */
  isKnown(row: { workspace: string; name: string; is_configured: number }): boolean;
}

export class Runner {
  readonly #parts: RunnerParts;
  readonly #repeater: Repeater;
  readonly #stop = new AbortController();
  readonly #running = new Map<string, { workspace: string; done: Promise<void> }>();
  /** Deliveries between runs, least recently used first. */
  readonly #warm = new Map<string, { delivery: Delivery; usedAt: number }>();

  constructor(parts: RunnerParts) {
    this.#parts = parts;
    this.#repeater = new Repeater("running destinations", parts.log, () => this.#pass());
  }

  wake(): void {
    this.#repeater.wake();
  }

  async close(): Promise<void> {
    this.#stop.abort(new AttacheError("unavailable", "The server is stopping."));
    await this.#repeater.stop();
    await Promise.all([...this.#running.values()].map(({ done }) => done));
    await Promise.all([...this.#warm.values()].map(({ delivery }) => delivery.close()));
  }

  async #pass(): Promise<number> {
    const { db } = this.#parts.storage;
    const all = (await db.selectFrom("destinations").selectAll().execute()).filter((row) => this.#parts.isKnown(row));
    const keys = new Set(all.map(({ workspace, name }) => `${workspace}/${name}`));
    await this.#cool(keys);
    if (all.length === 0) return UNTIL_WOKEN_MS;
    for (const row of all) if (row.due_at !== null && row.due_at <= Date.now()) await enqueueDue(db, row);
    const open = await db
      .selectFrom("destination_runs")
      .selectAll()
      .where("ended_at", "is", null)
      .orderBy("id")
      .execute();
    for (const run of open) if (keys.has(`${run.workspace}/${run.destination}`)) await this.#start(run);
    const waits = all.flatMap(({ due_at }) => (due_at === null ? [] : Math.max(due_at - Date.now(), 0)));
    // Another node's run is looked at until it ends, since that node may die.
    return Math.min(open.length > 0 ? HEARTBEAT_MS : MAX_WAIT_MS, ...waits);
  }

  async #cool(known: Set<string>): Promise<void> {
    for (const [key, { delivery, usedAt }] of this.#warm) {
      if (known.has(key) && this.#warm.size <= MAX_WARM && Date.now() - usedAt < WARM_MS) continue;
      this.#warm.delete(key);
      await delivery.close();
    }
  }

  async #start({ id, workspace, destination }: RunRow): Promise<void> {
    const key = `${workspace}/${destination}`;
    const own = [...this.#running.values()].filter((one) => one.workspace === workspace);
    if (this.#running.has(key) || this.#running.size >= MAX_RUNNING || own.length >= MAX_RUNNING_A_WORKSPACE) return;
    const lease = await RunLease.take(this.#parts.storage.db, workspace, destination);
    if (!lease) return;
    const done = this.#runAndRelease(id, lease)
      .catch((err: unknown) =>
        this.#parts.log.error({ err, workspace, destination }, "a run's end could not be stored"),
      )
      .finally(() => {
        this.#running.delete(key);
        this.#parts.storage.notifications.publish(RUN_TOPIC, "");
      });
    this.#running.set(key, { workspace, done });
  }

  async #runAndRelease(id: string, lease: RunLease): Promise<void> {
    try {
      await this.#run(id, lease);
    } finally {
      await lease.release();
    }
  }

  async #run(id: string, lease: RunLease): Promise<void> {
    const { log } = this.#parts;
    const { workspace, destination } = lease;
    const run = await lease.write((tx) =>
      openRun(tx, id)
        .set((eb) => ({ state: "running", started_at: Date.now(), attempts: eb("attempts", "+", 1) }))
        .returningAll()
        .executeTakeFirst(),
    );
    if (!run) return;
    const started = performance.now();
    const report = newReport([]);
    const ended = new AbortController();
    const signal = AbortSignal.any([this.#stop.signal, ended.signal]);
    const heartbeat = new Repeater("storing a run's progress", log, async () => {
      await this.#beat(id, lease, report, performance.now() - started).catch((error: unknown) => {
        if (!(error instanceof AttacheError) || error.code === "unavailable") throw error;
        ended.abort(error);
      });
      return HEARTBEAT_MS;
    });
    const first = setTimeout(() => heartbeat.wake(), HEARTBEAT_MS);
    let resolved: Resolved | undefined;
    try {
      resolved = await this.#parts.resolve(workspace, destination);
      if (run.attempts > MAX_ATTEMPTS) throw new AttacheError("unavailable", `It was cut off ${MAX_ATTEMPTS} times.`);
      Object.assign(report, newReport(resolved.tables));
      await this.#withDelivery(resolved, signal, (delivery) =>
        runTables(this.#parts, { id, lease, delivery, reload: run.reload === 1, report, signal }),
      );
    } catch (error) {
      report.error = causeOf(signal.aborted ? signal.reason : error, log);
    } finally {
      clearTimeout(first);
      await heartbeat.stop();
    }
    if (report.error !== null && this.#stop.signal.aborted) {
      await lease.write((tx) =>
        openRun(tx, id)
          .set({ state: "queued", attempts: run.attempts - 1 })
          .execute(),
      );
      return;
    }
    const state = report.error === null ? "succeeded" : "failed";
    if (report.error !== null) log.warn({ workspace, destination, cause: report.error }, "a destination's run failed");
    counts.destinationRuns.add([state]);
    counts.destinationTime.observe([], performance.now() - started);
    await this.#finish(id, lease, { state, report: JSON.stringify(report) }, resolved);
  }

  /** Renews the lease and stores the progress. It throws when the run must stop. */
  async #beat(id: string, lease: RunLease, report: Report, elapsedMs: number): Promise<void> {
    const stored = await lease.write((tx) =>
      openRun(tx, id)
        .set({ report: JSON.stringify(report) })
        .returning("id")
        .executeTakeFirst(),
    );
    if (!stored) throw new AttacheError("conflict", "The run was canceled.");
    if (elapsedMs > MAX_RUN_MS) throw new AttacheError("limit_exceeded", `It ran for ${MAX_RUN_MS / 3_600_000} hours.`);
  }

  async #withDelivery(
    resolved: Resolved,
    signal: AbortSignal,
    work: (delivery: Delivery) => Promise<void>,
  ): Promise<void> {
    const key = resolved.place.owner;
    const kept = this.#warm.get(key)?.delivery;
    this.#warm.delete(key);
    const isCurrent = kept?.resolved.version === resolved.version;
    if (!isCurrent) await kept?.close();
    const delivery = isCurrent ? kept : new Delivery(resolved, this.#parts.reach, this.#parts.log);
    try {
      await work(delivery);
    } finally {
      if (signal.aborted || resolved.settings.mode === "overwrite") await delivery.close();
      else this.#warm.set(key, { delivery, usedAt: Date.now() });
    }
  }

  async #finish(
    id: string,
    lease: RunLease,
    ending: Pick<RunRow, "state" | "report">,
    resolved?: Resolved,
  ): Promise<void> {
    const { workspace, destination } = lease;
    // Settings may have been changed during the run, and their schedule with them.
    const { settings } = (await this.#parts.resolve(workspace, destination).catch(() => resolved)) ?? {};
    const due_at = settings ? await nextRunOf(settings) : Date.now() + UNRESOLVED_RETRY_MS;
    if (!(await this.#exists(lease))) return;
    await lease.write(async (tx) => {
      await openRun(tx, id)
        .set({ ...ending, ended_at: Date.now() })
        .execute();
      await tx
        .updateTable("destinations")
        .set({ due_at })
        .where((eb) => eb.and({ workspace, name: destination }))
        .execute();
      const own = tx
        .selectFrom("destination_runs")
        .select("id")
        .where((eb) => eb.and({ workspace, destination }));
      await tx
        .deleteFrom("destination_runs")
        .where((eb) => eb.and({ workspace, destination }))
        .where("id", "<=", own.orderBy("id", "desc").limit(1).offset(MAX_RUNS_KEPT))
        .execute();
    });
  }

  async #exists({ db, workspace, destination: name }: RunLease): Promise<boolean> {
    const rows = db.selectFrom("destinations").select("name");
    return (await rows.where((eb) => eb.and({ workspace, name })).executeTakeFirst()) !== undefined;
  }
}

function openRun(tx: Db, id: string): UpdateQueryBuilder<Tables, "destination_runs", "destination_runs", UpdateResult> {
  return tx.updateTable("destination_runs").where("id", "=", id).where("ended_at", "is", null);
}
