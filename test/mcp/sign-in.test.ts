import {
  Client,
  type OAuthClientProvider,
  StreamableHTTPClientTransport,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import { OAuth2Server } from "oauth2-mock-server";
import { expect, onTestFinished, test } from "vitest";
import { mcpClient } from "../fixtures/clients/mcp.ts";
import { freePort } from "../fixtures/free-port.ts";
import { probeServer } from "../fixtures/server.ts";

const METADATA = "/.well-known/oauth-protected-resource";
const REDIRECT = "http://127.0.0.1/callback";

/** A provider that, as RFC 8707 has it, makes each token for the resource that the host names. */
async function startProvider(): Promise<string> {
  const provider = new OAuth2Server();
  await provider.issuer.keys.generate("RS256");
  await provider.start(0, "127.0.0.1");
  onTestFinished(() => provider.stop());
  provider.service.on("beforeTokenSigning", ({ payload }, { body }) => {
    Object.assign(payload, { aud: body.resource, email: "ann@northwind.example", scope: "attache:tasks" });
  });
  return (provider.issuer.url = `http://127.0.0.1:${provider.address().port}`);
}

/** A host that was registered with the provider, and keeps what it is given in memory. */
function newHost(): { auth: OAuthClientProvider; opened: URL[] } {
  const kept: Record<string, any> = {};
  const opened: URL[] = [];
  const auth: OAuthClientProvider = {
    redirectUrl: REDIRECT,
    clientMetadata: { redirect_uris: [REDIRECT] },
    clientInformation: () => ({ client_id: "host" }),
    tokens: () => kept.tokens,
    saveTokens: (tokens) => void (kept.tokens = tokens),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: (verifier) => void (kept.verifier = verifier),
    discoveryState: () => kept.discovery,
    saveDiscoveryState: (state) => void (kept.discovery = state),
    redirectToAuthorization: (url) => void opened.push(url),
  };
  return { auth, opened };
}

test("a host that knows only the address finds the provider, signs in and delegates", async () => {
  const [issuer, port] = [await startProvider(), await freePort()];
  const resource = `http://127.0.0.1:${port}/mcp`;
  await probeServer({ port, oidc: { issuer, audience: ["attache", resource], claims: { scopes: "scope" } } });
  const { auth, opened } = newHost();
  const transport = () => new StreamableHTTPClientTransport(new URL(resource), { authProvider: auth });
  const first = transport();
  await expect(new Client({ name: "test", version: "1" }).connect(first)).rejects.toThrow(UnauthorizedError);
  const page = opened[0]!;
  expect(page.origin).toBe(issuer);
  expect(Object.fromEntries(page.searchParams)).toMatchObject({
    resource,
    scope: "attache:tasks attache:read attache:write",
    code_challenge_method: "S256",
  });
  const back = (await fetch(page, { redirect: "manual" })).headers.get("location")!;
  await first.finishAuth(new URL(back).searchParams);
  const call = await mcpClient(transport());
  expect(await call("delegate", { request: "work" })).toMatchObject({ state: "completed" });
  await expect(call("list_connections")).rejects.toThrow(/lacks the scope/);
});

test("each 401 names metadata for its own resource, with the scopes that are configured", async () => {
  const issuer = "http://127.0.0.1:1";
  const { url } = await probeServer({ oidc: { issuer, audience: "attache", signInScopes: ["openid", "email"] } });
  const resources = { "/mcp": "/mcp", "/": "", "/a2a": "", "/a2a/rest/message:send": "", "/api/v1/tokens": "" };
  for (const [path, resource] of Object.entries(resources)) {
    const { headers } = await fetch(url + path, { method: "POST" });
    expect(headers.get("www-authenticate")).toBe(
      `Bearer resource_metadata="${url}${METADATA}${resource}", scope="openid email"`,
    );
    const metadata = await fetch(url + METADATA + resource);
    expect(metadata.headers.has("www-authenticate")).toBe(false);
    expect(await metadata.json()).toMatchObject({
      resource: url + resource,
      authorization_servers: [issuer],
      scopes_supported: ["openid", "email"],
    });
  }
});

test("with no provider there is no metadata", async () => {
  expect((await fetch((await probeServer()).url + METADATA)).status).toBe(404);
});
