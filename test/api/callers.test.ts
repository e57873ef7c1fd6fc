import { Router } from "express";
import { describe, expect, test, vi } from "vitest";
import { ALL_SCOPES } from "../../src/support/config/access-schema.ts";
import { everythingUnder } from "../../src/support/http/paths.ts";
import { BINDINGS, connect, script, type TestClient } from "../fixtures/client.ts";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../fixtures/clients/api.ts";
import { probeServer } from "../fixtures/server.ts";

interface Row {
  route: string;
  /** Any one of these lets a caller in. None means any credential. */
  scopes: string[];
  connectToken?: true;
  link?: true;
  /** It takes no workspace. */
  global?: true;
}

const FOR_THE_PAGE: Omit<Row, "route"> = { scopes: ["connect", "manage"], connectToken: true, link: true };

/** Who may call what. It is written out here, and not read from the source, so that the two check each other. */
const API: Record<string, Row> = {
  "workspaces.list": { route: "GET /workspaces", scopes: ["deployment"], global: true },
  "workspaces.create": { route: "POST /workspaces", scopes: ["deployment"], global: true },
  "workspaces.delete": { route: "DELETE /workspaces/{name}", scopes: ["deployment"], global: true },
  "keys.list": { route: "GET /keys", scopes: ["manage"] },
  "keys.create": { route: "POST /keys", scopes: ["manage"] },
  "keys.rotate": { route: "POST /keys/{id}/rotate", scopes: ["manage"] },
  "keys.revoke": { route: "DELETE /keys/{id}", scopes: ["manage"] },
  "tokens.create": { route: "POST /tokens", scopes: [] },
  "session.show": { route: "GET /session", scopes: [], connectToken: true, global: true },
  "catalog.list": { route: "GET /catalog", scopes: [], connectToken: true },
  "catalog.describe": { route: "GET /catalog/{name}", scopes: [], connectToken: true },
  "catalog.add": { route: "POST /catalog", scopes: ["deployment"], global: true },
  "catalog.update": { route: "PATCH /catalog/{name}/{version}", scopes: ["deployment"], global: true },
  "catalog.remove": { route: "DELETE /catalog/{name}/{version}", scopes: ["deployment"], global: true },
  "connections.list": { route: "GET /connections", scopes: ["read", "connect", "manage"], connectToken: true },
  "connections.add": { route: "POST /connections", scopes: ["connect", "manage"], connectToken: true },
  "connections.show": { route: "GET /connections/{name}", scopes: ["read", "manage"] },
  "connections.update": { route: "PATCH /connections/{name}", scopes: ["connect", "manage"] },
  "connections.check": { route: "POST /connections/{name}/check", scopes: ["connect", "manage"] },
  "connections.describe": { route: "GET /connections/{name}/describe", scopes: ["read"] },
  "connections.execute": { route: "POST /connections/{name}/execute", scopes: ["read", "write"] },
  "connections.sync": { route: "POST /connections/{name}/sync", scopes: ["manage"] },
  "connections.remove": { route: "DELETE /connections/{name}", scopes: ["manage"] },
  "uploads.list": { route: "GET /connections/{name}/files", scopes: ["manage"] },
  "uploads.put": { route: "PUT /connections/{name}/files/{file}", scopes: ["manage"] },
  "uploads.remove": { route: "DELETE /connections/{name}/files/{file}", scopes: ["manage"] },
  "records.show": { route: "GET /connections/{name}/record", scopes: ["read"] },
  "records.open": { route: "POST /records", scopes: ["read"] },
  "records.findings": { route: "GET /connections/{name}/findings", scopes: ["read"] },
  "accounts.show": { route: "GET /connections/{name}/account", scopes: ["read"] },
  "findings.dismiss": { route: "POST /connections/{name}/dismissals", scopes: ["manage"] },
  "findings.dismissed": { route: "GET /dismissals", scopes: ["manage"] },
  "findings.restore": { route: "DELETE /dismissals/{id}", scopes: ["manage"] },
  "connect.link": { route: "POST /connect/links", scopes: ["connect", "manage"] },
  "connect.show": { route: "GET /connect", ...FOR_THE_PAGE },
  "connect.key": { route: "POST /connect/key", ...FOR_THE_PAGE },
  "connect.begin": { route: "POST /connect/oauth/begin", ...FOR_THE_PAGE },
  "connect.finish": { route: "POST /connect/oauth/finish", ...FOR_THE_PAGE },
  "connect.outcome": { route: "POST /connect/oauth/outcome", ...FOR_THE_PAGE },
  "apps.list": { route: "GET /oauth-apps", scopes: ["manage"] },
  "apps.set": { route: "PUT /oauth-apps/{connector}", scopes: ["manage"] },
  "apps.remove": { route: "DELETE /oauth-apps/{connector}", scopes: ["manage"] },
  "jobs.list": { route: "GET /jobs", scopes: ["manage"] },
  "jobs.show": { route: "GET /jobs/{id}", scopes: ["manage"] },
  "links.list": { route: "GET /links", scopes: ["manage"] },
  "links.correct": { route: "POST /links", scopes: ["manage"] },
  "destinations.list": { route: "GET /destinations", scopes: ["manage"] },
  "destinations.show": { route: "GET /destinations/{name}", scopes: ["manage"] },
  "destinations.add": { route: "POST /destinations", scopes: ["manage"] },
  "destinations.update": { route: "PUT /destinations/{name}", scopes: ["manage"] },
  "destinations.remove": { route: "DELETE /destinations/{name}", scopes: ["manage"] },
  "destinations.check": { route: "POST /destinations/{name}/check", scopes: ["manage"] },
  "destinations.run": { route: "POST /destinations/{name}/run", scopes: ["manage"] },
  "destinations.cancel": { route: "POST /destinations/{name}/cancel", scopes: ["manage"] },
  "destinations.runs": { route: "GET /destinations/{name}/runs", scopes: ["manage"] },
  "tasks.list": { route: "GET /tasks", scopes: ["tasks", "manage"] },
  "tasks.show": { route: "GET /tasks/{id}", scopes: ["tasks", "manage"] },
  "tasks.answer": { route: "POST /tasks/{id}/answer", scopes: ["tasks"] },
  "tasks.cancel": { route: "POST /tasks/{id}/cancel", scopes: ["tasks", "manage"] },
  "tasks.delete": { route: "DELETE /tasks/{id}", scopes: ["manage"] },
  "tasks.erase": { route: "POST /tasks/erase", scopes: ["manage"] },
  "people.erase": { route: "POST /people/erase", scopes: ["manage"] },
  "people.erased": { route: "GET /people/erased", scopes: ["manage"] },
  "people.lift": { route: "POST /people/lift", scopes: ["manage"] },
  "changes.list": { route: "GET /changes", scopes: ["read"] },
  query: { route: "POST /query", scopes: ["read"] },
  "tables.list": { route: "GET /tables", scopes: ["read"] },
  "tables.show": { route: "GET /tables/{name}", scopes: ["read"] },
  "schedules.create": { route: "POST /schedules", scopes: ["tasks"] },
  "schedules.list": { route: "GET /schedules", scopes: ["tasks", "manage"] },
  "schedules.show": { route: "GET /schedules/{id}", scopes: ["tasks", "manage"] },
  "schedules.delete": { route: "DELETE /schedules/{id}", scopes: ["tasks", "manage"] },
  "policy.show": { route: "GET /policy", scopes: ["manage"] },
  "policy.set": { route: "PUT /policy", scopes: ["manage"] },
  "audit.list": { route: "GET /audit", scopes: ["manage"] },
  "audit.export": { route: "GET /audit/export", scopes: ["manage"] },
  "audit.verify": { route: "GET /audit/verify", scopes: ["manage"] },
};

