// Finds the watches that a change may concern through their keys, and makes them due. No other watch is visited.
import { sql } from "kysely";
import type { FeedBatch, FeedListener } from "../context/changes/follower.ts";
import type { Storage } from "../storage/database.ts";
import { DIALECT_SQL, type DialectSql } from "../storage/dialect-sql.ts";
import type { Db } from "../storage/tables.ts";
import { giveWay } from "../support/async.ts";
import { unique } from "../support/collections.ts";
import type { Logger } from "../support/log.ts";
import { Repeater } from "../support/repeater.ts";
import type { TimerSettings } from "../tasks/standing/spec.ts";
import type { StandingTasks } from "../tasks/standing/standing-tasks.ts";
import { changeKeys } from "./keys.ts";
import { timersOf } from "./store.ts";

const WAKES_AT_ONCE = 50;
/** While there are watches, this is how soon the wakes that a dead node left behind are taken up. */
const SWEEP_MS = 5000;
/** The longest delay that a timer takes. */
const UNTIL_WOKEN_MS = 2 ** 31 - 1;

export class Waker implements FeedListener {
  readonly #db: Db;
  readonly #dialect: DialectSql;
  readonly #standing: StandingTasks;
  readonly #repeater: Repeater;
  #isAsleep = true;

  constructor({ db, dialect }: Storage, standing: StandingTasks, log: Logger) {
    this.#db = db;
    this.#dialect = DIALECT_SQL[dialect];
    this.#standing = standing;
    this.#repeater = new Repeater("waking watches", log, () => this.#wakeSome());
  }

  close(): Promise<void> {
    return this.#repeater.stop();
  }

  async since(workspace: string): Promise<number | undefined> {
    const own = this.#db.selectFrom("watches").select("created_at").where("workspace", "=", workspace);
    const oldest = await own.orderBy("created_at").limit(1).executeTakeFirst();
    if (oldest && this.#isAsleep) this.taken();
    return oldest?.created_at;
  }

  async take(tx: Db, batch: FeedBatch): Promise<void> {
    const { workspace } = batch.source;
    if (batch.turned) {
      await sql`insert into watch_wakes (task_id, workspace, due_at)
        select task_id, workspace, cast(${Date.now()} as bigint) from watches where workspace = ${workspace}`.execute(
        tx,
      );
    }
    if (batch.entries.length === 0) return;
    const keys = await changeKeys(tx, this.#dialect, batch);
    await sql`insert into watch_wakes select distinct task_id, subject, workspace, 0 from watch_keys
      where ${this.#dialect.oneOf(sql`key`, keys)} and workspace = ${workspace}`.execute(tx);
  }

  taken(): void {
    this.#isAsleep = false;
    this.#repeater.wake();
  }

  async #wakeSome(): Promise<number> {
    const soonest = this.#db.selectFrom("watch_wakes").select("task_id").orderBy("due_at");
    const wakes = await soonest.limit(WAKES_AT_ONCE).execute();
    if (wakes.length > 0) {
      await Promise.all(unique(wakes.map(({ task_id }) => task_id)).map((id) => this.#wake(id)));
      await giveWay();
      return 0;
    }
    this.#isAsleep = !(await this.#db.selectFrom("watches").select("task_id").limit(1).executeTakeFirst());
    return this.#isAsleep ? UNTIL_WOKEN_MS : SWEEP_MS;
  }

  async #wake(id: string): Promise<void> {
    const timers: TimerSettings = {};
    const write = async (tx: Db): Promise<boolean> => {
      const wakes = await tx.deleteFrom("watch_wakes").where("task_id", "=", id).returningAll().execute();
      const own = tx.updateTable("watch_subjects").where("task_id", "=", id);
      const all = wakes.find(({ subject }) => subject === null);
      if (all) {
        const due_at = sql<number>`case when due_at < ${all.due_at} then due_at else ${all.due_at} end`;
        await own.set((eb) => ({ due_at, wakes: eb("wakes", "+", 1) })).execute();
      }
      const subjects = unique(wakes.flatMap(({ subject }) => subject ?? []));
      await own
        .set((eb) => ({ due_at: 0, wakes: eb("wakes", "+", 1) }))
        .where(sql<boolean>`${this.#dialect.oneOf(sql`subject`, subjects)}`)
        .execute();
      Object.assign(timers, await timersOf(tx, id));
      return true;
    };
    if (await this.#standing.post(id, { write, timers })) return;
    await this.#db.deleteFrom("watch_wakes").where("task_id", "=", id).execute();
  }
}
