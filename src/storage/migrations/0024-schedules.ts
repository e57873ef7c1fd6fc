export interface ScheduleTables {
  schedules: {
    task_id: string;
    workspace: string;
    caller: string;
    /** What fires it and what it runs, as JSON. It never changes. */
    plan: string;
    /** The kind of record whose changes fire it. Null for one that goes by the clock. */
    record_kind: string | null;
    created_at: number;
    /** How far it has got, as JSON. */
    progress: string;
  };
  /** The writes of tasks that a change started, by which a loop is told. */
  trigger_writes: {
    id: string;
    workspace: string;
    schedule: string;
    connection: string;
    /** A digest of the record's id, once that is known. */
    record: string | null;
    /** How many firings in a row led to it. */
    depth: number;
    started_at: number;
    ended_at: number | null;
  };
  /** What a sleeping task waits for. `name` is the step that gets the outcome. */
  task_waits: {
    task_id: string;
    name: string;
    workspace: string;
    began_at: number;
    due_at: number;
    /** What may end it early, and the worker's own JSON for telling whether it has. Null for a plain sleep. */
    topic: string | null;
    detail: string | null;
  };
}

export function schedules(): string[] {
  return [
    `create table schedules (
      task_id text primary key references standing_tasks on delete cascade,
      workspace text not null,
      caller text not null,
      plan text not null,
      record_kind text,
      created_at bigint not null,
      progress text not null
    )`,
    "create index schedules_by_caller on schedules (workspace, caller, task_id)",
    "create index schedules_on_changes on schedules (workspace, created_at) where record_kind is not null",
    `create table trigger_writes (
      id text primary key,
      workspace text not null,
      schedule text not null,
      connection text not null,
      record text,
      depth integer not null,
      started_at bigint not null,
      ended_at bigint
    )`,
    "create index trigger_writes_by_time on trigger_writes (workspace, started_at)",
    `create table task_waits (
      task_id text not null,
      name text not null,
      workspace text not null,
      began_at bigint not null,
      due_at bigint not null,
      topic text,
      detail text,
      primary key (task_id, name)
    )`,
    "create index task_waits_on_topics on task_waits (workspace, began_at) where topic is not null",
  ];
}