/** Every other path, and what a request with no valid credential gets there. */
const OTHER_ROUTES: Record<string, [request: string, status: number]> = {
  "/healthz": ["GET /healthz", 200],
  "/readyz": ["GET /readyz", 200],
  "/.well-known/agent-card.json": ["GET /.well-known/agent-card.json", 200],
  "/.well-known/agent.json": ["GET /.well-known/agent.json", 200],
  "/a2a/.well-known/agent-card.json": ["GET /a2a/.well-known/agent-card.json", 200],
  "/a2a/.well-known/agent.json": ["GET /a2a/.well-known/agent.json", 200],
  "/.well-known/oauth-protected-resource": ["GET /.well-known/oauth-protected-resource", 404],
  "/.well-known/oauth-protected-resource/mcp": ["GET /.well-known/oauth-protected-resource/mcp", 404],
  "/.well-known/jwks.json": ["GET /.well-known/jwks.json", 200],
  "/.well-known/oauth-authorization-server": ["GET /.well-known/oauth-authorization-server", 200],
  "/openapi.json": ["GET /api/v1/openapi.json", 200],
  "/connect": ["GET /connect/", 200],
  "/console": ["GET /console/", 200],
  "/sign-in": ["POST /console/sign-in", 401],
  "/oauth/token": ["POST /oauth/token", 400],
  "/metrics": ["GET /metrics", 401],
  "/hooks": ["POST /hooks/default/none", 401],
  "/:workspace/:connection": ["POST /hooks/other/none", 401],
  "/mcp": ["POST /mcp", 401],
  "/a2a": ["POST /a2a", 401],
  "/a2a/rest": ["GET /a2a/rest/tasks", 401],
  "/api/v1": ["GET /api/v1/anything", 401],
  [String(everythingUnder("/a2a/rest"))]: ["OPTIONS /a2a/rest/tasks", 401],
  [String(everythingUnder("/api/v1"))]: ["OPTIONS /api/v1/tasks", 401],
};

