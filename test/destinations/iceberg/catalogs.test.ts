import { randomUUID } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { crc32 } from "node:zlib";
import avro from "avsc";
import { snappyCompress } from "hyparquet-writer/src/snappy.js";
import { expect, onTestFinished, test, vi } from "vitest";
import type { Column } from "../../../src/destinations/destination.ts";
import { decodeAvro, encodeAvro } from "../../../src/destinations/iceberg/avro.ts";
import { stringifyExactly } from "../../../src/destinations/iceberg/metadata.ts";
import { DEALS, dealsFile, inSqlite, warehouse } from "../warehouse.ts";
import { COLUMNS, clickhouse, lake, row, seen } from "./lake.ts";
import { restStandIn } from "./rest-stand-in.ts";

type Lake = ReturnType<typeof lake>;
const BIG_ID = 9_123_456_789_012_345_677n;

const sql = (table: Lake, text: string) => inSqlite(path.join(table.root, "lake/catalog.db"), text);

/** Commits as another engine would. */
function commitAsOther(table: Lake, edit: (metadata: any) => unknown): void {
  const metadata = table.metadata();
  edit(metadata);
  const file = path.join(table.folder, `metadata/00000-${randomUUID()}.metadata.json`);
  writeFileSync(file, stringifyExactly(metadata));
  sql(table, `update iceberg_tables set metadata_location = 'file:${file}'`);
}

function addSnapshot(metadata: any): void {
  const parent = metadata.snapshots.at(-1);
  const own = {
    "snapshot-id": BIG_ID,
    "parent-snapshot-id": parent["snapshot-id"],
    "sequence-number": ++metadata["last-sequence-number"],
  };
  metadata.snapshots.push({ ...parent, ...own, summary: { operation: "replace" } });
  metadata["current-snapshot-id"] = metadata.refs.main["snapshot-id"] = BIG_ID;
}

test("the SQL catalog has the rows that PyIceberg reads, and a commit cut off before it was shown is shown", async () => {
  const table = lake({ namespace: "sales.emea" });
  await table.write({ rows: [row("a", 1)] });
  const checkpoint = await table.write({ rows: [row("b", 1)] });
  const current = table.metadataFile();
  expect(sql(table, "select * from iceberg_tables")).toEqual([
    ["attache", "sales.emea", "deals", `file://${current}`, `file://${current.replace("v2.", "v1.")}`, "TABLE"],
  ]);
  expect(sql(table, "select * from iceberg_namespace_properties")).toEqual([
    ["attache", "sales.emea", "exists", "true"],
  ]);

  const pending = path.join(table.folder, "metadata/00002-cut.metadata.json.pending");
  renameSync(current, pending);
  writeFileSync(path.join(table.folder, "metadata/version-hint.text"), "1");
  expect(await table.read()).toEqual(seen("a=1"));
  sql(table, `update iceberg_tables set metadata_location = 'file://${pending}'`);
  expect(await table.check()).toBe(checkpoint);
  expect(await table.read()).toEqual(seen("a=1", "b=1"));
});

test("another engine's snapshot, tag, property and column are kept, though it commits during a load", async () => {
  const table = lake({ keepSnapshots: 1 });
  await table.write({ rows: [row("a", 1)] });
  const columns: Column[] = [...COLUMNS, { name: "ours", type: "text" }];
  await table.write({ deleted: ["a"], rows: [{ ...row("a", 2), ours: "x" }] }, { columns }, () =>
    commitAsOther(table, (metadata) => {
      addSnapshot(metadata);
      metadata.refs.audit = { type: "tag", "snapshot-id": BIG_ID };
      metadata.properties.team = "finance";
      const fields = [...metadata.schemas[0].fields, { id: 3, name: "theirs", type: "int", required: false }];
      metadata.schemas.push({ type: "struct", "schema-id": 1, fields });
      Object.assign(metadata, { "current-schema-id": 1, "last-column-id": 3 });
    }),
  );
  expect(table.metadata()).toMatchObject({
    properties: { team: "finance" },
    snapshots: [{ "snapshot-id": BIG_ID }, { "parent-snapshot-id": BIG_ID, "sequence-number": 3 }],
  });
  expect(clickhouse(`select n, theirs, ours from ${table.source}`)).toEqual([[2, null, "x"]]);
  expect(clickhouse(`select n from ${table.source} settings iceberg_snapshot_id = ${BIG_ID}`)).toEqual([[1]]);
});

