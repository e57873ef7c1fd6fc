import { sql } from "kysely";
import type { Logger } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import type { Storage } from "../database.ts";
import { renewSamples } from "./samples.ts";
import { scrubTextIndex } from "./text-index.ts";

const CHECK_MS = 1000;
/** How often SQLite's log is emptied when no record was deleted. Tasks expire, and errors are replaced, unannounced. */
const LOG_MS = 15_000;
const SAMPLES_MS = 3_600_000;
/** A scrub is followed by a rest of this many times its length, which bounds its share of the server's time. */
const REST_FACTOR = 20;
/** A larger database is not rewritten, since nothing else can be written meanwhile. */
const MAX_REWRITTEN_BYTES = 8 * 1024 * 1024;

const SIZE_IN_USE = sql<{ bytes: number }>`select (page_count - freelist_count) * page_size as bytes
  from pragma_page_count, pragma_freelist_count, pragma_page_size`;

/** Removes what deleted rows leave behind: in the text index, the planner's samples, half-used pages and the log. */
export class Scrubber {
  readonly #storage: Storage;
  readonly #log: Logger;
  readonly #repeater: Repeater;
  readonly #stop = new AbortController();
  #turn: Promise<unknown> = Promise.resolve();
  #dueAt: number;
  #started = false;

  constructor(storage: Storage, log: Logger) {
    this.#storage = storage;
    this.#log = log;
    this.#dueAt = performance.now() + (storage.dialect === "sqlite" ? LOG_MS : SAMPLES_MS);
    this.#repeater = new Repeater("clearing deleted data", log, () => this.#tick(), LOG_MS);
  }

  start(): void {
    this.#started = true;
    this.#repeater.wake();
  }

  /** Scrubs at once, for an erasure that an operator waits on. Gives false if some of it has to be done later. */
  now(signal?: AbortSignal): Promise<boolean> {
    const stopping = AbortSignal.any([this.#stop.signal, ...(signal ? [signal] : [])]);
    return this.#inTurn(() => this.#scrub(true, stopping)).catch((err: unknown) => {
      this.#log.warn({ err }, "deleted data could not be cleared yet");
      return false;
    });
  }

  /** Does what is quick. A long merge is left to the next start. */
  async close(): Promise<void> {
    this.#stop.abort();
    await this.#repeater.stop();
    await this.#turn;
    if (!this.#started || this.#storage.dialect !== "sqlite") return;
    await this.#scrub(false).catch((err: unknown) => this.#log.warn({ err }, "deleted data is left to the next start"));
  }

  #inTurn(work: () => Promise<boolean>): Promise<boolean> {
    const result = this.#turn.then(work);
    this.#turn = Promise.allSettled([result]);
    return result;
  }

  async #tick(): Promise<number> {
    const startedAt = performance.now();
    const isSqlite = this.#storage.dialect === "sqlite";
    if (startedAt >= this.#dueAt || (isSqlite && (await this.#owed()).length > 0)) {
      await this.#inTurn(() => this.#scrub(false));
      this.#dueAt = performance.now() + (isSqlite ? LOG_MS : SAMPLES_MS);
      return Math.max(CHECK_MS, (performance.now() - startedAt) * REST_FACTOR);
    }
    return CHECK_MS;
  }

  async #owed(): Promise<string[]> {
    const owed = this.#storage.db.selectFrom("scrubs").select("name").where("state", "<>", "done");
    return (await owed.execute()).map(({ name }) => name);
  }

  async #scrub(isAsked: boolean, stopping = this.#stop.signal): Promise<boolean> {
    const storage = this.#storage;
    const { db } = storage;
    if (storage.dialect === "postgres") return renewSamples(storage).then(() => true);
    if (isAsked) await db.updateTable("scrubs").set({ state: "owed" }).where("name", "=", "pages").execute();
    if ((await this.#owed()).length > 0) {
      // A deletion from here on makes it `owed` again, and so is not taken for done.
      const begun = await db
        .updateTable("scrubs")
        .set({ state: "begun" })
        .where("state", "<>", "done")
        .returning("name")
        .execute();
      if (begun.some(({ name }) => name === "text") && !(await scrubTextIndex(db, stopping))) return false;
      await renewSamples(storage);
      // SQLite zeroes what it deletes, but not every copy that it left behind when it moved a row between pages.
      const [size] = (await SIZE_IN_USE.execute(db)).rows;
      if (size && size.bytes <= MAX_REWRITTEN_BYTES) await sql`vacuum`.execute(db);
      await db.updateTable("scrubs").set({ state: "done" }).where("state", "=", "begun").execute();
    }
    return storage.emptyLog({ wait: isAsked });
  }
}