const drain = async (events: AsyncIterable<unknown>) => {
  await Array.fromAsync(events);
};
const A2A: Record<string, (client: TestClient, id: string) => Promise<unknown>> = {
  sendMessage: (client, taskId) => client.send({ taskId, parts: [{ text: "yes" }] }),
  sendMessageStream: (client, taskId) => drain(client.stream({ taskId, parts: [{ text: "yes" }] })),
  getTask: (client, id) => client.get(id),
  cancelTask: (client, id) => client.cancel(id),
  resubscribe: (client, id) => drain(client.subscribe(id)),
  createTaskPushNotificationConfig: (client, taskId) => client.setPush({ taskId, url: "http://127.0.0.1:9/" }),
  getTaskPushNotificationConfig: (client, id) => client.getPush(id, "one"),
  listTaskPushNotificationConfigs: (client, id) => client.listPush(id),
  deleteTaskPushNotificationConfig: (client, id) => client.deletePush(id, "one"),
  listTasks: async (client) => Promise.reject(new Error(`tasks: ${(await client.list()).totalSize}`)),
  getAuthenticatedExtendedAgentCard: async ({ sdk, auth }) =>
    Promise.reject(new Error(`card: ${JSON.stringify((await sdk.getAgentCard(auth)).capabilities?.extensions)}`)),
};

const ORIGIN = "https://app.customer.example";

