import type { Dialect } from "../storage.ts";

export interface ErasureTables {
  /** On SQLite, what deletions have left to clean up. Triggers keep it, so a kill forgets nothing. */
  scrubs: { name: "text" | "pages"; state: "done" | "owed" | "begun" };
  /** `hash_key` is not sealed, so that the list still works after the secret key is lost. */
  erasure_lists: { workspace: string; hash_key: string; revision: string };
  /** `marks` is JSON: keyed hashes of an address and of names. `finished_at` is null until nothing stored has them. */
  erased_people: { workspace: string; id: string; marks: string; created_at: number; finished_at: number | null };
}

function owedAfterDelete(name: string, table: string): string {
  return `create trigger scrub_${name} after delete on ${table} begin
    update scrubs set state = 'owed' where name = '${name}' and state <> 'owed';
  end`;
}

const SQLITE_SCRUBS = [
  // An index that was ever written to may hold the words of records that an earlier release deleted.
  `insert into scrubs select column1, iif((select count(*) from (select 1 from context_text_data limit 3)) > 2, 'owed', 'done')
    from (values ('text'), ('pages'))`,
  owedAfterDelete("text", "context_passages"),
  owedAfterDelete("pages", "context_records"),
  // With a higher number, two or three new segments would stop a merge that is under way.
  "insert into context_text (context_text, rank) values ('usermerge', 2)",
];

export function erasure(dialect: Dialect): string[] {
  return [
    "create table scrubs (name text primary key, state text not null)",
    ...(dialect === "sqlite" ? SQLITE_SCRUBS : []),
    `create table erasure_lists (
      workspace text primary key references workspaces,
      hash_key text not null,
      revision text not null
    )`,
    `create table erased_people (
      workspace text not null references workspaces,
      id text not null,
      marks text not null,
      created_at bigint not null,
      finished_at bigint,
      primary key (workspace, id)
    )`,
  ];
}
