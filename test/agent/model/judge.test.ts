import { expect, test, vi } from "vitest";
import { claimsOf, reportOf, stateOf, textOf } from "../../fixtures/client.ts";
import { APIS, answer, call, type JudgeTurn, modelServer, refusing, type Seen, section } from "../../fixtures/model.ts";
import { asOfSample } from "../../fixtures/sample.ts";
import { DIALECTS } from "../../fixtures/storage.ts";

const QUESTION = asOfSample(
  "Which renewals this quarter have an open urgent ticket, and what did they say about price?",
);
const RESEARCH = asOfSample("Research Acme Corporation");
const URGENT = call("search", { kind: "ticket", filter: { eq: { open: true, priority: "urgent" } } });
const UPLIFT = call("search", { text: "uplift", account: "acme.example" });
const TRUE = "T-602 is still waiting for a fix.";
const FALSE = "The customer is delighted with the handling of T-602.";
const about =
  (...texts: string[]) =>
  ({ id }: Seen) =>
    answer(...texts.map((text): [string, string] => [text, id("T-602")]));
const recordId = ({ text }: Seen, words: string) =>
  Object.entries(JSON.parse(text.split("\n").find((line) => line.startsWith('{"request"')) ?? "").records).find(
    ([, record]) => JSON.stringify(record).includes(words),
  )?.[0] ?? "";

async function collect(events: AsyncIterable<any>) {
  const all = [];
  for await (const event of events) all.push(event);
  return all;
}

test.each(APIS)("on the %s API a refused claim goes back once, is dropped, and is never streamed", async (api) => {
  const turns = [UPLIFT, URGENT, about(TRUE, FALSE), about(FALSE)];
  const { client, seen, judged } = await modelServer(turns, { api, judge: refusing(/delighted/) });
  const events = await collect(client.stream(QUESTION));
  const task = await client.get(events[0].task.id);
  expect(claimsOf(task)).toEqual([TRUE]);
  expect(task.metadata.claims).toEqual({ passed: 1, repaired: 0, dropped: 1 });
  expect(seen[3]?.outputs.at(-1)).toContain("does not support it. The source says otherwise.");
  expect(JSON.stringify([events, task])).not.toContain("delighted");
  // The claim came back unchanged, so the judge is not given a second chance to pass it.
  expect(judged.map(({ claims }) => claims.map(({ text }) => text))).toEqual([[TRUE, FALSE]]);
  expect(judged[0]?.claims[0]?.sources).toMatchObject([{ content: { id: "T-602" } }]);
  expect(judged[0]?.text).not.toMatch(/Which renewals|uplift/);
});

test("a repaired claim is judged too", async () => {
  const { client, judged } = await modelServer([URGENT, about(FALSE), about(TRUE)], { judge: refusing(/delighted/) });
  const task = await client.send(QUESTION);
  expect(claimsOf(task)).toEqual([TRUE]);
  expect(task.metadata.claims).toEqual({ passed: 1, repaired: 1, dropped: 0 });
  expect(judged).toHaveLength(2);
});

const verdicts =
  (...given: object[]): JudgeTurn =>
  () => ({ content: JSON.stringify({ verdicts: given }) });

test.each<[string, JudgeTurn, object, string]>([
  ["fails", () => ({ error: { message: "No" }, status: 401 }), {}, "refused the key"],
  ["declines", () => ({ content: "I cannot help with that." }), {}, "could not be read"],
  ["skips a claim", verdicts({ claim: 1, supported: true }), {}, "could not be read"],
  ["has no step left", refusing(), { budget: { steps: 2 } }, "model.budget.steps"],
  ["has no tokens left", refusing(), { budget: { dailyTokens: 200 } }, "model.budget.dailyTokens"],
])("when the judge %s, no claim is shown", async (_, judge, model, cause) => {
  const { client } = await modelServer([URGENT, about(TRUE, FALSE)], { judge, model });
  const events = await collect(client.stream(QUESTION));
  const task = await client.get(events[0].task.id);
  expect(stateOf(task)).toBe("FAILED");
  expect(textOf(task.status.message)).toContain("2 claims by the model that could not be judged");
  expect(textOf(task.status.message)).toContain(cause);
  expect(task.metadata.claims).toEqual({ passed: 0, repaired: 0, dropped: 2, unjudged: 2 });
  expect(JSON.stringify([events, task])).not.toMatch(/delighted|waiting for a fix/);
});

test("when the judge never answers, a report comes without its summary", async () => {
  const written = (seen: Seen) => answer([FALSE, recordId(seen, '"id":"T-602"')]);
  const { client, judged } = await modelServer([written], {
    judge: () => new Promise(() => {}),
    model: { summarySeconds: 5 },
  });
  const task = await client.send(RESEARCH);
  expect(stateOf(task)).toBe("COMPLETED");
  expect(judged).toHaveLength(1);
  expect(reportOf(task).notes.join(" ")).toMatch(/could not be judged.*did not answer in time/);
  expect(JSON.stringify(task)).not.toContain("delighted");
});

