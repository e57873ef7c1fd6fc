import { execFile } from "node:child_process";
import { promisify } from "node:util";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { openConnector } from "../../../../src/connections/library.ts";
import { describeDefinition } from "../../../../src/connectors/http/definition/describe.ts";
import { parseDefinition } from "../../../../src/connectors/http/definition/load.ts";
import { AttacheError } from "../../../../src/support/errors.ts";
import { startStandIn } from "../../../fixtures/connector.ts";
import { LAUNCHER } from "../../../fixtures/launcher.ts";
import { airbyteFile, content, document, open, operation, param } from "./file.ts";

const load = (fields: object) => parseDefinition("f.yaml", JSON.stringify(document(fields), null, 1));

test("the command describes a file, and the library runs it", async () => {
  const file = airbyteFile({
    paths: { "/dogs": { get: operation("dogs.list"), post: operation("logins.authorize") } },
  });
  const { stdout } = await promisify(execFile)(process.execPath, [LAUNCHER, "connectors", "describe", file]);
  expect(JSON.parse(stdout)).toMatchObject({
    connector: "kennel",
    version: "1.2.3",
    entities: [
      { name: "dogs", actions: { list: { write: false } } },
      { name: "logins", actions: {} },
    ],
    refused: [
      { entity: "logins", action: "authorize", request: "POST /dogs", reason: 'There is no action "authorize".' },
    ],
  });
  const vendor = (await startStandIn()).on("GET /v1/dogs", () => [{ id: "a" }]);
  const kennel = await openConnector(file, { baseUrl: vendor.url, auth: { token: "t" } });
  onTestFinished(() => kennel.close());
  expect((await kennel.execute("dogs", "list")).data).toEqual([{ id: "a" }]);
});

