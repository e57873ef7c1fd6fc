export interface UploadTables {
  /** The files of connections that are fed by uploads. */
  uploads: {
    id: string;
    workspace: string;
    connection: string;
    name: string;
    /** While a file arrives, the most that it may grow to, which counts against the workspace's room. */
    bytes: number;
    /** 0 while it arrives. */
    whole: number;
    modified_at: number;
    uploaded_at: number;
  };
  /** No key ties a chunk to its upload, so that a large file can be deleted a little at a time. */
  upload_chunks: { upload: string; place: number; workspace: string; data: Uint8Array };
  /** Links to the console that have not been used yet. */
  sign_in_links: { hash: string; workspace: string; expires_at: number };
}

export function uploads(dialect: "sqlite" | "postgres"): string[] {
  return [
    `create table uploads (
      id text primary key,
      workspace text not null,
      connection text not null,
      name text not null,
      bytes bigint not null,
      whole integer not null,
      modified_at bigint not null,
      uploaded_at bigint not null,
      foreign key (workspace, connection) references connections (workspace, name) on delete cascade
    )`,
    "create index uploads_by_name on uploads (workspace, connection, name)",
    `create table upload_chunks (
      upload text not null,
      place integer not null,
      workspace text not null references workspaces,
      data ${dialect === "sqlite" ? "blob" : "bytea"} not null,
      primary key (upload, place)
    )`,
    "create index upload_chunks_by_workspace on upload_chunks (workspace, upload, place)",
    `create table sign_in_links (
      hash text primary key,
      workspace text not null references workspaces,
      expires_at bigint not null
    )`,
  ];
}
