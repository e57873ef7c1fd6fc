import { renameSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { type TestClient, textOf } from "../fixtures/client.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

const deals = (...rows: string[]) =>
  ["Opportunity ID,Account,Opportunity Name,Stage,Amount,Currency,Close Date,Owner", ...rows, ""].join("\n");
const FLEET = "D1,Maple Freight,Fleet,Negotiation,900,USD,2099-01-10,Ann Lee";
const DEPOT = "D2,Maple Freight,Depot,Proposal,50,USD,2099-03-01,Ann Lee";
const OTHER = "D9,Birch Foods,Kitchens,Proposal,70,USD,2099-03-01,Ann Lee";
const SET_BACK = "D1,Maple Freight,Fleet,Proposal,600,USD,2099-02-10,Bo Chen";

async function ask(client: TestClient, text: string, data?: object) {
  const task = await client.send({ parts: [{ text }, ...(data ? [{ data }] : [])] });
  const report = task.artifacts?.[0].parts.find((part: any) => part.data).data;
  const claims = (id: string): string[] =>
    report.sections.find((section: any) => section.id === id)?.claims.map((claim: any) => claim.text) ?? [];
  return { task, report, claims, said: textOf(task.status.message) };
}

async function start(dialect: (typeof DIALECTS)[number], files: Record<string, string> = {}) {
  const accounts = "Account Name,Website\nMaple Freight,maple.example\nBirch Foods,birch.example\n";
  const folder = tempFolder({ "accounts.csv": accounts, "deals.csv": deals(FLEET, DEPOT, OTHER), ...files });
  const config = { connections: { crm: { connector: "files", config: { path: folder } } } };
  const server = await testServer(config, { dialect });
  const sync = async () => {
    const { id } = await server.core.context.sync("default", "crm");
    await eventually(async () => expect((await server.core.context.job("default", id)).state).toBe("succeeded"));
  };
  const write = (name: string, text: string) => {
    writeFileSync(path.join(folder, ".next"), text);
    renameSync(path.join(folder, ".next"), path.join(folder, name));
  };
  await sync();
  return {
    server,
    config,
    client: await server.connect(),
    sync,
    write,
    remove: (name: string) => rmSync(path.join(folder, name)),
  };
}

describe.each(DIALECTS)("history on %s", (dialect) => {
  test("a report lists what changed, and says where history begins", async () => {
    const { client, write, server } = await start(dialect);
    const begun = new Date().toISOString();
    const quiet = await ask(client, "What changed at Maple Freight since last week?");
    expect(quiet.report.coverage).toMatchObject([
      { status: "partial", detail: expect.stringContaining("History begins on") },
    ]);
    expect(quiet.said).not.toContain("Nothing changed");

    write("deals.csv", deals(SET_BACK, "D3,Maple Freight,Vans,Proposal,20,USD,2099-03-01,Ann Lee", OTHER));
    const { report, claims } = await ask(client, "", { account: "Maple Freight", since: begun });
    expect(report).toMatchObject({ metrics: { created: 1, changed: 1, removed: 1 }, coverage: [{ status: "ok" }] });
    expect(claims("changed").join()).toContain(
      "stage changed from “Negotiation” to “Proposal”; amount changed from USD 900 to USD 600; close date changed from 10 Jan 2099 to 10 Feb 2099; owner changed from “Ann Lee” to “Bo Chen”.",
    );
    expect(claims("new")).toEqual([expect.stringContaining("Deal “Vans”")]);
    expect(claims("removed")).toEqual([expect.stringContaining("The deal D2 was deleted")]);
    expect(claims("risks")).toHaveLength(4);
    expect((await ask(client, "", { account: "Birch Foods", since: begun })).said).toContain(
      "Nothing changed at Birch Foods",
    );

    const headers = { authorization: `Bearer ${server.key}` };
    const page: any = await (await fetch(`${server.url}/api/v1/changes?kind=deal`, { headers })).json();
    expect(page.data.map(({ type }: any) => type)).toEqual(["changed", "created", "deleted"]);
    expect(page.meta).toMatchObject({ cursor: null, resume: expect.any(String), behind: [] });
  });

  test("a table that goes away keeps its history for a week, and a transcript or a row does not", async () => {
    const mail =
      "From: bo@maple.example\nTo: ann@ours.example\nDate: Mon, 5 Jan 2026 10:00:00 +0000\nSubject: Hi\n\nHello.\n";
    const call = "WEBVTT\n\n00:00:01.000 --> 00:00:04.000\n<v Ann Lee>Hello there.\n";
    const { server, write, remove, sync } = await start(dialect, {
      "2026-01-05 Maple Freight.vtt": call,
      "hello.eml": mail,
    });
    const feed = async () => {
      await sync();
      const rows = await server.core.storage.db.selectFrom("context_changes").selectAll().orderBy("seq").execute();
      return rows.map(({ type, record_id }) => `${type} ${/^D\d$/.test(record_id) ? record_id : "call"}`).sort();
    };
    write("deals.csv", deals(SET_BACK, DEPOT, OTHER));
    await sync();
    remove("deals.csv");
    remove("2026-01-05 Maple Freight.vtt");
    expect(await feed()).toEqual(["changed D1", "deleted call", "lost D1", "lost D2", "lost D9"]);
    const bodies = await server.core.storage.db.selectFrom("context_bodies").selectAll().execute();
    expect(JSON.stringify(bodies)).not.toContain("Kitchens");
    write("deals.csv", deals(SET_BACK, DEPOT));
    expect(await feed()).toEqual(["changed D1", "deleted D9", "deleted call", "found D1", "found D2"]);
    write("deals.csv", deals(SET_BACK));
    expect(await feed()).toContain("deleted D2");

    remove("deals.csv");
    await sync();
    expect(await feed()).toContain("lost D1");
    const now = Date.now.bind(Date);
    const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 8 * 86_400_000);
    onTestFinished(() => clock.mockRestore());
    expect(await feed()).toEqual(["deleted D1", "deleted D2", "deleted D9", "deleted call"]);
    remove("hello.eml");
    expect((await feed()).filter((entry) => !entry.includes(" D"))).toEqual(["deleted call", "deleted call"]);
  });

  test("a brief tells each caller once what is new, also after a restart", async () => {
    const { client, write, server, config } = await start(dialect);
    const news = async (as: TestClient) => (await ask(as, "Research Maple Freight")).claims("since-last-asked");
    expect(await news(client)).toEqual([]);
    write("deals.csv", deals(SET_BACK, DEPOT, OTHER));
    await server.close();
    const again = await testServer(config, { location: server.location });
    expect(await news(await again.connect())).toEqual([]);
    const same = await again.connect("JSONRPC", server.key);
    expect(await news(same)).toEqual([expect.stringContaining("amount changed from USD 900 to USD 600")]);
    expect(await news(same)).toEqual([]);
    write("deals.csv", deals(FLEET, DEPOT, OTHER));
    expect((await ask(same, "what changed at Maple Freight since I last asked?")).claims("changed")).toEqual([
      expect.stringContaining("from USD 600 to USD 900"),
    ]);
    expect(await news(same)).toEqual([]);
  });
});

