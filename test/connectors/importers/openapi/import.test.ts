import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { allPages } from "../../../../src/connectors/calls.ts";
import { draftConnector } from "../../../../src/connectors/importers/openapi/draft.ts";
import { startStandIn } from "../../../fixtures/connector.ts";
import {
  fileOf,
  gives,
  imported,
  json,
  object,
  query,
  ROWS,
  STRING,
  specFile,
} from "../../../fixtures/connectors/openapi-import.ts";
import { Reply } from "../../../fixtures/stand-in.ts";

const INTEGER = { type: "integer" };
const PETS = { "/pets": { get: gives(ROWS) } };
const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });

describe("entities and requests", () => {
  it("runs each action of a document that has cycles, allOf, no operationId and no servers", async () => {
    const Pet = {
      allOf: [ref("Named"), ref("Pet"), object({ id: { ...STRING, readOnly: true }, mother: ref("Pet") })],
    };
    const Named = object({ name: STRING, size: { ...STRING, default: "big" } }, { required: ["name"] });
    const one = gives(object({ data: ref("Pet") }));
    const { connection, vendor, last, text } = await imported({
      components: { schemas: { Pet, Named, Loop: ref("Loop") } },
      paths: {
        "/api/v1/pets": { get: gives(object({ pets: ROWS })), post: { requestBody: json(ref("Pet")), ...one } },
        "/api/v1/pets/{pet-id}.json": { get: one, put: { requestBody: json(ref("Loop")) }, patch: {}, delete: {} },
      },
    });
    expect(text).toContain("a connection must give baseUrl");
    vendor.on("GET /api/v1/pets", () => ({ pets: [{ id: "1" }, { id: "2" }] }));
    vendor.on("GET /api/v1/pets/7.json", () => ({ data: { id: "7" } }));
    expect((await connection.execute("pets", "list")).data).toHaveLength(2);
    expect((await connection.execute("pets", "get", { pet_id: 7 })).data).toEqual({ id: "7" });
    const pet = { name: "Rex", mother: { name: "Bo", mother: { name: "Al" }, extra: 1 } };
    await connection.execute("pets", "create", pet);
    expect(last().body).toEqual(pet);
    await expect(connection.execute("pets", "create", { id: "1" })).rejects.toThrow(/name: .*"id"/);
    await connection.execute("pets_put", "update", { pet_id: "7", body: { any: [1] } });
    expect(last()).toMatchObject({ method: "PUT", path: "/api/v1/pets/7.json", body: { any: [1] } });
    await connection.execute("pets", "delete", { pet_id: "7" });
    expect(last().method).toBe("DELETE");
  });

  it("sends each parameter where the document puts it, whatever its name", async () => {
    const list = { type: "array", items: INTEGER };
    const parameters = [
      query("id"),
      query("cursor"),
      query("constructor"),
      query("ids", list, { explode: false }),
      query("tag", list),
      query("op", { enum: ["=", "!="], description: "= or not" }),
      query("filter", object({ a: STRING }), { style: "deepObject" }),
      { name: "where", in: "query", ...json(object({})) },
      { name: "X-Version", in: "header", required: true, schema: { enum: ["2"] } },
    ];
    const { connection, last } = await imported({
      paths: {
        "/pets/{id}?kind=dog": { parameters, patch: { requestBody: json(object({ id: INTEGER, name: STRING })) } },
      },
    });
    await connection.execute("pets", "update", {
      id: "a/b",
      id_query: "q",
      id_body: 3,
      name: "Rex",
      cursor_query: "c",
      constructor_query: "k",
      ids: [1, 2],
      tag: [3, 4],
      op: "=",
      filter: { a: "x" },
      where: { b: 1 },
    });
    expect(last()).toMatchObject({ path: "/pets/a%2Fb", headers: { "x-version": "2" } });
    expect(last().body).toEqual({ id: 3, name: "Rex" });
    expect([...last().url.searchParams].map((pair) => pair.join(" ")).sort()).toEqual([
      "constructor k",
      "cursor c",
      "filter[a] x",
      "id q",
      "ids 1,2",
      "kind dog",
      "op =",
      "tag 3",
      "tag 4",
      'where {"b":1}',
    ]);
  });

  it("takes lists, forms and choices of bodies, and keeps a list that a write answers with", async () => {
    const choice = { oneOf: [object({ a: STRING, v: STRING }, { required: ["a"] }), object({ v: INTEGER })] };
    const form = { content: { "application/x-www-form-urlencoded": { schema: object({ a: STRING }) } } };
    const { connection, vendor, last } = await imported({
      paths: {
        "/bulk": { post: { requestBody: json(ROWS), ...gives(ROWS) } },
        "/either": { post: { requestBody: json(choice) } },
        "/forms": { post: { requestBody: form } },
      },
    });
    vendor.on("POST /bulk", ({ body }) => body);
    for (const body of [[{ id: "1" }], [{ id: "1" }, { id: "2" }]]) {
      expect((await connection.execute("bulk", "create", { body })).data).toEqual({ items: body });
    }
    await connection.execute("either", "create", { v: 1 });
    expect(last().body).toEqual({ v: 1 });
    await connection.execute("forms", "create", { a: "x y" });
    expect(last().text).toBe("a=x%20y");
  });

  it("takes a POST for a read only when nothing suggests a write, and says what it left out", () => {
    const rows = gives(object({ results: ROWS }));
    const { text, leftOut } = draftConnector(
      specFile({
        paths: {
          "/pets/search": { post: rows },
          "/saved/search": { post: { summary: "Save a search", ...rows } },
          "/sql/query": { post: rows },
          "/pets/{id}/delete": { get: {} },
          "/me": { get: gives(object({ id: STRING, groups: ROWS })), head: {} },
          "/photo": {
            get: { responses: { 200: { content: { "image/png": {} } } } },
            put: { requestBody: { content: { "image/png": {} } } },
          },
        },
      }),
    );
    const actions = Object.entries<any>(parse(text).entities).map(
      ([name, one]) => `${name}.${Object.keys(one.actions).join()}`,
    );
    expect(actions).toEqual([
      "me.get",
      "pets.search",
      "pets_delete.create",
      "photo.download",
      "saved_search.create",
      "sql_query.create",
    ]);
    expect(leftOut).toEqual([
      expect.stringContaining("HEAD /me"),
      expect.stringContaining("PUT /photo: its body is image/png"),
    ]);
    expect(text).toContain("# Left out: PUT /photo");
    expect(text).toContain("# Check: this POST was taken for a read");
  });
});

