import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { Conversation } from "../../../../src/agent/model/conversation.ts";
import { connectModel } from "../../../../src/agent/model/endpoint/connect.ts";
import { diagnose } from "../../../../src/agent/model/endpoint/faults.ts";
import { fixedPrompt } from "../../../../src/agent/model/prompt.ts";
import { requestModel } from "../../../../src/agent/model/request-model.ts";
import { checkModel } from "../../../../src/cli/doctor/check-model.ts";
import { parseConfig } from "../../../../src/support/config/load-config.ts";
import { Outbound } from "../../../../src/support/http/outbound.ts";
import { CREATED, chat, error, events, modelEndpoint, responses, toolCall } from "../../../fixtures/model-endpoint.ts";
import { Reply } from "../../../fixtures/stand-in.ts";

const FINE = chat([{ content: "Fine" }]);
const RESPONSES = { api: "responses" };

async function open(answers: Parameters<typeof modelEndpoint>[0], settings = {}, env = {}) {
  const { requests, baseUrl } = await modelEndpoint(answers);
  const config = parseConfig({ model: { name: "local", api: "chat", baseUrl, ...settings } }, ".", undefined, env);
  const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
  onTestFinished(() => outbound.close());
  const endpoint = await connectModel(config.model!, outbound);
  const conversation = new Conversation();
  conversation.tell("Hello");
  /** One step. Its reply goes through JSON, as a stored step does. */
  async function step(patienceMs = 60_000) {
    const prompt = { ...fixedPrompt([], [], "2026-12-18"), messages: conversation.within(100_000) };
    const reply = JSON.parse(
      JSON.stringify(await requestModel(endpoint, prompt, new AbortController().signal, patienceMs)),
    );
    if (reply.messages) conversation.addReply(reply);
    for (const call of reply.calls ?? []) conversation.addResult(call, "{}");
    return reply;
  }
  return { requests, step, doctor: () => checkModel(config, outbound) };
}

describe("fields that an endpoint wants back", () => {
  const signed = toolCall(
    "a",
    "search",
    { kind: "deal" },
    { extra_content: { google: { thought_signature: "c2ln" } } },
  );
  const second = toolCall("b", "search", { kind: "ticket" });
  const encrypted = { type: "reasoning.encrypted", data: "ZW5j", id: "a", index: 1 };
  const piece = (more: object) => ({ reasoning_details: [{ type: "reasoning.text", index: 0, ...more }] });
  const message = {
    role: "assistant",
    content: null,
    reasoning_content: "Look first.",
    reasoning_details: [{ type: "reasoning.text", index: 0, text: "Look first.", signature: "s" }, encrypted],
    tool_calls: [signed, second],
  };

  test("come back from a stream whose calls have no index", async () => {
    const deltas = [
      { reasoning_content: "Look ", ...piece({ text: "Look " }) },
      { reasoning_content: "first.", ...piece({ text: "first." }) },
      piece({ signature: "s" }),
      { reasoning_details: [encrypted], tool_calls: [signed] },
      { tool_calls: [second] },
    ];
    const { step, requests } = await open([chat(deltas), FINE]);
    await step();
    await step();
    expect(requests).toHaveLength(2);
    expect(requests[1].body.messages[2]).toEqual(message);
  });

  test("come back from a reply that was not streamed", async () => {
    const whole = new Reply(200, { choices: [{ message, finish_reason: "tool_calls" }] });
    const { step, requests } = await open([events(), whole, FINE]);
    await step();
    await step();
    expect(requests[2].body.messages[2]).toEqual(message);
  });

  test.each([[{ reasoning_content: "" }], [{ reasoning: "Hm." }], [{}]])("keep their names: %j", async (fields) => {
    const { step, requests } = await open([chat([fields, { tool_calls: [second] }]), FINE]);
    await step();
    await step();
    expect(requests[1].body.messages[2]).toEqual({ role: "assistant", content: null, tool_calls: [second], ...fields });
  });

  test("include a signature that follows its call", async () => {
    const { extra_content, ...bare } = signed as any;
    const deltas = [
      { tool_calls: [{ index: 0, ...bare }] },
      { tool_calls: [{ index: 0, function: { arguments: "" }, extra_content }] },
    ];
    const { step, requests } = await open([chat(deltas), FINE]);
    await step();
    await step();
    expect(requests[1].body.messages[2].tool_calls).toEqual([signed]);
  });

  test("include the encrypted reasoning of a deployment with a name of its own", async () => {
    const reasoning = { type: "reasoning", id: "rs", encrypted_content: "ZW5j" };
    const { step, requests } = await open([responses("Fine", { before: [reasoning] })], { ...RESPONSES, name: "prod" });
    await step();
    await step();
    expect(requests[0].body).toMatchObject({ store: false, include: ["reasoning.encrypted_content"] });
    expect(requests[1].body.input).toContainEqual(
      expect.objectContaining({ type: "reasoning", encrypted_content: "ZW5j" }),
    );
  });

  test("are no longer asked for once a deployment has refused that", async () => {
    const refusal = error(400, null, "Encrypted content is not supported with this model.");
    const { step, requests } = await open([({ body }) => (body.include ? refusal : responses("Fine"))], RESPONSES);
    expect([(await step()).text, (await step()).text]).toEqual(["Fine", "Fine"]);
    expect(requests).toHaveLength(3);
  });
});

