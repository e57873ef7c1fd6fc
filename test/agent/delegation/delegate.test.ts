import { expect, test } from "vitest";
import { reportOf, stateOf, textOf } from "../../fixtures/client.ts";
import { freePort } from "../../fixtures/free-port.ts";
import { answer, call, modelServer } from "../../fixtures/model.ts";
import { installation } from "../../fixtures/process.ts";
import { SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { sdkAgent, TOKEN } from "./sdk-agent.ts";

const said = (task: any) => textOf(task.status.message).replaceAll("\\", "");
const reply = (task: any, text: string) => ({ taskId: task.id, parts: [{ text }] });
const LATER = { returnImmediately: true };

test.each([
  ["1.0", "JSONRPC", true],
  ["1.0", "HTTP+JSON", true],
  ["1.0", "JSONRPC", false],
  ["0.3", "JSONRPC", true],
  ["0.3", "HTTP+JSON", true],
  ["0.3", "JSONRPC", false],
])("an agent on %s over %s, streaming: %s", async (version, binding, streaming) => {
  const agent = await sdkAgent({ version, binding, streaming });
  const server = await testServer({ connections: { legal: agent.settings } });
  const client = await server.connect();
  const asked = await client.send("Ask legal: input-required");
  expect(said(asked)).toMatch(/legal asks[^]*Why \[secret\]/);
  const done = await client.send(reply(asked, "Ohio"));
  expect(reportOf(done)).toMatchObject({ said: { text: "Heard Ohio, [secret] [e1]" }, evidence: [{ kind: "agent" }] });
  expect(agent.seen.messages[1].taskId).toBe(agent.seen.messages[0].taskId);
  const direct = await client.send({ parts: [{ data: { connection: "legal", text: "direct" } }] });
  expect(reportOf(direct).said.text).toBe("At once.");
  for (const state of ["failed", "rejected"])
    expect(stateOf(await client.send(`Ask legal: ${state}`))).toBe(state.toUpperCase());
  expect(said(await client.send("Ask legal: auth-required"))).toContain("needs an authorization");
  expect(new Set(agent.seen.messages.map(({ contextId }) => contextId)).size).toBe(5);
  expect(JSON.stringify([server.logs, await client.list({ includeArtifacts: true })])).not.toContain(TOKEN);
});

test.each(DIALECTS)("on %s, a cancel reaches a task that asks, after a restart, and one at work", async (dialect) => {
  const agent = await sdkAgent();
  const config = { connections: { legal: { ...agent.settings, config: { maxOpen: 1 } } } };
  const first = await testServer(config, { dialect });
  const asked = await (await first.connect()).send("Ask legal: input-required");
  await first.close();
  const client = await (await testServer(config, { location: first.location })).connect("JSONRPC", first.key);
  await client.cancel(asked.id);
  await eventually(() => expect(agent.seen.cancels).toEqual([agent.seen.messages[0].taskId]));
  const { id } = await client.send("Ask legal: hold", LATER);
  await eventually(async () => expect(said(await client.get(id))).toContain("Reading"));
  expect(said(await client.send("Ask legal: direct"))).toContain("may be a loop");
  await client.cancel(id);
  await eventually(() => expect(agent.seen.cancels).toContain(agent.seen.messages[1].taskId));
});

test("after SIGKILL and a dropped stream, the task rejoins the same remote task and doubles nothing", async () => {
  const agent = await sdkAgent();
  const slow = await sdkAgent();
  const site = await installation({
    defaultSkill: "delegate",
    connections: { legal: agent.settings, slow: slow.settings },
  });
  const first = await site.serve();
  const client = await site.connect();
  const { id } = await client.send("Ask legal: hold", LATER);
  await eventually(async () => expect(said(await client.get(id))).toContain("Reading"));
  const unheard = await client.send("Ask slow: mute", LATER);
  await eventually(() => expect(slow.seen.messages).toHaveLength(1));
  await first.stop("SIGKILL");
  const before = agent.seen.requests;
  await site.serve();
  await eventually(() => expect(agent.seen.requests).toBe(before + 3));
  agent.drop();
  agent.release();
  const done = await settled(client, id);
  expect(done.artifacts).toHaveLength(1);
  expect(reportOf(done).said.text).toBe("Heard hold, [secret] [e1]");
  expect(done.history.filter((one: any) => textOf(one).includes("Reading"))).toHaveLength(1);
  expect(agent.seen.messages).toHaveLength(1);
  expect(said(await settled(client, unheard.id))).toContain("sent again with the same id");
  expect(slow.seen.messages[1].messageId).toBe(slow.seen.messages[0].messageId);
});

test("nothing goes to another origin, or for a caller whom restrict or policy keeps out", async () => {
  const other = await sdkAgent();
  const agent = await sdkAgent({ endpoint: `${other.url}/x` });
  const server = await testServer({
    connections: {
      moved: agent.settings,
      named: { ...other.settings, restrict: { to: ["a@b.example"] } },
      denied: other.settings,
    },
    policy: [{ deny: ["denied/tasks/create"] }],
  });
  const client = await server.connect();
  expect(said(await client.send("Ask moved: x"))).toContain("names no endpoint");
  expect(said(await client.send("Ask named: x"))).toContain("restricted");
  expect(said(await client.send("Ask denied: x"))).toContain("Policy");
  expect(other.seen.requests).toBe(0);
});

test("a second Attaché asks and answers, and loops and long chains are cut", async () => {
  const port = await freePort();
  const to = (baseUrl: string, accessToken: string) => ({ connector: "a2a", baseUrl, auth: { accessToken } });
  const keyed = await testServer();
  await keyed.close();
  const home = to(`http://127.0.0.1:${port}`, keyed.key);
  const b = await testServer(
    { ...sampleConfig, connections: { ...sampleConfig.connections, home } },
    { baseDir: SAMPLE },
  );
  const a = await testServer({ port, connections: { home, sales: to(b.url, b.key) } }, { location: keyed.location });
  const client = await a.connect();
  const asked = await client.send("Ask sales: Research Acme");
  const report = reportOf(await client.send(reply(asked, "Acme Corporation")));
  expect(report.said.data[0].schema).toBe("attache.brief/1");
  expect(report.evidence.map(({ id }: any) => id)).toEqual(["agent:sales"]);
  for (const text of ["Ask home: Research Acme", "Ask sales: Ask home: Research Acme"])
    expect(said(await client.send(text))).toContain("loop was cut");
  const deep = { parts: [{ text: "Ask sales: x" }], metadata: { attacheTrail: ["1", "2", "3", "4"] } };
  expect(said(await client.send(deep))).toContain("at most 4");
  const { connection } = a.core.connections.get("default", "sales");
  expect((await connection.check()).status).toBe("ok");
  expect(JSON.stringify(await connection.describe())).toContain("deal-risk");
});

test("the model's message waits for approval, and the answer supports no claim and no write", async () => {
  const agent = await sdkAgent();
  const write = call("execute", { connection: "crm", entity: "notes", action: "create", params: {} });
  const { client, seen } = await modelServer(
    [
      call("load_skill", { name: "schedule", request: "Every day at 9, ask legal: Ohio" }),
      call("ask_agent", { connection: "legal", text: "Ohio" }),
      write,
      answer(["Heard Ohio.", "e1"]),
    ],
    { config: { connections: { ...sampleConfig.connections, legal: agent.settings } } },
  );
  const asked = await client.send(
    "Work out which customers would be worth a visit, and why that might be so for each of them",
  );
  expect([stateOf(asked), agent.seen.messages]).toEqual(["INPUT_REQUIRED", []]);
  const done = await client.send(reply(asked, "yes"));
  expect(seen[1]?.outputs[0]).toContain("may name an agent");
  expect(seen[3]?.outputs[2]).toContain("makes no write");
  expect(reportOf(done).said.text).toContain("Heard Ohio");
  expect(done.artifacts.at(-1).parts[1].data.sections).toEqual([]);
});
