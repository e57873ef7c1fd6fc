import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import type { Load, Row } from "../../../src/destinations/destination.ts";
import csv from "../../../src/destinations/files/csv.ts";
import jsonl from "../../../src/destinations/files/jsonl.ts";
import parquet from "../../../src/destinations/files/parquet.ts";
import sqlite from "../../../src/destinations/sql/sqlite.ts";
import { destinationSuite, type Subject, testTarget } from "../suite.ts";
import { inSqlite } from "../warehouse.ts";

const config = () => ({ path: "out" });
const textsIn = (folder: string) => readdirSync(folder).map((name) => readFileSync(`${folder}/${name}`, "utf8"));

function fromText(read: Subject["read"]): Subject["read"] {
  return async (target, table, columns) =>
    (await read(target, table, columns)).map((row) =>
      Object.fromEntries(
        columns.map(({ name, type }) => {
          const text = Object.hasOwn(row, name) ? (row[name] as string) : null;
          return [name, text ? (["boolean", "integer", "double"].includes(type) ? JSON.parse(text) : text) : null];
        }),
      ),
    );
}

describe("jsonl", () =>
  destinationSuite({
    destination: jsonl,
    config,
    read: async (target, table) =>
      textsIn(target.localPath(`out/${table}`)).flatMap((text) =>
        text
          .split("\n")
          .slice(0, -1)
          .map((line) => JSON.parse(line)),
      ),
  }));

describe("csv", () =>
  destinationSuite({
    destination: csv,
    config,
    read: fromText(async (target, table) =>
      textsIn(target.localPath(`out/${table}`)).flatMap((text) => parse<any>(text, { columns: true })),
    ),
  }));

describe("parquet", () =>
  destinationSuite({
    destination: parquet,
    config,
    read: fromText(async (target, table, columns) => {
      const db = await (await DuckDBInstance.create()).connect();
      const list = columns.map(({ name, type }) => {
        const quoted = `"${name.replaceAll('"', '""')}"`;
        return `${type === "timestamp" ? `strftime(make_timestamp(epoch_us(${quoted})), '%Y-%m-%dT%H:%M:%S.%gZ')` : `${quoted}::VARCHAR`} AS ${quoted}`;
      });
      const from = `read_parquet('${target.localPath(`out/${table}`)}/*', union_by_name = true)`;
      return (await db.runAndReadAll(`SELECT ${list.join()} FROM ${from}`)).getRowObjects();
    }),
  }));

describe("sqlite", () =>
  destinationSuite({
    destination: sqlite,
    config: () => ({ path: "out.db" }),
    read: async (target, table, columns) =>
      inSqlite(target.localPath("out.db"), `SELECT * FROM ${table}`).map((cells) =>
        Object.fromEntries(
          columns.map(({ name, type }, at) => [
            name,
            type === "boolean" && cells[at] !== null ? cells[at] === 1 : cells[at],
          ]),
        ),
      ),
  }));

function loadOf(rows: Row[], given: Partial<Load> = {}): Load {
  const batches = (async function* () {
    yield { deleted: [], rows };
  })();
  const columns = [{ name: "=a", type: "text" as const }];
  return {
    table: "deals",
    mode: "overwrite",
    columns,
    replace: true,
    purge: false,
    previous: null,
    checkpoint: "1",
    batches,
    ...given,
  };
}

it("guards formulas, clears leftovers, and refuses another format, mode or file", async () => {
  const target = testTarget(config());
  const at = (name: string) => target.localPath(`out/${name}`);
  mkdirSync(at("_attache/tmp/deals"), { recursive: true });
  writeFileSync(at("_attache/tmp/deals/killed.tmp"), "half");
  await csv.write(target, loadOf([{ "=a": "=1+1" }, { "=a": "-5" }]));
  expect(textsIn(at("deals"))).toEqual(["'=a\r\n'=1+1\r\n-5\r\n"]);
  expect(readdirSync(at("_attache/tmp/deals"))).toEqual([]);
  await expect(jsonl.check(target, ["deals"])).rejects.toThrow("was written as csv");
  await expect(csv.write(target, loadOf([], { mode: "append", replace: false, previous: "1" }))).rejects.toThrow(
    "another mode",
  );
  writeFileSync(at("deals/mine.csv"), "x");
  await expect(csv.check(target, ["deals"])).rejects.toThrow("deals/mine.csv");
  rmSync(at("deals"), { recursive: true });
  expect(await csv.check(target, ["deals"])).toEqual({ deals: null });
  mkdirSync(at("calls"));
  writeFileSync(at("calls/calls.csv"), "x");
  await expect(csv.write(target, loadOf([], { table: "calls" }))).rejects.toThrow("did not create");
  expect(textsIn(at("calls"))).toEqual(["x"]);
});

it("names two appended files of one load", async () => {
  const target = testTarget(config());
  await csv.write(target, loadOf([{ "=a": "x" }], { mode: "append", replace: false, checkpoint: "01-b" }));
  writeFileSync(target.localPath("out/deals/deals-01-a.csv"), "late");
  await expect(csv.check(target, ["deals"])).rejects.toThrow("as 01-a and 01-b");
});
