// Waiting for a source that takes long to load, such as a large folder of exports.
import { setTimeout as sleep } from "node:timers/promises";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Standing } from "../../connectors/connection.ts";
import type { Storage } from "../../storage/database.ts";
import { AttacheError } from "../../support/errors.ts";
import type { LoadWait } from "../reader.ts";
import { type Sources, syncSettings } from "../replica/sources.ts";
import type { Scheduler } from "../sync/scheduler.ts";

/** How long a reader waits for a source that has no copy, unless it says otherwise. */
const MAX_WAIT_MS = 10_000;
/** How long after its start a quick load is waited for, when an older copy could answer. */
const MAX_QUICK_WAIT_MS = 8000;
const REPORT_EVERY_MS = 2000;

/** The version of each source for which a sync has been asked. */
const syncAsked = new WeakMap<object, string>();

/** Why a source cannot be read as it is now, if that is so. */
export function loadingText(standing: Standing): string | null {
  if (standing.state === "changing") return "One of its files is being written.";
  return standing.state === "loading" ? `Its files are being read: ${Math.floor(standing.share * 100)}% done.` : null;
}

/** One reader's waits for loads. They share one time limit, so that a task of many reads does not wait for each. */
export class LoadWaits {
  readonly #parts: { storage: Storage; sources: Sources; scheduler: Scheduler };
  #until: number | undefined;

  constructor(parts: { storage: Storage; sources: Sources; scheduler: Scheduler }) {
    this.#parts = parts;
  }

  async standingOf(entry: WorkspaceConnection, { signal, limitMs, onProgress }: LoadWait): Promise<Standing> {
    let standing = await this.#ask(entry);
    if (standing.state !== "loading") return standing;
    const hasCopy = await this.#prepareCopy(entry, standing.version);
    this.#until ??= Date.now() + (limitMs ?? MAX_WAIT_MS);
    const until = Math.min(
      this.#until,
      !hasCopy ? Infinity : standing.isQuick ? standing.since + MAX_QUICK_WAIT_MS : 0,
    );
    for (let told = ""; standing.state === "loading" && Date.now() < until && !signal?.aborted; ) {
      const text = loadingText(standing) as string;
      if (text !== told) await onProgress?.(entry.connection.name, text);
      told = text;
      const pause = sleep(Math.min(REPORT_EVERY_MS, Math.max(until - Date.now(), 1)), null, { signal, ref: false });
      await Promise.race([standing.done, pause.catch(() => "aborted")]);
      standing = await this.#ask(entry);
    }
    return standing;
  }

  async #ask(entry: WorkspaceConnection): Promise<Standing> {
    const { bulk } = entry.connection;
    if (!bulk) return { state: "live" };
    // This gives the connection its copy.
    await this.#parts.sources.idOf(entry);
    return bulk.standing().catch((error: unknown) => {
      // A source that cannot be looked at fails its live read in the same way, which reports it.
      if (error instanceof AttacheError) return { state: "live" };
      throw error;
    });
  }

  /** Asks for a sync of the version that is loading. Gives whether a whole older copy can answer until then. */
  async #prepareCopy(entry: WorkspaceConnection, version: string): Promise<boolean> {
    const { storage, sources, scheduler } = this.#parts;
    if (!syncSettings(entry)) return false;
    const row = await sources.rowOf(entry);
    if (syncAsked.get(entry.connection) !== version) {
      syncAsked.set(entry.connection, version);
      if (row.due_at > Date.now()) await scheduler.request(row, "freshness");
    }
    const streams = await storage.db
      .selectFrom("context_streams")
      .select("synced_at")
      .where("source", "=", row.id)
      .execute();
    return streams.length > 0 && streams.every(({ synced_at }) => synced_at !== null);
  }
}
