import { globSync, readFileSync } from "node:fs";
import { parse as parseCsv } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import type { Brief } from "../../src/research/report/brief.ts";
import { reportOf, stateOf, summarise, type TestClient, textOf } from "../fixtures/client.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { hasTestData, testDataPath } from "../fixtures/test-data.ts";

const MISSING = { connector: "files", config: { path: "./no-such-folder" } };

async function sampleClient(config = sampleConfig) {
  return (await testServer(config, { baseDir: SAMPLE })).connect();
}

const briefOf = (task: any): Brief => reportOf(task);
const claims = (brief: Brief, id: string) =>
  brief.sections.find((section) => section.id === id)?.claims.map(({ text }) => text) ?? [];
const answer = (client: TestClient, task: any, part: object) =>
  client.send({ taskId: task.id, contextId: task.contextId, parts: [part] });

describe("on the sample workspace", () => {
  test("an ambiguous name brings a question, progress for each source, and the brief", async () => {
    const client = await sampleClient();
    const asked = await client.send(asOfSample("Research Acme before my renewal call"));
    expect(stateOf(asked)).toBe("INPUT_REQUIRED");
    expect(textOf(asked.status.message)).toContain("1. Acme Corporation (acme.example, Manufacturing, Chicago");
    expect(asked.status.message.parts[1].data.options).toHaveLength(3);

    const events = [];
    for await (const event of client.stream({ taskId: asked.id, parts: [{ text: "the first one" }] }))
      events.push(summarise(event));
    expect(events.filter((event) => event.startsWith("WORKING Read "))).toHaveLength(4);

    const task = await client.get(asked.id);
    const brief = briefOf(task);
    expect(textOf(task.artifacts[0])).toMatch(/^# Acme Corporation\n[^]*Renewal is in 28 days.* \[1\] \[2\]/);
    expect(brief.sections.map(({ id }) => id).join(" ")).toBe(
      "summary risks quotes profile subsidiaries people deals conversations support billing usage next-steps",
    );
    expect(brief.metrics).toEqual({
      openDeals: 2,
      wonDeals: 2,
      lostDeals: 1,
      wonValue: [{ currency: "USD", amount: "310000" }],
    });
    expect(claims(brief, "next-steps").join()).toContain("I'll send you the root cause analysis");
  });

  test("every account shows its own risks, with evidence for each claim and verbatim quotes", async () => {
    const risks = {
      "acme.example": ["Renewal on", "Competitor Zentrova", "Overdue invoice", "Price objection", "Deal past"],
      "acmerobotics.example": ["Competitor Pathmora"],
      "acme-logistics.example": [],
      "cafelumiere.example": [],
      "mueller-soehne.example": [
        "Subscription .* is past due",
        "Oldest of 2 overdue",
        "Price objection",
        "Gone quiet",
        "Deal past",
      ],
      "harborfoods.example": ["Competitor Quorvex"],
      "harbourfoods.example": ["Competitor Quorvex", "Price objection"],
      "meridianhealth.example": [],
      "meridian-au.example": [],
      "urbancycling.example": ["Single contact"],
      "kitsune.example": ["Urgent ticket"],
      "open-door.example": ["Cancellation", "Falling use of Routes", "Competitor Zentrova", "Falling use of Seats"],
    };
    const files = globSync(`${SAMPLE}/*/*`).map((file) => readFileSync(file, "utf8"));
    const client = await sampleClient();
    for (const [domain, expected] of Object.entries(risks)) {
      const brief = briefOf(await client.send(asOfSample(domain)));
      expect(claims(brief, "risks"), domain).toEqual(expected.map((start) => expect.stringMatching(`^${start}`)));
      expect(brief.coverage.map(({ status }) => status).join(" "), domain).toMatch(/^ok( ok| empty){3}$/);
      const cited = brief.sections.flatMap((section) => section.claims.map(({ evidence }) => evidence));
      expect(cited.filter((ids) => ids.length === 0)).toEqual([]);
      expect(new Set(cited.flat())).toEqual(new Set(brief.evidence.map(({ id }) => id)));
      for (const { quote, recordId } of brief.evidence.filter((item) => item.quote)) {
        expect(
          files.some((file) => file.includes(`${recordId}`) && file.includes(`${quote}`)),
          `${quote}`,
        ).toBe(true);
      }
    }
  });

  test("two companies with one name stay two, and a subsidiary keeps its own records", async () => {
    const client = await sampleClient();
    const sydney = briefOf(
      await answer(client, await client.send(asOfSample("meridian health")), { text: "the Sydney one" }),
    );
    expect(sydney.metrics).toMatchObject({ openDeals: 1, wonDeals: 0 });
    expect(sydney.sections.map(({ id }) => id)).not.toContain("billing");
    const subsidiary = briefOf(await client.send(asOfSample("Acme Logistics")));
    expect(subsidiary.metrics.wonValue).toEqual([{ currency: "EUR", amount: "71250.5" }]);
    expect(claims(subsidiary, "profile").join()).toContain("Subsidiary of Acme Corporation");
  });

  test("a follow-up keeps the account, unless it names another", async () => {
    const client = await sampleClient();
    const { contextId } = await client.send(asOfSample("acme corp"));
    const followUp = (text: string) => client.send(asOfSample(text, { contextId }));
    expect(claims(briefOf(await followUp("and their open tickets?")), "summary")[0]).toBe(
      "3 tickets on record, 2 open.",
    );
    expect(claims(briefOf(await followUp("what did they say about overtime?")), "summary")[0]).toContain("overtime");
    const doubt = await followUp("do they work with Zorblax?");
    expect(textOf(doubt.status.message)).toContain("1. Acme Corporation");
    await client.cancel(doubt.id);
    expect(stateOf(await followUp("what about zorblax?"))).toBe("REJECTED");
    const forgotten = await followUp("and their deals?");
    expect(textOf(forgotten.status.message)).toMatch(/^Which account/);
    await client.cancel(forgotten.id);
    expect(briefOf(await followUp("and cafe lumiere's invoices?")).account.name).toBe("Café Lumière SAS");
    expect(briefOf(await followUp("any risks?")).account.name).toBe("Café Lumière SAS");

    const lost = await client.send(asOfSample("and their open tickets?"));
    expect(textOf(lost.status.message)).toMatch(/^Which account/);
    expect(briefOf(await answer(client, lost, { text: "Kitsune Couriers" })).account.name).toBe("Kitsune Couriers KK");
  });

  test("answers can be data, a refusal or another company, and unclear ones are bounded", async () => {
    const client = await sampleClient();
    const asked = () => client.send(asOfSample("Acme"));
    expect(briefOf(await answer(client, await asked(), { data: { option: 1 } })).account.name).toBe("Acme Corporation");
    expect(briefOf(await answer(client, await asked(), { data: { id: "ACC-103" } })).account.name).toBe(
      "Acme Logistics GmbH",
    );
    expect(briefOf(await answer(client, await asked(), { text: "no, I meant Müller & Söhne" })).account.name).toBe(
      "Müller & Söhne KG",
    );
    const earlier = await answer(client, await asked(), { text: "Acme Corporation as of 2026-01-01" });
    expect(briefOf(earlier)).toMatchObject({ asOf: "2026-01-01T23:59:59Z", metrics: { openDeals: 1, wonDeals: 1 } });
    expect(stateOf(await answer(client, await asked(), { text: "none" }))).toBe("REJECTED");
    const task = await asked();
    const states = [];
    for (const text of ["banana", "9", "hmm"]) states.push(stateOf(await answer(client, task, { text })));
    expect(states).toEqual(["INPUT_REQUIRED", "INPUT_REQUIRED", "REJECTED"]);
  });

  test("a failed source is reported, and is never taken for an empty one", async () => {
    const client = await sampleClient({ connections: { ...sampleConfig.connections, calls: MISSING } });
    const task = await client.send(asOfSample("Müller & Söhne"));
    expect(briefOf(task).coverage[1]).toMatchObject({ connection: "calls", status: "failed" });
    expect(claims(briefOf(task), "risks").join()).not.toContain("quiet");
    expect(textOf(task.status.message)).toContain("calls (failed)");
    const unknown = await client.send(asOfSample("Zorblax"));
    expect(stateOf(unknown)).toBe("FAILED");
    expect(textOf(unknown.status.message)).toMatch("could not tell");
  });

  test("honours the accepted output modes, and rejects a bad data part", async () => {
    const client = await sampleClient();
    const { artifacts } = await client.send(asOfSample("acme corp"), { acceptedOutputModes: ["application/json"] });
    expect(artifacts[0].parts.map((part: any) => part.mediaType)).toEqual(["application/json"]);
    const bad = await client.send({ parts: [{ data: { account: "Acme", asOf: "soon" } }] });
    expect(stateOf(bad)).toBe("REJECTED");
    expect(textOf(bad.status.message)).toMatch("asOf: must be a date");
  });
});

test.skipIf(!hasTestData)("every Maven account, asked for by name, has exact metrics", async () => {
  const rows = (file: string) =>
    parseCsv<Record<string, string>>(readFileSync(testDataPath(`data/maven-crm/${file}`)), {
      columns: true,
      bom: true,
    });
  const [accounts, deals] = [rows("accounts.csv"), rows("sales_pipeline.csv")];
  const client = await sampleClient({
    connections: { crm: { connector: "files", config: { path: testDataPath("data/maven-crm") } } },
  });
  expect(accounts).toHaveLength(85);
  for (const [at, { account = "" }] of accounts.entries()) {
    const inStage = (...stages: string[]) =>
      deals.filter((deal) => deal.account === account && stages.includes(deal.deal_stage ?? ""));
    const text =
      [`what do we know about ${account.toLowerCase()}?`, `Research ${account} before my call`, account][at % 3] ?? "";
    const brief = briefOf(await client.send(text));
    expect(brief.account.name).toEqual(account);
    expect(brief.metrics).toEqual({
      openDeals: inStage("Engaging", "Prospecting").length,
      wonDeals: inStage("Won").length,
      lostDeals: inStage("Lost").length,
      wonValue: [
        { currency: null, amount: String(inStage("Won").reduce((sum, deal) => sum + Number(deal.close_value), 0)) },
      ],
    });
  }
});
