import type { Generated } from "kysely";
import type { Dialect } from "../storage.ts";

export interface ReadingTables {
  /** What was found in one wording of one conversation. A view with hidden fields has another digest, and so its own row. */
  context_readings: {
    source: number;
    entity: string;
    record_id: string;
    digest: string;
    workspace: string;
    /** The replica's row while that holds these words. Null for words that were read live, or with fields hidden. */
    record: number | null;
    /** When the conversation's last words came, or 0 if that is not known. */
    at: number;
    used_at: number;
    code_reader: string | null;
    code_reading: string | null;
    /** The rest is the state of this model reader, which was told these sides. */
    model_reader: string | null;
    sides: Generated<string>;
    state: Generated<"unread" | "read" | "retrying" | "failed">;
    /** JSON: what was found in each piece that has been read so far. */
    pieces: Generated<string>;
    /** Failures in a row, and those of them that cost tokens. */
    failures: Generated<number>;
    strikes: Generated<number>;
    error: string | null;
    retry_at: Generated<number>;
    claim: Generated<string>;
    claimed_until: Generated<number>;
  };
  /** `day` counts UTC days since 1970. */
  reading_usage: { workspace: string; day: number; tokens: number };
  /** At most one row, which names the node that has the model read in the background. */
  reading_turn: { id: number; owner: string; held_until: number };
}

export interface ReadingColumns {
  /** The readers for which the source's records up to the id `read_to` have rows. */
  context_sources: { read_by: string | null; read_to: Generated<number> };
}

export function readings(dialect: Dialect): string[] {
  const id = dialect === "sqlite" ? "integer" : "bigint";
  return [
    "alter table context_sources add read_by text",
    "alter table context_sources add read_to bigint not null default 0",
    `create table context_readings (
      source ${id} not null references context_sources on delete cascade,
      entity text not null,
      record_id text ${dialect === "sqlite" ? "" : 'collate "C"'} not null,
      digest text not null,
      workspace text not null,
      record ${id} references context_records on delete set null,
      at bigint not null,
      used_at bigint not null,
      code_reader text,
      model_reader text,
      state text not null default 'unread',
      failures integer not null default 0,
      strikes integer not null default 0,
      error text,
      retry_at bigint not null default 0,
      claim text not null default '',
      claimed_until bigint not null default 0,
      sides text not null default '',
      pieces text not null default '[]',
      code_reading text,
      primary key (source, entity, record_id, digest)
    )`,
    "create index context_readings_by_record on context_readings (record)",
    "create index context_readings_by_state on context_readings (source, state, at, record)",
    `create table reading_usage (
      workspace text not null references workspaces,
      day integer not null,
      tokens bigint not null,
      primary key (workspace, day)
    )`,
    "create table reading_turn (id integer primary key, owner text not null, held_until bigint not null)",
  ];
}
