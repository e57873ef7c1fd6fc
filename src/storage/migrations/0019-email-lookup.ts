import type { Dialect } from "../storage.ts";

/** Finds an address by how it starts, in any case. Both databases lower only ASCII letters here. */
export function emailLookup(dialect: Dialect): string[] {
  const email = dialect === "sqlite" ? "(fields ->> '$.email')" : `((fields ->> 'email') collate "C")`;
  const start = `lower(substr(${email}, 1, 40))`;
  return [
    `create index context_records_by_email on context_records (workspace, kind, ${start}) where ${start} is not null`,
  ];
}
