import type { FeedListener } from "../../context/changes/follower.ts";
import type { Db } from "../../storage/tables.ts";
import { unique } from "../../support/collections.ts";
import { WAIT_TIMER } from "../../tasks/log/timer-rows.ts";
import type { Timers } from "../../tasks/standing/timers.ts";
import { CHANGE_TIMER } from "./plan.ts";

/** Rings the timers of the triggers and waits for a kind of record that has changed. Each then reads as its caller. */
export function changeListener(db: Db, timers: Timers): FeedListener {
  return {
    async since(workspace) {
      const triggers = db.selectFrom("schedules").select("created_at as at").where("record_kind", "is not", null);
      const waits = db.selectFrom("task_waits").select("began_at as at").where("topic", "is not", null);
      const oldest = await Promise.all([
        triggers.where("workspace", "=", workspace).orderBy("created_at").limit(1).execute(),
        waits.where("workspace", "=", workspace).orderBy("began_at").limit(1).execute(),
      ]);
      const times = oldest.flat().map(({ at }) => at);
      return times.length > 0 ? Math.min(...times) : undefined;
    },
    async take(tx, { source: { workspace }, entries }) {
      const kinds = unique(entries.map(({ kind }) => kind));
      if (kinds.length === 0) return;
      const triggers = tx.selectFrom("schedules").select("task_id").where("record_kind", "is not", null);
      const waits = tx.selectFrom("task_waits").select("task_id").where("topic", "is not", null);
      const rung = [
        [CHANGE_TIMER, await triggers.where("workspace", "=", workspace).where("record_kind", "in", kinds).execute()],
        [WAIT_TIMER, await waits.where("workspace", "=", workspace).where("topic", "in", kinds).execute()],
      ] as const;
      for (const [name, rows] of rung)
        await timers.ring(tx, workspace, name, unique(rows.map(({ task_id }) => task_id)));
    },
    taken: () => timers.expect(Date.now()),
  };
}
