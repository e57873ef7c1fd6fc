import type { WorkspaceConnection } from "../../connections/connections.ts";
import { ANY_PERSON, GRANT_GAPS, UNKNOWN_PERSON } from "../../connectors/connection.ts";
import { bulkInsert } from "../../storage/statement.ts";
import type { Db } from "../../storage/tables.ts";
import { within } from "../../support/async.ts";
import { DEFAULT_PERMISSIONS } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { causeOf, type Logger } from "../../support/log.ts";
import type { SourceRow } from "../replica/sources.ts";
import { storable, storableKey } from "../replica/storable.ts";
import { type GrantLookup, hasPersonalPermissions } from "./access.ts";

const RETRY_MS = 60_000;
const MAX_SYNC_MS = 600_000;
const CALLER_WAIT_MS = 10_000;

const insertGrants = bulkInsert("context_grants", ["source", "email", "workspace", "grants"]);

function settingsOf({ config }: WorkspaceConnection): { everyMs: number; maxAgeMs: number } {
  const { everySeconds, maxAgeSeconds } = config.permissions ?? DEFAULT_PERMISSIONS;
  return { everyMs: Math.ceil(everySeconds * 1000), maxAgeMs: maxAgeSeconds * 1000 };
}

function grantsIn({ email, grants }: { email: string; grants: string }, user: string): string[] {
  const held = JSON.parse(grants) as string[];
  const own = (hole: string): string => (hole === "{email}" ? user : user.slice(user.lastIndexOf("@") + 1));
  return email === ANY_PERSON ? held.map((grant) => grant.replace(/\{(?:email|domain)\}/g, own)) : held;
}

/** Syncs each person's grants, which guard live reads as well as the replica. */
export class PermissionSync {
  readonly #db: Db;
  readonly #log: Logger;
  readonly #stopping: AbortSignal;
  readonly #running = new Map<number, Promise<void>>();

  constructor(db: Db, log: Logger, stopping: AbortSignal) {
    this.#db = db;
    this.#log = log;
    this.#stopping = stopping;
  }

  async startDue(entries: Map<number, WorkspaceConnection>): Promise<void> {
    if (entries.size === 0) return;
    const now = Date.now();
    const rows = await this.#db
      .selectFrom("context_sources")
      .select(["id", "grants_due_at"])
      .where("id", "in", [...entries.keys()])
      .execute();
    for (const { id, grants_due_at } of rows) {
      const entry = entries.get(id);
      if (!entry || this.#running.has(id)) continue;
      const { everyMs } = settingsOf(entry);
      // Skip grants that are not due, unless the due time is over an interval away: the interval was then shortened.
      if (grants_due_at > now && grants_due_at <= now + everyMs) continue;
      const claimed = await this.#db
        .updateTable("context_sources")
        .set({ grants_due_at: now + Math.min(everyMs, RETRY_MS) })
        .where("id", "=", id)
        .where("grants_due_at", "=", grants_due_at)
        .executeTakeFirst();
      if (claimed.numUpdatedRows > 0) this.#join(entry, id).catch((err: unknown) => this.#report(err, entry));
    }
  }

  /** Reads the grants anew. A sync that is already running may have missed a change, so it is waited out first. */
  async refresh(entry: WorkspaceConnection, source: number): Promise<void> {
    if (!hasPersonalPermissions(entry)) return;
    await Promise.allSettled([this.#running.get(source)]);
    await this.#join(entry, source);
  }

  /** Looks up grants, and fails closed: grants that are too old open nothing. */
  lookUpIn(entry: WorkspaceConnection, source: SourceRow, signal: AbortSignal | undefined): GrantLookup {
    return async (user) => {
      if (source.grants_at === null || Date.now() - source.grants_at > settingsOf(entry).maxAgeMs) {
        const resting = source.grants_error !== null && source.grants_due_at > Date.now();
        const problem = resting
          ? source.grants_error
          : await within(CALLER_WAIT_MS, signal, () => this.#join(entry, source.id)).catch((error) =>
              causeOf(error, this.#log),
            );
        const remedy = `Fix that, then run \`attache connections sync ${source.connection}\`.`;
        if (problem)
          return { problem: `Its permissions are not up to date, so nothing is shown. ${problem} ${remedy}` };
      }
      const rows = await this.#db
        .selectFrom("context_grants")
        .select(["email", "grants"])
        .where("source", "=", source.id)
        .where("email", "in", [storableKey(user), ANY_PERSON, GRANT_GAPS, UNKNOWN_PERSON])
        .execute();
      const under = (key: string): string[] | null => {
        const row = rows.find(({ email }) => email === key);
        return row ? grantsIn(row, user) : null;
      };
      const [own, common] = [under(storableKey(user)), under(ANY_PERSON)];
      return {
        grants: own || common ? [...(own ?? []), ...(common ?? [])] : null,
        hasGaps: under(GRANT_GAPS) !== null,
        advice: own ? [] : (under(UNKNOWN_PERSON) ?? []),
      };
    };
  }

  async settled(): Promise<void> {
    await Promise.allSettled(this.#running.values());
  }

  #report(err: unknown, { workspace, connection }: WorkspaceConnection): void {
    if (!this.#stopping.aborted)
      this.#log.warn({ err, workspace, connection: connection.name }, "permission sync failed");
  }

  #join(entry: WorkspaceConnection, source: number): Promise<void> {
    const running = this.#running.get(source) ?? this.#sync(entry, source).finally(() => this.#running.delete(source));
    this.#running.set(source, running);
    return running;
  }

  async #sync(entry: WorkspaceConnection, source: number): Promise<void> {
    const startedAt = Date.now();
    const { everyMs } = settingsOf(entry);
    try {
      const people = await within(MAX_SYNC_MS, this.#stopping, async (signal) => entry.connection.grants?.({ signal }));
      await this.#store(entry.workspace, source, people ?? new Map(), startedAt, startedAt + everyMs);
    } catch (error) {
      const grants_error = storable(causeOf(error, this.#log));
      const retry = { grants_error, grants_due_at: Date.now() + Math.min(everyMs, RETRY_MS) };
      const change = this.#stopping.aborted ? { grants_due_at: 0 } : retry;
      await this.#db.updateTable("context_sources").set(change).where("id", "=", source).execute();
      throw new AttacheError("unavailable", grants_error);
    }
  }

  #store(
    workspace: string,
    source: number,
    people: Map<string, string[]>,
    readAt: number,
    dueAt: number,
  ): Promise<void> {
    const rows = [...people].map(([email, held]) => ({
      source,
      workspace,
      email: storableKey(email),
      grants: JSON.stringify(held),
    }));
    return this.#db.transaction().execute(async (tx) => {
      // A slow node must not bring back grants that a later sync has revoked.
      const newer = await tx
        .updateTable("context_sources")
        .set({ grants_at: readAt, grants_due_at: dueAt, grants_error: null })
        .where("id", "=", source)
        .where((eb) => eb.or([eb("grants_at", "is", null), eb("grants_at", "<=", readAt)]))
        .executeTakeFirst();
      if (newer.numUpdatedRows === 0n) return;
      await tx.deleteFrom("context_grants").where("source", "=", source).execute();
      await insertGrants(tx, rows);
    });
  }
}
