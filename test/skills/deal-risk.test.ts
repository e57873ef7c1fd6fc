import { readFileSync } from "node:fs";
import { parse as parseCsv } from "csv-parse/sync";
import { expect, test } from "vitest";
import { ask, sample } from "../fixtures/agent/reports.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { hasTestData, testDataPath } from "../fixtures/test-data.ts";

test("each point of a score has a cited reason, and a deal scores the same however it is asked for", async () => {
  const client = await sample();
  const { report, claims } = await ask(client, "rank the pipeline");
  for (const [at, { score }] of report.metrics.deals.entries()) {
    const points = claims(`deal-${at + 1}`).map((text) => Number(/^(\d+) points\./.exec(text)?.[1] ?? 0));
    expect(points.reduce((sum, one) => sum + one)).toBe(score);
  }
  const [riskiest, first] = report.metrics.deals;
  expect(riskiest).toMatchObject({ id: "OPP-312", score: 100, level: "high" });
  expect(first).toMatchObject({ id: "OPP-304", score: 95, level: "high" });
  for (const text of [
    "is OPP-304 at risk?",
    "risk of the Ohio deal at Acme Corporation",
    "how risky is the Ohio depots deal?",
  ]) {
    expect((await ask(client, text)).report.metrics.deals, text).toEqual([first]);
  }
  expect((await ask(client, "Priya's riskiest deals this quarter")).report.metrics.deals).toMatchObject([
    { id: "OPP-312" },
  ]);
  expect((await ask(client, "any deals that slipped past their close date?")).report.metrics.deals).toMatchObject([
    { id: "OPP-312" },
    { id: "OPP-304" },
  ]);
  for (const text of ["Which late stage deals are at risk?", "which deals are at risk from overdue invoices?"])
    expect((await ask(client, text)).report.title, text).not.toContain("closing by");
});

test("a pipeline with more accounts than are read says so", async () => {
  const rows = Array.from({ length: 210 }, (_, at) => `D${at},Company ${at},Proposal,10.10,USD`);
  const path = tempFolder({ "deals.csv": ["Opportunity ID,Account,Stage,Amount,Currency", ...rows].join("\n") });
  const config = { connections: { crm: { connector: "files", config: { path } } }, research: { deadlineSeconds: 50 } };
  const { report } = await ask(await (await testServer(config)).connect(), "rank the pipeline");
  expect(report.metrics).toMatchObject({ openDeals: 210, openValue: [{ amount: "2121", currency: "USD" }] });
  expect(report.coverage).toMatchObject([
    { status: "partial", detail: expect.stringContaining("200 of 210 accounts") },
  ]);
});

test.skipIf(!hasTestData)("a real export's pipeline is counted in full and shown in part", async () => {
  const path = testDataPath("data/maven-crm");
  const rows: any[] = parseCsv(readFileSync(`${path}/sales_pipeline.csv`), { columns: true });
  const client = await (await testServer({ connections: { crm: { connector: "files", config: { path } } } })).connect();
  const { task, report } = await ask(client, "which deals are at risk?");
  expect(report.metrics.openDeals).toBe(rows.filter((row) => !/Won|Lost/.test(row.deal_stage)).length);
  expect(JSON.stringify(task.artifacts).length).toBeLessThan(30_000);
});
