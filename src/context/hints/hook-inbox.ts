import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Meaning } from "../../connectors/webhooks/understand.ts";
import type { Storage } from "../../storage/database.ts";
import { count } from "../../text/wording.ts";
import type { Sources } from "../replica/sources.ts";
import { addHints, countWaiting, type HookRow, hookRow, noteHook, SYNC } from "./hint-rows.ts";
import { HINTS_TOPIC } from "./hint-worker.ts";

function outcomeOf({ records, sync, doubt, answer }: Meaning): string {
  if (answer) return "It was a handshake.";
  const said = [
    records.length > 0 && `It named ${count(records.length, "record")}.`,
    doubt,
    sync && "It asked for a sync.",
  ];
  return said.filter(Boolean).join(" ") || "It was about nothing that is synced.";
}

/** Stores what deliveries ask for, and what operators are shown of them. No payload is kept. */
export class HookInbox {
  readonly #storage: Storage;
  readonly #sources: Sources;

  constructor(storage: Storage, sources: Sources) {
    this.#storage = storage;
    this.#sources = sources;
  }

  async accept(entry: WorkspaceConnection, meaning: Meaning): Promise<void> {
    const { records, sync, doubt } = meaning;
    const source = await this.#sources.rowOf(entry);
    const now = Date.now();
    const doubted = doubt !== undefined && { doubt, doubted_at: now };
    const hints = sync ? [...records, SYNC] : records;
    await this.#storage.db.transaction().execute(async (tx) => {
      await noteHook(tx, source, { delivered_at: now, outcome: outcomeOf(meaning), ...doubted });
      await tx
        .updateTable("context_hooks")
        .set((eb) => ({ deliveries: eb("deliveries", "+", 1), doubts: eb("doubts", "+", doubted ? 1 : 0) }))
        .where("source", "=", source.id)
        .execute();
      await addHints(tx, source, hints);
    });
    if (hints.length > 0) this.#storage.notifications.publish(HINTS_TOPIC, "");
  }

  async noteRefusal(entry: WorkspaceConnection, refusal: string, refused_at: number): Promise<void> {
    await noteHook(this.#storage.db, await this.#sources.rowOf(entry), { refusal, refused_at });
  }

  async status(entry: WorkspaceConnection): Promise<Partial<HookRow> & { waiting: number }> {
    const { db } = this.#storage;
    const source = await this.#sources.idOf(entry);
    return { ...(await hookRow(db, source)), waiting: await countWaiting(db, source) };
  }
}
