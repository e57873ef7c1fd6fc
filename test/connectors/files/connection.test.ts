import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { FilesConnection } from "../../../src/connectors/files/files-connection.ts";
import { accountKeys } from "../../fixtures/connector.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

const deals = (count) =>
  [
    "id,account,stage,amount,Region",
    ...Array.from({ length: count }, (_, at) => `D${at},Acme,${at % 2 ? "Won" : "Lost"},${at},North`),
  ].join("\n");

test("list pages, filters and selects, and get finds one record", async () => {
  const { connection, folder } = openFiles({ "deals.csv": deals(6) });
  const params = { limit: 2, filter: { status: "won", account: "acme", Region: "North" }, fields: ["amount.amount"] };
  const first = await connection.execute("deals", "list", params);
  expect(first.data).toEqual([
    { id: "D1", "amount.amount": "1" },
    { id: "D3", "amount.amount": "3" },
  ]);
  const next = { ...params, cursor: first.meta.cursor };
  expect(await connection.execute("deals", "list", next)).toMatchObject({
    data: [{ id: "D5" }],
    meta: { cursor: null, total: 3 },
  });
  expect((await connection.execute("deals", "get", { id: "D2", fields: ["stage"] })).data).toEqual({
    id: "D2",
    stage: "Lost",
  });
  writeFileSync(path.join(folder, "deals.csv"), deals(7));
  await expect(connection.execute("deals", "list", next)).rejects.toThrow("the files have changed");
});

test.each([
  ["deals", "get", { id: "nope" }, 'no record "nope"'],
  ["deals", "list", { filter: { stauts: "won" } }, 'field or column "stauts"'],
  ["deals", "list", { limit: 0 }, "limit"],
  ["deals", "delete", {}, "Actions: list, get"],
  ["widgets", "list", {}, "Entities: accounts"],
])("%s %s %j is refused", async (entity, action: any, params, message) => {
  await expect(openFiles({ "deals.csv": deals(1) }).connection.execute(entity, action, params)).rejects.toThrow(
    message,
  );
});

test("a bad config fails at once, and a missing or empty folder only at use", async () => {
  expect(() => new FilesConnection("crm", { path: ".", dateOrder: "us" }, "/")).toThrow(/"crm".*dateOrder/);
  const { connection, folder } = openFiles({}, { path: "exports" });
  await expect(connection.findAccounts({ name: "Acme" })).rejects.toThrow(
    '"exports" of connection "crm" does not exist',
  );
  expect((await connection.check()).status).toBe("failed");
  mkdirSync(path.join(folder, "exports"));
  await expect(connection.accountRecords(accountKeys({ names: ["Acme"] }))).rejects.toThrow(
    "No file holds any records",
  );
  writeFileSync(path.join(folder, "exports/deals.csv"), deals(1));
  expect((await connection.check()).status).toBe("ok");
});

test("the path can be one file", async () => {
  expect(
    await openFiles({ "deals.csv": deals(2), "more-deals.csv": deals(9) }, { path: "deals.csv" }).list("deals"),
  ).toHaveLength(2);
});

test("a folder that is too deep is reported, and a link back up is not followed", async () => {
  const { folder, list, problems } = openFiles({ "1/2/3/4/5/deals.csv": deals(1), "1/2/3/4/5/6/deals.csv": deals(9) });
  symlinkSync(folder, path.join(folder, "1/up"));
  expect(await list("deals")).toHaveLength(1);
  expect(await problems()).toEqual([expect.stringContaining("more than 5 folders deep")]);
});

test("changed, added and removed files show on the next call, and callers share one reload", async () => {
  const { connection, folder, of } = openFiles({ "deals.csv": deals(1) });
  const [a, b] = await Promise.all([1, 2].map(() => connection.findAccounts({ name: "Acme" })));
  expect(a.records[0]).toBe(b.records[0]);
  writeFileSync(path.join(folder, "deals.csv"), deals(2));
  const during = of("Acme");
  writeFileSync(path.join(folder, "tickets.csv"), "id,account,subject\nT1,Acme,Hi");
  expect((await of("Acme")).ids).toEqual(["D0", "D1", "T1"]);
  await during;
  rmSync(path.join(folder, "deals.csv"));
  expect((await of("Acme")).ids).toEqual(["T1"]);
});

test("changes come in resumable pages, and only when the content differs", async () => {
  const { connection, folder } = openFiles({ "deals.csv": deals(1100) });
  const pass = (cursor) => Array.fromAsync(connection.changes("deals", cursor));
  const shape = (pages) => pages.map(({ records, startsFullPass }) => [records.length, startsFullPass]);
  const pages = await pass(null);
  expect(shape(pages)).toEqual([
    [500, true],
    [500, false],
    [100, false],
  ]);
  expect(await pass(pages[0].cursor)).toEqual(pages.slice(1));
  writeFileSync(path.join(folder, "deals.csv"), deals(1100));
  expect(await pass(pages[2].cursor)).toEqual([]);
  writeFileSync(path.join(folder, "deals.csv"), deals(0));
  expect(shape(await pass(pages[0].cursor))).toEqual([[0, true]]);
});

test.each([
  [{ name: "nrothwind" }, "N"],
  [{ name: "Traders" }, "N"],
  [{ name: "north" }, "N"],
  [{ name: "IBM" }, "I"],
  [{ name: "acem" }, "A"],
  [{ domain: "https://www.nwt.com/x" }, "N"],
  [{ id: "I" }, "I"],
])("among many accounts, %j finds %s", async (query, id) => {
  const crowd = Array.from({ length: 300 }, (_, at) => `${at},Company ${at} Holdings,`);
  const { connection } = openFiles({
    "accounts.csv": [
      "id,name,domain",
      ...crowd,
      "N,Northwind Traders,nwt.com",
      "I,Intl Business Machines,",
      "A,Acme Inc,",
    ].join("\n"),
  });
  const { records } = await connection.findAccounts(query);
  expect(records.map((account) => account.id)).toContain(id);
  expect(records.length).toBeLessThan(60);
});
