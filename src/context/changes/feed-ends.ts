// Where each of a workspace's feeds ends just now, and how its source stands.
import { sql } from "kysely";
import type { Position } from "../../records/changes.ts";
import type { Db } from "../../storage/tables.ts";
import { digestOf } from "./account-links.ts";

/** A source is down once this many syncs in a row have failed. */
const FAILURES_WHEN_DOWN = 3;

export interface FeedEnd {
  connection: string;
  /** While the replica may yet take over an earlier one's feed, this is the end of that feed. */
  position: Position;
  isInheriting: boolean;
  isDown: boolean;
  /** Changes when the baseline of one of its entities ends. */
  baseline: string;
  /** Changes with `baseline`, `isInheriting` and `isDown`. */
  condition: string;
}

export async function feedEnds(db: Db, workspace: string): Promise<FeedEnd[]> {
  const rows = await db
    .selectFrom("context_sources as own")
    .leftJoin("context_sources as held", "held.id", "own.inherits")
    .leftJoin("context_streams as stream", (join) =>
      join.onRef("stream.source", "=", "own.id").on("stream.history_from", "is not", null),
    )
    .select(["own.id", "own.connection", "own.failures", "own.inherits", "stream.id as begun"])
    .select(sql<number>`coalesce(held.feed_id, held.id, own.feed_id, own.id)`.as("feed"))
    .select(sql<number>`coalesce(held.changes_to, own.changes_to)`.as("seq"))
    .where("own.workspace", "=", workspace)
    .where("own.identity", "is not", null)
    .orderBy("own.id")
    .orderBy("stream.id")
    .execute();
  return [...Map.groupBy(rows, ({ id }) => id).values()].flatMap((own) =>
    own.slice(0, 1).map(({ id, connection, failures, inherits, feed, seq }): FeedEnd => {
      const [isInheriting, isDown] = [inherits !== null, failures >= FAILURES_WHEN_DOWN];
      const baseline = digestOf(JSON.stringify([id, own.map(({ begun }) => begun)]));
      const condition = `${baseline}${Number(isInheriting)}${Number(isDown)}`;
      return { connection, position: [feed, seq], isInheriting, isDown, baseline, condition };
    }),
  );
}