describe("a fault that may pass", () => {
  const failed = (code: string, message: string) =>
    events(CREATED, { type: "response.failed", sequence_number: 1, response: { error: { code, message } } });

  test("is tried more than three times, in or out of a stream", async () => {
    const limited = failed("rate_limit_exceeded", "Please try again in 20ms.");
    const { step } = await open([limited, error(503, null), limited, error(429, null), responses("Fine")], RESPONSES);
    expect(await step()).toMatchObject({ text: "Fine" });
  });

  test.each([
    ["a header", error(429, null, "No", { "retry-after": "90" }), {}],
    ["a failed response", failed("rate_limit_exceeded", "Please try again in 1m30.5s."), RESPONSES],
    [
      "a chat stream",
      events({ choices: [{ delta: { content: "So" } }] }, { error: { code: 429, message: "Retry after 90 seconds" } }),
      {},
    ],
  ])("is given up at once when %s asks for longer than is left", async (_, reply, settings) => {
    const { step, requests } = await open([reply], settings);
    expect(await step()).toMatchObject({ fault: "limited", passing: true });
    expect(requests).toHaveLength(1);
  });

  test.each([
    [{ "retry-after": "45" }, "", 45_000],
    [{ "retry-after-ms": "120", "retry-after": "1" }, "", 120],
    [{ "retry-after": "Fri, 18 Dec 2026 10:00:09 GMT", date: "Fri, 18 Dec 2026 10:00:00 GMT" }, "", 9000],
    [{}, "Limit 30000. Please try again in 3.054s. Visit", 3054],
    [{}, "Please try again in 2m3s.", 123_000],
    [{}, "try again in 250 milliseconds", 250],
    [{}, '{"retryDelay": "34s"}', 34_000],
    [{}, "Try again later", undefined],
  ])("waits as %j and %j ask", (responseHeaders, message, waitMs) => {
    expect(diagnose({ statusCode: 429, responseHeaders, message }).waitMs).toBe(waitMs);
  });
});

test.each([
  ["credit", error(429, "insufficient_quota"), "out of credit (HTTP 429, insufficient_quota)"],
  ["credit", error(402, "marker-code"), "out of credit (HTTP 402)."],
  ["credit", events({ error: { code: "insufficient_quota", message: "marker" } }), "out of credit"],
  ["context", error(400, "context_length_exceeded"), "model.contextTokens"],
  ["context", new Reply(400, [{ error: { message: "The input token count (9) exceeds the maximum" } }]), "too long"],
  ["name", error(404, "model_not_found"), "model.name"],
  ["tools", error(400, null, '"auto" tool choice requires --enable-auto-tool-choice'), "tool calls"],
  ["api", error(400, null, "To use function tools, use /v1/responses"), "`api: responses`"],
  ["refused", chat([{ refusal: "marker" }]), "refused to answer"],
  ["refused", error(400, "content_filter"), "refused to answer"],
  ["request", error(400, "marker-code"), "The model failed (HTTP 400)."],
])("the fault %s is told apart after one try, in our own words", async (fault, reply, words) => {
  const { step, requests } = await open([reply]);
  const failure = await step();
  expect(failure).toMatchObject({ fault, failure: expect.stringContaining(words) });
  expect(JSON.stringify(failure)).not.toMatch(/marker|passing/);
  expect(requests).toHaveLength(1);
});

test("a refusal and a reply that was cut short are seen on the Responses API", async () => {
  const { step } = await open(
    [responses("No", { kind: "refusal" }), responses("So", { reason: "max_output_tokens" })],
    RESPONSES,
  );
  expect(await step()).toMatchObject({ fault: "refused", tokens: 12 });
  expect(await step()).toMatchObject({ text: "So", cutShort: true });
});