test("setbacks are risks, and are scored on their own deal", async () => {
  const { client, write, sync } = await start("sqlite");
  write("deals.csv", deals(FLEET.replace("01-10", "01-20"), DEPOT.replace("Proposal", "Closed Lost"), OTHER));
  await sync();
  write("deals.csv", deals(SET_BACK, DEPOT, OTHER));
  const risks = (await ask(client, "Research Maple Freight")).claims("risks").join("\n");
  expect(risks).toMatch(/Close date pushed again: “Fleet”.* pushed 2 times, first from 10 Jan 2099/);
  expect(risks).toContain("Deal reopened: “Depot” was lost");
  for (const text of ["rank the pipeline", "deal risk for Maple Freight"]) {
    const scored = (await ask(client, text)).report.metrics.deals;
    const points = (id: string) =>
      Object.fromEntries(scored.find((one: any) => one.id === id).factors.map((one: any) => [one.kind, one.points]));
    expect(points("D1")).toMatchObject({
      "close-date-pushed": 20,
      "stage-back": 15,
      "amount-cut": 10,
      "owner-changed": 5,
    });
    expect(points("D2")).toMatchObject({ "stage-back": 15 });
    expect(points("D2")).not.toHaveProperty("amount-cut");
  }
});

test("a past asOf shows records as they were, and says what is missing", async () => {
  const { client, write } = await start("sqlite");
  const asOf = new Date().toISOString();
  const won = "D1,Maple Freight,Fleet,Closed Won,600,USD,2020-01-10,Bo Chen";
  write("deals.csv", deals(won, "D3,Maple Freight,Vans,Proposal,20,USD,2099-03-01,Ann Lee", OTHER));
  const { report, claims } = await ask(client, "Research Maple Freight", { asOf });
  expect(report.metrics).toMatchObject({ openDeals: 1, wonDeals: 0 });
  expect(claims("deals").join()).toMatch(/Fleet.*USD 900.*Negotiation.*Ann Lee/);
  expect(report.coverage).toMatchObject([
    { status: "partial", detail: expect.stringContaining("1 record deleted since") },
  ]);
  expect(report.coverage[0].detail).not.toContain("History begins");
  const pipeline = await ask(client, "rank the pipeline", { asOf });
  expect(pipeline.report.metrics).toMatchObject({ openDeals: 2, openValue: [{ amount: "970" }] });
  expect((await ask(client, "", { deal: "D1", asOf })).report.metrics.openValue).toMatchObject([{ amount: "900" }]);
  const earlier = await ask(client, "Research Maple Freight", { asOf: "2021-01-01" });
  expect(earlier.report.coverage[0].detail).toMatch(
    /History begins on .*, so values may have changed since 1 Jan 2021/,
  );
});

