import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Reply } from "../../../fixtures/stand-in.ts";
import { content, open, operation, param } from "./file.ts";

const strings = { type: "array", items: { type: "string" } };

test("each parameter goes to its place, and only the defaults that a request needs are sent", async () => {
  const parameters = [
    param("limit", "query", { type: "integer", default: 20 }),
    param("view", "query", { type: "string", default: "=all" }, { required: true }),
    param("tags[]", "query", strings),
    param("ids", "query", strings, { explode: false }),
    param("born", "query", { type: "object" }, { style: "deepObject" }),
    param("Kennel-Version", "header", { type: "string", default: "7" }),
  ];
  const get = operation("dogs.api_search", {
    parameters,
    "x-airbyte-path-override": { path: "/yards/{yard}/dogs?kind=a" },
  });
  const { connection, last } = await open({
    paths: { "/dogs:search": { parameters: [param("yard", "path", { type: "integer" })], get } },
  });

  await connection.execute("dogs", "search", { yard: "9007199254740993" });
  expect(last().path + last().url.search).toBe("/v1/yards/9007199254740993/dogs?kind=a&view=%3Dall");
  expect(last().headers).toMatchObject({ "kennel-version": "7", authorization: "Bearer t0ken" });

  await connection.execute("dogs", "search", {
    yard: 4,
    "tags[]": ["a", "b"],
    ids: ["1", "2"],
    born: { gte: 5 },
    "Kennel-Version": "8",
  });
  expect(decodeURIComponent(last().url.search)).toBe("?kind=a&ids=1,2&view==all&tags[]=a&tags[]=b&born[gte]=5");
  expect(last().headers["kennel-version"]).toBe("8");
  await expect(connection.execute("dogs", "search", { yard: 4, colour: "red" })).rejects.toThrow(/colour/);
});

test("a body's fields are parameters, in JSON or a form, and an operation without a body sends none", async () => {
  const owner = {
    type: "object",
    required: ["name"],
    properties: { name: { type: "string" }, dog: { $ref: "#/components/schemas/Dog" } },
  };
  const Dog = {
    allOf: [
      { type: "object", required: ["name"], properties: { name: { type: "string" }, owner } },
      {
        properties: {
          size: { type: "string", default: "small" },
          chip: { type: ["string", "null"], format: "uuid" },
          toys: strings,
        },
      },
    ],
  };
  const schema = { $ref: "#/components/schemas/Dog" };
  const { connection, last } = await open({
    schemas: { Dog },
    paths: {
      "/dogs": { post: operation("dogs.create", { requestBody: content(schema) }) },
      "/dogs/{id}": {
        put: operation("dogs.update", { requestBody: content(schema, "application/x-www-form-urlencoded") }),
      },
      "/dogs/{id}/walk": { post: operation("walks.create") },
    },
  });

  await connection.execute("dogs", "create", { name: "Rex", chip: null, owner: { name: "Ann", extra: 1 } });
  expect(last().body).toEqual({ name: "Rex", size: "small", chip: null, owner: { name: "Ann", extra: 1 } });
  await expect(connection.execute("dogs", "create", { name: "Rex", owner: {} })).rejects.toThrow(/owner\.name/);
  await connection.execute("dogs", "update", { id: "a/b", name: "Rex", chip: "12", toys: ["ball"] });
  expect(last().method).toBe("PUT");
  expect(last().path).toBe("/v1/dogs/a%2Fb");
  expect(last().body).toEqual({ name: "Rex", size: "small", chip: "12", "toys[0]": "ball" });
  await connection.execute("walks", "create", { id: "1" });
  expect(last().text).toBe("");
  expect(last().headers["content-type"]).toBeUndefined();
});

test("config fills the parameters that the file ties to it, unless the caller gives them", async () => {
  const inject = { "x-airbyte-param-config-inject": { source: "country", map: { DE: "market-4" } } };
  const parameters = [param("yard", "path"), param("market", "query", undefined, inject)];
  const fields = {
    info: { "x-airbyte-scoping": [{ param: "yard", config_key: "home_yard" }] },
    paths: { "/yards/{yard}": { delete: operation("yards.delete", { parameters }) } },
  };
  const { connection, last } = await open(fields, { config: { home_yard: "north", country: "de" } });
  await connection.execute("yards", "delete");
  expect(last().path + last().url.search).toBe("/v1/yards/north?market=market-4");
  expect(connection.checkWrite("yards", "delete", {}).params).toMatchObject({ yard: "north" });
  await connection.execute("yards", "delete", { yard: "south", market: "m" });
  expect(last().path + last().url.search).toBe("/v1/yards/south?market=m");
  await expect((await open(fields)).connection.execute("yards", "delete")).rejects.toThrow(/yard/);
});

