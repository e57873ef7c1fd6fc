import { symlinkSync } from "node:fs";
import { request } from "node:http";
import path from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../fixtures/clients/api.ts";
import { rawRpc } from "../fixtures/clients/raw-http.ts";
import { startHubSpot } from "../fixtures/connectors/oauth.ts";
import { probeServer, testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const message = { messageId: "m", role: "ROLE_USER", parts: [{ text: "hello" }] };

test("a request whose body arrives after its key was revoked does nothing", async () => {
  const server = await probeServer();
  const operator = await operatorOf(server);
  const { id, key } = await operator("POST /keys", { name: "leaked", role: "operator" });
  const headers = { authorization: `Bearer ${key}`, "content-type": "application/json", "a2a-version": "1.0" };
  const held = Object.entries({
    "/api/v1/keys": { name: "successor" },
    "/a2a": { jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message } },
    "/a2a/rest/message:stream": { message },
  }).map(async ([route, body]) => {
    const sending = request(server.url + route, { method: "POST", headers: { ...headers, expect: "100-continue" } });
    const answer = new Promise((resolve) =>
      sending.on("response", (response) => void text(response).then(() => resolve(response.statusCode))),
    );
    await new Promise((resolve) => sending.on("continue", resolve));
    return () => (sending.end(JSON.stringify(body)), answer);
  });
  const finishers = await Promise.all(held);
  await apiAs(server.url, key)("GET /session");
  await operator(`DELETE /keys/${id}`);
  expect(await Promise.all(finishers.map((finish) => finish()))).toEqual([401, 401, 401]);
  expect((await operator("GET /tasks")).data).toEqual([]);
});

test("a key gets hold of none that lasts longer, or that has a higher role", async () => {
  const server = await testServer();
  const root = await operatorOf(server);
  const lasting = await root("POST /keys", { name: "lasting" });
  const { key } = await root("POST /keys", { name: "temporary", role: "operator", expiresIn: 3600 });
  const temporary = apiAs(server.url, key);
  const { expiresAt } = await temporary("GET /session");
  for (const maker of [temporary, apiAs(server.url, (await temporary("POST /tokens", { tier: "operator" })).token)]) {
    const made = await maker("POST /keys", { name: "heir" });
    expect((await apiAs(server.url, made.key)("GET /session")).expiresAt).toBe(expiresAt);
    await maker(`POST /keys/${made.id}/rotate`);
    expect((await maker.refusal("POST /keys", { name: "heir", expiresIn: 7200 })).code).toBe("forbidden");
    expect((await maker.refusal(`POST /keys/${lasting.id}/rotate`)).code).toBe("forbidden");
  }
  await temporary(`DELETE /keys/${lasting.id}`);

  const manager = apiAs(server.url, await server.newKey({ scopes: ["manage", "tasks"] }));
  const promoted = { name: "promoted", role: "operator", scopes: ["tasks"] };
  expect((await manager.refusal("POST /keys", promoted)).code).toBe("forbidden");
});

test("a token that may not write cannot approve a write that its sibling asked for", async () => {
  const { hub, account, crm } = await startHubSpot();
  const server = await testServer(LOOPBACK_ONLY);
  await (await operatorOf(server))("POST /connections", { ...crm(), writes: true });
  const agent = apiAs(server.url, server.key);
  const tokenWith = async (scopes: string[]) => apiAs(server.url, (await agent("POST /tokens", { scopes })).token);
  const [writer, reader] = [await tokenWith(["tasks", "write"]), await tokenWith(["tasks", "read"])];
  const note = { entity: "notes", action: "create", params: { text: "Hello", accountId: String(account) } };
  const answer = `POST /tasks/${(await writer.refusal("POST /connections/crm/execute", note)).details.taskId}/answer`;
  const before = hub.objects.notes.length;
  expect(await reader.refusal(answer, { text: "yes" })).toMatchObject({ code: "forbidden" });
  expect(hub.objects.notes).toHaveLength(before);
  expect((await writer(answer, { text: "yes" })).state).toBe("completed");
});

describe("a workspace with folders", () => {
  async function north() {
    const root = tempFolder({
      "north/open/accounts.csv": "Name\nFictional Ltd\n",
      "north/board/accounts.csv": "Name\nBoard Only Ltd\n",
      "south/accounts.csv": "Name\nSecret Ltd\n",
    });
    const server = await testServer({ ...LOOPBACK_ONLY, workspaceFiles: root });
    await (await operatorOf(server))("POST /workspaces", { name: "north" });
    const operator = await operatorOf(server, "north");
    await operator("POST /connections", { name: "open", connector: "files", config: { path: "open" }, sync: false });
    return { root, server, operator };
  }

  test("follows no link that leads out of its own", async () => {
    const { root, operator } = await north();
    symlinkSync(path.join(root, "south"), path.join(root, "north/open/folder"));
    symlinkSync(path.join(root, "south/accounts.csv"), path.join(root, "north/open/companies.csv"));
    symlinkSync(path.join(root, "north/board"), path.join(root, "north/open/own"));
    const { data } = await operator("POST /connections/open/execute", { entity: "accounts", action: "list" });
    expect(JSON.stringify(data)).toContain("Board Only Ltd");
    expect(JSON.stringify(data)).not.toContain("Secret Ltd");
    expect((await operator("POST /connections/open/check")).detail).toContain("leads outside");
  });

  test("lets one who may only connect accounts choose no folder, config or name that policy closes", async () => {
    const { server, operator } = await north();
    const issues = { connector: "jira", baseUrl: server.url, check: false };
    await operator("POST /connections", { name: "issues", ...issues, config: { projects: ["OPEN"] }, sync: false });
    await operator("PUT /policy", { rules: [{ deny: ["closed"] }] });
    const connector = apiAs(server.url, await server.newKey({ workspace: "north", scopes: ["connect"] }));
    const answers = [
      await connector.raw("POST /connections", { name: "all", connector: "files" }),
      await connector.raw("PATCH /connections/open", { config: { path: "board" } }),
      await connector.raw("PATCH /connections/issues", { config: { projects: ["HR"] } }),
      await connector.raw("PATCH /connections/issues", { config: {} }),
      await connector.raw("POST /connections", { name: "closed", ...issues }),
      await connector.raw("PATCH /connections/issues", { config: { projects: ["OPEN"], subdomain: "north" } }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403, 200]);
  });
});

test("a rule cannot except everybody by mistake", async () => {
  const operator = await operatorOf(await testServer());
  const refusal = await operator.refusal("PUT /policy", { rules: [{ except: {}, deny: ["billing"] }] });
  expect(refusal).toMatchObject({ code: "invalid_input", message: expect.stringContaining("except") });
});

test("refusals before any operation are in the audit too", async () => {
  const server = await probeServer();
  const operator = await operatorOf(server);
  const { token } = await operator("POST /tokens", { tier: "connect", origin: "https://app.example" });
  await rawRpc(server, "ListTasks", {}, { "attache-user": "boss@seller.example" });
  await apiAs(server.url, token, { origin: "https://other.example" }).raw("GET /session");
  await rawRpc(server, "ListTasks", { tenant: "south" });
  await rawRpc({ ...server, key: await server.newKey({ scopes: ["read"] }) }, "SendStreamingMessage", { message });
  const { data } = await operator("GET /audit?decision=denied");
  expect(data.reverse().map(({ operation, detail }: any) => `${operation}: ${detail}`)).toEqual([
    "session.open: act-as boss@seller.example",
    "session.open: another origin",
    "a2a: another tenant",
    "a2a: scope tasks",
  ]);
});
