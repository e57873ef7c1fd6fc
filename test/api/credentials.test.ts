import { createServer, request } from "node:http";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../src/support/http/listen.ts";
import { BINDINGS, script } from "../fixtures/client.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { probeServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";

const ANN = "ann@seller.example";
const minutesLeft = (expiresAt: string) => Math.round((Date.parse(expiresAt) - Date.now()) / 60_000);

describe("a key", () => {
  test.each(BINDINGS)("that is revoked loses its open stream and its task, over %s", async (binding) => {
    const server = await probeServer({ grpc: { port: 0 } });
    const printed = vi.spyOn(console, "error");
    onTestFinished(() => printed.mockRestore());
    const operator = await operatorOf(server);
    const { id, key } = await operator("POST /keys", { name: "bot" });
    const events = (await server.connect(binding, key)).stream(script({ sleep: 60_000 }));
    const { task } = (await events.next()).value;
    const rest = expect(Array.fromAsync(events)).rejects.toThrow("revoked");
    expect((await operator(`DELETE /keys/${id}`)).revokedAt).toEqual(expect.any(String));
    await rest;
    expect((await operator(`GET /tasks/${task.id}`)).state).toBe("canceled");
    expect(printed).not.toHaveBeenCalled();
  });

  test("is refused past 10,000 live ones in a workspace", async () => {
    const server = await probeServer();
    const { db } = server.core.storage;
    const operator = await operatorOf(server);
    const rows = await db.selectFrom("api_keys").selectAll().execute();
    const copies = Array.from({ length: 9999 - rows.length }, (_, at) => ({
      ...rows[0],
      id: `k${at}`,
      hash: `h${at}`,
    }));
    while (copies.length > 0) await db.insertInto("api_keys").values(copies.splice(0, 1000)).execute();
    const { id } = await operator("POST /keys", { name: "last" });
    expect((await operator.refusal("POST /keys", { name: "extra" })).code).toBe("limit_exceeded");
    await operator(`DELETE /keys/${id}`);
    expect(await operator("POST /keys", { name: "extra" })).toHaveProperty("key");
  });

  test("that is revoked on one node is refused on another", async () => {
    const first = await probeServer({}, { dialect: "postgres" });
    const second = await probeServer({}, { location: first.location });
    const operator = await operatorOf(first);
    const { id, key } = await operator("POST /keys", { name: "bot" });
    const client = await second.connect("JSONRPC", key);
    const events = client.subscribe((await client.send(script({ ask: "Well?" }))).id);
    await events.next();
    const rest = Array.fromAsync(events).catch(() => []);
    await operator(`DELETE /keys/${id}`);
    await rest;
    await eventually(async () => expect((await apiAs(second.url, key).raw("GET /session")).status).toBe(401));
  });

  test("that expires loses its stream, and its task goes on", async () => {
    const server = await probeServer();
    const operator = await operatorOf(server);
    const { id, key } = await operator("POST /keys", { name: "bot", expiresIn: 3600 });
    const events = (await server.connect("JSONRPC", key)).stream(script({ sleep: 60_000 }));
    const { task } = (await events.next()).value;
    await server.core.storage.db.updateTable("api_keys").set({ expires_at: Date.now() }).where("id", "=", id).execute();
    await expect(Array.fromAsync(events)).rejects.toThrow("expired");
    expect((await operator(`GET /tasks/${task.id}`)).state).toMatch(/submitted|working/);
  });

  test.each(DIALECTS)(
    "keeps its tasks through a rotation, and its old secret for the grace, on %s",
    async (dialect) => {
      const server = await probeServer({}, { dialect });
      const operator = await operatorOf(server);
      const { id, key } = await operator("POST /keys", { name: "bot" });
      const task = await (await server.connect("JSONRPC", key)).send(script());
      const second = await operator(`POST /keys/${id}/rotate`, { graceSeconds: 600 });
      for (const secret of [key, second.key])
        expect((await apiAs(server.url, secret)(`GET /tasks/${task.id}`)).id).toBe(task.id);
      await operator(`POST /keys/${id}/rotate`);
      for (const secret of [key, second.key])
        expect((await apiAs(server.url, secret).raw("GET /session")).status).toBe(401);
    },
  );

  test("cannot make, rotate or revoke one that can do more", async () => {
    const server = await probeServer();
    const root = await (await operatorOf(server))("POST /keys", { name: "root", role: "operator" });
    const manager = apiAs(server.url, await server.newKey({ scopes: ["manage", "tasks"] }));
    const refusals = [
      await manager.refusal("POST /keys", { name: "more", role: "operator" }),
      await manager.refusal("POST /keys", { name: "more", scopes: ["tasks"], user: ANN }),
      await manager.refusal(`POST /keys/${root.id}/rotate`),
      await manager.refusal(`DELETE /keys/${root.id}`),
    ];
    expect(refusals.map(({ code }) => code)).toEqual(Array(4).fill("forbidden"));
    expect((await manager("POST /keys", { name: "less", scopes: ["tasks"] })).key).toMatch(/^atk_/);
  });

  test("with act-as keeps each person's tasks apart", async () => {
    const server = await probeServer();
    const key = await server.newKey({ scopes: ["tasks", "act-as"] });
    const client = await server.connect("JSONRPC", key);
    Object.assign(client.auth.serviceParameters, { "Attache-User": "Ann@Seller.example" });
    const { id } = await client.send(script());
    const seenBy = async (headers = {}) => (await apiAs(server.url, key, headers)("GET /tasks")).data;
    expect(await seenBy({ "attache-user": ANN })).toMatchObject([{ id, user: ANN }]);
    expect(await seenBy({ "attache-user": "bob@seller.example" })).toEqual([]);
    expect(await seenBy()).toEqual([]);
  });
});

