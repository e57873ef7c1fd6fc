import { describe, expect, test } from "vitest";
import { reply, said } from "../../fixtures/agent/approval.ts";
import { stateOf } from "../../fixtures/client.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { answer, call, modelServer, type Seen, scriptedModel, type Turn } from "../../fixtures/model.ts";
import { testServer } from "../../fixtures/server.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";

const REQUEST =
  "Walter at Acme Corporation agreed to sign on 8 January 2031, so please push that date into the renewal opportunity and leave a note.";
const load = (input: object) => call("load_skill", { name: "update-crm", ...input });
const CHANGE = load({ data: { account: "Acme Corporation", changes: { closeDate: "2031-01-08" } } });
const UNREADABLE = load({ request: "Change the close date of the Acme Corporation renewal to that date" });

async function crm(turns: Turn[]) {
  const vendor = await startStandIn(new PipedriveStandIn());
  vendor.add("stages", { id: 1, pipeline_id: 1, name: "Qualified" });
  const acme = vendor.add("organizations", { name: "Acme Corporation" });
  const deal = vendor.add("deals", { title: "Renewal", org_id: acme.id, pipeline_id: 1, stage_id: 1, value: 100 });
  const config = { quota: { perSecond: 5000, buckets: { search: { perSecond: 5000 } } } };
  const { settings, seen } = await scriptedModel(turns);
  const connections = {
    crm: { connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH, config, writes: true },
  };
  const server = await testServer({ connections, model: settings });
  return { vendor, deal, seen, client: await server.connect() };
}

describe("a skill that the model loads", () => {
  const BOTH = load({
    request:
      "Change the close date of the Acme Corporation renewal opportunity to 8 January 2031, and log a note that Walter agreed to sign on 8 January.",
  });

  test("makes two changes, each with its own approval", async () => {
    const { client, vendor, deal } = await crm([BOTH]);
    const done = await reply(client, await reply(client, await client.send(REQUEST), "yes"), "yes");
    expect(stateOf(done)).toBe("COMPLETED");
    expect(deal.expected_close_date).toBe("2031-01-08");
    expect(vendor.rows.notes).toMatchObject([{ deal_id: deal.id, content: expect.stringContaining("Walter agreed") }]);
    expect(done.artifacts).toHaveLength(2);
  });

  test("says which change was not made, and a declined one does not go back to the model", async () => {
    const { client, seen } = await crm([BOTH]);
    const done = await reply(client, await reply(client, await client.send(REQUEST), "yes"), "no");
    expect(stateOf(done)).toBe("REJECTED");
    expect(said(done)).toMatch(/deals\.update.*Not done: “log a note that Walter/s);
    expect(seen).toHaveLength(1);
  });

  test("gives its rejection to the model, which sends a data part instead", async () => {
    const { client, seen, deal } = await crm([UNREADABLE, CHANGE]);
    const question = await client.send(REQUEST);
    expect(seen[0].text).toContain("one of note, task and changes");
    expect(seen[1].outputs[0]).toContain("Give the close date as a day");
    expect(said(question)).toContain("The model read the request as");
    expect(stateOf(await reply(client, question, "yes"))).toBe("COMPLETED");
    expect(deal.expected_close_date).toBe("2031-01-08");
    expect(seen).toHaveLength(2);
  });

  test.each([
    ["insists", [UNREADABLE]],
    ["gives up", [UNREADABLE, answer()]],
  ])("rejects the task in its own words when the model %s", async (_, turns) => {
    const task = await (await crm(turns)).client.send(REQUEST);
    expect([stateOf(task), said(task)]).toEqual(["REJECTED", expect.stringContaining("Give the close date")]);
  });

  test("says that a second skill asked for in the same step was not run", async () => {
    const note = load({ data: { account: "Acme Corporation", note: "Walter agreed" } });
    const { client } = await crm([{ toolCalls: [...CHANGE.toolCalls, ...note.toolCalls] }]);
    expect(said(await reply(client, await client.send(REQUEST), "yes"))).toContain("Not done: a further part");
  });

  test("is not given data with names that nobody said", async () => {
    const { client, seen } = await crm([
      load({ data: { account: "Acme Corporation", note: "Call Mallory Finch" } }),
      answer(),
    ]);
    expect(JSON.stringify(await client.send(REQUEST))).not.toContain("Mallory");
    expect(seen[1].outputs[0]).toContain("use only what the caller or a tool said");
  });
});

describe("the caller is told", () => {
  const QUESTION = "Why is Acme so unhappy with us, and what should we do?";
  const tickets = call("search", { kind: "ticket" });
  const isOpen = ({ id }: Seen) => answer(["T-602 is open.", id("T-602")]);
  const tooLong = { error: { message: "No", code: "context_length_exceeded" }, status: 400 };

  test("that the model failed, in a fallback skill's question", async () => {
    const { client } = await modelServer([{ error: { message: "No", code: "model_not_found" }, status: 404 }]);
    const task = await client.send(QUESTION);
    expect(stateOf(task)).toBe("INPUT_REQUIRED");
    expect(said(task)).toMatch(/does not serve this model.*1\. Acme.*Answer with a number/s);
  });

  test("that an answer was cut short", async () => {
    const cut = ({ id }: Seen) => ({ content: `T-602 is open. [${id("T-602")}]`, finishReason: "length" });
    const task = await (await modelServer([tickets, cut])).client.send(QUESTION);
    expect(said(task)).toMatch(/^The answer may be incomplete.*cut short/);
  });

  test("that a report's summary was cut short", async () => {
    const { client } = await modelServer([{ content: "Acme is", finishReason: "length" }]);
    expect(said(await client.send("Research Acme Corporation"))).toContain("cut short");
  });

  test("that the model failed, when a skill keeps a request that it offered to the model", async () => {
    const { client } = await modelServer([{ error: { message: "No" }, status: 401 }]);
    const task = await client.send("Research Acme Corporation but only deals over $50k");
    expect(said(task)).toContain("The skill account-research answered instead");
  });

  test("nothing when a request that was too long fits once trimmed", async () => {
    const { client, seen } = await modelServer([call("search", { kind: "deal" }), tickets, tooLong, isOpen]);
    expect(said(await client.send(QUESTION))).toMatch(/^The answer is ready/);
    expect(seen[3].outputs[0]).toContain("Removed to save room");
  });

  test("to set contextTokens when it never fits", async () => {
    const task = await (await modelServer([tickets, tooLong])).client.send(QUESTION);
    expect([stateOf(task), said(task)]).toEqual(["FAILED", expect.stringContaining("model.contextTokens")]);
  });
});

test("a filter without an operator gets an example", async () => {
  const { client, seen } = await modelServer([call("search", { kind: "deal", filter: { status: "open" } }), answer()]);
  await client.send("Why is Acme so unhappy with us, and what should we do?");
  expect(JSON.parse(seen[1].outputs[0]).error).toContain('{"eq":{"status":"open"}}');
});
