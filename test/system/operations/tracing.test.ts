import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { parseConfig } from "../../../src/support/config/load-config.ts";
import { readExportSettings } from "../../../src/support/telemetry/export-settings.ts";
import { BINDINGS, script, stateOf, type TestClient } from "../../fixtures/client.ts";
import { apiAs } from "../../fixtures/clients/api.ts";
import { mcpClient, overHttp, probe } from "../../fixtures/clients/mcp.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { answer, call, MODEL_KEY, modelServer } from "../../fixtures/model.ts";
import { installation, serveProcess } from "../../fixtures/process.ts";
import { asOfSample } from "../../fixtures/sample.ts";
import { probeServer, testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { otlpReceiver } from "./otlp-receiver.ts";

const CALLER_SPAN = "00f067aa0ba902b7";
afterEach(() => vi.unstubAllEnvs());

/** Has the client's next calls come from a new trace, and gives its id. */
function startTrace(client: TestClient, flags = "01") {
  const traceId = randomBytes(16).toString("hex");
  const headers = { traceparent: `00-${traceId}-${CALLER_SPAN}-${flags}`, tracestate: "vendor=one" };
  Object.assign(client.auth.serviceParameters, headers);
  return traceId;
}

it.each(BINDINGS)("continues the caller's trace over %s, sent or streamed", async (binding) => {
  const collector = await otlpReceiver();
  const server = await probeServer({ tracing: { endpoint: collector.url }, grpc: { port: 0 } });
  const client = await server.connect(binding);
  const traceId = startTrace(client);
  const task = await client.send(script());
  await Array.fromAsync(client.stream(script()));
  await server.close();

  expect(collector.spans.map((span) => [span.traceId, span.traceState])).toEqual(
    Array(4).fill([traceId, "vendor=one"]),
  );
  const [send, run] = collector.spans.filter(({ attributes }) => attributes["attache.task.id"] === task.id);
  expect(send).toMatchObject({ name: "a2a.send", parentSpanId: CALLER_SPAN, resource: { "service.name": "attache" } });
  expect(run).toMatchObject({ parentSpanId: send.spanId, attributes: { "attache.task.state": "completed" } });
});

it("continues the caller's trace over MCP and the API", async () => {
  const collector = await otlpReceiver();
  const server = await probeServer({ tracing: { endpoint: collector.url } });
  const [overMcp, overApi] = ["a", "b"].map((digit) => digit.repeat(32));
  const traceparent = (traceId: string) => `00-${traceId}-${CALLER_SPAN}-01`;
  const traced: typeof fetch = (url, init) => {
    const headers = new Headers(init?.headers);
    headers.set("traceparent", traceparent(overMcp));
    return fetch(url, { ...init, headers });
  };
  const mcp = await mcpClient(overHttp(server.url, server.key, traced));
  const { taskId } = await mcp("delegate", probe({ ask: "Which?" }));
  const api = apiAs(server.url, server.key, { traceparent: traceparent(overApi) });
  await api(`POST /tasks/${taskId}/answer`, { text: "That one" });
  await server.close();

  const [send] = collector.named("mcp.send");
  expect(send).toMatchObject({ traceId: overMcp, parentSpanId: CALLER_SPAN });
  expect(collector.named("run probe").map(({ parentSpanId }) => parentSpanId)).toEqual([send.spanId, send.spanId]);
  expect(collector.named("api.send")).toMatchObject([{ traceId: overApi, parentSpanId: CALLER_SPAN }]);
});

it.each(DIALECTS)("keeps the trace through a restart and an answer, on %s", async (dialect) => {
  const collector = await otlpReceiver();
  const config = { tracing: { endpoint: collector.url } };
  const first = await probeServer(config, { dialect });
  const asker = await first.connect();
  const traceId = startTrace(asker);
  const { id } = await asker.send(script({ ask: "Which?" }));
  await first.close();
  const second = await probeServer(config, { location: first.location });
  const answerer = await second.connect("JSONRPC", first.key);
  const laterTrace = startTrace(answerer);
  await answerer.send({ taskId: id, parts: [{ text: "That one" }] });
  await second.close();

  const [send, answered] = collector.named("a2a.send");
  expect(collector.named("run probe")).toMatchObject([
    { traceId, parentSpanId: send.spanId, attributes: { "attache.task.state": "input-required" } },
    { traceId, parentSpanId: send.spanId, attributes: { "attache.task.state": "completed" } },
  ]);
  expect(answered).toMatchObject({ traceId: laterTrace, links: [send.spanId] });
});

it("keeps the trace through SIGKILL, set up by the standard variables", async () => {
  const collector = await otlpReceiver();
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_HEADERS: "Authorization=Basic%20abc=",
    OTEL_EXPORTER_OTLP_COMPRESSION: "gzip",
    OTEL_SERVICE_NAME: "briefs",
    OTEL_BSP_SCHEDULE_DELAY: "10",
  };
  const site = await installation();
  const first = await serveProcess(site.folder, env);
  const client = await site.connect();
  const traceId = startTrace(client);
  const go = path.join(site.folder, "go");
  const { id } = await client.send(script({ waitFor: go }), { returnImmediately: true });
  await eventually(() => expect(collector.spans).toHaveLength(1));
  await first.stop("SIGKILL");
  writeFileSync(go, "");
  const second = await serveProcess(site.folder, env);
  await settled(client, id);
  await second.stop("SIGTERM");

  const [send, run] = collector.spans;
  expect(run).toMatchObject({ traceId, parentSpanId: send.spanId, resource: { "service.name": "briefs" } });
  expect(run.attributes).toMatchObject({ "attache.run.attempt": 2, "attache.task.state": "completed" });
  expect(collector.requests[0]).toMatchObject({ path: "/v1/traces", headers: { authorization: "Basic abc=" } });
});

