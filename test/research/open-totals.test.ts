import { writeFileSync } from "node:fs";
import Big from "big.js";
import { describe, expect, test } from "vitest";
import { MAX_SET_RECORDS } from "../../src/records/record-set.ts";
import { openingOf } from "../../src/research/report/opening.ts";
import { ask } from "../fixtures/agent/reports.ts";
import { reportOf } from "../fixtures/client.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { answer, call, modelServer } from "../fixtures/model.ts";
import { SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

type Api = ReturnType<typeof apiAs>;

async function opened(api: Api, { open }: any, limit = 100) {
  const all = { records: [] as any[], missing: 0, coverage: [] as any[] };
  for (let cursor: string | null | undefined; cursor !== null; ) {
    const page: any = await api(`${open.method} ${open.path.replace("/api/v1", "")}`, { ...open.body, limit, cursor });
    all.records.push(...page.data);
    all.missing += page.meta.missing;
    all.coverage = page.meta.coverage;
    cursor = page.meta.cursor;
  }
  return all;
}

const sumOf = (records: any[]) => records.reduce((sum, { amount }) => sum.plus(amount.amount), new Big(0)).toFixed();
const totalsOf = (report: any): any[] => report.evidence.filter(({ recordId }: any) => recordId === null);
const wonTotal = (report: any) => totalsOf(report).find(({ filter }) => filter === "status is won");

test("every total of every report opens to as many records as it counts", async () => {
  const server = await testServer(sampleConfig, { baseDir: SAMPLE });
  const [client, api] = [await server.connect(), apiAs(server.url, server.key)];
  for (const request of [
    "Research Acme Corporation",
    "Prepare me for my meeting with Acme Corporation",
    "Which deals are at risk?",
    "Competitor watch",
    "Coach the team on their calls",
  ]) {
    const totals = totalsOf((await ask(client, request)).report);
    expect(totals.length, request).toBeGreaterThan(0);
    for (const total of totals) {
      const { records, missing } = await opened(api, total);
      expect([records.length, missing], total.filter).toEqual([total.count, 0]);
    }
  }
});

function crm(firstAmount: number) {
  const deals = `Deal ID,Deal Name,Account Name,Stage,Amount,Close Date
D1,Pilot,Tarnwick Foods,Closed Won,${firstAmount},2026-01-05
D2,Rollout,Tarnwick Foods,Closed Won,250.50,2026-02-05
D3,Depots,Tarnwick Foods,Closed Won,0.25,2026-03-05
D4,Fleet,Tarnwick Foods,Closed Lost,999,2026-03-05`;
  return { "accounts.csv": "Account Name\nTarnwick Foods", "deals.csv": deals };
}

describe.each(DIALECTS)("on %s", (dialect) => {
  test("a total adds up, also for a past time, and opens under the rights of whoever asks", async () => {
    const path = tempFolder(crm(100));
    const server = await testServer({ connections: { crm: { connector: "files", config: { path } } } }, { dialect });
    const [client, api] = [await server.connect(), apiAs(server.url, server.key)];
    const sync = async () => {
      const job = await server.core.context.sync("default", "crm");
      await eventually(async () => expect((await server.core.context.job("default", job.id)).state).toBe("succeeded"));
    };
    await sync();
    const before = new Date().toISOString();
    writeFileSync(`${path}/deals.csv`, crm(70_000)["deals.csv"]);
    await sync();
    const brief = async (asOf?: string) => (await ask(client, "Research Tarnwick Foods", { asOf })).report;
    for (const [report, amount] of [
      [await brief(), "70250.75"],
      [await brief(before), "350.75"],
    ]) {
      expect(report.metrics.wonValue[0].amount).toBe(amount);
      expect(sumOf((await opened(api, wonTotal(report), 2)).records)).toBe(amount);
    }
    const early = await opened(api, wonTotal(await brief("2026-06-01")));
    expect(early.coverage[0].detail).toMatch(/History begins on .* so values may have changed/);

    const total = wonTotal(await brief());
    await (await operatorOf(server))("PUT /policy", { rules: [{ deny: ["crm/deals/*"] }] });
    expect(await opened(api, total)).toMatchObject({ records: [], missing: 3, coverage: [{ status: "denied" }] });
  });
});

test("a total of a live read opens", async () => {
  const connection = { connector: "files", config: { path: tempFolder(crm(100)) }, sync: false as const };
  const server = await testServer({ connections: { crm: connection } });
  const { report } = await ask(await server.connect(), "Research Tarnwick Foods");
  expect(sumOf((await opened(apiAs(server.url, server.key), wonTotal(report))).records)).toBe("350.75");
});

test("a group that the model counted opens to its own records, whose ids the model is not sent", async () => {
  const config = { connections: { crm: { connector: "files", config: { path: tempFolder(crm(100)) } } } };
  const { server, client, seen } = await modelServer(
    [call("aggregate", { kind: "deal", groupBy: ["status"] }), ({ id }) => answer(["3 deals were won.", id('"won"')])],
    { config },
  );
  const [total] = totalsOf(reportOf(await client.send("Why do we win, and what should we try?")));
  expect(sumOf((await opened(apiAs(server.url, server.key), total)).records)).toBe("350.75");
  expect(seen.at(-1)?.text).not.toContain("D2");
});

test("a total of too many records says that it cannot be opened", () => {
  const ids = Array.from({ length: MAX_SET_RECORDS + 1 }, (_, at) => String(at));
  expect(openingOf([{ connection: "crm", entity: "deals", ids }])).toEqual({
    cannotOpen: expect.stringContaining("over 10,000 records"),
  });
});

test("a long total's ids are stored with the task, and open only to its caller", async () => {
  const rows = Array.from({ length: 30 }, (_, at) => `D${at},Orbit,Closed Won,10.10,USD`);
  const path = tempFolder({ "deals.csv": ["Opportunity ID,Account,Stage,Amount,Currency", ...rows].join("\n") });
  const server = await testServer({ connections: { crm: { connector: "files", config: { path } } } });
  const { task, report } = await ask(await server.connect(), "Research Orbit");
  const total = wonTotal(report);
  expect(total.open.body).toEqual({ taskId: task.id, total: expect.any(String), asOf: expect.any(String) });
  expect(sumOf((await opened(apiAs(server.url, server.key), total, 7)).records)).toBe("303");
  const other = await (await operatorOf(server))("POST /keys", { name: "other" });
  await expect(opened(apiAs(server.url, other.key), total)).rejects.toThrow(/task_not_found|no task/i);
});