test.each([
  [{ requestBody: content({ properties: {} }, "multipart/related") }, /multipart\/related/],
  [{ requestBody: content({ type: "array" }) }, /not an object with named fields/],
  [{ requestBody: content({ $ref: "./other.yaml#/Dog" }) }, /leads outside the file/],
  [{ parameters: [{ $ref: "#/components/nothing" }] }, /leads nowhere/],
  [{ parameters: [{ $ref: "#/paths/~1dogs/post/parameters/0" }] }, /circle/],
  [{ parameters: [param("s", "cookie")] }, /cookie/],
  [{ parameters: [param("id", "query"), param("id", "header")] }, /name id/],
  [{ "x-airbyte-record-extractor": "$..dogs[?(@.tame)]" }, /JSONPath/],
  [{ "x-airbyte-record-filter": "{{ env.HOME }}" }, /Jinja/],
  [{ "x-airbyte-record-filter": "{% if record.a %}1{% endif %}" }, /Jinja/],
  [{ "x-airbyte-path-override": { path: "dogs" } }, /plain path/],
  [{ requestBody: { "x-airbyte-body-type": { type: "graphql", query: "{ dog(id: {{ id }}) }" } } }, /only \{\{ fields/],
  [{ requestBody: { "x-airbyte-body-type": { type: "soap" } } }, /not understood/],
])("%j is listed with its reason and refused, and the rest of the file runs", async (fields, reason) => {
  const { connection, vendor } = await open({
    paths: { "/dogs": { get: operation("cats.list"), post: operation("dogs.list", fields) } },
  });
  expect((await connection.describe()).refused).toMatchObject([
    { entity: "dogs", reason: expect.stringMatching(reason) },
  ]);
  await expect(connection.execute("dogs", "list")).rejects.toThrow(reason);
  expect(vendor.requests).toEqual([]);
  await connection.execute("cats", "list");
});

test("a reference to a URL is not fetched, and the environment is not read", async () => {
  const other = await startStandIn();
  const paths = {
    "/a": { get: operation("a.list", { parameters: [{ $ref: `${other.url}/p.yaml#/p` }] }) },
    "/b": { get: operation("b.list", { parameters: [param("X-Path", "header", { default: "${PATH}" })] }) },
  };
  const { connection, last } = await open({ paths });
  await connection.execute("b", "list");
  await expect(connection.execute("a", "list")).rejects.toThrow(/outside the file/);
  expect(last().headers["x-path"]).toBe("${PATH}");
  expect(other.requests).toEqual([]);
});

test("of two operations with one name, the later runs", () => {
  const { entities, refused } = load({
    paths: { "/a": { get: operation("dogs.list") }, "/b": { get: operation("dogs.list") } },
  });
  expect(entities.dogs?.actions.list?.path).toBe("/b");
  expect(refused?.map(({ request }) => request)).toEqual(["GET /a"]);
});

test("a fault in the file as a whole names its line", () => {
  expect(() => load({ info: { title: [] } })).toThrow(/^f\.yaml:4: info\.title: /);
});

test("references that multiply are cut off", () => {
  const level = (at: number) => ({
    properties: Object.fromEntries(
      "abcdefgh".split("").map((key) => [key, { $ref: `#/components/schemas/s${at + 1}` }]),
    ),
  });
  const schemas = { ...Object.fromEntries(Array.from({ length: 12 }, (_, at) => [`s${at}`, level(at)])), s12: {} };
  const paths = { "/dogs": { post: operation("dogs.create", { requestBody: content(level(-1)) }) } };
  expect(() => load({ schemas, paths })).toThrow(/f\.yaml: its operations expand to more than/);
});

test("any damage to a file gives a description or a clear error", () => {
  const graphql = { type: "graphql", query: "{ {{ fields }} }", variables: { a: "{{ after }}" }, default_fields: "id" };
  const whole = document({
    info: {
      description: "d",
      "x-airbyte-scoping": [{ param: "id" }],
      "x-airbyte-response-error-check": { field: "ok", on_value: false },
    },
    schemes: { o: { type: "oauth2", flows: { authorizationCode: { tokenUrl: "https://k.example/t" } } } },
    paths: {
      "/dogs/{id}": {
        get: operation("dogs.list", {
          description: "d",
          parameters: [param("page", "query", { type: "integer", enum: [1], default: 1, minimum: 1 })],
          responses: { 200: content({ properties: { next: { type: "string" } } }) },
          "x-airbyte-record-extractor": "$.a",
          "x-airbyte-record-filter": "{{ record.a }}",
          "x-airbyte-meta-extractor": { next: "$.next" },
        }),
        put: operation("dogs.update", {
          requestBody: content({ required: ["a"], properties: { a: { type: "array", items: {} } } }),
        }),
        post: operation("dogs.get", { requestBody: { "x-airbyte-body-type": graphql } }),
      },
    },
  });
  const placesIn = (value: any): string[][] =>
    typeof value === "object" && value
      ? Object.keys(value).flatMap((key) => [[key], ...placesIn(value[key]).map((rest) => [key, ...rest])])
      : [];
  const odd = fc.constantFrom(
    "=(",
    "__proto__",
    "constructor",
    "{{ ( }}",
    '"',
    "`",
    "$.a[",
    { $ref: "#/" },
    { $ref: "#/paths" },
  );
  const damage = fc.tuple(fc.constantFrom(...placesIn(whole)), fc.oneof(odd, fc.jsonValue({ maxDepth: 2 })));
  const property = fc.property(damage, ([place, value]) => {
    const copy = structuredClone(whole);
    place.slice(0, -1).reduce((part, key) => part[key], copy)[place.at(-1) as string] = value;
    try {
      expect(describeDefinition(parseDefinition("f.yaml", JSON.stringify(copy))).connector).toMatch(/^[a-z]/);
    } catch (error) {
      if (!(error instanceof AttacheError)) throw error;
      expect(error.message).toMatch(/^f\.yaml/);
    }
  });
  fc.assert(property, { seed: 10, numRuns: 200 });
});