describe("paging", () => {
  const ALL = ["a", "b", "c"].map((id) => ({ id }));
  const after = (at: number) => (at < 2 ? String(at + 1) : null);
  it.each<[string, object, (query: any) => number, (at: number) => object]>([
    [
      "a cursor",
      { parameters: [query("cursor")], ...gives(object({ data: ROWS, meta: object({ next_cursor: STRING }) })) },
      (q) => Number(q.cursor ?? 0),
      (at) => ({ meta: { next_cursor: after(at) } }),
    ],
    [
      "the last id",
      { parameters: [query("starting_after")], ...gives(object({ data: ROWS, has_more: {} })) },
      (q) => ALL.findIndex(({ id }) => id === q.starting_after) + 1,
      (at) => ({ has_more: at < 2 }),
    ],
    [
      "an offset",
      { parameters: [query("offset", INTEGER)], ...gives(object({ data: ROWS })) },
      (q) => Number(q.offset),
      () => ({}),
    ],
    [
      "a page number",
      { parameters: [query("page", INTEGER)], ...gives(object({ data: ROWS, page: INTEGER, total_pages: INTEGER })) },
      (q) => q.page - 1,
      () => ({}),
    ],
    [
      "a next URL",
      gives(object({ data: ROWS, "@odata.nextLink": STRING })),
      (q) => Number(q.at ?? 0),
      (at) => ({ "@odata.nextLink": after(at) && `/pets?at=${after(at)}` }),
    ],
    ["a Link header", gives(object({ data: ROWS }), { headers: { Link: {} } }), (q) => Number(q.at ?? 0), () => ({})],
    [
      "an example",
      {
        parameters: [query("pageToken")],
        responses: { 200: { content: { "application/json": { example: { data: [{}], nextPageToken: "x" } } } } },
      },
      (q) => Number(q.pageToken ?? 0),
      (at) => ({ nextPageToken: after(at) }),
    ],
  ])("follows %s to the end", async (_, get, position, envelope) => {
    const { connection, vendor, text } = await imported({ paths: { "/pets": { get } } });
    vendor.on("GET /pets", (request) => {
      const at = position(request.query);
      return new Reply(
        200,
        { data: ALL.slice(at, at + 1), ...envelope(at) },
        at < 2 ? { link: `</pets?at=${at + 1}>; rel="next"` } : {},
      );
    });
    const rows = [];
    for await (const page of allPages(connection, { entity: "pets", action: "list" })) rows.push(page.data);
    expect(rows.flat()).toEqual(ALL);
    expect(text).toContain("# Guessed: records and paging.");
  });
});

