import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { FilesConnection } from "../../../src/connectors/files/files-connection.ts";
import { accountKeys } from "../../fixtures/connector.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";
import { hasTestData, testDataPath } from "../../fixtures/test-data.ts";

test("Salesforce Data Loader files and a report", async () => {
  const { list, problems } = openFiles({
    "Account.csv":
      "ID,ISDELETED,NAME,PARENTID,WEBSITE,NUMBEROFEMPLOYEES\n001A000001abcDEIAY,false,Acme,000000000000000AAA,www.acme.com,40",
    "Opportunity.csv": `ID,ISDELETED,ACCOUNTID,NAME,STAGENAME,AMOUNT,CLOSEDATE,ISCLOSED,ISWON,CURRENCYISOCODE
006A000001aaaaaIAA,false,001A000001abcDEIAY,One,Signed,100.0,2026-01-05,true,true,EUR
006A000001bbbbbIAA,false,001A000001abcDEIAY,Two,Walked,5,2026-01-05,true,false,EUR
006A000001cccccIAA,true,001A000001abcDEIAY,Gone,Signed,5,2026-01-05,true,true,EUR`,
    "OpportunityHistory.csv": "ID,OPPORTUNITYID,STAGENAME,AMOUNT\n008A,006A000001aaaaaIAA,Signed,100",
    "report1767225600000.csv":
      "Case Number,Account ID,Subject,Status,Priority,Date/Time Opened\n00001026,001A000001abcDE,Down,Escalated,High,1/25/2026 9:05 AM",
  });
  const account = { ids: ["001A000001abcDEIAY"] };
  expect(await list("accounts")).toMatchObject([{ domains: ["acme.com"], parentId: null, employees: 40 }]);
  expect(await list("deals")).toMatchObject([
    { account, status: "won", amount: { amount: "100", currency: "EUR" } },
    { status: "lost" },
  ]);
  expect(await list("tickets")).toMatchObject([
    { id: "00001026", account, open: true, priority: "high", createdAt: "2026-01-25T09:05:00Z" },
  ]);
  expect(await problems()).toEqual([]);
});

test("a grouped Salesforce report", async () => {
  const report =
    "Stage  ↑,Opportunity Name,Account Name,Amount\nClosed Won,One,Acme,5\n,Two,Acme,6\nSubtotal,Sum,,11\n,Count,2,\nProspecting,Three,Acme,7\nTotal,Sum,,18";
  const deals = await openFiles({ "report.csv": report }).list("deals");
  expect(deals.map(({ status }) => status)).toEqual(["won", "won", "open"]);
});

test("HubSpot exports, recognised by their headers alone", async () => {
  const { list, problems } = openFiles({
    "a.csv":
      "Record ID,Company name,Company owner,Company Domain Name,City,Country/Region,Industry\n11,Acme,Ann Lee,acme.com,Oslo,Norway,Retail",
    "b.csv": "Record ID,First Name,Last Name,Email,Job Title,Associated Company IDs\n21,Bo,Ek,Bo@gmail.com,CFO,11",
    "c.csv":
      "Record ID,Deal Name,Deal Stage,Close Date,Deal owner,Amount,Amount in company currency,Currency,Associated Company,Associated Company IDs\n31,Big,closedwon,2026-01-05 14:30,Ann Lee,10,11,EUR,Old name,11",
    "d.csv": "Record ID,Ticket name,Ticket status,Priority,Associated Company\n41,Down,Waiting on us,HIGH,Acme",
  });
  const account = { ids: ["11"] };
  expect(await list("accounts")).toMatchObject([{ id: "11", owner: "Ann Lee", location: "Oslo, Norway" }]);
  expect(await list("contacts")).toMatchObject([{ account, name: "Bo Ek", email: "bo@gmail.com", title: "CFO" }]);
  expect(await list("deals")).toMatchObject([
    { account, name: "Big", status: "won", amount: { amount: "10", currency: "EUR" } },
  ]);
  expect(await list("tickets")).toMatchObject([{ account, subject: "Down", open: true }]);
  expect(await problems()).toEqual([]);
});

test("Pipedrive exports", async () => {
  const { list } = openFiles({
    "a.csv": "Organization - ID,Organization - Name,Organization - Address,Organization - Owner\n7,Acme,Oslo,Ann",
    "b.csv": "Person - ID,Person - Name,Person - Organization,Person - Email - Work\n8,Bo Ek,Acme,bo@acme.com",
    "c.csv": `Deal - ID,Deal - Title,Deal - Value,Deal - Currency of Value,Deal - Organization,Deal - Stage,Deal - Status,Deal - Expected close date,Deal - Won time
1,One,500,NOK,Acme,Negotiations Started,Won,2026-02-01,2026-01-20 10:00:00
2,Two,9,NOK,Acme,Qualified,Open,2026-03-01,`,
  });
  expect(await list("contacts")).toMatchObject([{ id: "8", name: "Bo Ek", account: { ids: ["7"] } }]);
  expect(await list("deals")).toMatchObject([
    {
      id: "1",
      status: "won",
      closeDate: "2026-01-20T10:00:00Z",
      amount: { amount: "500", currency: "NOK" },
      account: { ids: ["7"] },
    },
    { status: "open", closeDate: "2026-03-01" },
  ]);
});