/** A server, and every kind of credential that is no longer, or never was, valid there. */
async function serverWithCallers() {
  const server = await probeServer({ ...LOOPBACK_ONLY, grpc: { port: 0 } });
  const operator = await operatorOf(server);
  for (const name of ["other", "gone"]) await operator("POST /workspaces", { name });
  const key = (fields: object = {}) => operator("POST /keys", { name: "key", role: "operator", ...fields });
  const token = async (parent: string, fields: object = { tier: "operator" }) =>
    (await apiAs(server.url, parent)("POST /tokens", fields)).token as string;
  const [revoked, rotated, deleted, lasting] = [
    await key(),
    await key(),
    await key({ workspace: "gone" }),
    await key(),
  ];
  const linkOf = async (parent: string) => (await apiAs(server.url, parent)("POST /connect/links")).url.split("=")[1];
  const invalid: Record<string, string | undefined> = {
    "no credential": undefined,
    "a made-up key": `atk_${"A".repeat(43)}`,
    "a made-up token": `att_${"A".repeat(43)}`,
    "an unsigned JWT": "eyJhbGciOiJub25lIn0.eyJzdWIiOiJyb290In0.",
    "a key's id": lasting.id,
    "an expired key": (await key({ expiresIn: 0.001 })).key,
    "an expired token": await token(lasting.key),
    "a revoked key": revoked.key,
    "a revoked key's token": await token(revoked.key),
    "a revoked key's link": await linkOf(revoked.key),
    "a rotated key": rotated.key,
    "a rotated key's token": await token(rotated.key),
    "a deleted workspace's key": deleted.key,
    "a deleted workspace's token": await token(deleted.key),
  };
  await server.core.storage.db.updateTable("tokens").set({ expires_at: 1 }).where("key_id", "=", lasting.id).execute();
  await operator(`DELETE /keys/${revoked.id}`);
  await operator(`POST /keys/${rotated.id}/rotate`);
  await operator("DELETE /workspaces/gone");
  const connectToken = await token(lasting.key, { tier: "connect", origin: ORIGIN });
  return { server, operator, invalid, connectToken, link: await linkOf(lasting.key), key, token, lasting };
}

test("every route is in the table", async () => {
  const spies = [vi.spyOn(Router.prototype, "route"), vi.spyOn(Router.prototype, "use")];
  const { url } = await probeServer();
  // Some routes are loaded at their first request. Those under /a2a/rest are the SDK's, and are tried below.
  for (const [request] of Object.values(OTHER_ROUTES)) {
    if (!request.includes("/a2a/rest")) await fetch(url + request.split(" ")[1]);
  }
  const paths = spies.flatMap(({ mock }) => mock.calls.flatMap(([path]) => [path].flat()));
  for (const spy of spies) spy.mockRestore();
  const inTable = Object.values(API).map(({ route }) => route.split(" ")[1].replace(/\{(\w+)\}/g, ":$1"));
  const registered = paths.filter((path) => typeof path !== "function" && path !== "/").map(String);
  expect(new Set(registered)).toEqual(new Set([...inTable, ...Object.keys(OTHER_ROUTES)]));

  const document = await apiAs(url, undefined)("GET /openapi.json");
  const documented = Object.entries<object>(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId }]) => [operationId, `${method.toUpperCase()} ${path}`]),
  );
  expect(Object.fromEntries(documented)).toEqual(
    Object.fromEntries(Object.entries(API).map(([id, row]) => [id, row.route])),
  );
});

