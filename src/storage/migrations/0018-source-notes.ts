import type { Dialect } from "../storage.ts";

export interface SourceNoteTables {
  /** What a large folder keeps beside its replica: its fingerprint, its description and each account's gaps. */
  context_notes: {
    source: number;
    workspace: string;
    name: string;
    body: string;
  };
}

export function sourceNotes(dialect: Dialect): string[] {
  return [
    `create table context_notes (
      source ${dialect === "sqlite" ? "integer" : "bigint"} not null references context_sources on delete cascade,
      workspace text not null,
      name text not null,
      body text not null,
      primary key (source, name)
    )`,
  ];
}
