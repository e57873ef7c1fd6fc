import { SendMessageRequest } from "@a2a-js/sdk";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { expect, test } from "vitest";
import { BINDINGS, userMessage } from "../fixtures/client.ts";
import { mcpClient } from "../fixtures/clients/mcp.ts";
import { rawRequest } from "../fixtures/clients/raw-http.ts";
import { probeServer } from "../fixtures/server.ts";

test.each(BINDINGS)("X-API-Key is a credential over %s", async (binding) => {
  const server = await probeServer({ grpc: { port: 0 } });
  const { sdk } = await server.connect(binding);
  const send = (key: string) =>
    sdk.sendMessage(SendMessageRequest.fromJSON({ message: userMessage("ping") }), {
      serviceParameters: { "X-API-Key": key },
    });
  expect(await send(server.key)).toMatchObject({ parts: [{ content: { value: "pong" } }] });
  await expect(send(`${server.key}x`)).rejects.toThrow(/not valid|401/);
  expect(JSON.stringify(server.logs)).not.toContain(server.key);
});

test("X-API-Key is a credential for MCP, the API and the metrics", async () => {
  const server = await probeServer();
  const headers = { "X-API-Key": await server.newKey({ role: "operator" }) };
  const transport = new StreamableHTTPClientTransport(new URL(`${server.url}/mcp`), { requestInit: { headers } });
  expect(await (await mcpClient(transport))("delegate", { request: "ping" })).toMatchObject({ text: "pong" });
  for (const path of ["/api/v1/keys", "/metrics"])
    expect((await fetch(server.url + path, { headers })).status).toBe(200);
});

test("two credentials that differ are refused, and a gateway's own is passed over", async () => {
  const server = await probeServer();
  const other = await server.newKey();
  const send = (authorization: string, key: string) =>
    fetch(`${server.url}/api/v1/tasks`, { headers: { authorization, "x-api-key": key } });
  const bearer = `Bearer ${server.key}`;
  const refused = await send(bearer, other);
  expect(refused.status).toBe(401);
  expect(await refused.text()).toMatch("different credentials");
  expect((await send(bearer, server.key)).status).toBe(200);
  expect((await send(bearer, "a-gateway's-key")).status).toBe(200);
  expect((await send("Basic cHJveHk6cHc=", server.key)).status).toBe(200);
  expect((await send("Bearer wrong", "a-gateway's-key")).status).toBe(401);
  expect(JSON.stringify(server.logs)).not.toContain(other);
});

test("the card declares the header in each version's form", async () => {
  const server = await probeServer();
  const schemeIn = async (version: string) => {
    const card = await rawRequest(server, "/.well-known/agent-card.json", undefined, { "a2a-version": version });
    return ((await card.json()) as any).securitySchemes.apiKey;
  };
  expect(await schemeIn("1.0")).toEqual({
    apiKeySecurityScheme: { location: "header", name: "X-API-Key", description: expect.any(String) },
  });
  expect(await schemeIn("0.3")).toMatchObject({ type: "apiKey", in: "header", name: "X-API-Key" });
});
