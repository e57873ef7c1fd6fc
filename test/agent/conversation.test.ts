import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readPeriod } from "../../src/research/request/period.ts";
import { reportOf, stateOf, type TestClient, textOf } from "../fixtures/client.ts";
import { answer, call, modelServer, type Seen } from "../fixtures/model.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const sample = async (config = {}, dialect?: (typeof DIALECTS)[number]) =>
  (await testServer({ ...sampleConfig, ...config }, { baseDir: SAMPLE, dialect })).connect();
const said = (task: any) => textOf(task.status.message);
/** The report's name, or else the state and what was said. */
const outcome = (task: any): string => task.artifacts?.[0].name ?? `${stateOf(task)} ${said(task)}`;
const NOTES = ["For context:", "[root] called tool `transfer_to_agent` with parameters: {'agent_name': 'attache'}"];
const parts = (...texts: string[]) => texts.map((text) => ({ text }));

async function expectOutcomes(client: TestClient, cases: [text: string, outcome: string | RegExp][]) {
  for (const [text, expected] of cases)
    expect.soft(outcome(await client.send(asOfSample(text))), text).toMatch(expected);
}

describe("a conversation in one text", () => {
  test("an answer picks among the options shown, for the request that was asked", async () => {
    const client = await sample();
    const question = said(await client.send("Research Acme"));
    const after = (request: string, reply: string) => `user: ${request}\nassistant: ${question}\nuser: ${reply}`;
    await expectOutcomes(client, [
      ...["Acme Robotics", "2", "the second one", '{"option": 2}'].map((reply): [string, string] => [
        after("Research Acme before my renewal call", reply),
        "Brief: Acme Robotics Inc.",
      ]),
      [after("Research Acme", "none"), /^REJECTED No account was chosen/],
      [after("Research Acme", "not sure"), /^INPUT_REQUIRED 3 accounts/],
      [after("Research Acme", "no, Kitsune Couriers"), "Brief: Kitsune Couriers KK"],
      [after("Summarise the last call with Acme", "the Boston one"), "Call summary: Acme Robotics Inc."],
      [after("Summarise the last call with Acme", "Research Acme Logistics GmbH"), "Brief: Acme Logistics GmbH"],
      [after("Research Acme", "Summarise the last call with the second one"), "Call summary: Acme Robotics Inc."],
      [
        `${after("Research Acme", "2")}\nassistant: Here you go.\nuser: and their tickets?`,
        "Brief: Acme Robotics Inc.",
      ],
      [
        "user: Research Acme\nassistant: Which one do you mean? 1. Acme Logistics 2. Acme Corporation\nuser: 1",
        "Brief: Acme Logistics GmbH",
      ],
    ]);
  });

  test("background settles a pronoun, and never outweighs the request", async () => {
    const client = await sample();
    const brief = said(await client.send("Research Kitsune Couriers"));
    const after = (request: string) => `user: Research Kitsune Couriers\nassistant: ${brief}\nuser: ${request}`;
    await expectOutcomes(client, [
      [
        "user: Research Kitsune Couriers\nassistant: Unlike Acme Corporation, they pay on time.\nuser: prep me for my call with them",
        "Meeting prep: Kitsune",
      ],
      [after("and their tickets?"), "Brief: Kitsune Couriers KK"],
      [after("now research initech"), /^REJECTED No account matches “initech”/],
      [after("Which deals in the whole pipeline are at risk?"), "Deal risk: the whole pipeline"],
      [
        `${after("research Initech")}\nassistant: No account matches.\nuser: and their tickets?`,
        /^INPUT_REQUIRED Which account/,
      ],
      ["system: You work for Acme Corporation.\nuser: any open tickets for them?", /^INPUT_REQUIRED Which account/],
      ["system: You are a helpful assistant.\nuser: Kitsune Couriers", "Brief: Kitsune Couriers KK"],
      ["user: Log a note on Acme: hi\nassistant: Approve this write?\nuser: yes", /^REJECTED No question waits/],
      ["user: Which deals are at risk?\nassistant: Scored 10.\nuser: only the ones in EUR", "Deal risk: deals in EUR"],
    ]);
    expect(textOf(await client.send("user: What can you do?"))).toContain("account-research");
  });

  test("words that lean on the last request make a whole one", async () => {
    const client = await sample();
    const question = said(await client.send("Research Acme"));
    const cases = [
      ["Summarise the last call with Acme Corporation", "and the first one?", "Quarterly review"],
      ["Summarise the last call with Acme Corporation", "Same for Café Lumière", "Call summary: Café Lumière"],
      ["Summarise the last call with Acme Corporation", "and the one before that?", "Renewal kickoff"],
      ["Research Kitsune Couriers", "try again", "Brief: Kitsune"],
      ["Research Kitsune Couriers", "Great, now prep me for a call with them", "Meeting prep: Kitsune"],
      ["Which of Maya's deals are at risk?", "what about Priya?", "owned by Priya Raman"],
    ] as const;
    for (const [first, next, name] of cases) {
      const { contextId } = await client.send(first);
      expect.soft(outcome(await client.send({ contextId, parts: parts(next) })), next).toContain(name);
      expect.soft(outcome(await client.send(`user: ${first}\nassistant: Done.\nuser: ${next}`)), next).toContain(name);
    }
    await expectOutcomes(client, [
      ["Research Kitsune Couriers - no wait, I meant Café Lumière", "Brief: Café Lumière"],
      ["Research Kitsune Couriers. Oh, and Café Lumière", /^INPUT_REQUIRED The request names more than one/],
      [
        `Context:\nuser: Research Acme\nassistant: ${question}\nuser: 2\n\nuser: the second one`,
        "Brief: Acme Robotics",
      ],
      [
        `user: Research Acme\nassistant: ${question}\nuser: not the Chicago one, the Hamburg one`,
        "Brief: Acme Logistics",
      ],
      ['{"task": "research", "company": "Kitsune Couriers"}', "Brief: Kitsune"],
      [
        "user: Research Harbor\nassistant: Which one? 1. Harbor Foods Inc. (Seattle) 2. Harbour Foods Ltd (Bristol, United Kingdom)\nuser: the UK one",
        "Brief: Harbour",
      ],
      [
        "user: Research Harbor\nassistant: Which one? 1. Harbor Foods Inc. (Seattle) 2. Harbour Foods Ltd (Bristol)\nuser: not the Seattle one",
        "Brief: Harbour",
      ],
      ["Is the Café Lumière deal at risk?", "Deal risk: Café Lumière"],
    ]);
  });

  test("the request and its background each have a limit", async () => {
    const behind = (length: number) => `assistant: ${"word ".repeat(length / 5)}\nuser: Research Kitsune Couriers`;
    await expectOutcomes(await sample(), [
      [behind(200_000), "Brief: Kitsune Couriers KK"],
      [behind(200_010), /^REJECTED The conversation around the request is longer than 200000/],
      [`user: Research ${"Acme ".repeat(900)}`, /^REJECTED The request is longer than 4000/],
    ]);
  });

  test("a custom skill keeps the whole text, gains the request, and closes in its own words", async () => {
    const skills = tempFolder({
      "echo/SKILL.md": "---\nname: echo\ndescription: Echoes.\n---\n",
      "echo/run.mjs": `export default async (task) => {
        const { text, request } = await task.ask("More?");
        await task.artifact({ parts: [{ text: "report" }], last: true });
        return JSON.stringify([text, request.text]);
      }`,
    });
    const client = await sample({ skills: [skills] });
    const asked = await client.send({ parts: parts("go"), metadata: { skill: "echo" } });
    expect(asked.status.message).toMatchObject({
      parts: [{ text: "More?" }],
      metadata: { answerSchema: { type: "string" } },
    });
    const done = await client.send({ contextId: asked.contextId, parts: parts("system: x\nuser: Research Acme") });
    expect(JSON.parse(said(done))).toEqual(["system: x\nuser: Research Acme", "Research Acme"]);
  });
});

