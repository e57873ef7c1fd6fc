import { randomUUID } from "node:crypto";
import Database from "better-sqlite3";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import type { BuiltInTarget } from "../../src/destinations/built-in.ts";
import type { Column, Load } from "../../src/destinations/destination.ts";
import postgres from "../../src/destinations/sql/postgres.ts";
import sqlite from "../../src/destinations/sql/sqlite.ts";
import { destinationSuite, testTarget } from "./suite.ts";

type Run = (target: BuiltInTarget<any>, sql: string) => Promise<any[]>;

const inSqlite: Run = async (target, sql) => {
  const db = new Database(target.localPath(target.config.path));
  onTestFinished(() => void db.close());
  const statement = db.prepare(sql);
  return statement.reader ? statement.all() : [statement.run()];
};

const inPostgres: Run = async ({ config }, sql) => {
  const getTypeParser = (type: number) =>
    type === 1082
      ? String
      : type === 20
        ? Number
        : type === 1184
          ? (text: string) => new Date(text).toISOString()
          : pg.types.getTypeParser(type);
  const client = new pg.Client({ connectionString: config.url, types: { getTypeParser } as pg.CustomTypesConfig });
  await client.connect();
  await client.query(`set timezone = 'UTC'; set search_path = "${config.schema}"`);
  return (await client.query(sql).finally(() => client.end())).rows;
};

function postgresConfig() {
  const config = { url: process.env.ATTACHE_TEST_POSTGRES, schema: `Lake ${randomUUID()}` };
  onTestFinished(async () => {
    await inPostgres(testTarget(config), `drop schema if exists "${config.schema}" cascade`);
  });
  return config;
}

describe.each([
  ["sqlite", sqlite, () => ({ path: "out/lake.db" }), inSqlite],
  ["postgres", postgres, postgresConfig, inPostgres],
] as const)("%s", (_name, destination, config, run) => {
  const read = async (target: BuiltInTarget<any>, table: string, columns: Column[]) =>
    (await run(target, `select * from ${table}`)).map((row) => {
      for (const { name, type } of columns)
        if (type === "boolean" && row[name] !== null) row[name] = Boolean(row[name]);
      return row;
    });
  destinationSuite({ destination, config, read });

  async function written() {
    const target = testTarget<any>(config());
    const columns: Column[] = [
      { name: "_key", type: "text" },
      { name: "seats", type: "integer" },
    ];
    async function* batches() {
      yield { deleted: [], rows: [{ _key: "a", seats: 4 }] };
    }
    const write = (previous: string | null) => {
      const load: Load = {
        table: "deals",
        mode: "overwrite",
        columns,
        replace: true,
        purge: false,
        previous,
        checkpoint: "1",
        batches: batches(),
      };
      return destination.write(target, load);
    };
    await write(null);
    return { target, write };
  }

  test("a table that someone made in place of ours is left alone", async () => {
    const { target, write } = await written();
    for (const sql of ["drop table deals", "create table deals (_key text)", "insert into deals values ('theirs')"])
      await run(target, sql);
    await expect(destination.check(target, ["deals"])).rejects.toThrow("was not created by Attaché");
    await expect(write("1")).rejects.toThrow("was not created by Attaché");
    expect(await run(target, "select * from deals")).toEqual([{ _key: "theirs" }]);
  });

  test("a view outlasts an overwrite, and a column of another type is named", async () => {
    const { target, write } = await written();
    await run(target, "create view mine as select _key from deals");
    await write("1");
    for (const sql of ["alter table deals drop column seats", "alter table deals add column seats date"])
      await run(target, sql);
    await expect(write("1")).rejects.toThrow(/The column seats is date there/i);
    expect(await run(target, "select * from mine")).toEqual([{ _key: "a" }]);
  });
});
