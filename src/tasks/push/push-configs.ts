import { randomUUID } from "node:crypto";
import type { Vault } from "../../access/vault/vault.ts";
import type { Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Batch } from "../log/batch.ts";
import type { TaskLog } from "../log/task-log.ts";
import { findTask, type Owner, requireOwned, type TaskRow } from "../log/task-row.ts";

const MAX_CONFIGS_PER_TASK = 10;

export interface PushTarget {
  id?: string | undefined;
  url: string;
  token?: string | undefined;
  authentication?: { scheme: string; credentials?: string | undefined } | undefined;
  /** The protocol version that the receiver speaks. */
  version: string;
}

export type OutboxRow = Tables["push_outbox"];
export type SealedTarget = Pick<OutboxRow, "id" | "origin" | "sealed">;

export async function unsealTarget(vault: Vault, row: OutboxRow): Promise<PushTarget> {
  return JSON.parse(await vault.unseal(row.workspace, `push ${row.id}`, row.sealed));
}

export function newPushConfig({ id, workspace, seq }: TaskRow, target: SealedTarget): OutboxRow {
  return { ...target, task_id: id, workspace, delivered_seq: seq, last_seq: seq, failures: 0, due_at: null };
}

/** Gives a task that `batch` is about to create the push configs of `parent`. */
export async function inheritPushConfigs(batch: Batch, parent: TaskRow, child: TaskRow): Promise<void> {
  if (!parent.pushed) return;
  const configs = batch.tx.selectFrom("push_outbox").select(["id", "origin", "sealed"]);
  for (const target of await configs.where("task_id", "=", parent.id).execute()) {
    batch.addPushConfig(newPushConfig(child, target));
    child.pushed = 1;
  }
}

/** Stores a task's push config. A replacement keeps the old one's place in the log, and is tried at once. */
export async function storePushTarget(batch: Batch, task: TaskRow, target: SealedTarget): Promise<void> {
  const { tx } = batch;
  const stored = await tx.selectFrom("push_outbox").select("id").where("task_id", "=", task.id).execute();
  if (stored.filter(({ id }) => id !== target.id).length >= MAX_CONFIGS_PER_TASK) {
    throw new AttacheError("invalid_input", `A task can have ${MAX_CONFIGS_PER_TASK} push configs. Delete one first.`);
  }
  await tx
    .insertInto("push_outbox")
    .values(newPushConfig(task, target))
    .onConflict((conflict) =>
      conflict.columns(["task_id", "id"]).doUpdateSet({ ...target, failures: 0, due_at: Date.now() }),
    )
    .execute();
  await batch.rows.markPushed(task.id);
  if (!stored.some(({ id }) => id === target.id)) return;
  batch.owesPush = true;
  await batch.cluster?.hastenPush(newPushConfig(task, target));
}

export class PushConfigs {
  readonly #taskLog: TaskLog;
  readonly #vault: Vault;
  readonly #outbound: Outbound;

  constructor(taskLog: TaskLog, vault: Vault, outbound: Outbound) {
    this.#taskLog = taskLog;
    this.#vault = vault;
    this.#outbound = outbound;
  }

  /** Encrypts a push target. A forbidden IP address is refused now; a host name is checked each time it is dialled. */
  async seal({ workspace }: Owner, target: PushTarget): Promise<SealedTarget> {
    const { origin, hostname } = new URL(target.url);
    if (this.#outbound.refusesAddress(hostname)) {
      throw new AttacheError(
        "invalid_input",
        `Push to ${hostname} is not allowed. The operator can list it in outbound.allow.`,
      );
    }
    const id = target.id ?? randomUUID();
    return { id, origin, sealed: await this.#vault.seal(workspace, `push ${id}`, JSON.stringify({ ...target, id })) };
  }

  async set(owner: Owner, taskId: string, target: PushTarget): Promise<PushTarget> {
    await this.#requireTask(owner, taskId);
    const sealed = await this.seal(owner, target);
    await this.#taskLog.commit(
      async (batch) => storePushTarget(batch, requireOwned(await batch.lock(taskId), owner, taskId), sealed),
      { task: taskId },
    );
    return { ...target, id: sealed.id };
  }

  async list(owner: Owner, taskId: string): Promise<PushTarget[]> {
    await this.#requireTask(owner, taskId);
    const rows = await this.#taskLog.db
      .selectFrom("push_outbox")
      .selectAll()
      .where("task_id", "=", taskId)
      .orderBy("id")
      .execute();
    return Promise.all(rows.map((row) => unsealTarget(this.#vault, row)));
  }

  async delete(owner: Owner, taskId: string, id: string): Promise<void> {
    await this.#requireTask(owner, taskId);
    await this.#taskLog.commit(
      ({ tx }) => tx.deleteFrom("push_outbox").where("task_id", "=", taskId).where("id", "=", id).execute(),
      { task: taskId },
    );
  }

  async #requireTask(owner: Owner, taskId: string): Promise<void> {
    requireOwned(await findTask(this.#taskLog.db, taskId), owner, taskId);
  }
}
