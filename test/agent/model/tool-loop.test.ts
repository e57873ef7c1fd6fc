import { describe, expect, test, vi } from "vitest";
import { claimsOf, reportOf, stateOf, summarise, textOf } from "../../fixtures/client.ts";
import { APIS, answer, call, MODEL_KEY, modelServer, type Seen, section } from "../../fixtures/model.ts";
import { asOfSample } from "../../fixtures/sample.ts";
import { DIALECTS } from "../../fixtures/storage.ts";

const QUESTION = asOfSample(
  "Which renewals this quarter have an open urgent ticket, and what did they say about price?",
);
const URGENT = call("search", { kind: "ticket", filter: { eq: { open: true, priority: "urgent" } } });
const TICKET = "Acme Corporation has an urgent ticket, T-602, open since 7 December.";
const aboutTicket = ({ id }: Seen) => answer([TICKET, id("T-602")]);

async function collect(events: AsyncIterable<any>) {
  const all = [];
  for await (const event of events) all.push(event);
  return all;
}

describe.each(APIS)("on the %s API", (api) => {
  test("a free-form question is worked out with tools, and its answer is shown once judged", async () => {
    const quote = "A twelve percent uplift is hard to justify";
    const { client, mock } = await modelServer(
      [
        { ...URGENT, reasoning: "private musing" },
        call("search", { text: "uplift", account: "acme.example" }),
        call("aggregate", { kind: "deal", filter: { eq: { type: "Renewal", status: "open" } }, groupBy: ["account"] }),
        ({ id }: Seen) =>
          call("answer", {
            sections: [
              section("Urgent Tickets", [TICKET, id("T-602")]),
              section(
                "Price",
                [`Walter Brandt said "${quote}".`, id(quote)],
                ["Acme's renewal is worth $181k.", id("181440")],
              ),
            ],
          }),
      ],
      { api },
    );
    const events = await collect(client.stream(QUESTION));
    const task = await client.get(events[0].task.id);
    expect(stateOf(task)).toBe("COMPLETED");
    expect(reportOf(task).sections.map(({ title }: any) => title)).toEqual(["Urgent Tickets", "Price"]);
    expect(reportOf(task).evidence).toMatchObject([
      { id: "e1", connection: "support", recordId: "T-602", url: "https://support.larkspur.example/tickets/T-602" },
      { id: "e2", connection: "calls", quote, url: expect.stringContaining("#t=") },
      { id: "e3", connection: "crm", recordId: null, count: 1 },
    ]);
    expect(
      reportOf(task)
        .coverage.map(({ connection }: any) => connection)
        .sort(),
    ).toEqual(["billing", "calls", "crm", "support"]);
    expect(task.metadata).toMatchObject({
      usage: { modelCalls: 5, toolCalls: 3, inputTokens: 500, outputTokens: 50 },
      claims: { passed: 3, repaired: 0, dropped: 0 },
    });
    const chunks = events.map(summarise).filter((event) => event.startsWith("artifact"));
    expect(chunks.map((chunk) => [chunk.includes(`${TICKET} [1]`), chunk.includes(quote)])).toEqual([[true, true]]);
    expect(events.map(summarise)).toContain("WORKING Searching tickets");
    expect(JSON.stringify(events)).not.toContain("private musing");
    expect(mock.getLastRequest()?.path).toBe(api === "chat" ? "/v1/chat/completions" : "/v1/responses");
  });

  test("a 429, a cut stream and malformed calls are all survived", async () => {
    const limited = { error: { message: "Slow down" }, status: 429, retryAfter: 0 };
    const { client, mock, seen } = await modelServer(
      [
        call("search", '{"kind": "tick'),
        limited,
        call("search", { kind: "planet" }),
        call("launch"),
        URGENT,
        aboutTicket,
      ],
      { api },
    );
    mock.prependFixture({
      match: { predicate: () => true, sequenceIndex: 0 },
      response: { content: "This reply is cut off long before its end." },
      chunkSize: 2,
      latency: 5,
      truncateAfterChunks: 8,
    });
    const task = await client.send(QUESTION);
    expect(claimsOf(task)).toEqual([TICKET]);
    expect(mock.getRequests()[0]?.response.interrupted).toBe(true);
    expect(seen.at(-1)?.outputs.slice(0, 3)).toEqual([
      expect.stringContaining("Call search again"),
      expect.stringContaining("kind: Invalid option"),
      expect.stringContaining("No such tool"),
    ]);
  });

  test("a refused key fails the task, and the echoed key is kept nowhere", async () => {
    const { client, server, seen } = await modelServer([{ error: { message: `Bad key ${MODEL_KEY}` }, status: 401 }], {
      api,
    });
    const task = await client.send(QUESTION);
    expect(stateOf(task)).toBe("FAILED");
    expect(textOf(task.status.message)).toContain("refused the key (HTTP 401)");
    expect(seen).toHaveLength(1);
    const steps = await server.core.storage.db.selectFrom("task_steps").selectAll().execute();
    expect(JSON.stringify([task, server.logs, steps])).not.toContain(MODEL_KEY);
  });
});

