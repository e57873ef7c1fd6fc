import type { Generated } from "kysely";
import type { Dialect } from "../storage.ts";

export interface ChangeTables {
  /** The change feed. A source has one writer, which numbers its entries in the order that they are committed. */
  context_changes: {
    source: number;
    seq: number;
    workspace: string;
    stream: number;
    record_id: string;
    type: "created" | "changed" | "deleted" | "lost" | "found";
    /** It happened after `after_at` and by `seen_at`. `dated_at` is the source's own time, if that lies between. */
    after_at: number;
    seen_at: number;
    dated_at: number | null;
    /** JSON: the fields that changed. */
    fields: string;
    /** JSON: for a record that is gone, the grants that opened it. Null when the whole workspace could read it. */
    readers: string | null;
  };
  /** Leads from an account to the entries of records that have left it. `link` is a hash, so it holds no name. */
  context_change_links: { source: number; link: string; seq: number; workspace: string };
}

export interface ChangeColumns {
  context_sources: {
    /** The last entry that was written. */
    changes_to: Generated<number>;
    /** The last entry that the retention removed, and when that was seen. */
    pruned_to: Generated<number>;
    pruned_at: Generated<number>;
  };
  context_streams: {
    /** When the baseline ended. Until then nothing is written to the feed. */
    history_from: number | null;
    /** Rows below this id were mapped by an earlier release. A release that maps more raises it. */
    mapped_from: Generated<number>;
    /** JSON: hashes of what could not be read in the last full pass, in this one, and when records were lost. */
    unread: Generated<string>;
    pass_unread: Generated<string>;
    lost_to: string | null;
  };
}

export function changes(dialect: Dialect): string[] {
  const sqlite = dialect === "sqlite";
  const id = sqlite ? "integer" : "bigint";
  const bytewise = sqlite ? "" : 'collate "C"';
  return [
    ...["changes_to", "pruned_to", "pruned_at"].map(
      (column) => `alter table context_sources add ${column} bigint not null default 0`,
    ),
    "alter table context_streams add history_from bigint",
    "alter table context_streams add mapped_from bigint not null default 0",
    "alter table context_streams add unread text not null default '[]'",
    "alter table context_streams add pass_unread text not null default '[]'",
    "alter table context_streams add lost_to text",
    `update context_streams set mapped_from =
      (select s.id * 4294967296 + s.ids_used from context_sources s where s.id = context_streams.source)`,
    `create table context_changes (
      source ${id} not null,
      seq bigint not null,
      workspace text not null,
      stream ${id} not null references context_streams on delete cascade,
      record_id text ${bytewise} not null,
      type text not null,
      after_at bigint not null,
      seen_at bigint not null,
      dated_at bigint,
      fields text not null,
      readers text,
      primary key (source, seq)
    )`,
    "create index context_changes_by_record on context_changes (stream, record_id)",
    "create index context_changes_by_time on context_changes (source, seen_at, seq)",
    "create index context_changes_lost on context_changes (stream) where type = 'lost'",
    `create table context_change_links (
      source ${id} not null,
      link text ${bytewise} not null,
      seq bigint not null,
      workspace text not null,
      primary key (source, link, seq),
      foreign key (source, seq) references context_changes on delete cascade
    ) ${sqlite ? "without rowid" : ""}`,
    "create index context_change_links_by_change on context_change_links (source, seq)",
    // A caller's place in an account's history is a note of their last task.
    "create index task_notes_marks on task_notes (name) where name like 'mark:%'",
  ];
}
