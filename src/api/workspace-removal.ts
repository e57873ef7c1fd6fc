import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Sessions } from "../access/credentials/sessions.ts";
import { DEFAULT_WORKSPACE } from "../access/principal.ts";
import type { StoredConnections } from "../connections/stored/stored-connections.ts";
import { sweepUploads } from "../connections/uploads/upload-rows.ts";
import type { ContextStore } from "../context/context-store.ts";
import type { Storage } from "../storage/database.ts";
import type { Scrubber } from "../storage/scrub/scrubber.ts";
import type { Tables } from "../storage/tables.ts";
import { AttacheError } from "../support/errors.ts";
import type { Logger } from "../support/log.ts";
import { Repeater } from "../support/repeater.ts";
import { abandonTasks } from "../tasks/abandon.ts";
import type { TaskService } from "../tasks/task-service.ts";

const IDLE_MS = 10_000;
const BUSY_MS = 50;
const WAIT_MS = 10_000;
const ROWS_AT_ONCE = 1000;

type OwnedTable = { [Name in keyof Tables]: "workspace" extends keyof Tables[Name] ? Name : never }[keyof Tables];
type Stage = "at once" | "with its replica" | "with its task" | "last";

/** When each table loses the workspace's rows. A table that is added and not named here fails the type check. */
const STAGES: Record<OwnedTable, Stage> = {
  api_keys: "at once",
  tokens: "at once",
  sign_in_links: "at once",
  uploads: "at once",
  connections: "at once",
  secrets: "at once",
  catalog_workspaces: "at once",
  connect_links: "at once",
  oauth_flows: "at once",
  push_outbox: "at once",
  destinations: "at once",
  destination_runs: "at once",
  destination_tables: "at once",
  destination_ledgers: "at once",
  context_sources: "with its replica",
  context_streams: "with its replica",
  context_records: "with its replica",
  context_bodies: "with its replica",
  context_terms: "with its replica",
  context_readers: "with its replica",
  context_grants: "with its replica",
  context_passages: "with its replica",
  context_vectors: "with its replica",
  context_readings: "with its replica",
  context_changes: "with its replica",
  context_change_links: "with its replica",
  feed_cursors: "with its replica",
  context_notes: "with its replica",
  context_hints: "with its replica",
  context_hooks: "with its replica",
  context_jobs: "with its replica",
  context_attempts: "with its replica",
  tasks: "with its task",
  watches: "with its task",
  watch_subjects: "with its task",
  watch_keys: "with its task",
  watch_wakes: "last",
  task_events: "with its task",
  task_steps: "with its task",
  task_waits: "with its task",
  schedules: "with its task",
  trigger_writes: "last",
  task_notes: "with its task",
  task_timers: "with its task",
  standing_tasks: "with its task",
  task_sends: "last",
  task_counts: "last",
  context_corrections: "last",
  finding_dismissals: "last",
  upload_chunks: "last",
  cluster_turns: "last",
  quota_requests: "last",
  quota_usage: "last",
  model_usage: "last",
  reading_usage: "last",
  erasure_lists: "last",
  erased_people: "last",
  erased_citations: "last",
  policies: "last",
  audit: "last",
  audit_heads: "last",
};

function tablesAt(...stages: Stage[]): OwnedTable[] {
  return (Object.keys(STAGES) as OwnedTable[]).filter((table) => stages.includes(STAGES[table]));
}

interface RemovalParts {
  storage: Storage;
  sessions: Sessions;
  stored: StoredConnections;
  context: ContextStore;
  tasks: TaskService;
  scrubber: Scrubber;
  log: Logger;
}

/** Deletes workspaces. Access and the encryption key go in one commit; the bulk follows, and goes on after a crash. */
export class WorkspaceRemoval {
  readonly #parts: RemovalParts;
  readonly #purger: Repeater;

  constructor(parts: RemovalParts) {
    this.#parts = parts;
    this.#purger = new Repeater("deleting workspaces", parts.log, () => this.#purgeAll());
  }

  start(): void {
    this.#purger.wake();
  }

  close(): Promise<void> {
    return this.#purger.stop();
  }

  /** Starts to delete a workspace, and waits a while for its last row to go. */
  async remove(name: string): Promise<"deleted" | "deleting"> {
    if (name === DEFAULT_WORKSPACE) throw new AttacheError("conflict", "The default workspace cannot be deleted.");
    const { storage, sessions, stored } = this.#parts;
    await storage.db.transaction().execute(async (tx) => {
      const marked = tx
        .updateTable("workspaces")
        .set({ deleted_at: Date.now(), data_key: null })
        .where("name", "=", name);
      if (!(await marked.returning("name").executeTakeFirst())) {
        throw new AttacheError("not_found", `There is no workspace "${name}".`);
      }
      for (const table of tablesAt("at once")) await tx.deleteFrom(table).where("workspace", "=", name).execute();
    });
    await sessions.changed();
    stored.announce(name);
    this.#purger.wake();
    for (const until = Date.now() + WAIT_MS; Date.now() < until; await sleep(BUSY_MS)) {
      if ((await this.#marked()).includes(name)) continue;
      await this.#parts.scrubber.now();
      return "deleted";
    }
    return "deleting";
  }

  async #marked(): Promise<string[]> {
    const marked = this.#parts.storage.db.selectFrom("workspaces").select("name").where("deleted_at", "is not", null);
    return (await marked.execute()).map(({ name }) => name);
  }

  async #purgeAll(): Promise<number> {
    const names = await this.#marked();
    for (const name of names) await this.#purge(name);
    return names.length > 0 ? BUSY_MS : IDLE_MS;
  }

  async #purge(workspace: string): Promise<void> {
    const { storage, stored, context, tasks } = this.#parts;
    const { db } = storage;
    await stored.refresh(workspace);
    await abandonTasks(db, tasks, (owner) => owner.workspace === workspace, "The workspace was deleted.");
    const copies = await db
      .selectFrom("context_sources")
      .select(["connection", "identity"])
      .where("workspace", "=", workspace)
      .execute();
    for (const { connection, identity } of copies) if (identity !== null) await context.forget(workspace, connection);
    if ((await this.#deleteSomeTasks(workspace)) || copies.length > 0) return;
    await sweepUploads(db, workspace);
    await db.transaction().execute(async (tx) => {
      for (const table of tablesAt("at once", "last"))
        await tx.deleteFrom(table).where("workspace", "=", workspace).execute();
      await tx.deleteFrom("workspaces").where("name", "=", workspace).where("deleted_at", "is not", null).execute();
    });
    await storage.emptyLog({ wait: true });
  }

  /** Deletes a batch of the workspace's tasks, and gives true if there were any. */
  async #deleteSomeTasks(workspace: string): Promise<boolean> {
    const { db } = this.#parts.storage;
    const some = await db
      .selectFrom("tasks")
      .select("id")
      .where("workspace", "=", workspace)
      .limit(ROWS_AT_ONCE)
      .execute();
    const ids = some.map(({ id }) => id);
    if (ids.length === 0) return false;
    await db.transaction().execute(async (tx) => {
      for (const table of tablesAt("with its task")) {
        await tx
          .deleteFrom(table)
          .where(table === "tasks" ? "id" : "task_id", "in", ids)
          .execute();
      }
    });
    await nextTurn();
    return true;
  }
}