describe("a token", () => {
  test("lasts as long as its tier says, and makes only lower tiers", async () => {
    const server = await probeServer();
    const operator = await (await operatorOf(server))("POST /tokens", { tier: "operator" });
    const asOperator = apiAs(server.url, operator.token);
    const workspace = await asOperator("POST /tokens", { user: ANN, scopes: ["tasks", "connect"] });
    const asWorkspace = apiAs(server.url, workspace.token);
    const connect = await asWorkspace("POST /tokens", { tier: "connect", origin: "https://app.example" });
    expect([operator, workspace, connect].map(({ expiresAt }) => minutesLeft(expiresAt))).toEqual([15, 20, 20]);
    expect(await asWorkspace("GET /session")).toMatchObject({ user: ANN, role: "agent", scopes: ["tasks", "connect"] });
    expect((await asOperator.refusal("POST /tokens", { tier: "operator" })).code).toBe("forbidden");
    expect((await asWorkspace.refusal("POST /tokens", { tier: "workspace" })).code).toBe("forbidden");
  });

  test.each([
    [{ tier: "operator" }, "forbidden"],
    [{ user: "bob@seller.example" }, "forbidden"],
    [{ tier: "connect", origin: "https://app.example" }, "forbidden"],
    [{ scopes: ["manage"] }, "invalid_input"],
    [{ tier: "connect", origin: "https://app.example/page" }, "invalid_input"],
  ])("of %j is refused to a key for one person", async (fields, code) => {
    const server = await probeServer();
    const agent = apiAs(server.url, await server.newKey({ user: ANN }));
    expect((await agent.refusal("POST /tokens", fields)).code).toBe(code);
    expect(await apiAs(server.url, (await agent("POST /tokens")).token)("GET /session")).toMatchObject({ user: ANN });
  });

  test("comes from client credentials at the address that the card gives", async () => {
    const server = await probeServer();
    const { id, key } = await (await operatorOf(server))("POST /keys", { name: "bot" });
    const card: any = await (
      await fetch(`${server.url}/.well-known/agent-card.json`, { headers: { "a2a-version": "1.0" } })
    ).json();
    const { tokenUrl } = card.securitySchemes.oauth.oauth2SecurityScheme.flows.clientCredentials;
    const ask = async (form: object, headers = {}): Promise<any> => {
      const body = new URLSearchParams({ grant_type: "client_credentials", ...form });
      return (await fetch(tokenUrl, { method: "POST", headers, body })).json();
    };
    const first = await ask({ scope: "tasks" }, { authorization: `Basic ${btoa(`${id}:${key}`)}` });
    const second = await ask({ client_id: id, client_secret: key });
    expect(first.scope).toBe("tasks");
    expect(second.scope).toBe("tasks read write");
    expect(first.token_type).toBe("Bearer");
    const task = await (await server.connect("JSONRPC", first.access_token)).send(script());
    expect((await (await server.connect("JSONRPC", second.access_token)).get(task.id)).id).toBe(task.id);
    const refused = [
      await ask({ client_id: "key_other", client_secret: key }),
      await ask({ client_id: id, client_secret: first.access_token }),
      await ask({ client_id: id, client_secret: key, scope: "manage" }),
      await ask({ grant_type: "password" }),
    ];
    expect(refused.map(({ error }) => error)).toEqual([
      "invalid_client",
      "invalid_client",
      "invalid_scope",
      "unsupported_grant_type",
    ]);
  });
});

