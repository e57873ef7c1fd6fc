import { describe, expect, it, onTestFinished } from "vitest";
import { createConnection } from "../../../src/connections/open-connection.ts";
import { connectionSchema } from "../../../src/support/config/config-schema.ts";
import { Outbound } from "../../../src/support/http/outbound.ts";
import { claimsOf, reportOf, stateOf, textOf } from "../../fixtures/client.ts";
import { LOOPBACK_ONLY, operatorOf } from "../../fixtures/clients/api.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { TOKEN, wikiServer } from "../../fixtures/connectors/mcp-server.ts";
import { answer, call, modelServer } from "../../fixtures/model.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { eventually } from "../../fixtures/wait.ts";

const reads = ["find_page", "echo", "broken", "huge", "hang"];
const query = (data: object) => ({ parts: [{ data }], metadata: { skill: "connector-query" } });
const said = (task: any) => textOf(task.status.message).replaceAll("\\", "");

async function open(settings: object, allow = ["127.0.0.1"]) {
  const outbound = new Outbound({ allow, public: false }, "operator");
  onTestFinished(() => outbound.close());
  return createConnection("wiki", connectionSchema.parse(settings), ".", { outbound });
}

describe.each(["stateless", "sessions"] as const)("a %s server", (kind) => {
  it("is asked for its tools on demand, and only the operator makes one a read", async () => {
    const wiki = await wikiServer(kind);
    const connection = await open({ ...wiki.settings, config: { reads } });
    expect(wiki.requests).toEqual([]);
    const description = await connection.describe();
    expect(description.entities.slice(0, 2)).toMatchObject([
      { name: "find_page", kind: null, actions: { get: { write: false, params: { required: ["title"] } } } },
      { name: "pages.add", actions: { create: { write: true } } },
    ]);
    expect(JSON.stringify(description)).not.toContain(TOKEN);
    await expect(connection.execute("pages.add", "get", { title: "A" })).rejects.toThrow(/counts as a write/);
    await expect(connection.execute("find_page", "get", { name: "A" })).rejects.toThrow(
      /title is missing, name is not known/,
    );
    expect((await connection.execute("find_page", "get", { title: "A" })).data).toMatchObject({ id: "p1", title: "A" });
    expect(await connection.execute("echo", "get")).toEqual({
      data: { text: "Your token is [secret]" },
      meta: { cursor: null, gaps: [expect.stringContaining("left out: 1")] },
    });
    await expect(connection.execute("broken", "get")).rejects.toThrow("No access for [secret]");
    expect(wiki.calls).toEqual(["find_page", "echo", "broken"]);
    expect(wiki.sessions.size).toBe(0);
  });

  it("is held to the size limit, and a write whose answer is lost is unknown and sent once", async () => {
    const wiki = await wikiServer(kind);
    const http = { maxResponseBytes: 50_000 };
    const reader = await open({ ...wiki.settings, config: { reads, http } });
    await expect(reader.execute("huge", "get")).rejects.toMatchObject({ code: "limit_exceeded" });
    const writer = await open({ ...wiki.settings, config: { http } });
    await expect(writer.execute("huge", "create")).rejects.toMatchObject({ code: "outcome_unknown" });
    await expect(writer.execute("broken", "create")).rejects.toMatchObject({ code: "outcome_unknown" });
    const stop = new AbortController();
    const hung = writer.execute("hang", "create", {}, { signal: stop.signal }).catch((error) => error);
    await eventually(() => expect(wiki.calls).toContain("hang"));
    stop.abort();
    expect(await hung).toMatchObject({ code: "outcome_unknown" });
    expect(wiki.calls).toEqual(["huge", "huge", "broken", "hang"]);
  });

  it("is checked without calling a tool", async () => {
    const wiki = await wikiServer(kind);
    const check = async (settings: object) =>
      Object.values(await (await open({ ...wiki.settings, ...settings })).check()).join(": ");
    expect(await check({ auth: { header: "X-Api-Key", apiKey: TOKEN } })).toMatch(/^ok/);
    expect(await check({ baseUrl: wiki.url.replace("/mcp", "/old") })).toMatch(/^ok/);
    expect(await check({ auth: { accessToken: "wrong-token" } })).toMatch(/^failed(?!.*wrong-token).*HTTP 401/);
    expect(await check({ baseUrl: `${wiki.url}x` })).toMatch(/^failed.*Streamable HTTP endpoint/);
    expect(await check({ config: { reads: ["fnid_page"] } })).toMatch(/^failed.*fnid_page/);
    expect(wiki.calls).toEqual([]);
  });
});

