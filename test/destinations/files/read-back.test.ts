import { readdirSync, rmSync } from "node:fs";
import path from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, it } from "vitest";
import { accountKeys } from "../../fixtures/connector.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";
import { DEALS, dealsFile, warehouse } from "../warehouse.ts";

it.each([
  ["csv", "append"],
  ["parquet", "append_dedup"],
  ["jsonl", "overwrite"],
])("reads back its own %s in %s", { timeout: 60_000 }, async (type, mode) => {
  const house = await warehouse({ type, mode, path: "out", tables: undefined });
  expect(await house.run()).toMatchObject({ state: "succeeded" });
  await house.edit(
    "deals.csv",
    dealsFile([DEALS[1]!.replace("Closed Won", "Closed Lost"), "D3,=Dyes,A1,Proposal,-1.125,KWD"]),
  );
  expect(await house.run()).toMatchObject({ state: "succeeded" });
  const back = openFiles({}, { path: path.join(house.folder, "out") });
  expect(await back.problems()).toEqual([]);
  expect(await back.of("crm:A1")).toEqual({ ids: ["D3"], gaps: [] });
  const { records } = await back.connection.accountRecords(accountKeys({ ids: ["crm:A1", "crm:A2"] }));
  expect(records.filter(({ kind }) => kind === "deal").sort((a, b) => a.id.localeCompare(b.id))).toMatchObject([
    { id: "D2", status: "lost", amount: { amount: "99999999999999.99", currency: "EUR" } },
    { id: "D3", name: "=Dyes", status: "open", amount: { amount: "-1.125", currency: "KWD" } },
  ]);
});

it("starts from a reload, so a deletion that a restore lost brings no record back", async () => {
  const house = await warehouse({ type: "csv", mode: "append", path: "out", tables: ["accounts", "deals"] });
  await house.run();
  await house.edit("deals.csv", dealsFile([DEALS[1]!]));
  await house.run();
  const deals = path.join(house.folder, "out/deals");
  rmSync(path.join(deals, readdirSync(deals).sort().at(-1)!));
  expect(await house.run({ reload: true })).toMatchObject({ state: "succeeded" });
  const back = openFiles({}, { path: path.join(house.folder, "out") });
  expect(await back.of("crm:A1")).toEqual({ ids: [], gaps: [] });
  expect(await back.of("crm:A2")).toEqual({ ids: ["D2"], gaps: [] });
});

it.each(["snappy", "gzip", "zstd"])("reads DuckDB's Parquet in %s exactly", async (codec) => {
  const files = openFiles({ "accounts.csv": "id,name\nA1,Larkspur Mills\n", "tickets.parquet": "PAR1 cut" });
  const db = await (await DuckDBInstance.create()).connect();
  await db.run(`COPY (SELECT 9007199254740993 AS id, 'Looms' AS name, 'A1' AS account_id, 'Closed Won' AS stage,
    12345678901234567890.125::DECIMAL(30,3) AS amount, 'KWD' AS currency, DATE '2026-01-31' AS close_date,
    TIMESTAMP_NS '2026-01-02 03:04:05.678' AS created_at, -1.5::DECIMAL(4,2) AS small, 0.1::FLOAT AS ratio,
    {'fee': 9999999999999999.99::DECIMAL(18,2)} AS terms, [1.25::DECIMAL(5,2)] AS steps, MAP {'a': 2.5::DECIMAL(5,1)} AS rates
  ) TO '${files.folder}/deals.parquet' (COMPRESSION ${codec})`);
  const { records } = await files.connection.accountRecords(accountKeys({ ids: ["A1"] }));
  expect(records.find(({ kind }) => kind === "deal")).toMatchObject({
    id: "9007199254740993",
    amount: { amount: "12345678901234567890.125" },
    closeDate: "2026-01-31",
    createdAt: "2026-01-02T03:04:05.678Z",
    raw: { small: "-1.5", ratio: "0.1", "terms.fee": "9999999999999999.99", steps: ["1.25"], rates: '{"a":"2.5"}' },
  });
  expect(await files.problems()).toEqual([expect.stringContaining("tickets.parquet was not read: it is damaged")]);
});
