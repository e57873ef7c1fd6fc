// Where each of a workspace's feeds ends just now, and how its source stands.
import type { Db } from "../../storage/tables.ts";
import { digestOf } from "./account-links.ts";

/** A source is down once this many syncs in a row have failed. */
const FAILURES_WHEN_DOWN = 3;

export interface FeedEnd {
  source: number;
  connection: string;
  seq: number;
  isDown: boolean;
  /** Changes when the source goes down or comes back, and when the baseline of one of its entities ends. */
  condition: string;
}

export async function feedEnds(db: Db, workspace: string): Promise<FeedEnd[]> {
  const rows = await db
    .selectFrom("context_sources as source")
    .leftJoin("context_streams as stream", (join) =>
      join.onRef("stream.source", "=", "source.id").on("stream.history_from", "is not", null),
    )
    .select(["source.id", "source.connection", "source.changes_to", "source.failures", "stream.id as begun"])
    .where("source.workspace", "=", workspace)
    .where("source.identity", "is not", null)
    .orderBy("source.id")
    .orderBy("stream.id")
    .execute();
  return [...Map.groupBy(rows, ({ id }) => id).values()].flatMap((own) =>
    own.slice(0, 1).map(({ id, connection, changes_to, failures }) => {
      const isDown = failures >= FAILURES_WHEN_DOWN;
      const condition = digestOf(JSON.stringify([id, isDown, own.map(({ begun }) => begun)]));
      return { source: id, connection, seq: changes_to, isDown, condition };
    }),
  );
}
