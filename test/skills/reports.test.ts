import { readFileSync } from "node:fs";
import { parse as parseCsv } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { talkStats } from "../../src/skills/call-coaching/talk-stats.ts";
import { readDay } from "../../src/text/spoken-dates.ts";
import { type TestClient, textOf } from "../fixtures/client.ts";
import { answer, scriptedModel } from "../fixtures/model.ts";
import { SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { hasTestData, testDataPath } from "../fixtures/test-data.ts";
import { GONG_AUTH, outsider } from "../fixtures/vendors/gong.ts";
import { startGong, UNTHROTTLED } from "../fixtures/vendors/gong-test.ts";
import { eventually } from "../fixtures/wait.ts";
import { AS_OF, record, research } from "../research/fixtures.ts";

const sample = async (config = {}) => (await testServer({ ...sampleConfig, ...config }, { baseDir: SAMPLE })).connect();

async function ask(client: TestClient, text: string, data: object = {}, contextId?: string) {
  const task = await client.send({ contextId, parts: [{ text }, { data: { asOf: "2026-12-18", ...data } }] });
  const report = task.artifacts?.[0].parts.find((part: any) => part.data).data;
  const claims = (id: string): string[] =>
    report.sections.find((section: any) => section.id === id)?.claims.map((claim: any) => claim.text) ?? [];
  return { task, report, claims, state: task.status.state.slice(11), said: textOf(task.status.message) };
}

describe("on the sample workspace", () => {
  test("every example on the card reaches its own skill, and every claim has evidence", async () => {
    const server = await testServer(sampleConfig, { baseDir: SAMPLE });
    const client = await server.connect();
    const card: any = await (await fetch(`${server.url}/.well-known/agent-card.json`)).json();
    expect(card.skills).toHaveLength(8);
    for (const { id, examples } of card.skills) {
      let contextId: string | undefined;
      for (const example of examples) {
        const data = example.startsWith("{") ? JSON.parse(example) : undefined;
        const asOf = id === "connector-query" ? undefined : "2026-12-18";
        const { task, report, state, said } = await ask(client, data ? "" : example, { asOf, ...data }, contextId);
        contextId = task.contextId;
        if (id === "update-crm") {
          expect([state, said], example).toEqual(["REJECTED", expect.stringContaining("Files cannot be written")]);
        } else if (id === "connector-query") {
          expect(report.data.length, example).toBeGreaterThan(0);
        } else if (state === "INPUT_REQUIRED") {
          // Three companies are called Acme.
          expect(id, example).toBe("account-research");
        } else {
          const schema = ["account-research", "meeting-prep"].includes(id) ? "brief" : id;
          expect(report.schema, example).toBe(`attache.${schema}/1`);
          const cited = report.sections.flatMap(({ claims }: any) => claims.map((claim: any) => claim.evidence));
          expect(cited.length, example).toBeGreaterThan(1);
          expect(
            cited.filter((ids: string[]) => ids.length === 0),
            example,
          ).toEqual([]);
          expect(new Set(cited.flat()), example).toEqual(new Set(report.evidence.map((item: any) => item.id)));
        }
      }
    }
  });

  test("a conversation keeps its account and its call from skill to skill", async () => {
    const client = await sample();
    const prep = await ask(client, "Prep me for my meeting with Walter Brandt");
    expect(prep.claims("attendees")).toEqual([expect.stringContaining("Walter Brandt, Chief Financial Officer")]);
    expect(prep.claims("promises").join()).toContain("root cause analysis");
    expect(prep.claims("objections").join()).toMatch(/Price\..*Competitor Zentrova.*before I can recommend/);
    const next = (text: string) => ask(client, text, {}, prep.task.contextId);
    expect((await next("summarise their kickoff call")).report.metrics.call).toBe("CALL-502");
    expect((await next("how did we do on that call?")).report.metrics.calls[0].call).toBe("CALL-502");
    expect((await next("how risky is the renewal?")).report.metrics.deals).toMatchObject([
      { id: "OPP-303", score: 65 },
    ]);
    expect((await next("which deals are at risk?")).report.metrics.openDeals).toBe(10);
    expect((await next("deal risk for zorblax")).said).toContain("No account matches");
  });

  test("a call is found by its day, its title or who was on it", async () => {
    const client = await sample();
    const calls = {
      "Recap the Acme Corporation call on 12 November": "CALL-502",
      "summarise Noor's last call with Acme Robotics": "CALL-505",
      "summarise the Kickoff call with Acme Corporation": "CALL-502",
      "Summarise the call with Walter Brandt": "CALL-503",
    };
    for (const [text, id] of Object.entries(calls))
      expect((await ask(client, text)).report?.metrics.call, text).toBe(id);
    expect((await ask(client, "recap yesterday's call with Acme Robotics")).said).toMatch(
      /no call .* on 17 Dec 2026.*CALL-505/,
    );
    expect((await ask(client, "prep me for my meeting with Brandt")).said).toContain("No account matches");
  });

  test("each point of a score has a cited reason, and a deal scores the same however it is asked for", async () => {
    const client = await sample();
    const { report, claims } = await ask(client, "rank the pipeline");
    for (const [at, { score }] of report.metrics.deals.entries()) {
      const points = claims(`deal-${at + 1}`).map((text) => Number(/^(\d+) points\./.exec(text)?.[1] ?? 0));
      expect(points.reduce((sum, one) => sum + one)).toBe(score);
    }
    const [first] = report.metrics.deals;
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
  });

  test("competitors are counted by month, listed or not", async () => {
    const client = await sample();
    expect((await ask(client, "competitor watch")).report.metrics.competitors).toMatchObject([
      { name: "Quorvex", mentions: 3, byMonth: { "2026-09": 1, "2026-12": 2 } },
      { name: "Zentrova", mentions: 3, accounts: ["Acme Corporation", "The Open Door Company"] },
      { name: "Pathmora", mentions: 1 },
    ]);
    const narrow = await ask(client, "mentions of Zentrova at Acme Corporation in the last 30 days");
    expect(narrow.report.metrics.competitors).toMatchObject([{ name: "Zentrova", mentions: 1 }]);
  });

  test("what cannot be done is said", async () => {
    const client = await sample();
    expect(await ask(client, "write me a poem")).toMatchObject({
      state: "REJECTED",
      said: expect.stringContaining("**deal-risk**"),
    });
    expect((await ask(client, "who won the world cup?")).said).toMatch(/No account matches[^]*\*\*deal-risk/);
    expect((await ask(client, "research Zorblax")).said).toMatch(/^No account matches[^*]*$/);
    expect((await ask(client, "", { deal: "OPP-304", limit: 0 })).said).toContain("limit");
  });

  test("a source that failed is never called empty", async () => {
    const client = await sample({
      connections: { ...sampleConfig.connections, calls: { connector: "files", config: { path: "./gone" } } },
    });
    expect((await ask(client, "summarise call CALL-503")).state).toBe("FAILED");
    for (const text of ["competitor watch", "call coaching", "rank the pipeline"]) {
      expect((await ask(client, text)).said, text).toContain("calls (failed)");
    }
  });

  test("a model's checked summary leads a report", async () => {
    const { settings } = await scriptedModel([answer(["Zentrova has 3 mentions.", "e1"])]);
    const { claims } = await ask(await sample({ model: settings }), "", { competitor: "Zentrova" });
    expect(claims("model-summary")).toEqual(["Zentrova has 3 mentions."]);
  });
});

describe("with a call recorder", () => {
  async function recorder(access: "source" | "workspace") {
    const gong = await startGong();
    gong.addUser("1", "rep").addUser("2", "peer").addProfile("own", ["1", "2"]);
    const parties = [
      { userId: "1", name: "Rae Rep", speakerId: "1", affiliation: "Internal" },
      outsider("pat@acme.example", { name: "Pat Doe", speakerId: "7" }),
    ];
    const call = { host: "1", parties, account: { id: "001Dn00000AcmeAIAR", name: "Acme" } };
    gong.addCall("11", {
      ...call,
      said: [
        ["1", "Hello.", "We are great."],
        ["1", "Any questions?"],
        ["7", "The price is too high."],
      ],
    });
    gong.reviews.push({
      answeredScorecardId: 5,
      callId: 11,
      scorecardName: "Discovery",
      answers: [{ questionId: 1, score: 4 }],
    });
    const calls = { connector: "gong", baseUrl: gong.url, auth: GONG_AUTH, config: UNTHROTTLED, access };
    const server = await testServer({ connections: { calls } });
    const job = await server.core.context.sync("default", "calls");
    await eventually(async () => expect((await server.core.context.job("default", job.id)).state).toBe("succeeded"));
    const as = async (name: string) =>
      server.connect("JSONRPC", await server.newKey({ user: `${name}@seller.example` }));
    return { gong, call, as };
  }

  test("coaching is exact, and shows the scorecard", async () => {
    const { as } = await recorder("workspace");
    const { report, claims } = await ask(await as("rep"), "coach me on call 11");
    expect(report.metrics.calls[0]).toMatchObject({
      basis: "time",
      ourTalkPercent: 75,
      speakers: [{ name: "Rae Rep", questions: 1, longestMonologue: { seconds: 15 } }, { talkPercent: 25 }],
    });
    expect(claims("scorecards")).toEqual([expect.stringContaining("“Why?”: 4")]);
  });

  test("a call that is not yet synced is fetched, and only for those who may see it", async () => {
    const { gong, call, as } = await recorder("source");
    gong.addCall("12", {
      ...call,
      started: new Date(Date.now() - 1000).toISOString(),
      said: [["1", "I'll send the quote today."]],
    });
    const now = { asOf: undefined };
    expect((await ask(await as("rep"), "summarise call 12", now)).claims("promises")).toHaveLength(1);
    expect(
      (await ask(await as("rep"), "summarise the last call with Acme", { ...now, maxAge: 0 })).report.metrics.call,
    ).toBe("12");
    expect((await ask(await as("peer"), "summarise call 12", now)).said).toContain("no call “12” that you may read");
    expect((await ask(await as("peer"), "", { rep: "Rae Rep", since: "2024-01-01" })).state).toBe("REJECTED");
  });

  test("a scorecard goes to those who may see its call, and to nobody else", async () => {
    const { gong, call, as } = await recorder("source");
    gong.addCall("12", { ...call, started: new Date(Date.now() - 1000).toISOString(), said: [["1", "Hello."]] });
    gong.reviews.push({ answeredScorecardId: 6, callId: 12, answers: [{ questionId: 1, score: 2 }] });
    const { report, claims } = await ask(await as("rep"), "coach me on call 11");
    expect([claims("scorecards"), report.coverage[0].status]).toEqual([[expect.stringContaining("“Why?”: 4")], "ok"]);
    const parts = [{ data: { entity: "answeredScorecards", action: "list" } }];
    const listed = async (name: string) => (await (await as(name)).send({ parts })).artifacts[0].parts[1].data;
    expect((await listed("rep")).data).toHaveLength(2);
    expect(await listed("peer")).toMatchObject({ data: [], meta: { cursor: null } });
  });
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

test("talk is counted in words when a turn has no end", () => {
  const turns = [
    { speaker: "A", side: "internal", startMs: 0, text: "one two three" },
    { speaker: "B", side: "external", startMs: 90_000, text: "four" },
  ];
  expect(talkStats(record("call", { turns }) as any)).toMatchObject({
    basis: "words",
    talk: 4,
    speakers: [{ talk: 3 }, { talk: 1 }],
  });
});

test.each([
  ["9 December", "past", "2026-12-09"],
  ["Dec 20th", "past", "2025-12-20"],
  ["8 January", "future", "2027-01-08"],
  ["Friday", "future", "2026-12-18"],
  ["last Friday", "past", "2026-12-11"],
  ["29 February", "future", undefined],
] as const)("%s, looking to the %s, is %s", (words, towards, day) => {
  expect(readDay(words, AS_OF, towards)).toBe(day);
});

test("a quote links to its moment in the form that its source uses", () => {
  const turns = [{ side: "external", text: "The price is too high.", startMs: 65_000, endMs: 70_000 }];
  const { brief } = research([
    record("call", { startedAt: "2026-12-10", url: "https://app.gong.io/call?id=1", turns }),
  ]);
  const url = new URL(brief.evidence.find(({ quote }) => quote)?.url ?? "");
  expect([url.hash, JSON.parse(url.searchParams.get("highlights") ?? "")]).toEqual([
    "",
    [{ type: "SHARE", from: 65, to: 70 }],
  ]);
});