test.each([
  [
    "answer",
    { sections: '[{"title":"T","claims":{"text":"A.","evidence":"e1"}}]' },
    { sections: [{ title: "T", claims: [{ text: "A.", evidence: ["e1"] }] }] },
  ],
  ["aggregate", { kind: "Deal", sum: "", account: null, groupBy: "stage" }, { kind: "deal", groupBy: ["stage"] }],
  ["search", '{"limit":"5","filter":"{\\"eq\\":{\\"stage\\":\\"\\"}}"}', { limit: 5, filter: { eq: { stage: "" } } }],
  ["search", { limit: "many", sort: "[{" }, { limit: "many", sort: "[{" }],
  ["load_skill", { name: "x", data: { note: "[1]", deal: null } }, { name: "x", data: { note: "[1]", deal: null } }],
])("the arguments of %s are read from %j", async (name, sent, input) => {
  const { step } = await open([chat([{ tool_calls: [toolCall("a", name, sent)] }])]);
  expect((await step()).calls).toEqual([{ id: "a", name, input }]);
});

describe("settings", () => {
  const settings = { reasoningEffort: "low", maxOutputTokens: 900, headers: { "x-team": "sales" } };

  test.each([
    [{}, { reasoning_effort: "low", max_tokens: 900 }],
    [{ name: "o3" }, { reasoning_effort: "low", max_completion_tokens: 900 }],
    [RESPONSES, { reasoning: { effort: "low" }, max_output_tokens: 900 }],
  ])("reach the endpoint with %j", async (more, body) => {
    const { step, requests } = await open([error(401, null)], { ...settings, ...more });
    await step();
    expect(requests[0]).toMatchObject({ body, headers: { "x-team": "sales" } });
    expect(requests[0].text).not.toContain('"summary"');
  });

  test.each([
    ["responses", { model: "gpt-6.1-sol" }],
    ["chat", { model: "gpt-6-sol", reasoning_effort: "none" }],
  ])("the default model on %s takes tools", async (api, body) => {
    const { step, requests } = await open([error(401, null)], { api, name: undefined });
    await step();
    expect(requests[0].body).toMatchObject({ ...body, tools: expect.any(Array) });
  });

  test("a proxy carries the request, and does not lift the outbound rules", async () => {
    const asked: unknown[] = [];
    const proxy = createServer((request, response) => {
      asked.push(request.headers["proxy-authorization"]);
      const { method, headers } = request;
      request.pipe(
        forward(request.url!, { method, headers }, (reply) => reply.pipe(response.writeHead(200, reply.headers))),
      );
    }).on("connect", (request, socket) => {
      asked.push(request.headers["proxy-authorization"]);
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket.pipe(connect(Number(request.url!.split(":")[1]), "127.0.0.1")).pipe(socket);
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void proxy.close());
    const through = { proxy: `http://ann:pw@127.0.0.1:${(proxy.address() as AddressInfo).port}` };
    expect(await (await open([FINE], through)).step()).toMatchObject({ text: "Fine" });
    const { baseUrl } = await modelEndpoint([FINE]);
    const closed = new Outbound({ allow: [], public: false }, "operator");
    await expect(closed.fetchThrough(through.proxy)(baseUrl)).rejects.toThrow("127.0.0.1 may not be reached");
    expect(asked).toEqual([`Basic ${btoa("ann:pw")}`]);
  });

  test("OPENAI_API_KEY goes only to OpenAI, and doctor says so", async () => {
    const env = { OPENAI_API_KEY: "sk-marker" };
    const { doctor, requests } = await open([error(401, null)], {}, env);
    expect(await doctor()).toContainEqual(expect.objectContaining({ check: "model key", status: "warning" }));
    expect(requests[0].headers.authorization).toBeUndefined();
    const keyFor = (baseUrl: string) => parseConfig({ model: { baseUrl } }, ".", undefined, env).model?.apiKey;
    const urls = ["https://eu.api.openai.com/v1", "https://api.openai.com.example/v1", "http://api.openai.com/v1"];
    expect(urls.map(keyFor)).toEqual(["sk-marker", undefined, undefined]);
  });

  test("a baseUrl with a query is refused", () => {
    const model = { baseUrl: "https://azure.example/openai?api-version=preview" };
    expect(() => parseConfig({ model }, ".", undefined, {})).toThrow("/openai/v1");
  });
});

describe("doctor", () => {
  const calls = chat([{ tool_calls: [toolCall("a", "get_status", { service: "attache" })] }]);

  test.each([
    ["takes a tool's result", [calls, FINE], {}, "ok", /took its result/],
    ["refuses only tools", [({ body }: any) => (body.tools ? error(400, null) : FINE)], {}, "failed", /no tools/],
    ["calls no tool", [FINE], {}, "failed", /no tool call/],
    ["fails at the second step", [calls, error(400, null)], {}, "failed", /did not take its result/],
    ["needs the other API", [calls], { name: "gpt-6-astra" }, "failed", /api: responses/],
    ["is out of credit", [error(429, "insufficient_quota")], {}, "failed", /out of credit/],
  ])("on a model that %s", async (_, answers, settings, status, detail) => {
    const { doctor } = await open(answers, settings);
    expect(await doctor()).toMatchObject([{ status, detail: expect.stringMatching(detail) }]);
  });
});