it("stays within the outbound rules, its origin and its deadline", async () => {
  const wiki = await wikiServer();
  await expect((await open(wiki.settings, [])).describe()).rejects.toMatchObject({ code: "address_refused" });
  const other = await startStandIn();
  other.on("POST /moved", () => new Reply(307, undefined, { location: wiki.url }));
  other.on("POST /page", () => new Reply(200, "<html>Sign in</html>", { "content-type": "text/html" }));
  other.fail("POST /slow", "hang");
  const describeAt = async (path: string, http = {}) =>
    (await open({ ...wiki.settings, baseUrl: other.url + path, config: { http } })).describe();
  await expect(describeAt("/moved")).rejects.toMatchObject({ code: "address_refused" });
  await expect(describeAt("/page")).rejects.toThrow("not valid MCP");
  await expect(describeAt("/slow", { timeoutSeconds: 0.1 })).rejects.toThrow("no answer in 0.1 s");
  expect(wiki.requests).toEqual([]);
});

it.each([
  [{ baseUrl: undefined }, "needs a baseUrl"],
  [{ auth: { apiKey: "k" } }, "go together"],
  [{ auth: { accessToken: "a\nb" } }, "printable"],
  [{ config: { read: [] } }, '"read"'],
  [{ restrict: { entities: { echo: [] } } }, "Use restrict.to"],
])("refuses the settings %j", async (settings, words) => {
  await expect(open({ connector: "mcp", baseUrl: "http://127.0.0.1/mcp", ...settings })).rejects.toThrow(words);
});

it("serves connector-query: a read at once, and a write only when it is on and approved", async () => {
  const wiki = await wikiServer();
  const connections = { wiki: { ...wiki.settings, config: { reads: ["find_page"] }, writes: ["pages.add.create"] } };
  const client = await (await testServer({ connections })).connect();
  const params = { title: "Plan" };
  expect(reportOf(await client.send(query({ entity: "find_page", action: "get", params }))).data).toMatchObject(params);
  expect(said(await client.send(query({ entity: "echo", action: "create" })))).toContain("is off");
  expect(said(await client.send(query({ entity: "echo", action: "get" })))).toContain("counts as a write");
  const asking = await client.send(query({ entity: "pages.add", action: "create", params }));
  expect(stateOf(asking)).toBe("INPUT_REQUIRED");
  expect(wiki.calls).toEqual(["find_page"]);
  const done = await client.send({ taskId: asking.id, parts: [{ text: "approve" }] });
  expect(stateOf(done)).toBe("COMPLETED");
  expect(wiki.calls).toEqual(["find_page", "pages.add"]);
});

it("can be connected through the API, which shows its health", async () => {
  const wiki = await wikiServer();
  const api = await operatorOf(await testServer(LOOPBACK_ONLY));
  await api("POST /connections", { name: "wiki", ...wiki.settings, config: { reads } });
  const read = await api("POST /connections/wiki/execute", {
    entity: "find_page",
    action: "get",
    params: { title: "A" },
  });
  expect(read.data).toMatchObject({ id: "p1" });
  expect(await api("GET /connections/wiki")).toMatchObject({ health: { successRate: 1 }, sync: { replicated: false } });
});

it("is left alone by sync and research", async () => {
  const wiki = await wikiServer();
  const server = await testServer(
    { ...sampleConfig, connections: { ...sampleConfig.connections, wiki: wiki.settings } },
    { baseDir: SAMPLE },
  );
  const client = await server.connect();
  for (const [skill, text] of [
    ["account-research", "Research Acme Robotics"],
    ["deal-risk", "Which deals are at risk?"],
  ]) {
    const task = await client.send(asOfSample(text, { metadata: { skill } }));
    expect(stateOf(task)).toBe("COMPLETED");
    expect(reportOf(task).coverage.map(({ connection }: any) => connection)).not.toContain("wiki");
  }
  await expect(server.core.context.sync("default", "wiki")).rejects.toThrow("is an MCP server");
  expect(wiki.requests).toEqual([]);
});

it("gives the model a result that it can cite", async () => {
  const wiki = await wikiServer();
  const { client } = await modelServer(
    [
      call("execute", { connection: "wiki", entity: "find_page", action: "get", params: { title: "Plan" } }),
      ({ id }) => answer(["Dana Reyes owns the page.", id("Dana Reyes")]),
    ],
    { config: { connections: { wiki: { ...wiki.settings, config: { reads } } } } },
  );
  const task = await client.send({ parts: [{ text: "Who owns the wiki page called Plan?" }] });
  expect(claimsOf(task)).toEqual(["Dana Reyes owns the page."]);
  expect(reportOf(task).evidence).toMatchObject([{ connection: "wiki", entity: "find_page", recordId: "p1" }]);
});