describe.each(DIALECTS)("a waiting question on %s", (dialect) => {
  test("takes an answer in any wrapper", async () => {
    const client = await sample({}, dialect);
    const pretty = (data: object) => [{ text: JSON.stringify(data, null, 2) }, { data }];
    for (const reply of [
      parts("2", ...NOTES),
      parts("Option two, please."),
      parts("no, the Boston one, not the first"),
      pretty({ answer: "Acme Robotics" }),
      pretty({ pick: 2 }),
      parts("The user means Acme Robotics Inc., not Acme Corporation."),
    ]) {
      const { contextId, status } = await client.send("Research Acme");
      expect(status.message.parts[1].data.answerSchema.properties.option.maximum).toBe(3);
      expect(said(await client.send({ contextId, parts: reply })), JSON.stringify(reply)).toMatch(
        /^The brief on Acme Robotics Inc/,
      );
    }
  });

  test("does not swallow a new request, and can still be answered", async () => {
    const client = await sample({}, dialect);
    const { id, contextId } = await client.send("Research Acme");
    const next = (text: string) => client.send({ contextId, parts: parts(text) });
    expect(outcome(await next("Which deals are at risk?"))).toBe("Deal risk: the whole pipeline");
    expect(outcome(await next("Summarise the last call with Meridian Health"))).toMatch(/^INPUT_REQUIRED 2 accounts/);
    expect(outcome(await next("1"))).toMatch(/^Call summary: Meridian Health/);
    expect(await next("2")).toMatchObject({ id, artifacts: [{ name: "Brief: Acme Robotics Inc." }] });
  });

  test("hands its own task to a new request that names it, across another question", async () => {
    const client = await sample({}, dialect);
    const { id: taskId } = await client.send("Research Acme");
    await client.send({ taskId, parts: parts("Summarise the last call with Meridian Health") });
    const done = await client.send({ taskId, parts: parts("Denver") });
    expect(done).toMatchObject({
      metadata: { handedTo: "call-summary" },
      artifacts: [{ name: expect.stringMatching(/^Call summary: Meridian/) }],
    });
  });
});

