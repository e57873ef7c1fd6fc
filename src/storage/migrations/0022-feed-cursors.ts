import type { Dialect } from "../storage.ts";

export interface FeedCursorTables {
  /** How far the follower has taken a source's change feed, and the source's condition when it last looked. */
  feed_cursors: { source: number; workspace: string; seq: number; condition: string };
}

export function feedCursors(dialect: Dialect): string[] {
  return [
    `create table feed_cursors (
      source ${dialect === "sqlite" ? "integer" : "bigint"} primary key references context_sources on delete cascade,
      workspace text not null,
      seq bigint not null,
      condition text not null
    )`,
  ];
}