describe("servers and security", () => {
  it.each([
    [
      {
        url: "https://{region}.api.example/{base-path}/",
        variables: { region: { default: "eu", enum: ["eu", "us"] }, "base-path": { default: "v2" } },
      },
      "https://{region}.api.example/{base_path}",
      { region: { default: "eu", enum: ["eu", "us"] }, base_path: { default: "v2" } },
    ],
    [
      { url: "{scheme}://{host}/v1", variables: { scheme: { default: "https" }, host: { default: "api.test:8443" } } },
      "https://api.test:8443/v1",
      undefined,
    ],
    [
      { url: "https://{tenant}.api.example", variables: { tenant: { default: "your-name" } } },
      "https://{tenant}.api.example",
      { tenant: {} },
    ],
    [{ url: "/api/v3" }, "https://{host}/api/v3", { host: expect.anything() }],
    [{ url: "//api.example/v1" }, "https://api.example/v1", undefined],
  ])("reads the server %j", (server, baseUrl, config) => {
    const draft = parse(draftConnector(specFile({ servers: [server], paths: PETS })).text);
    expect(draft.baseUrl).toEqual(baseUrl);
    expect(draft.config).toEqual(config);
  });

  const flow = { authorizationUrl: "/authorize", tokenUrl: "/token", scopes: {} };
  const bearer = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });
  it.each([
    [{ type: "http", scheme: "Bearer" }, { accessToken: "t" }, bearer("t")],
    [{ type: "http", scheme: "basic" }, { username: "u", password: "p" }, { headers: { authorization: "Basic dTpw" } }],
    [{ type: "apiKey", in: "header", name: "X-Key" }, { apiKey: "k" }, { headers: { "x-key": "k" } }],
    [{ type: "apiKey", in: "query", name: "key" }, { apiKey: "k" }, { query: { key: "k" } }],
    [{ type: "apiKey", in: "cookie", name: "sid" }, { apiKey: "k" }, { headers: { cookie: "sid=k" } }],
    [
      { type: "oauth2", flows: { authorizationCode: flow } },
      { clientId: "c", refreshToken: "r" },
      bearer("refresh_token"),
    ],
    [
      { type: "oauth2", flows: { clientCredentials: flow } },
      { clientId: "c", clientSecret: "s" },
      bearer("client_credentials"),
    ],
    [{ type: "oauth2", flows: { implicit: flow } }, { accessToken: "t" }, bearer("t")],
    [{ type: "openIdConnect", openIdConnectUrl: "/id" }, { accessToken: "t" }, bearer("t")],
  ])("authenticates with %j", async (scheme, auth, sent) => {
    const fields = { components: { securitySchemes: { "1 way": scheme } }, security: [{ "1 way": [] }], paths: PETS };
    const { connection, vendor, last } = await imported(fields, { auth });
    vendor.on("POST /token", ({ body }) => ({ access_token: body.grant_type }));
    expect(await connection.check()).toMatchObject({ status: "ok" });
    expect(last()).toMatchObject(sent);
  });

  it("sends schemes that are wanted together", async () => {
    const securitySchemes = {
      appId: { type: "apiKey", in: "header", name: "X-App" },
      user: { type: "http", scheme: "bearer" },
    };
    const fields = { components: { securitySchemes }, security: [{ appId: [], user: [] }], paths: PETS };
    const { connection, last } = await imported(fields, { auth: { accessToken: "t", app_id: "a" } });
    await connection.check();
    expect(last().headers).toMatchObject({ authorization: "Bearer t", "x-app": "a" });
  });

  it("says which schemes it cannot use", () => {
    const securitySchemes = { tls: { type: "mutualTLS" }, digest: { type: "http", scheme: "digest" } };
    const { text } = draftConnector(specFile({ components: { securitySchemes }, paths: PETS }));
    expect(text).toMatch(/Left out: tls.*\n# Left out: digest/);
  });
});