test("a claim that fails gets one repair, and is then dropped and counted", async () => {
  const { client, seen } = await modelServer([
    URGENT,
    ({ id }: Seen) =>
      answer([TICKET, id("T-602")], ["77 trucks left late.", id("T-602")], ["Globex raised it.", id("T-602")]),
    ({ id }: Seen) => answer(["40 trucks left late.", id("T-602")], ["Initech raised it.", id("T-602")]),
  ]);
  const events = await collect(client.stream(QUESTION));
  const task = await client.get(events[0].task.id);
  expect(claimsOf(task)).toEqual([TICKET, "40 trucks left late."]);
  expect(task.metadata.claims).toEqual({ passed: 2, repaired: 1, dropped: 1 });
  expect(seen).toHaveLength(3);
  expect(seen[2]?.outputs.at(-1)).toContain("The figure 77 is not in the cited evidence");
  expect(JSON.stringify([events, task])).not.toMatch(/77 trucks|Globex|Initech/);
});

test("sections whose titles fail the checks stay apart, and the notes say so", async () => {
  const { client } = await modelServer([
    URGENT,
    ({ id }: Seen) =>
      call("answer", {
        sections: [
          section("Trouble at Globex", [TICKET, id("T-602")]),
          section("Answer", ["T-602 is open.", id("T-602")]),
          section("77 trucks", ["40 trucks left late.", id("T-602")], ["T-602 is urgent.", id("T-602")]),
        ],
      }),
  ]);
  const task = await client.send(QUESTION);
  expect(reportOf(task)).toMatchObject({
    sections: [
      { title: "Answer 2", claims: [{ text: TICKET }] },
      { title: "Answer", claims: [{ text: "T-602 is open." }] },
      { title: "Answer 3", claims: [{ text: "40 trucks left late." }, { text: "T-602 is urgent." }] },
    ],
    notes: ["2 section titles failed the checks and could not be shown."],
  });
  expect(JSON.stringify(task)).not.toMatch(/Globex|77 trucks/);
});

test("prose that cites is checked like any answer", async () => {
  const { client } = await modelServer([
    URGENT,
    ({ id }: Seen) => ({ content: `Sure!\n- **${TICKET}** [${id("T-602")}]` }),
  ]);
  const task = await client.send(QUESTION);
  expect(claimsOf(task)).toEqual([TICKET]);
  expect(reportOf(task).sections[0].title).toBe("Answer");
  expect(reportOf(task).notes.join()).not.toContain("title");
});

test.each([
  ["answers in prose", { content: "Globex owes a fortune." }, "passed the checks", 2],
  ["says nothing", { content: "" }, "passed the checks", 2],
  ["cites what it never read", answer(["Globex owes a fortune.", "e1"]), "passed the checks", 2],
  ["loops", call("list_connections"), "model.budget.steps", 5],
  ["calls unknown tools", call("Globex"), "model.budget.steps", 5],
  ["asks about invented things", call("ask_caller", { question: "Is it Globex?" }), "model.budget.steps", 5],
])("a model that %s ends the task with none of its words shown", async (_, turn, reason, requests) => {
  const { client, seen } = await modelServer([turn], { model: { budget: { steps: 5 } } });
  const task = await client.send(QUESTION);
  expect(stateOf(task)).toBe("FAILED");
  expect(seen.length).toEqual(requests);
  expect(textOf(task.status.message)).toContain(reason);
  expect(JSON.stringify(task)).not.toContain("Globex");
});

test.each(DIALECTS)(
  "on %s a question outlasts a restart, and nothing is repeated or charged twice",
  async (dialect) => {
    const { client, restart, seen, server } = await modelServer(
      [URGENT, call("ask_caller", { question: "Do you mean Acme Corporation or Kitsune Couriers?" }), aboutTicket],
      { dialect },
    );
    const asked = await client.send(QUESTION);
    expect(stateOf(asked)).toBe("INPUT_REQUIRED");
    expect(asked.metadata.usage.totalTokens).toBe(220);
    const again = await restart();
    const task = await (await again.connect("JSONRPC", server.key)).send({
      taskId: asked.id,
      parts: [{ text: "The first" }],
    });
    expect(claimsOf(task)).toEqual([TICKET]);
    expect(seen).toHaveLength(3);
    expect(seen[2]?.outputs).toEqual([seen[1]?.outputs[0], '{"answer":"The first"}']);
    expect(task.metadata.usage).toMatchObject({ modelCalls: 4, toolCalls: 1, totalTokens: 440 });
    const days = await again.core.storage.db.selectFrom("model_usage").select("tokens").execute();
    expect(days.reduce((sum, { tokens }) => sum + tokens, 0)).toBe(440);
  },
);

