import { randomUUID } from "node:crypto";
import type { AuditEvent } from "../../access/audit/audit-log.ts";
import type { Conversation } from "../../findings/utterances.ts";
import { Repeater } from "../../support/repeater.ts";
import type { SourceRow } from "../replica/sources.ts";
import { isCaughtUp } from "./code-pass.ts";
import { type ModelParts, readWithModel, type Unread } from "./model-read.ts";
import { wordingOf } from "./reading-rows.ts";

const MAX_AT_ONCE = 4;
const IDLE_MS = 1000;
const TURN_MS = 10_000;
const RENEW_MS = 2000;
const FIRST_PAUSE_MS = 2000;
const MAX_PAUSE_MS = 900_000;

interface Due {
  source: number;
  record: number;
  digest: string;
  at: number;
}

/** Has the model read every synced conversation, newest first. One node of a cluster does so at a time. */
export class ModelPass {
  readonly #parts: ModelParts;
  readonly #owner = randomUUID();
  readonly #turn: Repeater;
  readonly #rounds: Repeater;
  /** The workspaces whose last rounds read nothing, as when the endpoint is down or the budget is spent. */
  readonly #pauses = new Map<string, { rounds: number; until: number }>();
  #heldUntil = 0;

  constructor(parts: ModelParts) {
    this.#parts = parts;
    this.#turn = new Repeater("taking the turn to read", parts.log, () => this.#holdTurn());
    this.#rounds = new Repeater("reading with the model", parts.log, () => this.#round());
  }

  start(): void {
    this.#turn.wake();
    this.#rounds.wake();
  }

  async stop(): Promise<void> {
    await Promise.all([this.#turn.stop(), this.#rounds.stop()]);
    if (this.#heldUntil === 0) return;
    this.#heldUntil = 0;
    await this.#parts.storage.db
      .deleteFrom("reading_turn")
      .where("owner", "=", this.#owner)
      .execute()
      .catch((err: unknown) => this.#parts.log.warn({ err }, "could not hand over the turn to read; it will expire"));
  }

  async #holdTurn(): Promise<number> {
    const turn = { owner: this.#owner, held_until: Date.now() + TURN_MS };
    const held = await this.#parts.storage.db
      .insertInto("reading_turn")
      .values({ id: 1, ...turn })
      .onConflict((conflict) =>
        conflict
          .column("id")
          .doUpdateSet(turn)
          .where((eb) =>
            eb.or([eb("reading_turn.owner", "=", turn.owner), eb("reading_turn.held_until", "<", Date.now())]),
          ),
      )
      .returning("id")
      .executeTakeFirst();
    this.#heldUntil = held ? turn.held_until : 0;
    return RENEW_MS;
  }

  /** Reads a few conversations of each workspace in turn. */
  async #round(): Promise<number> {
    const { storage, stopping } = this.#parts;
    if (this.#heldUntil < Date.now()) return IDLE_MS;
    const sources = await storage.db
      .selectFrom("context_sources")
      .selectAll()
      .where("identity", "is not", null)
      .execute();
    // Until code has been through a source, it is not known which of its conversations are the newest.
    const ready = sources.filter((source) => source.ids_used > 0 && isCaughtUp(source, this.#parts));
    let delay = IDLE_MS;
    for (const [workspace, own] of Map.groupBy(ready, (source) => source.workspace)) {
      if (stopping.aborted || this.#heldUntil < Date.now()) break;
      const pause = this.#pauses.get(workspace) ?? { rounds: 0, until: 0 };
      const due = pause.until > Date.now() ? [] : await this.#newestDue(own);
      if (due.length === 0) continue;
      delay = 0;
      const faults = await Promise.all(due.map((one) => this.#read(workspace, one)));
      const until = Date.now() + Math.min(FIRST_PAUSE_MS * 2 ** pause.rounds, MAX_PAUSE_MS);
      if (faults.includes(null)) this.#pauses.delete(workspace);
      else this.#pauses.set(workspace, { rounds: pause.rounds + 1, until });
    }
    return delay;
  }

  /** Those that failed before come last, so that they hold up no others. */
  async #newestDue(sources: SourceRow[]): Promise<Due[]> {
    const due: Due[] = [];
    for (const state of ["unread", "retrying"] as const) {
      const bySource = sources.map(({ id }) =>
        this.#parts.storage.db
          .selectFrom("context_readings")
          .select(["source", "record", "digest", "at"])
          .where((eb) => eb.and({ source: id, state }))
          .where("record", "is not", null)
          .where("retry_at", "<=", Date.now())
          .where("claimed_until", "<", Date.now())
          .orderBy("at", "desc")
          .limit(MAX_AT_ONCE)
          .$castTo<Due>()
          .execute(),
      );
      due.push(...(await Promise.all(bySource)).flat().toSorted((a, b) => b.at - a.at));
    }
    return due.slice(0, MAX_AT_ONCE);
  }

  /** Null unless the conversation was left unread. */
  async #read(workspace: string, { source, record: id, digest }: Due): Promise<Unread["fault"] | null> {
    const { storage, audit, log, stopping } = this.#parts;
    const principal = { workspace, caller: "findings", role: "operator", user: null } as const;
    const record = (event: AuditEvent): Promise<void> => audit.record({ principal }, event);
    try {
      const stored = await storage.db
        .selectFrom("context_bodies")
        .select("body")
        .where("record", "=", id)
        .executeTakeFirst();
      if (!stored) return null;
      const wording = wordingOf(JSON.parse(stored.body) as Conversation, source, workspace);
      if (wording.key.digest !== digest) {
        // Another release divided this record into other utterances, so code must go through the source again.
        await storage.db.updateTable("context_sources").set({ read_by: null }).where("id", "=", source).execute();
        return "conversation";
      }
      const outcome = await readWithModel(this.#parts, { wording, record, signal: stopping, cancel: stopping });
      return "failure" in outcome ? outcome.fault : null;
    } catch (err) {
      if (!stopping.aborted) log.error({ err, workspace }, "reading a conversation stopped; it will be tried again");
      return "conversation";
    }
  }
}
