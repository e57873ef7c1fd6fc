import { expect, test } from "vitest";
import { FilesConnection } from "../../../src/connectors/files/files-connection.ts";
import { syncPass } from "../../fixtures/connector.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const open = (files: Record<string, string>, beside = {}, config = {}) =>
  new FilesConnection("crm", { path: tempFolder(files), currency: "EUR", ...config }, ".", undefined, beside);

test("ARR and health are read from their usual headers", async () => {
  const crm = open({ "accounts.csv": 'Name,ARR (USD),Health Score\nMaple Group,"480,000.50",Red\n' });
  expect(await syncPass(crm, "accounts")).toMatchObject({
    records: [{ arr: { amount: "480000.5", currency: "USD" }, health: "Red", annualRevenue: null }],
    gaps: [],
  });
});

test("fields name columns, in the table's own formats and across two lists", async () => {
  const files = {
    "accounts.csv":
      "Name;Website;Run rate;Term ends;Seen;Zone\nMaple Group;maple.example;1.200,50;25.01.2027;02.12.2026;EMEA\n",
    "customers.csv": "Name,Website,Tier\nMaple Group,maple.example,Gold\n",
  };
  const account = { arr: "Run rate", renewalDate: "term_ends", lastContactAt: "Seen", Region: "Zone", Tier: "Tier" };
  const { records, gaps } = await syncPass(open(files, { fields: { account } }), "accounts");
  expect(gaps).toEqual([]);
  expect(records).toMatchObject([
    {
      arr: { amount: "1200.5", currency: "EUR" },
      renewalDate: "2027-01-25",
      lastContactAt: "2026-12-02",
      custom: { Region: "EMEA", Tier: "Gold" },
    },
  ]);
});

test("a column that no file has is named, and the rest is read", async () => {
  const crm = open(
    { "accounts.csv": "Name,Zone\nMaple Group,EMEA\n" },
    { fields: { account: { Region: "Zone", arr: "Nope" } } },
  );
  const missing = 'The source shows no field "Nope", which "fields.account.arr" names.';
  expect(await syncPass(crm, "accounts")).toMatchObject({ records: [{ custom: { Region: "EMEA" } }], gaps: [missing] });
  expect(await crm.check()).toMatchObject({ status: "ok", warnings: [missing] });
});

test("the connection's labels apply, and those in its config win", async () => {
  const tickets =
    "Ticket ID,Account,Subject,Status,Priority\n1,Maple,Down,Open,Gold\n2,Maple,Slow,Open,Tin\n3,Maple,Out,Open,Sev 1\n";
  const crm = open({ "tickets.csv": tickets }, { labels: { Gold: "urgent", Tin: "high" } }, { labels: { Tin: "low" } });
  const { records, gaps } = await syncPass(crm, "tickets");
  expect(Object.fromEntries(records.map(({ id, priority }: any) => [id, priority]))).toEqual({
    1: "urgent",
    2: "low",
    3: "urgent",
  });
  expect(gaps).toEqual([]);
});