test("Zendesk and Stripe exports", async () => {
  const { list } = openFiles({
    "accounts.csv": "id,name,domain\nA,Acme,acme.com",
    "export-2026.csv":
      "Id,Requester,Requester email,Assignee,Subject,Status,Priority,Created at,Organization\n5,Bo,bo@acme.com,Ann,Down,Solved,Urgent,2026-01-05 10:00,",
    "invoices.csv":
      "id,Amount Due,Amount Paid,Total,Currency,Customer,Customer Email,Due Date (UTC),Number,Status\nin_1,120.50,120.50,120.50,usd,cus_1,ap@acme.com,2026-01-05 10:00,A-1,paid",
    "invoices.json":
      '{"object":"list","data":[{"id":"in_2","object":"invoice","customer":"cus_1","customer_name":"Acme","currency":"usd","total":12050,"amount_remaining":50,"status":"open","due_date":1773484200}]}',
  });
  const account = { ids: ["A"] };
  expect(await list("tickets")).toMatchObject([{ account, open: false, priority: "urgent", requester: "Bo" }]);
  expect(await list("invoices")).toMatchObject([
    { account, number: "A-1", amount: { amount: "120.5", currency: "USD" }, amountDue: { amount: "0" } },
    { account, amount: { amount: "120.5" }, amountDue: { amount: "0.5" }, dueDate: "2026-03-14T10:30:00Z" },
  ]);
});

test("a mapping reads a file that nothing else would, and its mistakes are reported", async () => {
  const files = { "x.csv": "Wer:Wie:Was\nAcme:Fertig:5\nAcme:Closed:6" };
  const columns = { accountName: "wer", stage: "Wie", amount: "Was", owner: "Typo" };
  const { list, problems } = openFiles(files, {
    files: { "x.csv": { entity: "deals", separator: ":", columns, stages: { fertig: "won" } }, "y.csv": {} },
  });
  expect(await list("deals")).toMatchObject([{ status: "won", amount: { amount: "5" } }, { status: "unknown" }]);
  expect(await problems()).toEqual(
    ["y.csv was not read", 'no column "Typo"', '"Closed" is not a known label'].map((text) =>
      expect.stringContaining(text),
    ),
  );
});

test("tables that are only about accounts or deals are ignored, and a company called Total is not", async () => {
  const usage = "account,month,plan\nAcme,1,Pro\nAcme,2,Pro\nAcme,3,Pro";
  const { list, problems } = openFiles({
    "accounts.csv": "name,industry\nAcme,Retail\nTotal,\n#1 Plumbing,",
    "account_usage.csv": usage,
    "accounts_monthly.csv": usage,
    "pipeline_targets.csv": "rep,amount\nAnn,5",
    "support_agents.csv": "agent,shift\nAnn,late",
  });
  expect((await list("accounts")).map(({ name }) => name)).toEqual(["Acme", "Total", "#1 Plumbing"]);
  expect(await list("deals")).toEqual([]);
  expect(await list("subscriptions")).toEqual([]);
  expect(await problems()).toEqual([]);
});

test.skipIf(!hasTestData)("the Maven CRM export gives exact figures for every account", async () => {
  const folder = testDataPath("data/maven-crm");
  const read = (name): any[] => parse(readFileSync(`${folder}/${name}`), { columns: true });
  const connection = new FilesConnection("crm", { path: folder }, "/");
  const pipeline = read("sales_pipeline.csv");
  const accounts = read("accounts.csv");
  expect(accounts).toHaveLength(85);
  for (const { account } of accounts) {
    const [found] = (await connection.findAccounts({ name: account })).records;
    const { records, gaps } = await connection.accountRecords(accountKeys({ ids: [found.id] }));
    const deals = (status) => records.filter((record) => record.kind === "deal" && record.status === status) as any[];
    const rows = (...stages) => pipeline.filter((row) => row.account === account && stages.includes(row.deal_stage));
    expect(deals("open").length).toEqual(rows("Prospecting", "Engaging").length);
    expect(deals("won").length).toEqual(rows("Won").length);
    expect(deals("lost").length).toEqual(rows("Lost").length);
    expect(deals("won").reduce((sum, deal) => sum + BigInt(deal.amount.amount), 0n)).toEqual(
      rows("Won").reduce((sum, row) => sum + BigInt(row.close_value), 0n),
    );
    expect(gaps).toEqual([]);
  }
  const { entities, files } = (await connection.describe()) as any;
  expect(entities.find(({ name }) => name === "deals")).toMatchObject({ records: 8800, withoutAccount: 1425 });
  expect(files.filter(({ status }) => status === "ignored").map(({ file }) => file)).toEqual([
    "products.csv",
    "sales_teams.csv",
  ]);
});