it("traces the model, with its tokens and none of its words", async () => {
  const collector = await otlpReceiver();
  const turns = [call("search", { text: "Zentrova" }), answer()];
  const { server, client } = await modelServer(turns, { config: { tracing: { endpoint: collector.url } } });
  await client.send(asOfSample("Why do marker-words worry our customers?"));
  await server.close();

  const [chat] = collector.named("chat scripted");
  expect(chat.attributes).toMatchObject({ "gen_ai.usage.input_tokens": 100, "gen_ai.usage.output_tokens": 10 });
  expect(collector.above(chat)).toEqual([expect.stringMatching(/^run /), "a2a.send"]);
  expect(collector.named("records.searchText")).toHaveLength(1);
  const sent = collector.requests.map(({ text }) => text).join("");
  for (const words of ["marker-words", "Zentrova", "Acme", MODEL_KEY, server.key]) expect(sent).not.toContain(words);
});

it("traces each request to a vendor, and keeps only the code of a failure", async () => {
  const collector = await otlpReceiver();
  const vendor = await startStandIn(new PipedriveStandIn());
  vendor.add("organizations", { name: "Acme Robotics", website: "https://acme.example" });
  vendor.fail("*", new Reply(503, { error: "marker-words" }), { times: 1 });
  const config = { http: { retryDelaySeconds: 0.001 } };
  const crm = { connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH, sync: false, config };
  const server = await testServer({ connections: { crm }, tracing: { endpoint: collector.url } });
  expect(stateOf(await (await server.connect()).send("research Acme Robotics"))).toBe("COMPLETED");
  await server.close();

  const requests = collector.spans.filter(({ attributes }) => attributes["attache.connector"] === "pipedrive");
  expect(requests).toHaveLength(vendor.requests.length);
  expect(requests.filter(({ failed }) => failed)).toMatchObject([{ attributes: { "error.type": "unavailable" } }]);
  expect(collector.above(requests[0])).toEqual(["records.findAccounts", "run account-research", "a2a.send"]);
  const sent = collector.requests.map(({ text }) => text).join("");
  for (const words of ["marker-words", "Acme", ...Object.values(PIPEDRIVE_AUTH)]) expect(sent).not.toContain(words);
  expect(vendor.requests.filter(({ headers }) => headers.traceparent)).toEqual([]);
});