test("a whole quoted sentence needs no judge", async () => {
  const quote = "“What did you make of it?”";
  const { client, judged } = await modelServer([
    call("search", { kind: "call", filter: { eq: { id: "CALL-503" } } }),
    ({ id }: Seen) => answer([quote, id("Renewal pricing")]),
  ]);
  expect(claimsOf(await client.send(QUESTION))).toEqual([quote]);
  expect(judged).toEqual([]);
});

test("a title that asserts what the source does not is replaced", async () => {
  const written = ({ id }: Seen) =>
    call("answer", { sections: [section("The customer is delighted", [TRUE, id("T-602")])] });
  const { client } = await modelServer([URGENT, written], { judge: refusing(/delighted/) });
  expect(reportOf(await client.send(QUESTION)).sections).toMatchObject([{ title: "Answer", claims: [{ text: TRUE }] }]);
});

test("a model that uses tools until it is told to stop leaves the judge a step", async () => {
  const turn = (seen: Seen) => (seen.text.includes("out of steps") ? about(TRUE)(seen) : URGENT);
  const task = await (await modelServer([turn], { model: { budget: { steps: 4 } } })).client.send(QUESTION);
  expect(claimsOf(task)).toEqual([TRUE]);
  expect(task.metadata.usage.modelCalls).toBe(4);
});

test.each(DIALECTS)("on %s a verdict outlasts a restart", async (dialect) => {
  const turns = [URGENT, about(TRUE, FALSE), () => new Promise<object>(() => {}), answer()];
  const { client, restart, seen, judged, server } = await modelServer(turns, { dialect, judge: refusing(/delighted/) });
  const { id } = await client.send(QUESTION, { returnImmediately: true });
  await vi.waitUntil(() => seen.length === 3, 30_000);
  const again = await (await restart()).connect("JSONRPC", server.key);
  await vi.waitUntil(async () => stateOf(await again.get(id)) === "COMPLETED", 30_000);
  expect(claimsOf(await again.get(id))).toEqual([TRUE]);
  expect(judged).toHaveLength(1);
});

test("a summary is held against records and the words around a quote, and not against code's sentences", async () => {
  let email = "";
  const written = (seen: Seen) => {
    const contact = recordId(seen, '"kind":"contact"');
    email = /"kind":"contact".*?"email":"([^"]+)"/.exec(seen.text)?.[1] ?? "";
    return call("answer", {
      sections: [
        section(
          "Summary",
          ["The invoice is unpaid.", recordId(seen, '"id":"INV-703"')],
          ["The uplift is resisted.", recordId(seen, "hard to justify")],
        ),
        section("Recommendations", [`Write to ${email}.`, contact], ["Thank them, as they are delighted.", contact]),
      ],
    });
  };
  const { client, judged } = await modelServer([written], { judge: refusing(/delighted/) });
  const task = await client.send(RESEARCH);
  expect(reportOf(task).sections.at(-1).claims).toMatchObject([{ text: `Write to ${email}.` }]);
  const sourceOf = (words: string) => judged[0]?.claims.find(({ text }) => text?.includes(words))?.sources[0].content;
  expect(sourceOf("unpaid")).toMatchObject({ kind: "invoice", status: "open", amountDue: { currency: "USD" } });
  expect(sourceOf("resisted").excerpt.map(({ speaker }: any) => speaker)).toEqual([
    "Maya Okafor",
    "Walter Brandt",
    expect.any(String),
  ]);
  expect(judged[0]?.text).not.toMatch(/INV-703 is unpaid|Research Acme/);
});

test("a guessed filter value gives the real ones and no zero to cite, but a true zero can be cited", async () => {
  const none = "There are no won deals in Negotiation.";
  const { client, seen } = await modelServer([
    call("aggregate", { kind: "deal", filter: { eq: { stage: "negotiation" } } }),
    call("search", { kind: "deal", filter: { eq: { owner: "Maya" } } }),
    call("search", { kind: "ticket", filter: { eq: { priority: "Urgent" } } }),
    call("aggregate", { kind: "deal", filter: { eq: { stage: "Negotiation", status: "won" } } }),
    ({ id }: Seen) => answer([none, id('"count":0')]),
  ]);
  expect(claimsOf(await client.send(QUESTION))).toEqual([none]);
  const [stage, owner, priority] = seen[4].outputs.map((output) => JSON.parse(output));
  expect(stage.info.unmatched).toEqual([{ field: "stage", value: "negotiation", nearest: ["Negotiation"] }]);
  expect(owner.info.unmatched).toEqual([{ field: "owner", value: "Maya", nearest: ["Maya Okafor"] }]);
  expect([stage.results, owner.results]).toEqual([undefined, undefined]);
  expect(priority.error).toContain("urgent, high, normal, low");
});

test("in a report on many accounts, a summary may name the account that a record belongs to", async () => {
  const claim = "Acme Corporation has an open renewal of $181,440.";
  const ofTotal = "Acme Corporation has one of the 10 open deals.";
  const written = (seen: Seen) =>
    answer([claim, recordId(seen, '"nextStep":"Review the two-year')], [ofTotal, recordId(seen, '"count":10')]);
  const { client } = await modelServer([written]);
  const task = await client.send(asOfSample("Which deals are at risk?"));
  expect(reportOf(task).sections[0]).toMatchObject({
    id: "model-summary",
    claims: [{ text: claim }, { text: ofTotal }],
  });
});
