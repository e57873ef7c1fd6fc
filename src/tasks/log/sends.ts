import { hash } from "node:crypto";
import { findLocalSend, findSharedSends, type StoredSend } from "../../storage/sqlite/send-index.ts";
import { bulkInsert, statement } from "../../storage/statement.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { withSortedKeys } from "../../support/collections.ts";
import type { Message } from "../wire.ts";
import { type Owner, ownerKey, type TaskRow } from "./task-row.ts";

type Send = Tables["task_sends"];

const deleteSend = statement<[string, number]>("delete from task_sends where digest = $1 and sent_at = $2");
const insertSends = bulkInsert("task_sends", ["digest", "workspace", "task_id", "sent_at"]);

/** A digest that is equal for a retry of the same message, even if the client orders its keys differently. */
export function sendDigest(owner: Owner, message: Message): string {
  return hash("sha256", JSON.stringify([ownerKey(owner), message], withSortedKeys), "base64url").slice(0, 24);
}

/** The sends that one transaction accepts. Of two that race on different nodes, the primary key stops one. */
export class Sends {
  readonly #tx: Db;
  readonly #added = new Map<string, Send>();
  #fetched: Map<string, StoredSend[]> | undefined;

  constructor(tx: Db) {
    this.#tx = tx;
  }

  /** In a cluster, loads the sends with these digests in one round trip, so that `taskOf` needs none. */
  async fetch(digests: string[]): Promise<void> {
    if (digests.length === 0) return;
    this.#fetched = new Map(digests.map((digest) => [digest, []]));
    for (const send of await findSharedSends(this.#tx, digests)) this.#fetched.set(send.digest, [send]);
  }

  /** The task that took this message since `since`, if any did. */
  async taskOf(digest: string, since: number): Promise<string | undefined> {
    const added = this.#added.get(digest);
    if (added) return added.task_id;
    const [stored] = this.#fetched?.get(digest) ?? (await findLocalSend(this.#tx, digest));
    if (!stored) return undefined;
    if (stored.task !== null && stored.sent_at >= since) return stored.task;
    await deleteSend(this.#tx, digest, stored.sent_at);
    return undefined;
  }

  add(digest: string, task: TaskRow): void {
    this.#added.set(digest, { digest, workspace: task.workspace, task_id: task.id, sent_at: Date.now() });
  }

  write(): Promise<void> {
    return insertSends(this.#tx, [...this.#added.values()]);
  }
}