test("a server that stops in the middle of a request repeats only that one", async () => {
  const { client, restart, seen, server } = await modelServer([URGENT, () => new Promise(() => {}), aboutTicket]);
  const { id } = await client.send(QUESTION, { returnImmediately: true });
  await vi.waitUntil(() => seen.length === 2, 30_000);
  const again = await (await restart()).connect("JSONRPC", server.key);
  await vi.waitUntil(async () => stateOf(await again.get(id)) === "COMPLETED", 30_000);
  expect(seen.map(({ outputs }) => outputs.length)).toEqual([0, 1, 1]);
});

test.each([
  ["tokens", { tokens: 500 }],
  ["dailyTokens", { dailyTokens: 200 }],
  ["seconds", { seconds: 0.05 }],
])("the budget of %s ends the task", async (key, budget) => {
  const turn = key === "seconds" ? () => new Promise(() => {}) : call("list_connections");
  const task = await (await modelServer([turn], { model: { budget } })).client.send(QUESTION);
  expect(textOf(task.status.message)).toContain(`model.budget.${key}`);
});

test("errors and oversized results come back as advice, and old results are trimmed", async () => {
  const { client, seen } = await modelServer(
    [
      call("search", { kind: "deal", limit: 100 }),
      call("execute", { connection: "crm", entity: "planets", action: "list" }),
      call("search", { kind: "deal", account: "Acme" }),
      call("describe_connection", { connection: "support" }),
      URGENT,
      call("search", { kind: "contact", limit: 12 }),
      aboutTicket,
    ],
    { model: { toolOutputBytes: 4000, contextTokens: 2200 } },
  );
  await client.send(QUESTION);
  expect(seen.slice(1, 5).map(({ outputs }) => outputs.at(-1))).toEqual([
    expect.stringMatching(/over the limit of 4000. Narrow it/),
    expect.stringMatching(/Entities: .*deals/),
    expect.stringMatching(/acmerobotics.example.*ask the caller/),
    expect.stringContaining('"actions"'),
  ]);
  expect(seen.at(-1)?.outputs[0]).toContain("Removed to save room");
  expect(seen.at(-1)?.outputs.at(-1)).toContain("Dana Reyes");
});

test("a source that failed is in the coverage, and cannot be cited as empty", async () => {
  const connections = { support: { connector: "files", config: { path: "./no-such-folder" } } };
  const { client, seen } = await modelServer([URGENT, call("answer", { sections: [] })], { config: { connections } });
  const task = await client.send(QUESTION);
  expect(JSON.parse(seen[1]?.outputs[0] ?? "")).toEqual({ gaps: [expect.objectContaining({ status: "failed" })] });
  expect(textOf(task.status.message)).toContain("It may be incomplete: support (failed)");
});

test("coverage says what was searched for, and does not call the rest of a connection empty", async () => {
  const { client } = await modelServer([
    call("search", { kind: "deal", filter: { eq: { type: "Renewal" } } }),
    call("aggregate", { kind: "deal" }),
    call("aggregate", { kind: "invoice" }),
    call("search", { kind: "ticket", text: "Globex" }),
    call("answer", { sections: [] }),
  ]);
  const task = await client.send(QUESTION);
  const of = (name: string) => reportOf(task).coverage.find(({ connection }: any) => connection === name);
  expect(of("support").detail).toMatch(
    /^Searched only for deals, invoices and words in tickets, and nothing matched\./,
  );
  expect(of("crm")).toMatchObject({ status: "ok", detail: expect.not.stringContaining("nothing matched") });
  expect(JSON.stringify(task)).not.toMatch(/No records|Globex/);
});

test("the model can research an account, read a source, and hand over to a skill", async () => {
  const { client } = await modelServer([
    call("research_account", { account: "Acme Corporation" }),
    call("execute", { connection: "billing", entity: "invoices", action: "get", params: { id: "INV-708" } }),
    ({ id }: Seen) =>
      answer(["Acme owes $12,450 on INV-703.", id("INV-703")], ["Müller & Söhne owes 4,700 euros.", id("INV-708")]),
    call("load_skill", { name: "account-research", request: "Research Kitsune Couriers" }),
    call("answer", { sections: [] }),
  ]);
  const first = await client.send(QUESTION);
  expect(reportOf(first).evidence.map(({ recordId }: any) => recordId)).toEqual(["INV-703", "INV-708"]);
  const second = await client.send(
    asOfSample("I wonder how things stand with Kitsune Couriers, and what we should do there"),
  );
  expect(reportOf(second)).toMatchObject({ schema: "attache.brief/1", account: { name: "Kitsune Couriers KK" } });
  expect(second.metadata).toMatchObject({ handedTo: "account-research", usage: { modelCalls: 2 } });
});

test("a quote from a whole transcript links to its moment", async () => {
  const { client } = await modelServer([
    call("search", { kind: "call", filter: { eq: { id: "CALL-503" } } }),
    ({ id }: Seen) => answer(['Maya asked: "What did you make of it?"', id("Renewal pricing")]),
  ]);
  expect(reportOf(await client.send(QUESTION)).evidence[0].url).toBe("https://calls.larkspur.example/call-503#t=4");
});
