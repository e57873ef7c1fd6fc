import { expect, test } from "vitest";
import { accountKeys } from "../../../fixtures/connector.ts";
import { openFiles } from "../../../fixtures/connectors/files.ts";

const ACCOUNTS = "id,name\nA1,Tarnwick Foods\nA2,Velmora Shipping";
const INVOICES = "invoice_id,customer_id,due_date,total,currency,status\nI-1,CUST-71,2026-01-05,5,EUR,paid";

function dealsBy(names: string[]) {
  const deals = ["deal_id,party,stage,amount", ...names.map((name, at) => `D${at},${name},Won,5`)].join("\n");
  return openFiles(
    { "accounts.csv": ACCOUNTS, "deals.csv": deals },
    { files: { "deals.csv": { columns: { accountName: "party" } } } },
  );
}

test("a column that was set, and finds no listed account, stays a gap", async () => {
  const { of, problems } = dealsBy(["Ann Lee", "Bo Ek"]);
  const gap = expect.stringContaining('deals.csv: none of its 2 deals found a listed account by "party"');
  expect((await of("A1")).gaps).toEqual([gap]);
  expect(await problems()).toEqual([gap]);
});

test("one chance match does not vouch for a column that was set", async () => {
  const people = Array.from({ length: 30 }, (_, at) => `Person ${at}`);
  expect(await dealsBy(["Tarnwick Foods", ...people]).problems()).toEqual([
    expect.stringContaining("only 1 of its 31"),
  ]);
});

test("a column that was set may name mostly prospects", async () => {
  const prospects = ["Oskerby Glass", "Harnel Mills", "Quillow Labs", "Brenmoor Tiles"];
  expect(await dealsBy(["Tarnwick Foods", ...prospects]).problems()).toEqual([]);
});

test.each([
  ["invoices.csv", INVOICES, { crmIds: ["CUST-71"] }],
  ["deals.csv", "deal_name,stage,amount,email\nPilot,Won,5,bo@tarnwick.example", { domains: ["tarnwick.example"] }],
])("%s that names no company is a gap of a failed search, and of no brief", async (name, text, keys) => {
  const { connection, problems } = openFiles({ [name]: text });
  expect((await connection.findAccounts({ name: "Tarnwick Foods" })).gaps).toEqual([
    expect.stringMatching(new RegExp(`^${name}: .*"columns.accountName"`)),
  ]);
  const { records, gaps } = await connection.accountRecords(accountKeys(keys));
  expect([records.length, gaps, await problems()]).toEqual([1, [], []]);
});

test("an id column can be set as the name", async () => {
  const config = { files: { "invoices.csv": { columns: { accountName: "customer_id" } } } };
  const { connection, of } = openFiles({ "invoices.csv": INVOICES }, config);
  expect(await connection.findAccounts({ name: "CUST-71" })).toMatchObject({
    records: [{ name: "CUST-71" }],
    gaps: [],
  });
  expect((await connection.findAccounts({ name: "Oskerby" })).gaps).toEqual([]);
  expect(await of("CUST-71")).toEqual({ ids: ["I-1"], gaps: [] });
});

test.each([{}, { accountId: "deal_id" }])("a contact finds its account through its deal, given %j", async (columns) => {
  const { of, problems } = openFiles(
    {
      "deals.csv": "deal_id,company,stage,amount\nD-1,Tarnwick Foods,Won,5\nD-2,Velmora Shipping,Won,5",
      "contacts.csv": "contact_id,deal_id,name,role\nC-1,D-1,Ann Lee,Buyer\nC-2,D-2,Bo Ek,Buyer",
    },
    { files: { "contacts.csv": { columns } } },
  );
  expect(await of("Velmora Shipping")).toEqual({ ids: ["C-2", "D-2"], gaps: [] });
  expect(await problems()).toEqual([]);
});
