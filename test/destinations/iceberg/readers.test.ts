import { readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { icebergManifests } from "icebird";
import { expect, test, vi } from "vitest";
import type { Column } from "../../../src/destinations/destination.ts";
import { COLUMNS, clickhouse, lake, row, seen } from "./lake.ts";

test("both readers see updates, deletes, an added column and an earlier snapshot", async () => {
  const table = lake();
  await table.write({ rows: Array.from({ length: 10 }, (_, key) => row(key, 1)) }, { replace: true });
  const first = table.metadata();
  const columns: Column[] = [...COLUMNS, { name: "2nd région.x", type: "text" }];
  await table.write({ deleted: ["1", "2"], rows: [{ ...row(1, 2), "2nd région.x": "north" }] }, { columns });

  expect(await table.read()).toEqual(seen("1=2", ...[0, 3, 4, 5, 6, 7, 8, 9].map((key) => `${key}=1`)));
  expect(table.metadata().snapshots[1].summary).toMatchObject({
    operation: "overwrite",
    "added-position-deletes": "2",
    "total-records": "11",
  });
  expect(clickhouse(`select * from ${table.source} where _key in ('0', '1') order by _key`)).toEqual([
    ["0", 1, null],
    ["1", 2, "north"],
  ]);
  expect((await table.birdRows()).filter((one) => one["2nd région.x"])).toMatchObject([{ _key: "1" }]);
  const id = first["current-snapshot-id"];
  expect(clickhouse(`select count(), sum(n) from ${table.source} settings iceberg_snapshot_id = ${id}`)).toEqual([
    [10, 10],
  ]);
  expect(await table.birdRows({ ...table.metadata(), "current-snapshot-id": id })).toHaveLength(10);

  await table.write({}, { replace: true });
  expect(await table.read()).toEqual(seen());
  await table.write({ rows: [row("a", 3)] });
  expect(await table.read()).toEqual(seen("a=3"));
});

test("every type is exact, also after a rewrite, and bounds never hide a row", async () => {
  const table = lake();
  const types = {
    amount: "decimal",
    day: "date",
    at: "timestamp",
    ok: "boolean",
    score: "double",
    raw: "json",
    note: "text",
  } as const;
  const columns = [...COLUMNS, ...Object.entries(types).map(([name, type]) => ({ name, type }))];
  const big = "99999999999999999999999999999999.999999";
  const rows = [
    {
      ...row("a", -(2 ** 53) + 1),
      amount: big,
      day: "1969-12-31",
      at: "1969-12-31T23:59:59.999Z",
      ok: false,
      score: -0.5,
      raw: '{"a":1}',
      note: "\uFEFFfirst",
    },
    {
      ...row("b", 7),
      amount: "-0.000129",
      day: "2026-01-31",
      at: "2026-01-31T09:30:00.123Z",
      ok: true,
      score: 1e300,
      note: "😀".repeat(20),
    },
  ];
  await table.write({ rows: [...rows, row("c", 0)] }, { columns });
  await table.write({ deleted: ["c"] }, { columns });
  expect(table.metadata().snapshots[1].summary).toMatchObject({ "total-records": "2", "total-delete-files": "0" });

  expect(
    clickhouse(
      `select toString(n), toString(amount), toString(day), toString(at, 'UTC'), ok, score, raw, note from ${table.source} order by _key`,
    ),
  ).toEqual([
    ["-9007199254740991", big, "1969-12-31", "1969-12-31 23:59:59.999000", false, -0.5, '{"a":1}', "\uFEFFfirst"],
    ["7", "-0.000129", "2026-01-31", "2026-01-31 09:30:00.123000", true, 1e300, null, "😀".repeat(20)],
  ]);
  expect((await table.birdRows())[1]).toMatchObject({
    n: 7n,
    day: new Date("2026-01-31"),
    at: new Date("2026-01-31T09:30:00.123Z"),
  });
  for (const test of [
    "amount < 0",
    "day = '2026-01-31'",
    "at > '2026-01-01'",
    "ok",
    "score > 1",
    `note = '${"😀".repeat(20)}'`,
  ])
    expect(clickhouse(`select _key from ${table.source} where ${test}`), test).toEqual([["b"]]);

  vi.stubGlobal("fetch", async (url: string) => new Response(readFileSync(url.replace("file://", ""))));
  const [manifest] = await icebergManifests(table.metadata()).finally(() => vi.unstubAllGlobals());
  const file: any = manifest!.entries.find(({ status }) => status === 1)!.data_file;
  const hex = (bounds: any[], id: number) => Buffer.from(bounds.find(({ key }) => key === id).value).toString("hex");
  expect(hex(file.lower_bounds, 3)).toBe("ff7f");
  expect(hex(file.lower_bounds, 4)).toBe("ffffffff");
  expect(hex(file.lower_bounds, 5)).toBe("18fcffffffffffff");
  expect(hex(file.upper_bounds, 9)).toBe(Buffer.from(`${"😀".repeat(15)}😁`).toString("hex"));
  expect(file.null_value_counts).toContainEqual({ key: 8, value: 1n });
});

test.each(["append", "append_dedup"] as const)("in %s, files do not pile up over many loads", async (mode) => {
  const table = lake({ keepSnapshots: 3 });
  const model = new Map(Array.from({ length: 200 }, (_, key) => [String(key), 0]));
  await table.write({ rows: [...model].map(([key, n]) => row(key, n)) }, { mode });
  for (let load = 1; load <= 40; load++) {
    const deleted =
      mode === "append"
        ? []
        : [String((load * 37) % 200), String((load * 11 + 1) % 200), `new${load - 3}`].filter((key) =>
            model.delete(key),
          );
    const rows = [...deleted.slice(0, 1), `new${load}`, `more${load}`].map((key) => row(key, load));
    for (const { _key } of rows) model.set(_key as string, load);
    await table.write({ deleted, rows }, { mode });
    if (load % 13 === 0) expect(await table.read()).toEqual(seen(...[...model].map(([key, n]) => `${key}=${n}`)));
  }
  expect(table.metadata().snapshots).toHaveLength(3);
  expect(table.files("data").length).toBeLessThan(26);
  expect(table.files("metadata").length).toBeLessThan(23);
  const oldest = table.metadata().snapshots[0]["snapshot-id"];
  expect(clickhouse(`select max(n) from ${table.source} settings iceberg_snapshot_id = ${oldest}`)).toEqual([[38]]);
});

test("snapshots expire by age", async () => {
  const table = lake({ keepDays: 0 });
  for (const n of [1, 2]) await table.write({ rows: [row("a", n)] }, { replace: true });
  expect([table.metadata().snapshots.length, table.files("data").length]).toEqual([1, 1]);
});

test.each([true, false])("a purge leaves no trace of a row (replace: %s)", async (replace) => {
  const table = lake();
  const others = Array.from({ length: 9 }, (_, key) => row(key, 1));
  await table.write({ rows: [row("erased", 1), ...others] });
  await table.write({ deleted: ["erased"] });
  const before = [...table.files("data"), ...table.files("metadata")];
  await table.write({ rows: replace ? others : [] }, { replace, purge: true });
  expect([...table.files("data"), ...table.files("metadata")].filter((name) => before.includes(name))).toEqual([
    "version-hint.text",
  ]);
  expect(table.metadata()).toMatchObject({ snapshots: [{ summary: { "total-records": "9" } }], "metadata-log": [] });
  expect((await table.read()).count).toBe(9);
});

test("a killed run's files go at the next commit, and a stranger's only once they are old", async () => {
  const table = lake();
  await table.write({ rows: [row("a", 1)] });
  const before = table.files("data");
  let orphan = "";
  const failing = table.write({ rows: Array.from({ length: 100_001 }, (_, key) => row(key, 1)) }, {}, () => {
    orphan = table.files("data").find((name) => !before.includes(name) && name.endsWith(".parquet"))!;
    throw new Error("cut off");
  });
  await expect(failing).rejects.toThrow("cut off");
  expect(table.files("data")).toEqual(before);
  for (const name of [orphan, "new.parquet", "old.parquet", "notes.txt"])
    writeFileSync(path.join(table.folder, "data", name), "x");
  for (const name of ["old.parquet", "notes.txt"]) utimesSync(path.join(table.folder, "data", name), 1, 1);
  await table.check();
  expect(table.files("data")).toContain(orphan);
  await table.write({ rows: [row("b", 1)] });
  expect(table.files("data").filter((name) => name === orphan || !name.startsWith("attache-"))).toEqual([
    "new.parquet",
    "notes.txt",
  ]);
});

test("removing a table's folder drops it, and losing the catalog does not", async () => {
  const table = lake();
  await table.write({ rows: [row("a", 1)] });
  rmSync(table.folder, { recursive: true });
  await table.write({ rows: [row("b", 1)] });
  expect(await table.read()).toEqual(seen("b=1"));
  rmSync(path.join(table.root, "lake/catalog.db"));
  await expect(table.check()).rejects.toThrow("is not in the catalog");
});
