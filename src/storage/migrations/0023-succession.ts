import type { Dialect } from "../storage.ts";

export interface SuccessionColumns {
  context_sources: {
    /** The retired replica whose history this one may take over. Null once that is settled. */
    inherits: number | null;
    /** The first replica of the line whose feed this one continues. Null when the feed is its own. */
    feed_id: number | null;
  };
}

export interface ErasedCitationTables {
  /** Hashes of the records that an unfinished erasure has rewritten. The tasks that cite them are yet to be deleted. */
  erased_citations: { workspace: string; digest: string };
}

export function succession(dialect: Dialect): string[] {
  const id = dialect === "sqlite" ? "integer" : "bigint";
  return [
    `alter table context_sources add inherits ${id}`,
    `alter table context_sources add feed_id ${id}`,
    `create table erased_citations (
      workspace text not null references workspaces,
      digest text not null,
      primary key (workspace, digest)
    )`,
  ];
}
