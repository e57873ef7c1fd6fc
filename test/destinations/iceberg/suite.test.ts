import path from "node:path";
import { icebergRead } from "icebird";
import { afterAll, describe, expect, vi } from "vitest";
import type { Column } from "../../../src/destinations/destination.ts";
import { openFolder } from "../../../src/destinations/folder/open-folder.ts";
import iceberg from "../../../src/destinations/iceberg/iceberg.ts";
import { Outbound } from "../../../src/support/http/outbound.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { s3StandIn } from "../folder/s3-stand-in.ts";
import { destinationSuite, type Subject } from "../suite.ts";
import { clickhouse, fetchFile } from "./lake.ts";
import { restStandIn } from "./rest-stand-in.ts";

const [rest, s3] = [await restStandIn(), await s3StandIn()];
const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
afterAll(async () => {
  rest.close();
  await outbound.close();
  expect(rest.problems).toEqual([]);
});

function cellOf(value: unknown, { type }: Column): unknown {
  if (value instanceof Date) return value.toISOString().slice(0, type === "date" ? 10 : undefined);
  return typeof value === "bigint" ? Number(value) : value;
}

/** Reads a copy of the table's folder with icebird, and its decimals, which icebird rounds, with chdb. */
const read: Subject["read"] = async (target, table, columns) => {
  const folder = await openFolder(target);
  const names = (await folder.list(table)).map(({ name }) => name);
  const copy = tempFolder(
    Object.fromEntries(await Promise.all(names.map(async (name) => [name, await folder.read(name)]))),
  );
  vi.stubGlobal("fetch", (url: string, init?: RequestInit) =>
    fetchFile(copy + url.slice(url.lastIndexOf(`/${table}/`)), init),
  );
  const rows = await icebergRead({ tableUrl: path.join(copy, table) }).finally(() => vi.unstubAllGlobals());
  const hasDecimals = columns.some(({ type }) => type === "decimal");
  const exact = Object.fromEntries(
    hasDecimals ? clickhouse(`select _key, toString(decimal) from file('${copy}/${table}/data/*.parquet')`) : [],
  );
  return rows.map((row) =>
    Object.fromEntries(
      columns.map((column) => [
        column.name,
        column.type === "decimal" ? exact[row._key] : cellOf(row[column.name], column),
      ]),
    ),
  );
};

const destination: Subject["destination"] = {
  ...iceberg,
  check: (target, tables) => iceberg.check({ ...target, outbound }, tables),
  write: (target, load) => iceberg.write({ ...target, outbound }, load),
};

const postgres = new URL(process.env.ATTACHE_TEST_POSTGRES!);
postgres.searchParams.set("sslmode", "disable");

describe.each<[string, () => object]>([
  ["SQLite", () => ({})],
  ["PostgreSQL", () => ({ catalog: { type: "postgres", url: postgres.href } })],
  ["REST", () => ({ catalog: rest.catalog })],
  ["S3 alone", s3.config],
])("iceberg with %s", (_name, settings) =>
  destinationSuite({
    destination,
    read,
    config: () => iceberg.config.parse({ path: "lake", namespace: crypto.randomUUID(), ...settings() }),
  }),
);
