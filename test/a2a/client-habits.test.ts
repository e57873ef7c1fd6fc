import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { reportOf, script, userMessage } from "../fixtures/client.ts";
import { rawRequest, rawRpc } from "../fixtures/clients/raw-http.ts";
import { probeServer } from "../fixtures/server.ts";
import { eventually } from "../fixtures/wait.ts";

const LEGACY = { "a2a-version": "" };
const json = async (response: Promise<Response>): Promise<any> => (await response).json();
const legacyMessage = (...actions: object[]) => ({
  role: "user",
  messageId: randomUUID(),
  parts: [{ kind: "data", data: { actions } }],
});
const eventsOf = async (response: Promise<Response>): Promise<any[]> =>
  [...(await (await response).text()).matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data!).result);

test.each([{}, { acceptedOutputModes: ["text/plain"] }, { blocking: null }, { blocking: true }, null])(
  "a 0.3 send with the configuration %j waits",
  async (configuration) => {
    const params = { message: legacyMessage({ sleep: 30 }), configuration };
    const { result } = await json(rawRpc(await probeServer(), "message/send", params, LEGACY));
    expect(result.status.state).toBe("completed");
  },
);

test("a 0.3 stream that catches up does not mark an answered question final", async () => {
  const server = await probeServer();
  const client = await server.connect();
  const { id } = await client.send(script({ ask: "Which?" }));
  await client.send({ taskId: id, parts: [{ text: "this" }] });
  const events = await eventsOf(rawRpc(server, "tasks/resubscribe", { id }, { ...LEGACY, "last-event-id": "1" }));
  expect(events.find(({ status }) => status.state === "input-required").final).toBe(false);
  expect(events.filter(({ final }) => final)).toEqual([events.at(-1)]);
});

test("a 0.3 stream stays open in auth-required, which is not final", async () => {
  const server = await probeServer();
  const key = await server.newKey({ role: "operator" });
  const client = await server.connect("JSONRPC", key);
  const params = { message: legacyMessage({ connect: "hubspot" }) };
  const stream = await rawRpc({ ...server, key }, "message/stream", params, LEGACY);
  await eventually(async () =>
    expect((await client.list({ status: "TASK_STATE_AUTH_REQUIRED" })).tasks).toHaveLength(1),
  );
  await client.cancel((await client.list()).tasks[0].id);
  expect((await eventsOf(Promise.resolve(stream))).slice(-2)).toMatchObject([
    { final: false, status: { state: "auth-required" } },
    { final: true, status: { state: "canceled" } },
  ]);
});

test("a 1.0 stream has no final field, and no update after a Task that ends it", async () => {
  const server = await probeServer();
  const params = { message: userMessage(script({ ask: "Which?" })) };
  expect(await (await rawRpc(server, "SendStreamingMessage", params)).text()).not.toContain("final");
  expect(await eventsOf(rawRpc(server, "SendStreamingMessage", params))).toHaveLength(1);
});

test("null is an absent field in each version and binding, and a value in the caller's data", async () => {
  const server = await probeServer();
  const data = { actions: [{ report: true }], kept: null, deep: { metadata: null } };
  const unset = { taskId: null, contextId: null, extensions: null, referenceTaskIds: null };
  const configuration = { acceptedOutputModes: null, historyLength: null, pushNotificationConfig: null };
  const params = (fields: object) => ({
    message: { ...unset, messageId: randomUUID(), metadata: null, ...fields },
    configuration: { ...configuration, blocking: true },
    metadata: null,
    tenant: null,
  });
  const parts = [{ data, text: null, url: null, raw: null, filename: null, metadata: null }];
  const file = { kind: "file", file: { bytes: null, uri: "https://files.test/a", name: null, mimeType: "text/plain" } };
  const legacy = params({ role: "user", parts: [{ kind: "data", data, metadata: null }, file] });
  const legacyRest = params({ role: "ROLE_USER", content: parts.map((part) => ({ ...part, data: { data } })) });
  const ids = [
    (await json(rawRpc(server, "SendMessage", params({ role: "ROLE_USER", parts })))).result.task.id,
    (await json(rawRequest(server, "/a2a/rest/message:send", params({ role: "ROLE_USER", parts })))).task.id,
    (await json(rawRpc(server, "message/send", legacy, LEGACY))).result.id,
    (await json(rawRequest(server, "/a2a/rest/v1/message:send", legacyRest, LEGACY))).task.id,
  ];
  const client = await server.connect();
  for (const id of ids) {
    expect(reportOf(await client.get(id)).message.data).toEqual(data);
    const { result } = await json(rawRpc(server, "tasks/get", { id, historyLength: null, metadata: null }, LEGACY));
    expect(result.status.state).toBe("completed");
  }
});

test("the request's metadata gives defaults for the message's, which wins", async () => {
  const server = await probeServer();
  const send = (metadata: object, own?: object) =>
    json(
      rawRpc(server, "SendMessage", { message: userMessage({ ...script({ report: 1 }), metadata: own }), metadata }),
    );
  const seen = async (metadata: object, own?: object) =>
    reportOf((await send(metadata, own)).result.task).message.metadata;
  const both = { skill: "probe", reportInStatus: false };
  expect(await seen({ ...both, trace: "t1" })).toEqual(both);
  expect(await seen({ skill: "deal-risk", reportInStatus: true }, both)).toEqual(both);
  expect(await seen({ ...both, reportInStatus: null }, { skill: null, a: null })).toEqual({ skill: "probe", a: null });
  expect((await send({ reportInStatus: "no" })).error.message).toMatch(/metadata.*reportInStatus.*boolean/);
});

test("JSON-RPC is served at the root, and the card under the endpoint", async () => {
  const server = await probeServer();
  const call = { jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message: userMessage("ping") } };
  for (const path of ["/", "/?A2A-Version=1.0"]) {
    expect((await json(rawRequest(server, path, call))).result.message.parts).toEqual([{ text: "pong" }]);
  }
  expect((await rawRequest({ ...server, key: "wrong" }, "/", call)).status).toBe(401);
  const card = await json(fetch(`${server.url}/.well-known/agent-card.json`));
  for (const path of ["/.well-known/agent.json", "/a2a/.well-known/agent.json", "/a2a/.well-known/agent-card.json"]) {
    expect(await json(fetch(server.url + path))).toEqual(card);
  }
});
