import { expect, test } from "vitest";
import { ask } from "../fixtures/agent/reports.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const DEALS = "Opportunity ID,Account,Opportunity Name,Stage,Amount,Currency,Close Date,Owner";
const files = (contents: Record<string, string>) => ({ connector: "files", config: { path: tempFolder(contents) } });
const HIDDEN = [
  "deals/amount",
  "deals/closeDate",
  "deals/nextStep",
  "calls/turns",
  "tickets/createdAt",
  "invoices/amountDue",
];

const config = () => ({
  connections: {
    open: files({
      "deals.csv": `${DEALS}
D7,Birch Foods,Ovens,Proposal,70,USD,2027-03-01,Bo Chen
D8,Birch Foods,Vans,Proposal,,,2027-03-01,Bo Chen
D9,Kitsune Post,Sorting,Proposal,0,USD,2027-03-01,Cy Diaz`,
    }),
    crm: files({
      "accounts.csv": "Account Name,Website\nMaple Freight,maple.example",
      "deals.csv": `${DEALS},Next Step
D1,Maple Freight,Fleet,Proposal,900,USD,2027-03-01,Ann Lee,Send terms
D2,Maple Freight,Depots,Closed Won,50,USD,2026-03-01,Ann Lee,`,
      "tickets.csv": "Ticket ID,Account,Subject,Status,Created At\nT1,Maple Freight,Reset,Solved,2026-12-15",
      "invoices.csv":
        "Invoice Number,Account,Status,Amount,Amount Due,Currency,Due Date\nI1,Maple Freight,Open,4321,21,USD,2026-11-01",
      "call.txt":
        "Title: Check-in\nAccount: Maple Freight\nDate: 2026-06-01\n\n[00:01:05] Mina Oduya: Hello.\n[00:02:05] Ann Lee: Hi.\n",
    }),
  },
  policy: [{ hide: HIDDEN.map((field) => `crm/${field}`) }],
});
const connect = async () => (await testServer(config())).connect();

test("a brief calls a hidden field hidden, and infers nothing from its blank", async () => {
  const { report, claims } = await ask(await connect(), "Research Maple Freight");
  expect(claims("summary")).toContain("1 open deal (amount hidden); 1 won deal (amount hidden).");
  expect(report.overview).toMatchObject({ unpriced: { open: 0, won: 0 }, hiddenAmounts: { open: 1, won: 1, all: 2 } });
  expect(report.coverage.map(({ status }: any) => status)).toEqual(["empty", "partial"]);
  expect(claims("billing")).toEqual(["Invoice I1 is unpaid: due 1 Nov 2026."]);
  expect(JSON.stringify(report)).not.toMatch(/no amount|no close date|no transcript|gone quiet/i);
});

test("a blank scores only where it is not hidden and its source keeps the field", async () => {
  const client = await connect();
  const factors = async (text: string) => {
    const { deals } = (await ask(client, text)).report.metrics;
    return Object.fromEntries(deals.map(({ id, factors }: any) => [id, factors.map(({ kind }: any) => kind)]));
  };
  expect(await factors("rank the pipeline")).toEqual({
    D7: [],
    D8: ["no-amount"],
    D9: ["no-amount"],
  });
  expect(await factors("deal risk for Maple Freight")).toEqual({ D1: ["overdue-invoice"] });
  expect(await factors("deal risk for Kitsune Post")).toEqual({ D9: ["no-amount"] });
  const { report } = await ask(client, "which deals over $10 are at risk at Maple Freight?");
  expect(report.notes).toContain("Left out, with the amount hidden: 1 deal.");
});

test("a question takes neither a hidden amount for none nor an unpriced pipeline for 0", async () => {
  const client = await connect();
  const { report } = await ask(client, "Open pipeline by owner");
  expect(report.rows.map((row: unknown[]) => row.slice(0, 2))).toEqual([
    ["Bo Chen", "70"],
    ["Cy Diaz", null],
    ["Ann Lee", null],
  ]);
  expect(report.notes).toContain("Left out of the figures, with the amount hidden or not set: 2 deals.");
  expect(report.evidence.map(({ title }: any) => title)).toEqual([
    "The table",
    "Bo Chen, USD",
    "Cy Diaz, USD",
    "Ann Lee",
  ]);
  expect((await ask(client, "Which open deals have no next step?")).said).toMatch(/because policy hides it/);
});
