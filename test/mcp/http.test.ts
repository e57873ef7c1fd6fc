import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { MAX_RESULT_CHARACTERS } from "../../src/connectors/result-size.ts";
import { operatorOf } from "../fixtures/clients/api.ts";
import { ERAS, mcpClient, overHttp, probe } from "../fixtures/clients/mcp.ts";
import { connectorFile, startStandIn } from "../fixtures/connector.ts";
import { probeServer, TEST_SKILLS, testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

const SAMPLE = path.join(import.meta.dirname, "../../examples/sample-workspace");
const NOTE = { connection: "crm", entity: "notes", action: "create", params: { text: "Hello" } };
const LIST = { connection: "crm", entity: "notes", action: "list" };

async function notebook(notes: object[], config: object = {}) {
  const vendor = await startStandIn();
  vendor.on("POST /notes", ({ body }) => ({ id: "n1", ...body }));
  vendor.on("GET /notes", () => notes);
  const create = { path: "/notes", params: { text: { required: true } }, body: { text: "=text" } };
  const connector = connectorFile({
    baseUrl: vendor.url,
    entities: { notes: { actions: { create, list: { path: "/notes" } } } },
  });
  const crm = { connector, writes: true, access: "workspace" as const };
  const server = await testServer({ connections: { crm }, ...config });
  return { server, call: await mcpClient(overHttp(server.url, server.key)), sent: () => vendor.seen("POST /notes") };
}

test.each(ERAS)("a host in %s mode gets a cited brief, with progress, and follows it up", async (mode) => {
  const connections = { crm: { connector: "files", config: { path: "./crm" } } };
  const server = await testServer({ connections }, { baseDir: SAMPLE });
  const call = await mcpClient(overHttp(server.url, server.key), mode);
  expect(call.tools.map(({ name, annotations }) => [name, annotations?.readOnlyHint])).toEqual([
    ["delegate", false],
    ["answer", false],
    ["get_task", true],
    ["cancel_task", false],
    ["list_connections", true],
    ["describe", true],
    ["execute", false],
    ["query", true],
    ["tables", true],
    ["create_schedule", false],
    ["list_schedules", true],
    ["show_schedule", true],
    ["delete_schedule", false],
  ]);
  const { structuredContent: brief, content } = await call.raw("delegate", { request: "Research Acme Robotics" });
  expect(brief).toMatchObject({ state: "completed", text: expect.stringContaining("Acme Robotics") });
  expect(content[0].text).toContain(brief.text);
  expect(call.progress[0]).toContain(brief.taskId);
  expect(call.progress.length).toBeGreaterThan(1);
  const { artifacts } = JSON.parse((await call("get_task", { taskId: brief.taskId, format: "json" })).text);
  expect(artifacts[0].parts[1].data.evidence.length).toBeGreaterThan(0);
  const next = await call("delegate", { request: "Which of their deals are at risk?", followsTask: brief.taskId });
  expect(next).toMatchObject({ state: "completed", text: expect.stringContaining("Acme Robotics") });
  expect(await call("delegate", { request: "what can you do?" })).toEqual({
    state: "completed",
    text: expect.stringContaining("meeting-prep"),
  });
});

test("work that outlasts the wait goes on, and any node of a cluster can take the next request", async () => {
  const first = await probeServer({}, { dialect: "postgres" });
  const second = await probeServer({}, { location: first.location });
  let turn = 0;
  const roundRobin: typeof fetch = (_url, init) => fetch(`${[first, second][turn++ % 2].url}/mcp`, init);
  const call = await mcpClient(overHttp(first.url, first.key, roundRobin));
  const file = path.join(tempFolder({}), "go");
  const request = { ...probe({ waitFor: file }, { ask: "Which one?" }), waitSeconds: 0.05, idempotencyKey: "once" };
  const { taskId, state, next } = await call("delegate", request);
  expect(state).toMatch(/working|submitted/);
  expect(next).toMatch("get_task");
  expect(await call("delegate", request)).toMatchObject({ taskId });
  writeFileSync(file, "");
  expect(await call("get_task", { taskId })).toMatchObject({ state: "input-required", text: "Which one?" });
  expect(await call("answer", { taskId, text: "this" })).toMatchObject({ state: "completed", text: "done" });
  expect(call.progress).toContain("heard this");
});

test("a task is its caller's alone, and a wait ends with its credential", async () => {
  const server = await probeServer();
  const operator = await operatorOf(server);
  const { id, key } = await operator("POST /keys", { name: "host" });
  const [own, other] = [await mcpClient(overHttp(server.url, key)), await mcpClient(overHttp(server.url, server.key))];
  const { taskId } = await own("delegate", probe({ ask: "Which one?" }));
  await expect(other("get_task", { taskId })).rejects.toThrow("task_not_found");
  await expect(other("answer", { taskId, text: "yes" })).rejects.toThrow("task_not_found");

  const waiting = own("delegate", probe({ progress: "started" }, { sleep: 60_000 })).catch(String);
  await eventually(async () => expect(own.progress).toContain("started"));
  await operator(`DELETE /keys/${id}`);
  expect(await waiting).toContain("revoked");
});

test("credentials, scopes and limits are those of the other edges", async () => {
  const server = await probeServer({ limits: { bodyBytes: 2000, nesting: 5, runningTasks: 1 } });
  const post = (key: string | undefined, body: unknown) =>
    fetch(`${server.url}/mcp`, {
      method: "POST",
      headers: { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) },
      body: JSON.stringify(body),
    });
  const ping = { jsonrpc: "2.0", id: 1, method: "ping" };
  for (const key of [undefined, `atk_${"A".repeat(43)}`]) {
    const { status, headers } = await post(key, ping);
    expect(status).toBe(401);
    expect(headers.get("www-authenticate")).toBe("Bearer");
  }
  expect((await post(server.key, [ping, ping])).status).toBe(400);
  expect((await post(server.key, { ...ping, params: { text: "x".repeat(2000) } })).status).toBe(413);
  expect((await post(server.key, { ...ping, params: [[[[[[[[[1]]]]]]]]] })).status).toBe(400);

  const reader = await mcpClient(overHttp(server.url, await server.newKey({ scopes: ["read"] })));
  await expect(reader("delegate", probe())).rejects.toThrow('lacks the scope "tasks"');
  const operator = await operatorOf(server);
  expect((await operator("GET /audit")).data).toContainEqual(
    expect.objectContaining({ operation: "mcp.delegate", decision: "denied" }),
  );
  const { url: link } = await operator("POST /connect/links");
  const page = await mcpClient(overHttp(server.url, link.split("=")[1]));
  await expect(page("list_connections")).rejects.toThrow("can only be used to connect");

  const call = await mcpClient(overHttp(server.url, server.key));
  await expect(call("delegate", { request: " " })).rejects.toThrow("Give request or data");
  await expect(call("list_connections", { workspace: "other" })).rejects.toThrow("workspace");
  await call("delegate", { ...probe({ sleep: 60_000 }), waitSeconds: 0 });
  await expect(call("delegate", probe())).rejects.toThrow("limits.runningTasks");
});