function graphql(name: string, body: object, parameters: object[] = []) {
  const requestBody = { "x-airbyte-body-type": { type: "graphql", ...body } };
  return { "/graphql": { post: operation(name, { parameters, requestBody }) } };
}

test("GraphQL variables keep their types, and chosen fields stay inside their selection", async () => {
  const variables = { first: "{{ first }}", ref: "{{ branch }}:{{ file }}", filter: { tags: "{{ tags }}", op: "=" } };
  const body = {
    query: "query Q { dogs { {{ fields }} } }",
    operationName: "Q",
    variables,
    default_fields: ["id", "owner.name"],
  };
  const parameters = [
    param("first", "query", { type: "integer", default: 5 }),
    param("branch", "query", { type: "string", default: "main" }),
  ];
  const { connection, vendor, last } = await open({ paths: graphql("dogs.list", body, parameters) });

  await connection.execute("dogs", "list");
  expect(last().body).toEqual({
    query: "query Q { dogs { id owner { name } } }",
    operationName: "Q",
    variables: { first: 5, filter: { op: "=" } },
  });
  await connection.execute("dogs", "list", { file: "a", tags: ["x"], fields: ['toys(kind: "}") { id }'] });
  expect(last().body.query).toBe('query Q { dogs { toys(kind: "}") { id } } }');
  expect(last().body.variables).toEqual({ first: 5, ref: "main:a", filter: { tags: ["x"], op: "=" } });
  for (const field of ["id } secrets { key", "id # ", 'a(b: """ ") } x { (c: " """)']) {
    await expect(connection.execute("dogs", "list", { fields: [field] })).rejects.toThrow(/not a GraphQL field/);
  }
  expect(vendor.requests).toHaveLength(2);
});

test("a nullable variable is null only when the caller says so, and a mutation is always a write", async () => {
  const body = {
    query: "mutation { move }",
    variables: { yard: "{{ yard }}" },
    "x-airbyte-nullable-variables": ["yard"],
  };
  const { connection, last } = await open({ paths: graphql("dogs.get", body, [param("yard", "query")]) });
  await connection.execute("dogs", "get");
  expect(last().body.variables).toEqual({});
  await connection.execute("dogs", "get", { yard: null });
  expect(last().body.variables).toEqual({ yard: null });
  expect((await connection.describe()).entities[0]?.actions.get).toMatchObject({ write: true });
});

test("a download follows the URL that a parameter picks", async () => {
  const parameters = [param("id", "path"), param("at", "path", { type: "integer", default: 0 })];
  const get = operation("photos.download", { parameters, "x-airbyte-file-url": "photos[{at}].url" });
  const { connection, vendor } = await open({ paths: { "/dogs/{id}": { get } } });
  vendor.on("GET /v1/dogs/1", () => ({ photos: [{ url: "/files/a" }, { url: "/files/b" }] }));
  vendor.on("GET /files/:name", ({ params }) => new Reply(200, `photo ${params.name}`));
  const { data }: any = await connection.execute("photos", "download", { id: "1", at: 1 });
  expect(await text(data.stream)).toBe("photo b");
  expect(vendor.requests[0]?.url.search).toBe("");
  await expect(connection.execute("photos", "download", { id: "1", at: 2 })).rejects.toMatchObject({
    code: "not_found",
  });
  await expect(connection.execute("photos", "download", { id: "1", at: "*" })).rejects.toThrow(/whole number/);
});

test("the check is the file's preferred read, with a date for a default that is a template", async () => {
  const since = param(
    "since",
    "query",
    { type: "string", default: "{{ (now_utc() - duration('P30D')).strftime('%Y-%m-%dT%H:%M:%SZ') }}" },
    { required: true },
  );
  const get = operation("walks.list", { parameters: [since], "x-airbyte-preferred-for-check": true });
  const { connection, last } = await open({ paths: { "/dogs": { get: operation("dogs.list") }, "/walks": { get } } });
  expect(await connection.check()).toEqual({ status: "ok", detail: "walks.list answered." });
  expect(Math.round((Date.now() - Date.parse(last().query.since ?? "")) / 86_400_000)).toBe(30);
  await expect(connection.execute("walks", "list")).rejects.toThrow(/since/);
});
