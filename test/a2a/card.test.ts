import { verifyAgentCardSignature } from "@a2a-js/sdk";
import { expect, it, vi } from "vitest";
import { BINDINGS } from "../fixtures/client.ts";
import { rawRequest } from "../fixtures/clients/raw-http.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const CARD = "/.well-known/agent-card.json";
const json = async (response: Promise<Response>): Promise<any> => (await response).json();
const verify = verifyAgentCardSignature(async (kid, keysUrl) =>
  (await json(fetch(keysUrl!))).keys.find((key: any) => key.kid === kid),
);

vi.spyOn(console, "debug").mockImplementation(() => {});

it("is ProtoJSON, signed with a published key that covers its security and addresses", async () => {
  const server = await testServer();
  const card = await json(rawRequest(server, CARD));
  expect(card.securitySchemes.bearer).toEqual({
    httpAuthSecurityScheme: expect.objectContaining({ scheme: "bearer" }),
  });
  expect(card).not.toHaveProperty("url");
  await verify(card);
  await verify(await json(fetch(server.url + CARD)));
  await expect(
    verify({ ...card, securitySchemes: { bearer: { httpAuthSecurityScheme: { scheme: "basic" } } } }),
  ).rejects.toThrow(/No valid/);
  await expect(verify({ ...card, supportedInterfaces: card.supportedInterfaces.slice(1) })).rejects.toThrow(/No valid/);
  expect((await json(fetch(`${server.url}/.well-known/jwks.json`))).keys[0]).not.toHaveProperty("d");
});

it("keeps its key across a restart", async () => {
  const first = await testServer();
  const keys = await json(fetch(`${first.url}/.well-known/jwks.json`));
  await first.close();
  const second = await testServer({}, { location: first.location });
  expect(await json(fetch(`${second.url}/.well-known/jwks.json`))).toEqual(keys);
});

it.each(BINDINGS)(
  "shows the caller its own connections over %s, in a card that the official client verifies",
  async (binding) => {
    const server = await testServer({
      grpc: { port: 0 },
      connections: { crm: { connector: "files", config: { path: tempFolder() } } },
    });
    await server.core.storage.db.insertInto("workspaces").values({ name: "other", created_at: 0 }).execute();
    const connectionsFor = async (key: string) => {
      const { sdk, auth } = await server.connect(binding, key);
      return (await sdk.getAgentCard(auth, verify)).capabilities?.extensions[0]?.params?.connections;
    };
    expect(await connectionsFor(server.key)).toEqual([{ name: "crm", connector: "files" }]);
    expect(await connectionsFor(await server.newKey({ workspace: "other" }))).toEqual([]);
    expect(await (await rawRequest(server, CARD)).text()).not.toContain('"connections"');
  },
);

it("can be cached, and names the public URL", async () => {
  const server = await testServer({ publicUrl: "https://agent.example/attache/" });
  const response = await rawRequest(server, CARD);
  const { headers } = response;
  expect(headers.get("cache-control")).toBe("public, max-age=300");
  expect(headers.get("vary")).toBe("A2A-Version");
  expect(Date.parse(headers.get("last-modified")!)).not.toBeNaN();
  expect(
    (await rawRequest(server, CARD, undefined, { "if-none-match": headers.get("etag")!, "cache-control": "max-age=0" }))
      .status,
  ).toBe(304);
  const { supportedInterfaces } = await json(Promise.resolve(response));
  expect(supportedInterfaces.map(({ url }: any) => url)).toEqual([
    "https://agent.example/attache/a2a",
    "https://agent.example/attache/a2a/rest",
  ]);
});
