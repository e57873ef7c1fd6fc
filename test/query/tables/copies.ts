import { DuckDBInstance } from "@duckdb/node-api";
import { onTestFinished } from "vitest";
import type { ContextStore } from "../../../src/context/context-store.ts";
import { ReplicaTables } from "../../../src/query/tables/replica-tables.ts";
import { type Mark, ROW_KEY } from "../../../src/query/tables/table-source.ts";
import type { TableName } from "../../../src/records/tables.ts";
import { silentLog } from "../../fixtures/storage.ts";

/** Keeps copies of the tables in a real DuckDB, one schema for each rights key, and tells what each read cost. */
export async function openCopies(store: ContextStore) {
  const source = new ReplicaTables(store, silentLog);
  const instance = await DuckDBInstance.create(":memory:", { threads: "1" });
  const db = await instance.connect();
  onTestFinished(async () => {
    await source.close();
    db.closeSync();
    instance.closeSync();
  });
  const marks = new Map<string, Mark>();
  const schemas: string[] = [];

  async function load(names: TableName[], user: string | null = null) {
    const tables = await source.open({ workspace: "default", caller: "test", role: "agent", user }, names);
    if (!schemas.includes(tables.rightsKey)) schemas.push(tables.rightsKey);
    const schema = `s${schemas.indexOf(tables.rightsKey)}`;
    await db.run(`create schema if not exists ${schema}; use ${schema}`);
    const sent = { whole: [] as string[], added: 0, removed: 0 };
    for (const name of names) {
      const read = await tables.read(name, marks.get(`${schema} ${name}`));
      const types = [[ROW_KEY, "BIGINT"], ...read.columns.map((column) => [column.name, column.type])];
      if (read.whole) {
        sent.whole.push(name);
        await db.run(`create or replace table ${name} (${types.map(([one, type]) => `"${one}" ${type}`).join()})`);
      }
      const shape = JSON.stringify([Object.fromEntries(types)]);
      for await (const { remove, rows, count } of read.batches) {
        sent.added += count;
        sent.removed += remove.length;
        if (remove.length > 0) await db.run(`delete from ${name} where ${ROW_KEY} in (${remove.join()})`);
        const insert = `insert into ${name} select unnest(from_json_strict($1, '${shape}'), max_depth := 2)`;
        const absent = Object.fromEntries(types.map(([one]) => [one, null]));
        const full = (JSON.parse(Buffer.from(rows).toString()) as object[]).map((row) => ({ ...absent, ...row }));
        if (count > 0) await db.run(insert, [JSON.stringify(full)]);
      }
      marks.set(`${schema} ${name}`, read.mark());
    }
    return {
      tables,
      sent,
      rows: async (sql: string) => (await db.runAndReadAll(sql)).getRowsJson(),
      objects: async (sql: string) => (await db.runAndReadAll(sql)).getRowObjectsJson(),
    };
  }
  return load;
}