test("every route refuses every wrong caller, and only those", async () => {
  const { server, invalid, connectToken, link, key, token, lasting } = await serverWithCallers();
  const { url } = server;
  const framedBy = (site: string, origin = url) => apiAs(url, connectToken, { origin, "attache-embedder": site });
  const holder = async (scopes: string[]) => apiAs(url, (await key({ scopes })).key);
  const only = Object.fromEntries(await Promise.all(ALL_SCOPES.map(async (scope) => [scope, await holder([scope])])));
  const foreigners = {
    "another workspace's operator": await operatorOf(server, "other"),
    "an operator token for another workspace": apiAs(
      url,
      await token(lasting.key, { tier: "operator", workspace: "other" }),
    ),
  };
  const workspaceToken = apiAs(url, await token(lasting.key, { tier: "workspace" }));
  const agentKey = apiAs(url, server.key);
  const wrong: string[] = [];
  let tried = 0;
  const attempt = async (who: string, api: typeof agentKey, route: string, refusal: number | undefined) => {
    const { status } = await api.raw(
      route.replace(/\{\w+\}/g, "none"),
      /^(GET|DELETE)/.test(route) ? undefined : { no: 1 },
    );
    tried++;
    if (refusal ? status !== refusal : [401, 403, 500].includes(status)) wrong.push(`${route} as ${who}: ${status}`);
  };
  for (const { route, scopes, connectToken: takesConnect, link: takesLink, global } of Object.values(API)) {
    const refusalOf = (held: string[]) =>
      scopes.length === 0 || scopes.some((one) => held.includes(one)) ? undefined : 403;
    await Promise.all([
      ...Object.entries(invalid).map(([who, secret]) => attempt(who, apiAs(url, secret), route, 401)),
      ...ALL_SCOPES.map((scope) => attempt(`only ${scope}`, only[scope], route, refusalOf([scope]))),
      attempt("an agent's key", agentKey, route, refusalOf(["tasks", "read", "write"])),
      attempt("a workspace token", workspaceToken, route, refusalOf(["tasks", "read", "write"])),
      attempt("an agent that names a person", apiAs(url, server.key, { "attache-user": "a@b.example" }), route, 403),
      attempt("a connect token", apiAs(url, connectToken, { origin: ORIGIN }), route, takesConnect ? undefined : 403),
      attempt("a connect token elsewhere", apiAs(url, connectToken, { origin: "https://evil.example" }), route, 403),
      attempt("a connect link", apiAs(url, link), route, takesLink ? undefined : 403),
      attempt("a page framed by the token's site", framedBy(ORIGIN), route, takesConnect ? undefined : 403),
      attempt("a page framed by another site", framedBy("https://evil.example"), route, 403),
      attempt("a site that claims to be the page", framedBy(ORIGIN, "https://evil.example"), route, 403),
      attempt("a connect token with no origin", apiAs(url, connectToken), route, 403),
      ...Object.entries(foreigners).map(([who, api]) =>
        global ? attempt(who, api, route, refusalOf([])) : attempt(who, api, `${route}?workspace=default`, 403),
      ),
    ]);
  }
  for (const [request, expected] of Object.values(OTHER_ROUTES)) {
    const [method, path] = request.split(" ");
    for (const [who, secret] of Object.entries(invalid)) {
      const { status } = await fetch(url + path, {
        method,
        headers: secret ? { authorization: `Bearer ${secret}` } : {},
      });
      if (status !== expected) wrong.push(`${request} as ${who}: ${status}`);
    }
  }
  expect(wrong).toEqual([]);
  expect(tried).toBeGreaterThan(Object.keys(API).length * 25);
});

describe.each(BINDINGS)("A2A over %s", (binding) => {
  test("gives a wrong caller nothing of a task", async () => {
    const { server, invalid, connectToken, link, key, token, lasting } = await serverWithCallers();
    const owner = await server.connect(
      binding,
      await token(lasting.key, { tier: "workspace", user: "ann@seller.example" }),
    );
    const { id } = await owner.send(script({ ask: "Go on?" }));
    const strangers = [
      server.key,
      lasting.key,
      (await key({ workspace: "other" })).key,
      await token(lasting.key, { tier: "workspace", user: "bob@seller.example" }),
    ];
    const callers: [string, RegExp][] = [
      ...Object.values(invalid).map((secret = ""): [string, RegExp] => [
        secret,
        /not valid|expired|Send an API key|401/,
      ]),
      [(await key({ scopes: ALL_SCOPES.filter((scope) => scope !== "tasks") })).key, /lacks the scope|403/],
      [link, /lacks the scope|403/],
      [connectToken, /browser origin|403/],
      ...strangers.map((secret): [string, RegExp] => [
        secret,
        /There is no task|^tasks: 0$|^card: .*"connections":\[\]/,
      ]),
    ];
    for (const [secret, refusal] of callers) {
      const client = await connect(server.url, secret, binding);
      await Promise.all(Object.values(A2A).map((attempt) => expect(attempt(client, id)).rejects.toThrow(refusal)));
    }
    expect((await owner.get(id)).status.state).toBe("TASK_STATE_INPUT_REQUIRED");
  });
});

test("the table has every A2A operation", async () => {
  const { RequestHandler } = await import("../../src/a2a/request-handler.ts");
  const operations = Object.getOwnPropertyNames(RequestHandler.prototype);
  expect(new Set(operations)).toEqual(new Set(["constructor", "getAgentCard", ...Object.keys(A2A)]));
});