test("a write is sent only once its task is answered, and is audited", async () => {
  const { server, call, sent } = await notebook([]);
  const [declined, approved] = [(await call("execute", NOTE)).task, (await call("execute", NOTE)).task];
  expect(approved).toMatchObject({ state: "input-required", question: NOTE });
  expect(await call("answer", { taskId: declined.taskId, text: "yes, but" })).toMatchObject({ state: "rejected" });
  await call("delegate", { request: "yes", followsTask: approved.taskId });
  expect(sent()).toEqual([]);
  const data = { approve: true, id: approved.question.id };
  expect(await call("answer", { taskId: approved.taskId, data })).toMatchObject({ state: "completed" });
  expect(sent().map(({ body }) => body)).toEqual([{ text: "Hello" }]);
  expect((await (await operatorOf(server))("GET /audit")).data).toContainEqual(
    expect.objectContaining({ connection: "crm", task: approved.taskId, decision: "approved" }),
  );
});

test("reads follow policy, and not even an operator is shown settings", async () => {
  const policy = [{ hide: ["crm/notes/salary"], deny: ["crm/notes/create"] }];
  const { server, call } = await notebook([{ id: "1", text: "Hi", salary: 9 }], { policy });
  expect((await call("execute", LIST)).data).toEqual([{ id: "1", text: "Hi" }]);
  expect((await call("execute", { ...LIST, select: ["id"] })).data).toEqual([{ id: "1" }]);
  await expect(call("execute", NOTE)).rejects.toThrow("forbidden");
  expect((await call("describe", { connection: "crm" })).entities).toMatchObject([
    { name: "notes", actions: expect.arrayContaining(["list"]) },
  ]);
  const { entities } = await call("describe", { connection: "crm", entity: "notes" });
  expect(entities[0].actions.list.params.type).toBe("object");
  const operator = await mcpClient(overHttp(server.url, await server.newKey({ role: "operator" })));
  expect(await operator("list_connections")).toEqual({
    connections: [{ name: "crm", connector: expect.any(String), needsAuth: false, writes: true }],
  });
});

