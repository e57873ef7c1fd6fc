export interface StandingTables {
  /** A standing task that has not ended. Rows that hang on one refer to this, and so go when it ends. */
  standing_tasks: { task_id: string; workspace: string; caller: string; kind: string };
  task_timers: {
    task_id: string;
    name: string;
    workspace: string;
    due_at: number;
    /** When a node next takes it: `due_at`, or the end of a lease or of the pause after a failure. */
    run_at: number;
    /** Differs each time that the timer is set. */
    token: string;
  };
}

export function standing(): string[] {
  return [
    `create table standing_tasks (
      task_id text primary key,
      workspace text not null,
      caller text not null,
      kind text not null
    )`,
    "create index standing_tasks_by_caller on standing_tasks (workspace, kind, caller, task_id)",
    `create table task_timers (
      task_id text not null,
      name text not null,
      workspace text not null,
      due_at bigint not null,
      run_at bigint not null,
      token text not null,
      primary key (task_id, name)
    )`,
    "create index task_timers_due on task_timers (name, run_at)",
  ];
}