test("a file that fails deletes nothing, and an entity's first file is a baseline", async () => {
  const { client, write, sync } = await start("sqlite");
  const since = new Date().toISOString();
  const changes = async () => (await ask(client, "", { account: "Maple Freight", since })).report;
  write("deals.csv", deals(SET_BACK, DEPOT, OTHER));
  await sync();
  write("deals.csv", "\0\u0001\u0002\0\0\u0003 not a table\n");
  expect(await changes()).toMatchObject({
    metrics: { removed: 0 },
    coverage: [{ status: "partial", detail: expect.stringContaining("2 records can no longer be read") }],
  });
  write("deals.csv", deals(SET_BACK, DEPOT, OTHER));
  write("tickets.csv", "Ticket ID,Account,Subject,Status,Created\nT1,Maple Freight,Late,Open,2020-01-01\n");
  expect((await changes()).metrics).toMatchObject({ created: 0, changed: 1, removed: 0 });
});

test("the period is read from the request's words, and other words are named", async () => {
  const day = (ago: number) => new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10);
  const tickets = `Ticket ID,Account,Subject,Status,Created\nT1,Maple Freight,Late,Open,${day(9)}\n`;
  const { client } = await start("sqlite", { "tickets.csv": tickets });
  for (const [text, ago, created] of [
    ["What's new at Maple Freight?", 7, 0],
    ["whats new with maple freight", 7, 0],
    ["What has changed for Maple Freight in the last 10 days?", 10, 1],
    ["Anything changed at maple.example since yesterday?", 1, 0],
    ["what changed at Maple Freight yesterday", 1, 0],
    ["Did anything change at Maple Freight today?", 0, 0],
    ["Any updates on Maple Freight since 2 weeks ago?", 14, 1],
    ["Show me changes to Maple Freight in the past 48 hours", 2, 0],
    [`What happened at Maple Freight since ${day(30)}?`, 30, 1],
    [`Tell me what changed at Maple Freight since ${day(30)}`, 30, 1],
  ] as const) {
    const { report, said } = await ask(client, text);
    expect(report?.metrics, `${text}: ${said}`).toMatchObject({ since: expect.stringContaining(day(ago)), created });
    expect(report.warnings, text).toBeUndefined();
  }
  const vague = await ask(client, "What changed at Maple Freight since the merger?");
  expect(vague.report.notApplied).toEqual(["since the merger"]);
  expect((await ask(client, "", { account: "Maple Freight", since: "2999-01-01" })).said).toContain("has not begun");
});

test("minutes and hours are applied, and a question about no account asks for one", async () => {
  const { client } = await start("sqlite");
  const asOf = "2026-01-05T12:00:00Z";
  const spans = { "in the last 5 minutes": "11:55", "in the past 2 hours": "10:00", "since 30 mins ago": "11:30" };
  for (const [words, time] of Object.entries(spans)) {
    const { report, said } = await ask(client, `What changed at Maple Freight ${words}?`, { asOf });
    expect(report.title).toContain(time);
    expect(said).not.toContain("Not applied");
  }
  for (const text of ["which deals changed this week?", "what tickets have changed?"])
    expect(textOf((await client.send(text)).status.message)).toMatch(/^Which account/);
});