test("long results are cut, and say how to get the rest", async () => {
  const notes = Array.from({ length: 50 }, (_, id) => ({ id: String(id), text: "x".repeat(2000) }));
  const { call } = await notebook(notes, { skills: [TEST_SKILLS] });
  const page = await call("execute", LIST);
  expect(page.data).toEqual(notes.slice(0, 19));
  expect(page.meta.cursor).toBeUndefined();
  expect(page.cut).toContain("first 19 of this page's 50");
  notes[0].text = "x".repeat(50_000);
  expect((await call("execute", LIST)).excerpt).toHaveLength(MAX_RESULT_CHARACTERS);

  const long = `a${"😀".repeat(45_000)}`;
  const pages = [await call("delegate", probe({ artifact: { parts: [{ text: long }] } }))];
  for (let last = pages[0]; last.nextOffset; pages.push(last)) {
    last = await call("get_task", { taskId: last.taskId, offset: last.nextOffset });
  }
  expect(pages.map(({ text }) => text.isWellFormed() && text.length <= MAX_RESULT_CHARACTERS)).toEqual([
    true,
    true,
    true,
  ]);
  expect(pages.map(({ text }) => text).join("")).toContain(long);
});

test.each(ERAS)("a host in %s mode may fill unused inputs with blanks, and answer with a number", async (mode) => {
  const server = await probeServer();
  const call = await mcpClient(overHttp(server.url, server.key), mode);
  expect(call.tools[1]?.inputSchema).toMatchObject({ properties: { text: { type: "string" } }, required: ["taskId"] });
  const blanks = { request: null, followsTask: "", idempotencyKey: null, waitSeconds: "" };
  const { taskId } = await call("delegate", { ...probe({ ask: "?" }, { ask: "?" }, { report: null }), ...blanks });
  await call("answer", { taskId, text: 0, data: null });
  await call("answer", { taskId, text: false, data: "" });
  expect(call.progress).toEqual(expect.arrayContaining(["heard 0", "heard false"]));
  const { message } = JSON.parse((await call("get_task", { taskId, format: "json", offset: null })).text).artifacts[0]
    .parts[0].data;
  expect(message.metadata).toEqual({ skill: "probe", reportInStatus: false });
  expect(message.data.actions.at(-1)).toEqual({ report: null });
  await expect(call("answer", { taskId: null, text: "1" })).rejects.toThrow(/taskId/);
});