test("a rollback takes the checkpoint back with it", async () => {
  const table = lake();
  const first = await table.write({ rows: [row("a", 1)] });
  await table.write({ rows: [row("b", 1)] });
  commitAsOther(table, (metadata) => (metadata["current-snapshot-id"] = metadata.snapshots[0]["snapshot-id"]));
  expect(await table.check()).toBe(first);
});

test.each<[string, (metadata: any) => unknown]>([
  ["is partitioned", (metadata) => metadata["partition-specs"][0].fields.push({ "source-id": 2 })],
  ["has the column n as string", (metadata) => (metadata.schemas[0].fields[1].type = "string")],
  ["has format version 3", (metadata) => (metadata["format-version"] = 3)],
  ["was not created by Attaché", (metadata) => (metadata.properties = {})],
  ["is at", (metadata) => (metadata.location += "-other")],
  ["outside its folder", (metadata) => (metadata.snapshots[0]["manifest-list"] = `${metadata.location}/../list.avro`)],
])("it refuses a table that %s", async (message, edit) => {
  const table = lake();
  await table.write({ rows: [row("a", 1)] });
  commitAsOther(table, edit);
  const before = table.files("data");
  await expect(table.write({ rows: [row("b", 1)] })).rejects.toThrow(message);
  expect(table.files("data")).toEqual(before);
});

test("it finds rows in files that it has not seen before", async () => {
  const table = lake();
  await table.write({ rows: Array.from({ length: 30_000 }, (_, key) => row(key, 1)) });
  await table.write({ deleted: ["5"] });
  vi.resetModules();
  const fresh = (await import("../../../src/destinations/iceberg/iceberg.ts")).default;
  const batches = (async function* () {
    yield { deleted: ["5", "0", "29999"], rows: [] };
  })();
  await fresh.write(table.target, {
    table: "deals",
    mode: "append_dedup",
    columns: COLUMNS,
    replace: false,
    purge: false,
    previous: await table.check(),
    checkpoint: "9",
    batches,
  });
  expect(clickhouse(`select count(), min(toInt32(_key)), max(toInt32(_key)) from ${table.source}`)).toEqual([
    [29_997, 1, 29_998],
  ]);
  expect(table.metadata().snapshots.at(-1).summary["total-position-deletes"]).toBe("3");
});

test("it reads Avro that another writer compressed with snappy", async () => {
  const table = lake();
  const file = path.join(table.root, "other.avro");
  const snappy = (block: Buffer, done: (error: null, bytes: Buffer) => void) => {
    const sum = Buffer.alloc(4);
    sum.writeUInt32BE(crc32(block));
    done(null, Buffer.concat([snappyCompress(block), sum]));
  };
  const encoder = new avro.streams.BlockEncoder("string", {
    codec: "snappy",
    codecs: { snappy },
    blockSize: 300,
  } as never);
  const texts = ["a".repeat(200), "b".repeat(200), "c"];
  for (const text of texts) encoder.write(text);
  writeFileSync(file, Buffer.concat(await encoder.end().toArray()));
  expect(decodeAvro(readFileSync(file))).toEqual(texts);
  expect(() => decodeAvro(readFileSync(file).subarray(0, -3))).toThrow("cut short");
});

