export interface DestinationTables {
  /** The settings of one that was added through the API are in the vault, and those of the others in the file. */
  destinations: {
    workspace: string;
    name: string;
    is_configured: number;
    /** A digest of its schedule, by which a change to it is told. */
    schedule: string;
    due_at: number | null;
    lease_owner: string | null;
    lease_until: number;
  };
  destination_runs: {
    id: string;
    workspace: string;
    destination: string;
    state: "queued" | "running" | "succeeded" | "failed" | "canceled";
    cause: "request" | "schedule";
    reload: number;
    attempts: number;
    created_at: number;
    started_at: number | null;
    ended_at: number | null;
    /** Counts and notes, as JSON, with no record's words. */
    report: string;
  };
  /** What each table was last known to hold, as JSON. `pending` is a load that the destination may have committed. */
  destination_tables: {
    workspace: string;
    destination: string;
    name: string;
    state: string | null;
    pending: string | null;
  };
  /** The ledger of rows that were delivered: each one's key and a digest, compressed, in the order of their loads. */
  destination_ledgers: {
    workspace: string;
    destination: string;
    name: string;
    load: number;
    part: number;
    body: string;
  };
}

export function destinations(): string[] {
  const owner = "foreign key (workspace, destination) references destinations on delete cascade";
  return [
    `create table destinations (
      workspace text not null,
      name text not null,
      is_configured integer not null,
      schedule text not null,
      due_at bigint,
      lease_owner text,
      lease_until bigint not null,
      primary key (workspace, name)
    )`,
    `create table destination_runs (
      id text primary key,
      workspace text not null,
      destination text not null,
      state text not null,
      cause text not null,
      reload integer not null,
      attempts integer not null,
      created_at bigint not null,
      started_at bigint,
      ended_at bigint,
      report text not null,
      ${owner}
    )`,
    "create index destination_runs_in_order on destination_runs (workspace, destination, id)",
    "create index destination_runs_open on destination_runs (id) where ended_at is null",
    `create table destination_tables (
      workspace text not null,
      destination text not null,
      name text not null,
      state text,
      pending text,
      primary key (workspace, destination, name),
      ${owner}
    )`,
    `create table destination_ledgers (
      workspace text not null,
      destination text not null,
      name text not null,
      load bigint not null,
      part integer not null,
      body text not null,
      primary key (workspace, destination, name, load, part),
      ${owner}
    )`,
  ];
}