it("follows a caller's choice not to sample, and starts a trace for a header that is not valid", async () => {
  const collector = await otlpReceiver();
  const server = await probeServer({ tracing: { endpoint: collector.url } });
  const client = await server.connect();
  startTrace(client, "00");
  await client.send(script());
  startTrace(client, "nonsense");
  await client.send(script({ throw: "marker-words" }));
  await server.close();
  expect(collector.spans).toMatchObject([{ name: "a2a.send", parentSpanId: "" }, { failed: true }]);
  expect(collector.requests[0].text).not.toContain("marker-words");
});

it("sends JSON when asked to, and again after a 503", async () => {
  vi.stubEnv("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "http/json");
  vi.stubEnv("OTEL_BSP_SCHEDULE_DELAY", "10");
  const collector = await otlpReceiver([503]);
  const client = await (await probeServer({ tracing: { endpoint: collector.url } })).connect();
  await client.send("ping");
  await eventually(() => expect(collector.requests).toHaveLength(2));
  expect(JSON.parse(collector.requests[1].text).resourceSpans[0].scopeSpans[0].spans[0].name).toBe("a2a.send");
});

it.each([
  ["never answers", [0, 0], {}, /abort/i],
  ["is barred by the outbound rules", [], { public: false }, /outbound.allow/],
])("runs tasks and stops although the collector %s", async (_, statuses, outbound, cause) => {
  vi.stubEnv("OTEL_EXPORTER_OTLP_TIMEOUT", statuses.length > 0 ? "200" : "");
  const collector = await otlpReceiver([...statuses]);
  const server = await probeServer({ tracing: { endpoint: collector.url }, outbound });
  expect(stateOf(await (await server.connect()).send(script()))).toBe("COMPLETED");
  await server.close();
  expect(collector.spans).toEqual([]);
  expect(server.logs.filter(({ msg }) => /spans could not be exported/.test(String(msg)))).toMatchObject([
    { err: { message: expect.stringMatching(cause) } },
  ]);
});

it("reads the standard variables, and is off without an endpoint", () => {
  const settings = (env: Record<string, string>, tracing?: object) =>
    readExportSettings(parseConfig({ tracing }, ".", undefined, {}), env);
  const on = { OTEL_EXPORTER_OTLP_ENDPOINT: "http://127.0.0.1:4318/otel/" };
  for (const off of [{}, { ...on, OTEL_SDK_DISABLED: "true" }, { ...on, OTEL_TRACES_EXPORTER: "none" }]) {
    expect(settings(off)).toBeUndefined();
  }
  expect(settings(on)?.url.pathname).toBe("/otel/v1/traces");
  expect(settings({ ...on, OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: "http://127.0.0.1/in" })?.url.pathname).toBe("/in");
  expect(settings(on, { endpoint: "http://127.0.0.1:9/v1/traces" })?.url.href).toBe("http://127.0.0.1:9/v1/traces");
  const sampled = settings({ ...on, OTEL_TRACES_SAMPLER: "traceidratio", OTEL_TRACES_SAMPLER_ARG: "0.1" });
  expect(sampled).toMatchObject({ sampleRatio: 0.1, followsParent: false });
  expect(() => settings({ ...on, OTEL_EXPORTER_OTLP_PROTOCOL: "grpc" })).toThrow(/must be http\/protobuf/);
  expect(() => settings({ ...on, OTEL_EXPORTER_OTLP_HEADERS: "marker-secret" })).toThrow(/^(?!.*marker).*name=value/);
});