test("with a REST catalog, a lost race is tried again, and an unknown outcome removes nothing", async () => {
  const rest = await restStandIn();
  onTestFinished(rest.close);
  const table = lake({ catalog: rest.catalog, namespace: "sales.emea", keepSnapshots: 2 });
  await table.write({ rows: [row("a", 1), row("b", 1)] });

  rest.onCommit.push((commit) => {
    addSnapshot([...rest.tables.values()][0]!.metadata);
    rest.token = "renewed";
    return commit();
  });
  await table.write({ deleted: ["a"], rows: [row("a", 2)] }, { columns: [...COLUMNS, { name: "more", type: "date" }] });
  expect(table.metadata().snapshots.at(-1)["parent-snapshot-id"]).toBe(BIG_ID);

  rest.onCommit.push((commit) => [commit()[0] + 304]);
  await table.write({ rows: [row("c", 1)] });
  expect(await table.read()).toEqual(seen("a=2", "b=1", "c=1"));

  let late = (): unknown => undefined;
  rest.onCommit.push((commit) => {
    late = commit;
    return [504];
  });
  await expect(table.write({ rows: [row("d", 1)] })).rejects.toThrow("The next run finds out");
  await table.check();
  late();
  expect(await table.check()).toBe("000004");
  expect(await table.read()).toEqual(seen("a=2", "b=1", "c=1", "d=1"));

  await table.write({ rows: [row("e", 1)] }, { replace: true, purge: true });
  expect([table.files("data").length, table.metadata().snapshots.length]).toEqual([1, 1]);
  expect(rest.problems).toEqual([]);
  await expect(lake({ catalog: { ...rest.catalog, clientSecret: "wrong" } }).check()).rejects.toMatchObject({
    code: "bad_credentials",
  });
  expect(
    await lake({ catalog: { type: "rest", url: rest.catalog.url, warehouse: "sales", token: rest.token } }).check(),
  ).toBeNull();
});

/** Rewrites the current snapshot's manifest as another engine might, in its own Avro schema and with inherited numbers. */
function relist(table: Lake, content: number): void {
  const metadata = table.metadata();
  const read = (location: string): any => decodeAvro(readFileSync(location.replace("file://", "")))[0];
  const manifest = read(metadata.snapshots[0]["manifest-list"]);
  const write = (record: object): string => {
    const file = path.join(table.folder, `metadata/${randomUUID()}.avro`);
    const schema = JSON.stringify(avro.Type.forValue(record).schema()).replaceAll('"float"', '"long"');
    writeFileSync(file, encodeAvro(JSON.parse(schema), [record], {}));
    return `file:${file}`;
  };
  const { file_path, record_count, file_size_in_bytes } = read(manifest.manifest_path).data_file;
  const entry = {
    status: 1,
    snapshot_id: null,
    data_file: { content, file_path, file_format: "parquet", record_count, file_size_in_bytes },
  };
  const list = write({ manifest_path: write(entry), partition_spec_id: 0, sequence_number: 1, added_snapshot_id: 5 });
  commitAsOther(table, (next) => (next.snapshots[0]["manifest-list"] = list));
}

test("it carries over another engine's manifest, and names equality deletes", async () => {
  const [table, other] = [lake({ keepSnapshots: 1 }), lake()];
  for (const one of [table, other]) await one.write({ rows: ["a", "b", "c", "d"].map((key) => row(key, 1)) });
  relist(table, 0);
  await table.write({ deleted: ["a"] });
  expect(await table.read()).toEqual(seen("b=1", "c=1", "d=1"));
  expect(table.files("metadata").filter((name) => name.endsWith(".avro") && !name.includes("attache-"))).toEqual([]);
  relist(other, 2);
  await expect(other.write({ deleted: ["a"] })).rejects.toThrow("has equality deletes");
});

test("a server delivers deals to a folder, given only its path", async () => {
  const house = await warehouse({ type: "iceberg", path: "lake", mode: "append_dedup" });
  const amounts = () =>
    clickhouse(`select id, toString(amount) from icebergLocal('${house.folder}/lake/deals') order by id`);
  expect(await house.run()).toMatchObject({ state: "succeeded" });
  expect(amounts()).toEqual([
    ["D1", "1200.5"],
    ["D2", "99999999999999.99"],
  ]);
  await house.edit("deals.csv", dealsFile([DEALS[0]!.replace("1200.50", "7.01")]));
  await house.run();
  expect(amounts()).toEqual([["D1", "7.01"]]);
});
