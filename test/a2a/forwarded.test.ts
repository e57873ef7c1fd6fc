import { verifyAgentCardSignature } from "@a2a-js/sdk";
import { expect, test } from "vitest";
import { rawRequest, rawRpc } from "../fixtures/clients/raw-http.ts";
import { testServer } from "../fixtures/server.ts";

const CARD = "/.well-known/agent-card.json";
const trustedProxies = ["::1", "127.0.0.0/8"];
const PROXIED = { "x-forwarded-proto": "https", "x-forwarded-host": "agent.example", "x-forwarded-prefix": "/sales/" };

type Server = Awaited<ReturnType<typeof testServer>>;
const json = async (response: Promise<Response>): Promise<any> => (await response).json();
const card = (server: Server, headers: Record<string, string>) => rawRequest(server, CARD, undefined, headers);
const endpoint = async (server: Server, headers: Record<string, string>) =>
  (await json(card(server, headers))).supportedInterfaces[0].url;

test("the card names the address that a trusted proxy gives", async () => {
  const server = await testServer({ trustedProxies });
  const cases: [Record<string, string>, string][] = [
    [PROXIED, "https://agent.example/sales"],
    [{ forwarded: 'for=192.0.2.1;Proto=HTTPS;host="agent.example:8443"' }, "https://agent.example:8443"],
    [{ forwarded: 'host="client.example, host=agent.example:443;proto=https' }, "https://agent.example"],
    [{ "x-forwarded-host": "client.example, [2001:db8::1]:81" }, "http://[2001:db8::1]:81"],
    [{ "x-forwarded-proto": "https" }, server.url.replace("http", "https")],
    [{ forwarded: "for=192.0.2.1" }, server.url],
  ];
  for (const [headers, base] of cases) expect(await endpoint(server, headers)).toBe(`${base}/a2a`);
});

test("so does everything else that names the server, and the card's signature covers it", async () => {
  const server = await testServer({ trustedProxies, oidc: { issuer: "http://127.0.0.1:1", audience: "attache" } });
  const documents = ["oauth-authorization-server", "oauth-protected-resource/mcp", "agent.json"];
  for (const path of [...documents.map((name) => `/.well-known/${name}`), "/api/v1/openapi.json"]) {
    await rawRequest(server, path);
    const response = await rawRequest(server, path, undefined, PROXIED);
    expect(response.headers.get("vary")).toContain("Host, Forwarded, X-Forwarded-Proto, X-Forwarded-Host");
    const text = await response.text();
    expect(text.includes("https://agent.example/sales/")).toBe(true);
    expect(text.includes(server.url)).toBe(false);
  }
  const { result } = await json(rawRpc(server, "GetExtendedAgentCard", {}, PROXIED));
  expect(result.supportedInterfaces[0].url).toBe("https://agent.example/sales/a2a");
  const refused = await rawRpc({ ...server, key: "wrong" }, "GetTask", {}, PROXIED);
  expect(refused.headers.get("www-authenticate")).toContain('"https://agent.example/sales/.well-known/');
  const { keys } = await json(rawRequest(server, "/.well-known/jwks.json"));
  await verifyAgentCardSignature(async () => keys[0])(await json(card(server, PROXIED)));
});

test("the headers count for nothing from another peer, by default, or beside publicUrl", async () => {
  for (const config of [{}, { trustedProxies: ["10.0.0.0/8"] }]) {
    const server = await testServer(config);
    expect(await endpoint(server, PROXIED)).toBe(`${server.url}/a2a`);
  }
  const server = await testServer({ trustedProxies, publicUrl: "https://fixed.example" });
  expect(await endpoint(server, PROXIED)).toBe("https://fixed.example/a2a");
  await expect(testServer({ trustedProxies: ["proxy"] })).rejects.toThrow(/trustedProxies.*must be an IP address/);
});

test("a value that is not part of an address is refused by name", async () => {
  const server = await testServer({ trustedProxies });
  const bad = {
    proto: ["ftp"],
    host: ["a.example/path", "user@a.example", "a.example:99999", 'a"b', "a".repeat(300)],
    prefix: ["sales", "//a.example", "/a/../b", "/a?b", `/${"a".repeat(200)}`],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      const response = await card(server, { ...PROXIED, [`x-forwarded-${name}`]: value });
      expect(response.status, value).toBe(400);
      expect(await response.text(), value).toMatch(name);
    }
  }
});

test("each address has its own ETag, and only the cards in recent use are kept", async () => {
  const server = await testServer({ trustedProxies });
  const etag = async (host: string) => (await card(server, { "x-forwarded-host": host })).headers.get("etag");
  const [busy, idle] = [await etag("busy.example"), await etag("idle.example")];
  expect(busy).not.toBe(idle);
  for (let index = 0; index < 64; index++) {
    await etag(`host${index}.example`);
    expect(await etag("busy.example")).toBe(busy);
  }
  expect(await etag("idle.example")).not.toBe(idle);
});