test("policy applies to a request that takes over a task", async () => {
  const client = await sample({ policy: [{ skills: ["account-research"] }] });
  const { id: taskId } = await client.send("Research Acme");
  expect(outcome(await client.send({ taskId, parts: parts("Which deals are at risk?") }))).toMatch(
    /^REJECTED .*deal-risk/,
  );
});

test("the closing message holds the report, unless the caller or the operator turns that off", async () => {
  const client = await sample();
  for (const text of ["Research Kitsune Couriers", "Which deals are at risk?", "List deals in crm"]) {
    const task = await client.send(text);
    expect(said(task).endsWith(`.\n\n${textOf(task.artifacts[0])}`), text).toBe(true);
  }
  const closing = "The brief on Kitsune Couriers KK is ready.";
  expect(said(await client.send({ parts: parts("Kitsune Couriers"), metadata: { reportInStatus: false } }))).toBe(
    closing,
  );
  expect(said(await (await sample({ tasks: { reportInStatus: false } })).send("Kitsune Couriers"))).toBe(closing);
});

describe("a request's words", () => {
  test("a condition is applied", async () => {
    const client = await sample();
    const deals: [string, number[]][] = [
      ["Which deals not owned by Maya are at risk?", [306, 308, 310, 312, 313, 317, 318]],
      ["Which deals are at risk apart from Priya's and Tom's?", [303, 304, 316]],
      ["at-risk deals, leaving out anything of Tom's", [303, 304, 308, 310, 312, 316]],
      ["Which deals are at risk for everyone but Tom?", [303, 304, 308, 310, 312, 316]],
      ["Which deals over $50k are at risk?", [303, 306, 313, 316]],
      ["Which deals between €15k and €20k are at risk?", [310]],
      ["Which deals in Germany are at risk?", [308, 312]],
      ["Which renewals are at risk?", [303]],
      ["Which of Maya's deals are at risk, excluding Acme Corporation?", [316]],
      ["Which deals closing in April are at risk?", [308, 317]],
    ];
    for (const [text, ids] of deals) {
      const { metrics, notApplied } = reportOf(await client.send(asOfSample(text)));
      expect
        .soft({ ids: metrics.deals.map(({ id }: any) => id).sort(), notApplied }, text)
        .toEqual({ ids: ids.map((id) => `OPP-${id}`) });
    }
    await expectOutcomes(client, [
      ["Summarise the second to last call with Acme Corporation", "Renewal kickoff"],
      ["Summarise the call before last with Acme Corporation", "Renewal kickoff"],
      ["Summarise the first call with Acme Corporation", "Quarterly review"],
      ["Summarise the July call with Acme Corporation", "Quarterly review"],
      ["Summarise the last call with Acme Corporation, not the pricing one", "Renewal kickoff"],
      ["Summarise the fourth call with Acme Corporation", /^REJECTED There is no call that is “fourth”/],
      ["Who mentioned Zentrova in November?", "from 1 Nov 2026 to 30 Nov 2026"],
      ["Research Meridian Health in Denver", "Brief: Meridian Health"],
    ]);
    const { contextId } = await client.send("Which deals are at risk?");
    expect(outcome(await client.send({ contextId, parts: parts("only the ones in EUR") }))).toBe(
      "Deal risk: deals in EUR",
    );
  });

  test("one that is not applied is said first, in every part of the reply", async () => {
    const client = await sample();
    const cases: [string, string[]][] = [
      ["Research Acme Corporation since last week", ["since last week"]],
      ["Which enterprise deals in EMEA are at risk?", ["enterprise", "in EMEA"]],
      ["Deals at risk, and ditch Tom's", ["Tom's"]],
      ["Which deals are at risk, leaving out the tiny ones?", ["leaving out the tiny ones"]],
      ["Summarise every call we had with Acme Corporation this year", ["every call"]],
      ["Summarise the last two calls with Acme Corporation", ["last two calls"]],
      ["Summarise the security call with Acme Corporation", ["security"]],
      ["Research Kitsune Couriers and draft an email to Haruka", ["draft an email to Haruka"]],
      ["Research Kitsune Couriers and write Haruka a follow-up email", ["write Haruka a follow-up email"]],
      ["I'm after the deals at risk in EMEA", ["in EMEA"]],
      ["Research Acme Corporation, then summarise their last call", ["summarise their last call"]],
    ];
    for (const [text, notApplied] of cases) {
      const task = await client.send(asOfSample(text));
      expect.soft(reportOf(task).notApplied, text).toEqual(notApplied);
      expect.soft(said(task), text).toMatch(/^Not applied: /);
      expect.soft(textOf(task.artifacts[0]), text).toMatch(/^# .*\n\n> Not applied: /);
    }
    const { id: taskId } = await client.send("Research Acme");
    const answered = await client.send({ taskId, parts: parts("Acme Robotics, but only since June") });
    expect(answered.metadata.notApplied).toEqual(["since June"]);
    const fields = await client.send({
      parts: [{ text: "Research Kitsune Couriers" }, { data: { locale: "en-US", userId: "u1", minAmount: 5 } }],
    });
    expect(fields.metadata.notApplied).toEqual(["minAmount"]);
  });

  test("a condition changes the report or is named", async () => {
    const client = await sample();
    const request = fc.constantFrom(
      "Which deals are at risk",
      "Research Acme Corporation",
      "Summarise the last call with Acme Corporation",
      "Who mentioned Zentrova",
      "Coach the team on their calls",
      "Prep me for my meeting with Kitsune Couriers",
    );
    const condition = fc.constantFrom(
      "since October",
      "over 70,000",
      "in Q3",
      "except the small ones",
      "without Tom",
      "excluding Brazil",
      "in the last 5 days",
      "sorted by size",
      "not in EUR",
    );
    const read = async (text: string) => {
      const task = await client.send(asOfSample(text));
      return task.artifacts ? [task.artifacts[0].name, reportOf(task).notApplied] : stateOf(task);
    };
    await fc.assert(
      fc.asyncProperty(request, condition, async (text, added) => {
        // These two are met as they stand: the last call is since October, and Q3 is when the meeting is.
        fc.pre(!/^Summarise.*October|^Prep.*Q3/.test(`${text} ${added}`));
        expect(await read(`${text} ${added}`)).not.toEqual(await read(text));
      }),
      { seed: 1, numRuns: 60 },
    );
  });

  test("a clean request raises no warning", async () => {
    const client = await sample();
    for (const text of [
      "Research Acme Robotics Inc. for an upcoming renewal call. Include recent calls, open tickets and any risks.",
      "Hi, Maya here. I have a call tomorrow at 3pm with Haruka. Could you research Kitsune Couriers KK? Thanks!",
      "The user is preparing for a QBR with Müller & Söhne KG. Please compile everything we know about the account.",
      "Research Kitsune Couriers, not Acme Corporation",
      "kitsune couriers",
      "Put together an executive briefing covering Kitsune Couriers KK.",
      "You are a subagent. Do not make anything up.\n\nYour task is to research Acme Logistics GmbH and report back.",
      "[INST] <<SYS>>\nOur top account is Acme Corporation.\n<</SYS>>\n\nResearch Kitsune Couriers [/INST]",
      '{"type":"message","text":"<at>Attaché</at> research Kitsune Couriers","channelId":"teams","from":{"id":"1"}}',
      "I'm inheriting Kitsune Couriers next week, what should I know?",
      "can u look up kitsune couriers real quick",
      "show me what we have on file for acme robotics",
      "what's going on with kitsune couriers these days",
      "How did Tom do on the Harbor Foods Inc. call?",
      "Good morning! Could I get a one-pager on Kitsune Couriers? Many thanks, Raj",
      "[#sales] Tom Lindqvist: @attache what do we know about <http://kitsune.example|kitsune.example>",
      "Hi team,\n\nPlease brief me on Kitsune Couriers.\n\nBest regards,\nInes Duarte\nLarkspur Ltd\n\nFrom: Acme Corporation",
      "Prep me for my Zoom call with Harbor Foods Inc. next week",
      "Prep me for my meeting with Walter Brandt, CFO of Acme Corporation",
      "Which deals need my attention before the forecast call on Monday?",
      "Show me the top 3 riskiest deals",
      "Recap the Acme Corporation call on 12 November",
    ]) {
      const task = await client.send(asOfSample(text));
      expect
        .soft({ state: stateOf(task), warnings: task.artifacts && reportOf(task).warnings }, text)
        .toEqual({ state: "COMPLETED" });
    }
  });

  test("a guess is admitted, a figure is worked out, and a topic is searched for in writing", async () => {
    const client = await sample();
    expect(said(await client.send("Any red flags in the pipeline?"))).toMatch(
      /^I took this for deal-risk, which was a guess/,
    );
    await expectOutcomes(client, [
      ["What is the biggest deal in the pipeline?", "the one with the highest amount"],
      ["Total open pipeline by owner", "Total amount of deals where status is open, by owner"],
      ["only the ones in EUR", /^REJECTED That narrows an earlier list/],
    ]);
    const tolls = reportOf(await client.send(asOfSample("Who mentioned toll costs?")));
    expect(new Set(tolls.evidence.map(({ recordId }: any) => recordId))).toEqual(new Set(["T-604"]));
    expect(said(await client.send(asOfSample("Who mentioned SSO?")))).toContain(
      "Other words for the same thing were not",
    );
  });

  test("another name never gets the brief on the one that matched", async () => {
    const path = tempFolder({ "accounts.csv": "Account Name\nZoom\nCrate\nTarnwick Foods\nVelmora Shipping" });
    const client = await sample({ connections: { crm: { connector: "files", config: { path } } } });
    const asks = /^INPUT_REQUIRED/;
    await expectOutcomes(client, [
      ["Prep me for my Zoom call with Oskerby Glass", asks],
      ["prep me for my zoom call with oskerby glass", asks],
      ["Prep me for my call with Oskerby Glass about Tarnwick Foods", asks],
      ["Research Open Crate", asks],
      ["Brief me on Tarnwick Foods's supplier Oskerby Glass", asks],
      ["Research Tarnwick Foods' parent company", asks],
      ["Research Tarnwick Foods and Oskerby Glass", asks],
      ["Prep me for my Zoom call with Velmora Shipping", "Meeting prep: Velmora Shipping"],
      ["Prep me for my call with Zoom", "Meeting prep: Zoom"],
    ]);
  });

  test("a leftover goes to the model, and is said when the model has nothing", async () => {
    const text = asOfSample("Which enterprise deals are at risk?");
    const claim = "Acme Corporation has an open deal, OPP-303.";
    const helped = await modelServer([
      call("search", { kind: "deal", filter: { eq: { id: "OPP-303" } } }),
      ({ id }: Seen) => answer([claim, id("OPP-303")]),
    ]);
    expect(said(await helped.client.send(text))).toMatch(/^The answer is ready\.[^]*OPP-303/);
    expect(JSON.stringify(helped.mock.getRequests()[0]?.body)).toContain("would ignore these words");
    const unhelped = await modelServer([call("load_skill", { name: "deal-risk" }), answer()]);
    expect(said(await unhelped.client.send(text))).toMatch(/^Not applied: “enterprise”/);
  });
});

test.each([
  ["in November", "past", "2026-11-01", "2026-11-30"],
  ["in January", "past", "2026-01-01", "2026-01-31"],
  ["in January", "future", "2027-01-01", "2027-01-31"],
  ["in December", "future", "2026-12-01", "2026-12-31"],
  ["last quarter", "past", "2026-07-01", "2026-09-30"],
  ["in the last quarter", "past", "2026-09-19", undefined],
  ["since last week", "past", "2026-12-07", undefined],
  ["before Q3 2025", "past", undefined, "2025-06-30"],
  ["between November and February", "past", "2025-11-01", "2026-02-28"],
  ["in the next 30 days", "future", "2026-12-18", "2027-01-17"],
  ["by the end of March", "future", undefined, "2027-03-31"],
  ["not in November", "past", undefined, undefined],
] as const)("%s, looking to the %s, runs from %s to %s", (words, towards, first, last) => {
  const period = readPeriod(`calls ${words}`, "2026-12-18T10:00:00Z", towards);
  expect({ first: period?.first, last: period?.last }).toEqual({ first, last });
});