describe("bad documents", () => {
  it("never follows a reference out of the document", async () => {
    const other = await startStandIn();
    const { text } = draftConnector(
      specFile({ paths: { "/pets": { get: gives({ $ref: `${other.url}/pet.json` }) } } }),
    );
    expect(text).toContain(`Not followed, since it is not in the document: $ref ${other.url}/pet.json`);
    expect(other.requests).toEqual([]);
  });

  const bomb = Array.from({ length: 12 }, (_, at) => `k${at + 1}: &k${at + 1} [${`*k${at}, `.repeat(9)}]`).join("\n");
  it.each([
    ['swagger: "2.0"', /Swagger 2/],
    ["", /no `openapi` field/],
    ["openapi: 3.0.0\ninfo:\n\ttitle: A", /spec:3: .*tab/],
    ["openapi:\u00a03.0.0\ninfo: {}", /spec:1: .*no-break space/],
    ["```yaml\nopenapi: 3.0.0\n```\n", /spec:1: .*Markdown/],
    ["openapi: 3.0.0\npaths: {}", /no operation/],
    ['{\n"openapi": "3.0.0",\n"paths": {]}', /spec:3: /],
    [`k0: &k0 x\n${bomb}`, /alias/],
    ["a: &a { b: *a }", /nests more than|alias/],
    ["[".repeat(300) + "]".repeat(300), /nests more than 200/],
    [Buffer.from("openapi: 3.0.0\ninfo: { title: Caf\xe9 }", "latin1"), /spec:2: this is not UTF-8/],
  ])("names the cause, case %#", (content, cause) => {
    expect(() => draftConnector(fileOf("spec", content))).toThrow(cause);
  });

  it("gives a valid draft, or says that there is nothing to import, whatever stands in a field", () => {
    const file = fileOf("spec.json", "");
    const odd = fc.constantFrom(
      "=(",
      "<<",
      "`",
      "__proto__",
      "cursor",
      "a b",
      "{",
      "{a}",
      "#",
      "\n",
      "page",
      "toString",
      "?a==(",
      "1",
      "é",
    );
    const any = fc.oneof(odd, fc.jsonValue({ maxDepth: 1 }));
    const or = (usual: unknown) => fc.oneof(fc.constant(usual), any);
    const schema = fc.record(
      {
        type: or("string"),
        enum: fc.array(any),
        default: any,
        items: any,
        description: any,
        properties: fc.dictionary(odd, any),
        allOf: any,
      },
      { requiredKeys: [] },
    );
    const body = schema.map(json);
    const parameter = fc.record({
      name: any,
      in: fc.constantFrom("query", "header", "path"),
      required: any,
      explode: any,
      schema,
    });
    const operation = fc.record({
      summary: any,
      parameters: fc.array(parameter, { maxLength: 3 }),
      requestBody: body,
      responses: fc.record({ 200: body }),
    });
    const spec = fc.record({
      openapi: fc.constant("3.0.0"),
      info: fc.record({ title: any, description: any }),
      servers: fc.array(
        fc.record({
          url: or("https://{a}.example"),
          variables: fc.record({ a: fc.record({ default: any, enum: any }) }),
        }),
        { maxLength: 1 },
      ),
      components: fc.record({
        securitySchemes: fc.dictionary(
          odd,
          fc.record({
            type: fc.constantFrom("apiKey", "oauth2"),
            name: any,
            flows: fc.record({ clientCredentials: fc.record({ tokenUrl: any }) }),
          }),
          { maxKeys: 2 },
        ),
      }),
      paths: fc.dictionary(
        fc.array(odd, { maxLength: 3 }).map((parts) => `/${parts.join("/")}`),
        fc.record({ get: operation, post: operation }),
        { maxKeys: 2 },
      ),
    });
    fc.assert(
      fc.property(spec, (document) => {
        writeFileSync(file, JSON.stringify(document));
        try {
          expect(draftConnector(file).actions).toBeGreaterThan(0);
        } catch (error) {
          expect((error as Error).message).toContain("no operation that can be imported");
        }
      }),
      { seed: 10, numRuns: 150 },
    );
  });
});
