import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { LOOPBACK_ONLY, operatorOf } from "../fixtures/clients/api.ts";
import { connectorFile, startStandIn } from "../fixtures/connector.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";

const LIST = { entity: "things", action: "list" };

/** Each version of the connector reads a path of its own, and the vendor answers with that path. */
async function shop() {
  const vendor = (await startStandIn()).on("*", ({ path }) => [{ id: path }]);
  const file = (version: string, name = "shop") =>
    connectorFile({
      name,
      version,
      baseUrl: vendor.url,
      entities: { things: { actions: { list: { path: `/${version}` } } } },
    });
  return { vendor, file, text: (version: string, name?: string) => readFileSync(file(version, name), "utf8") };
}

async function deployment(config: object = {}, dialect: (typeof DIALECTS)[number] = "sqlite") {
  const server = await testServer({ ...LOOPBACK_ONLY, ...config }, { dialect });
  const root = await operatorOf(server);
  for (const name of ["acme", "other"]) await root("POST /workspaces", { name });
  return { server, root, acme: await operatorOf(server, "acme"), other: await operatorOf(server, "other") };
}

const names = async (api: any) => (await api("GET /catalog")).data.map(({ name }: any) => name);
const reads = async (api: any, name: string) => {
  const { body } = await api.raw(`POST /connections/${name}/execute`, LIST);
  return body.error?.message ?? body.data[0].id;
};

test.each(DIALECTS)("a stored connector's state and workspaces are enforced on %s", async (dialect) => {
  const { vendor, text } = await shop();
  const { root, acme, other } = await deployment({}, dialect);
  const connect = (api: any, name: string, connector: string) => api.raw("POST /connections", { name, connector });

  await root("POST /catalog", { text: `${text("1.9.0")}# first try\n`, workspaces: ["acme"] });
  expect(await root("POST /catalog", { text: text("1.9.0") })).toMatchObject({ state: "draft", workspaces: ["acme"] });
  expect(await names(acme)).not.toContain("shop");
  expect((await connect(acme, "early", "shop@1.9.0")).status).toBe(404);
  await root("POST /connections", { workspace: "acme", name: "pinned", connector: "shop@1.9.0" });

  await root("PATCH /catalog/shop/1.9.0", { state: "published" });
  expect((await root.refusal("POST /catalog", { text: text("1.9.0") })).message).toContain("new version");
  expect((await root.refusal("PATCH /catalog/shop/1.9.0", { state: "draft" })).code).toBe("conflict");
  expect((await root.refusal("DELETE /catalog/shop/1.9.0")).message).toContain("Retire it first");
  expect(await names(acme)).toContain("shop");
  expect(await names(other)).not.toContain("shop");
  expect(await other.refusal("GET /catalog/shop")).toEqual(await other.refusal("GET /catalog/nothing"));
  expect((await other.refusal("GET /catalog?all=true")).code).toBe("forbidden");
  expect((await connect(other, "a", "shop")).status).toBe(404);
  expect((await connect(acme, "latest", "shop")).status).toBe(200);

  expect((await root("POST /catalog", { text: text("1.10.0"), state: "published" })).workspaces).toEqual(["acme"]);
  await root("PATCH /catalog/shop/1.9.0", { state: "deprecated" });
  expect(await reads(acme, "pinned")).toBe("/1.9.0");
  expect(await reads(acme, "latest")).toBe("/1.10.0");
  expect((await connect(acme, "late", "shop@1.9.0")).body.error.message).toContain("deprecated");
  expect((await acme("PATCH /connections/pinned", { writes: true })).catalog).toEqual({
    version: "1.9.0",
    state: "deprecated",
  });

  await root("PATCH /catalog/shop/1.9.0", { state: "retired" });
  const sent = vendor.requests.length;
  expect(await reads(acme, "pinned")).toMatch("retired");
  expect(vendor.requests.length).toEqual(sent);
  expect((await acme.refusal("PATCH /connections/pinned", { connector: "mcp" })).message).toContain("another version");
  await acme("PATCH /connections/pinned", { connector: "shop@1.10.0" });
  await root("DELETE /catalog/shop/1.9.0");
  expect(await reads(acme, "pinned")).toBe("/1.10.0");

  await root("PATCH /catalog/shop/1.10.0", { workspaces: ["other"] });
  expect(await reads(acme, "latest")).toContain("not in the catalog");
  await root("DELETE /workspaces/other");
  expect((await root("GET /catalog?all=true")).data.filter(({ name }: any) => name === "shop")).toMatchObject([
    { workspaces: [] },
  ]);
});

test("the configuration adds files, and sets the state of built-in connectors", async () => {
  const { file, text } = await shop();
  const { root, acme, other } = await deployment({
    catalog: [file("1.0.0"), { file: file("2.0.0"), workspaces: ["acme"] }, { name: "stripe", state: "retired" }],
    connections: { own: { connector: "shop" } },
  });
  for (const api of [acme, other]) await api("POST /connections", { name: "own", connector: "shop" });
  expect(await Promise.all([root, acme, other].map((api) => reads(api, "own")))).toEqual([
    "/1.0.0",
    "/2.0.0",
    "/1.0.0",
  ]);
  expect(await names(acme)).not.toContain("stripe");
  expect((await acme("GET /connect")).connectors.map(({ connector }: any) => connector)).not.toContain("stripe");
  expect((await acme.refusal("POST /connections", { name: "pay", connector: "stripe" })).message).toContain("retired");
  expect((await acme.refusal("POST /connections", { name: "path", connector: file("1.0.0") })).code).toBe("not_found");
  for (const name of ["shop", "gong"])
    expect((await root.refusal("POST /catalog", { text: text("3.0.0", name) })).code).toBe("conflict");
  expect((await root.refusal("POST /catalog", { text: text("one") })).details.faults).toMatchObject([
    { line: 2, field: "version" },
  ]);
});

test.each([
  [{ state: "retired" }, "is retired"],
  [{ state: "draft" }, "shop@1.0.0"],
  [{ workspaces: ["acme"] }, "limited to other workspaces"],
])("a configured connection to an entry with %j stops the start", async (entry, words) => {
  const catalog = [{ file: (await shop()).file("1.0.0"), ...entry }];
  await expect(testServer({ catalog, connections: { own: { connector: "shop" } } })).rejects.toThrow(words);
});
