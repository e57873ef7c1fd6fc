export interface WatchTables {
  /** `spec` and `state` are JSON with digests and ids, and no record's words. `version` rises with each check. */
  watches: { task_id: string; workspace: string; created_at: number; spec: string; state: string; version: number };
  /** What a watch checks at one time: an account, an owner's list of accounts, or a query. */
  watch_subjects: {
    task_id: string;
    subject: string;
    workspace: string;
    state: string;
    /** 0 when a change concerns it. */
    due_at: number;
    /** Rises each time that it is made due, so that a check which began earlier leaves it due. */
    wakes: number;
  };
  /** Leads from a change to the subjects that it may concern. `key` is a hash. */
  watch_keys: { workspace: string; key: string; task_id: string; subject: string };
  /**
   * Subjects that the follower found, until they are made due under their task's lock. The follower only adds rows,
   * and they refer to none, so it never waits for a task. A null `subject` is all of the watch's.
   */
  watch_wakes: { task_id: string; subject: string | null; workspace: string; due_at: number };
}

export function watches(): string[] {
  return [
    `create table watches (
      task_id text primary key references standing_tasks on delete cascade,
      workspace text not null,
      created_at bigint not null,
      spec text not null,
      state text not null,
      version integer not null
    )`,
    "create index watches_by_workspace on watches (workspace, created_at)",
    `create table watch_subjects (
      task_id text not null references watches on delete cascade,
      subject text not null,
      workspace text not null,
      state text not null,
      due_at bigint not null,
      wakes integer not null,
      primary key (task_id, subject)
    )`,
    "create index watch_subjects_due on watch_subjects (task_id, due_at)",
    `create table watch_keys (
      workspace text not null,
      key text not null,
      task_id text not null,
      subject text not null,
      primary key (task_id, subject, key),
      foreign key (task_id, subject) references watch_subjects on delete cascade
    )`,
    "create index watch_keys_by_key on watch_keys (key, workspace)",
    "create table watch_wakes (task_id text not null, subject text, workspace text not null, due_at bigint not null)",
    "create index watch_wakes_by_task on watch_wakes (task_id)",
    "create index watch_wakes_due on watch_wakes (due_at)",
  ];
}
