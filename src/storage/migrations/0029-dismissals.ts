export interface DismissalTables {
  /** Findings that a person has said are wrong or spent. No words of the conversation are kept here. */
  finding_dismissals: {
    workspace: string;
    id: string;
    connection: string;
    entity: string;
    record_id: string;
    /** Null stands for every type. */
    type: string | null;
    /** A digest of the competitor's name. Null stands for any. */
    name: string | null;
    /** JSON: for each utterance that holds the words, a digest of its text, and where in it they start and end. */
    spans: string;
    created_at: number;
  };
}

export function dismissals(): string[] {
  return [
    `create table finding_dismissals (
      workspace text not null references workspaces,
      id text not null,
      connection text not null,
      entity text not null,
      record_id text not null,
      type text,
      name text,
      spans text not null,
      created_at bigint not null,
      primary key (workspace, id)
    )`,
    "create index finding_dismissals_by_record on finding_dismissals (workspace, record_id)",
  ];
}
