import { text } from "node:stream/consumers";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { allPages, executeBatch, executeCall } from "../../../src/connectors/calls.ts";
import type { Connection } from "../../../src/connectors/connection.ts";
import type { Download } from "../../../src/connectors/http/api.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { BEARER, LIST, openThings } from "../../fixtures/connectors/things.ts";
import { Reply } from "../../fixtures/stand-in.ts";

const TOKEN = { auth: { accessToken: "marker-token" } };

async function everything(connection: Connection) {
  const pages = await Array.fromAsync(allPages(connection, { entity: "things", action: "list" }));
  return pages.flatMap(({ data }) => data as unknown[]);
}

describe("requests", () => {
  it("says how to correct a call, and sends nothing", async () => {
    const { vendor, connection } = await openThings({
      list: { path: "/things", params: { limit: { type: "integer", maximum: 5 }, q: { required: true } } },
      get: { path: "/things/{id}", internal: true },
    });
    await expect(connection.execute("things", "list", { limit: 9, colour: 1 })).rejects.toMatchObject({
      code: "invalid_input",
      message: expect.stringMatching(/limit.*<=5.*q: .*colour.*takes limit \(integer\), q \(string, required\)/),
    });
    await expect(connection.execute("constructor", "list")).rejects.toThrow("Entities: things.");
    await expect(connection.execute("things", "get", { id: "1" })).rejects.toThrow("Actions: list.");
    expect(vendor.requests).toEqual([]);
  });

  it("keeps any text a value in paths and queries", async () => {
    const { vendor, connection } = await openThings({ get: { path: "/things/{id}", params: { q: {} } } });
    vendor.on("GET /things/:id", ({ params, query }) => ({ ...params, ...query }));
    const value = fc.oneof(
      fc.string({ minLength: 3, unit: "grapheme" }),
      fc.constantFrom("a/../b", "=1+1", "%2e%2e", "a?b#c&d"),
    );
    await fc.assert(
      fc.asyncProperty(value, value, async (id, q) => {
        expect((await connection.execute("things", "get", { id, q })).data).toEqual({ id, q });
      }),
      { seed: 1, numRuns: 60 },
    );
    await expect(connection.execute("things", "get", { id: ".." })).rejects.toMatchObject({ code: "invalid_input" });
  });

  it("builds JSON, form and GraphQL bodies", async () => {
    const params = { name: {}, size: { type: "integer", default: 3 }, dry: { type: "boolean", in: "query" } };
    const { vendor, connection } = await openThings({
      create: { path: "/things", params, body: { thing: { name: "=name", size: "=size", gone: "=nothing" } } },
      update: { path: "/things/{id}", format: "form", params: { tags: { type: "array" }, meta: { type: "object" } } },
      search: { path: "/graphql", graphql: "query Q", params: { name: {} }, records: "=data.things" },
    });
    vendor.on("*", () => ({ data: { things: [{ id: 1 }] } }));
    await connection.execute("things", "create", { name: "a", dry: true });
    await connection.execute("things", "update", { id: 5, tags: ["x", "y"], meta: { k: "a&b" } });
    expect((await connection.execute("things", "search", { name: "a" })).data).toEqual([{ id: 1 }]);
    expect(vendor.requests.map(({ method, path, query, body }) => [method, path, query, body])).toEqual([
      ["POST", "/things", { dry: "true" }, { thing: { name: "a", size: 3 } }],
      ["PATCH", "/things/5", {}, { "tags[0]": "x", "tags[1]": "y", "meta[k]": "a&b" }],
      ["POST", "/graphql", {}, { query: "query Q", variables: { name: "a" } }],
    ]);
  });

  it("keeps ids beyond 2^53 in both directions", async () => {
    const { vendor, connection } = await openThings({
      create: { path: "/things", params: { id: {} }, body: { id: "=$int(id)" } },
    });
    vendor.on("*", () => new Reply(200, '{"id": 12345678901234567890, "n": 1234567890123456, "f": 0.5}'));
    const { data } = await connection.execute("things", "create", { id: "9007199254740993" });
    expect(data).toEqual({ id: "12345678901234567890", n: 1234567890123456, f: 0.5 });
    expect(vendor.requests[0].text).toBe('{"id":9007199254740993}');
  });

  it("keeps a wrapper whose record is null", async () => {
    const { vendor, connection } = await openThings({ list: { path: "/things", unwrap: "node" } });
    vendor.on("*", () => [
      { id: 1, node: { name: "a" } },
      { id: 2, node: null },
    ]);
    expect(await everything(connection)).toEqual([
      { id: 1, name: "a" },
      { id: 2, node: null },
    ]);
  });
});

