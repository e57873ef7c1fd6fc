import type { Generated } from "kysely";
import type { Dialect } from "../storage.ts";

export interface HookTables {
  /** What deliveries asked to have read again. A row stays for a while once it is read, and `due_at` is then null. */
  context_hints: {
    source: number;
    workspace: string;
    /** Both are empty in the row that asks for a sync. */
    entity: string;
    record_id: string;
    /** Rises with each delivery, so that one that comes during a read is not taken as done. */
    version: number;
    hinted_at: number;
    due_at: number | null;
    tries: Generated<number>;
    /** 1 when it was part of a burst that a sync was asked to cover. */
    deferred: Generated<number>;
    read_at: Generated<number>;
  };
  /** What a connection's webhook has seen. */
  context_hooks: {
    source: number;
    workspace: string;
    deliveries: Generated<number>;
    delivered_at: number | null;
    outcome: string | null;
    doubts: Generated<number>;
    doubted_at: number | null;
    doubt: string | null;
    refused_at: number | null;
    refusal: string | null;
    read_error: string | null;
    /** The time up to which the allowance of hastened syncs is spent. */
    hastened_to: Generated<number>;
  };
}

export function hooks(dialect: Dialect): string[] {
  const source = `source ${dialect === "sqlite" ? "integer" : "bigint"} not null references context_sources on delete cascade`;
  return [
    `create table context_hints (
      ${source},
      workspace text not null,
      entity text not null,
      record_id text not null,
      version bigint not null,
      hinted_at bigint not null,
      due_at bigint,
      tries bigint not null default 0,
      deferred bigint not null default 0,
      read_at bigint not null default 0,
      primary key (source, entity, record_id)
    )`,
    "create index context_hints_due on context_hints (source, due_at) where due_at is not null",
    `create table context_hooks (
      ${source},
      workspace text not null,
      deliveries bigint not null default 0,
      delivered_at bigint,
      outcome text,
      doubts bigint not null default 0,
      doubted_at bigint,
      doubt text,
      refused_at bigint,
      refusal text,
      read_error text,
      hastened_to bigint not null default 0,
      primary key (source)
    )`,
  ];
}