describe("a JWT from the operator's provider", () => {
  async function provider() {
    const { publicKey, privateKey } = await generateKeyPair("ES256");
    const keys = [{ ...(await exportJWK(publicKey)), kid: "one" }];
    const http = createServer(({ url }, response) =>
      response.end(JSON.stringify(url === "/keys" ? { keys } : { jwks_uri: `${issuer}/keys` })),
    );
    const issuer = `http://127.0.0.1:${await listen(http, "127.0.0.1", 0)}`;
    const stop = () => http.close().closeAllConnections();
    onTestFinished(stop);
    const sign = (claims: object = {}, key = privateKey, kid = "one") =>
      new SignJWT({
        iss: issuer,
        aud: "attache",
        sub: "auth0|ann",
        exp: Date.now() / 1000 + 300,
        org: { id: "acme" },
        email: ANN,
        scope: "openid attache:tasks attache:manage",
        ...claims,
      })
        .setProtectedHeader({ alg: "ES256", kid })
        .sign(key);
    const server = await probeServer({
      oidc: { issuer, audience: "attache", claims: { workspace: "org.id", scopes: "scope" } },
    });
    await (await operatorOf(server))("POST /workspaces", { name: "acme" });
    return {
      server,
      sign,
      stop,
      issuer,
      session: async (jwt: Promise<string>) => apiAs(server.url, await jwt).raw("GET /session"),
    };
  }

  test("is mapped to a workspace, a person and no more scopes than are configured", async () => {
    const { server, sign, session, issuer } = await provider();
    expect((await session(sign())).body).toMatchObject({ workspace: "acme", user: ANN, scopes: ["tasks"] });
    expect((await session(sign({ email_verified: false }))).body.user).toBeNull();
    const task = await (await server.connect("JSONRPC", await sign())).send(script());
    expect((await (await server.connect("JSONRPC", await sign({ jti: "later" }))).get(task.id)).id).toBe(task.id);
    const card: any = await (await fetch(`${server.url}/.well-known/agent-card.json`)).json();
    expect(card.securitySchemes.oidc.openIdConnectUrl).toBe(`${issuer}/.well-known/openid-configuration`);
  });

  test("is refused when any part is wrong", async () => {
    const { sign, session } = await provider();
    const faults = [
      { iss: "https://other.example" },
      { aud: "other" },
      { exp: 1 },
      { exp: undefined },
      { sub: undefined },
      { org: {} },
      { org: { id: "nobody" } },
    ];
    const jwts = [...faults.map((claims) => sign(claims)), sign({}, (await generateKeyPair("ES256")).privateKey)];
    expect((await Promise.all(jwts.map(session))).map(({ status }) => status)).toEqual(jwts.map(() => 401));
  });

  test("makes no token that outlasts it, and is no one else's look-alike", async () => {
    const { server, sign, session } = await provider();
    const { expiresAt } = await apiAs(server.url, await sign())("POST /tokens");
    expect(minutesLeft(expiresAt)).toBe(5);
    // The Kelvin sign's lower case is a plain k.
    expect((await session(sign({ email: "\u212Aate@seller.example" }))).body.user).toBeNull();
  });

  test("with a known key still works after one with an unknown key found the provider down", async () => {
    const { sign, session, stop } = await provider();
    await session(sign());
    stop();
    const pastCooldown = Date.now() + 31_000;
    const clock = vi.spyOn(Date, "now").mockReturnValue(pastCooldown);
    onTestFinished(() => clock.mockRestore());
    expect((await session(sign({}, undefined, "two"))).status).toBe(503);
    expect((await session(sign({ jti: "later" }))).status).toBe(200);
  });

  test("is not called invalid when the provider is down", async () => {
    const { sign, session, stop } = await provider();
    stop();
    expect((await session(sign())).body.error.code).toBe("unavailable");
  });
});

test.each(["POST /a2a", "GET /a2a/rest/tasks", "GET /api/v1/keys", "GET /.well-known/agent-card.json"])(
  "with auth: none, %s refuses other hosts and origins",
  async (route) => {
    const { url } = await probeServer({ auth: "none", publicUrl: "https://agent.example" });
    const [method, path] = route.split(" ");
    const refused = (headers: Record<string, string>) =>
      new Promise((resolve) =>
        request(url + path, { method, headers }, (response) => resolve(response.resume().statusCode === 403)).end(),
      );
    const allowed = [
      {},
      { origin: url },
      { host: "localhost:4100" },
      { host: "agent.example", origin: "https://agent.example" },
    ];
    const foreign = [
      { host: "evil.example" },
      { host: "127.0.0.1.evil.example" },
      { origin: "https://evil.example" },
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
    ];
    expect(await Promise.all(allowed.map(refused))).toEqual(allowed.map(() => false));
    expect(await Promise.all(foreign.map(refused))).toEqual(foreign.map(() => true));
  },
);