describe("paging", () => {
  const all = [1, 2, 3, 4, 5].map((id) => ({ id }));
  const listing = (paging: object) => ({ list: { path: "/things", records: "=items", params: { q: {} }, paging } });

  it.each([
    { type: "cursor", param: "at", next: "=next" },
    { type: "cursor", param: "at", next: "=$records[-1].id", more: "=next" },
    { type: "offset", param: "at" },
    { type: "page", param: "page" },
    { type: "link" },
    { type: "url", next: "=url" },
  ])("reads every page by %o", async (paging) => {
    const { vendor, connection } = await openThings(listing(paging));
    vendor.on("GET /things", ({ query }) => {
      const at = query.page ? (Number(query.page) - 1) * 2 : Number(query.at ?? 0);
      const next = at + 2 < all.length ? at + 2 : null;
      const link = `</things?at=0>; rel="first"${next ? `, <${vendor.url}/things?at=${next}&a=1,2>; rel="next"` : ""}`;
      return new Reply(200, { items: all.slice(at, at + 2), next, url: next && `/things?at=${next}` }, { link });
    });
    expect(await everything(connection)).toEqual(all);
  });

  it.each([1, 2, 7])("stops a loop of %i pages", async (length) => {
    const { vendor, connection } = await openThings(listing({ type: "cursor", param: "at", next: "=next" }));
    vendor.on("*", ({ query }) => ({ items: all, next: `${(Number(query.at ?? 0) + 1) % length}` }));
    await expect(everything(connection)).rejects.toThrow(/loop/);
  });

  it("stops when a vendor ignores the offset", async () => {
    const { vendor, connection } = await openThings(listing({ type: "offset", param: "at" }));
    vendor.on("*", () => ({ items: all }));
    await expect(everything(connection)).rejects.toThrow(/loop/);
  });

  it("carries parameters in the cursor, refuses an altered one, and reports a cap", async () => {
    const { vendor, connection } = await openThings(listing({ type: "page", param: "page", cap: 10 }));
    vendor.on("*", ({ query }) => ({ items: all.map(({ id }) => ({ id, ...query })) }));
    const { cursor } = (await connection.execute("things", "list", { q: "kept" })).meta;
    const { meta } = await connection.execute("things", "list", { cursor });
    expect(vendor.requests[1].query).toEqual({ q: "kept", page: "2" });
    expect(meta).toEqual({ cursor: null, gaps: [expect.stringContaining("at most 10")] });
    await expect(connection.execute("things", "list", { cursor: `x${cursor}` })).rejects.toThrow(
      /not from this action/,
    );
  });
});

describe("other hosts", () => {
  it("get no request through a next link or a redirect", async () => {
    const other = await startStandIn();
    const actions = { list: { path: "/things", paging: { type: "link" } }, get: { path: "/things/{id}" } };
    const { vendor, connection } = await openThings(actions, BEARER, TOKEN);
    vendor.on("GET /things", () => new Reply(200, [], { link: `<${other.url}/more>; rel="next"` }));
    vendor.on("GET /things/:id", () => new Reply(302, "", { location: other.url }));
    vendor.on("GET /things/old", () => new Reply(301, "", { location: "/things/new" }));
    vendor.on("GET /things/new", ({ headers }) => ({ sent: headers.authorization }));
    await expect(everything(connection)).rejects.toMatchObject({ code: "address_refused" });
    await expect(connection.execute("things", "get", { id: "1" })).rejects.toMatchObject({ code: "address_refused" });
    expect((await connection.execute("things", "get", { id: "old" })).data).toEqual({ sent: "Bearer marker-token" });
    expect(other.requests).toEqual([]);
  });

  it.each([{ path: "/moved" }, { path: "/about", follow: "=url" }])(
    "serve a download without credentials: %o",
    async (download) => {
      const other = await startStandIn();
      other.on("GET /file", () => new Reply(200, "x".repeat(5000), { "content-type": "audio/mpeg" }));
      const config = { http: { maxResponseBytes: 100 } };
      const { vendor, connection } = await openThings({ download }, BEARER, { ...TOKEN, config });
      vendor.on("GET /moved", () => new Reply(302, "", { location: `${other.url}/file` }));
      vendor.on("GET /about", () => ({ url: `${other.url}/file` }));
      const file = (await connection.execute("things", "download")).data as Download;
      expect(file.contentType).toBe("audio/mpeg");
      expect(await text(file.stream)).toHaveLength(5000);
      expect(JSON.stringify(other.requests)).not.toContain("marker-token");
    },
  );
});

describe("batches and fields", () => {
  it("keeps the order of a batch, and each failure in its place", async () => {
    const { vendor, connection } = await openThings(LIST);
    const lastSeen = Promise.withResolvers<void>();
    vendor.on("*", async ({ query }) => {
      if (query.n === "2") lastSeen.resolve();
      await lastSeen.promise;
      return query.n === "1" ? new Reply(403, {}) : [query];
    });
    const calls = [0, 1, 2].map((n) => ({ entity: "things", action: "list" as const, params: { n } }));
    expect(await executeBatch(connection, calls)).toMatchObject([
      { ok: true, data: [{ n: "0" }] },
      { ok: false, error: { code: "forbidden" } },
      { ok: true, data: [{ n: "2" }] },
    ]);
  });

  it("selects and excludes nested fields", async () => {
    const { vendor, connection } = await openThings(LIST);
    vendor.on("*", () => [{ id: 1, name: "a", lines: [{ sku: "s", cost: 2, tax: 1 }] }]);
    const call = {
      entity: "things",
      action: "list" as const,
      select: ["id", "lines.sku", "lines.tax"],
      exclude: ["lines.tax"],
    };
    expect((await executeCall(connection, call)).data).toEqual([{ id: 1, lines: [{ sku: "s" }] }]);
  });
});
