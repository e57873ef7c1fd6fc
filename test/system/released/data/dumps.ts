// Saves and restores both databases as SQL text.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import Database from "better-sqlite3";
import pg from "pg";
import type { Defer } from "../checkout.ts";

export const DIALECTS = ["sqlite", "postgres"] as const;

export function dumpSqlite(file: string): string {
  const db = new Database(file);
  const objects = db.prepare("select type, name, sql from sqlite_schema where sql is not null").all() as any[];
  const kinds = new Map((db.pragma("table_list") as any[]).map(({ name, type }) => [name, type]));
  const tables = objects.filter(({ type }) => type === "table");
  // SQLite makes its own tables, and a text index its shadow tables, so only their rows are restored.
  const isImplied = ({ name }: any) => name.startsWith("sqlite_") || kinds.get(name) === "shadow";
  const rowsOf = ({ name }: any) => {
    const values = (db.pragma(`table_info(${name})`) as any[]).map((column) => `quote("${column.name}")`);
    const rows = db
      .prepare(`select ${values.join(" || ',' || ")} from ${name}`)
      .pluck()
      .all() as string[];
    return rows.map((row) => `insert into ${name} values (${row})`);
  };
  const statements = [
    ...tables.filter((table) => !isImplied(table)).map(({ sql }) => sql),
    ...tables.filter((table) => !isImplied(table) && kinds.get(table.name) !== "virtual").flatMap(rowsOf),
    ...tables.filter(isImplied).flatMap((table) => [`delete from ${table.name}`, ...rowsOf(table)]),
    ...objects.filter(({ type }) => type !== "table").map(({ sql }) => sql),
  ];
  db.close();
  return `${statements.join(";\n")};\n`;
}

export function restoreSqlite(file: string, dump: string) {
  const db = new Database(file).unsafeMode();
  db.exec(`pragma journal_mode = wal; pragma foreign_keys = off; begin; ${dump} commit;`).close();
}

async function runOn(url: string, text: string) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(text).finally(() => client.end());
}

/** A whole database and not a schema, because the job queue's functions name their schema. */
export async function newDatabase(server: string, defer: Defer): Promise<string> {
  const name = `released_${randomUUID().replaceAll("-", "")}`;
  await runOn(server, `create database ${name}`);
  defer(() => runOn(server, `drop database ${name} with (force)`));
  return Object.assign(new URL(server), { pathname: name }).href;
}

/** pg_dump's output without comments and psql's own commands, so that any client can run it. */
export function dumpPostgres(url: string): string {
  const dump = execFileSync("pg_dump", ["--inserts", "--no-owner", "--no-privileges", url], { encoding: "utf8" });
  return dump.replace(/^(--.*|\\(un)?restrict .*|)\n/gm, "");
}

/** Leases and jobs follow the database's clock, which cannot be set, so their times are moved on by `laterMs`. */
export async function restorePostgres(url: string, dump: string, laterMs: number) {
  const moveTimes = `
    do $$ declare c record; begin
      for c in select table_name, column_name from information_schema.columns
        where table_schema = 'public' and table_name in ('job', 'queue', 'version') and data_type like 'timestamp%'
      loop
        execute format('update public.%I set %2$I = %2$I + interval ''${laterMs / 1000} seconds''', c.table_name, c.column_name);
      end loop;
    end $$;
    update public.cluster_turns set held_until = held_until + ${laterMs};
    update public.quota_requests set arrived_by = arrived_by + ${laterMs}, open_until = open_until + ${laterMs};`;
  await runOn(url, dump + moveTimes);
}
