import type { Database } from "better-sqlite3";
import { AttacheError } from "../../support/errors.ts";

export interface SourceTable {
  name: string;
  columns: string[];
  rows: number;
  /** The highest id that `autoincrement` has given out, which can be above every id that is left. */
  lastId: number;
}

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Matches a full-text index over another table. It is not copied, as PostgreSQL builds its own from the rows. */
const TEXT_INDEX = /using\s+fts5\s*\([^]*\bcontent\s*=\s*'\w+'/i;

/** Every table that holds data, found from the schema, each after the tables that it refers to. */
export function sourceTables(database: Database): SourceTable[] {
  const column = <Value>(query: string, ...values: string[]): Value[] =>
    database
      .prepare(query)
      .pluck()
      .all(...values) as Value[];
  const namesOf = (type: string): string[] =>
    column("select name from pragma_table_list where schema = 'main' and type = ? order by name", type);

  for (const name of namesOf("virtual")) {
    if (TEXT_INDEX.test(column<string>("select sql from sqlite_schema where name = ?", name).join())) continue;
    throw new AttacheError("conflict", `The virtual table ${name} cannot be copied to PostgreSQL.`);
  }

  const all = namesOf("table");
  const seen = new Set<string>();
  const visit = (name: string): SourceTable[] => {
    if (seen.has(name) || name.startsWith("sqlite_")) return [];
    seen.add(name);
    const parents = column<string>('select "table" from pragma_foreign_key_list(?)', name).flatMap(visit);
    const [rows = 0] = column<number>(`select count(*) from ${quoted(name)}`);
    const [lastId = 0] = all.includes("sqlite_sequence")
      ? column<number>("select seq from sqlite_sequence where name = ?", name)
      : [];
    return [...parents, { name, columns: column("select name from pragma_table_info(?)", name), rows, lastId }];
  };
  return all.flatMap(visit);
}
