import { expect, it } from "vitest";
import { fieldsOf } from "../../../../src/connectors/http/definition/auth-schema.ts";
import { loadDefinition } from "../../../../src/connectors/http/definition/load.ts";
import { operationsOf } from "../../../../src/connectors/http/definition/operations.ts";
import { draftConnector } from "../../../../src/connectors/importers/openapi/draft.ts";
import { Spec } from "../../../../src/connectors/importers/openapi/spec.ts";
import { openAgainst, startStandIn } from "../../../fixtures/connector.ts";
import { fileOf } from "../../../fixtures/connectors/openapi-import.ts";
import { hasTestData, testDataPath } from "../../../fixtures/test-data.ts";

const SAMPLES: Record<string, unknown> = { string: "x", integer: 1, number: 1, boolean: true, object: {} };
const METHODS = ["get", "put", "post", "patch", "delete"];

function sample(schema: any = {}): unknown {
  const [type = "string"] = [schema.type].flat();
  return schema.enum?.[0] ?? (type === "array" ? [sample(schema.items)] : SAMPLES[type]);
}

it
  .skipIf(!hasTestData)
  .each([
    "gong/gong-openapi.json",
    "google-drive/drive-v3-openapi.json",
    "jira/swagger-v3.v3.json",
    "notion/notion-openapi.json",
    "pipedrive/v1.yaml",
    "pipedrive/v2.yaml",
    "zendesk/support-openapi.json",
  ])("sends every operation of %s that it does not list as left out", async (name) => {
  const spec = new Spec(testDataPath(`specs/${name}`));
  const { text, leftOut } = draftConnector(spec.file);
  const file = fileOf("draft.yaml", text);
  const definition = loadDefinition(file);
  const scheme = Object.values(definition.auth).find(({ type }) => type !== "oauth2");
  const auth = Object.fromEntries(Object.keys(scheme ? fieldsOf(scheme) : {}).map((field) => [field, "secret"]));
  const vendor = (await startStandIn()).on("*", () => ({}));
  const connection = openAgainst(file, vendor, { auth });
  for (const { entity, action, params } of operationsOf(definition).values()) {
    const values = Object.fromEntries(Object.entries(params).map(([param, schema]) => [param, sample(schema)]));
    const result = await connection.execute(entity, action, values).catch((error) => {
      expect(error.message).toContain("no such record");
    });
    (result as any)?.data?.stream?.resume();
  }

  const missed = Object.entries<any>(spec.root.paths as object).flatMap(([path, item]) =>
    METHODS.filter((method) => item[method]).flatMap((method) => {
      const pattern = new RegExp(`${path.replace(/\{[^}]+\}/g, "[^/]+")}$`);
      const wanted = [...(item.parameters ?? []), ...(item[method].parameters ?? [])]
        .map((one) => spec.resolve(one))
        .filter((one) => one.in === "query" && one.required);
      const sent = vendor.requests.some(
        (request) =>
          request.method === method.toUpperCase() &&
          pattern.test(request.path) &&
          wanted.every((one) => String(one.name) in request.query || spec.resolve(one.schema).type === "object"),
      );
      const id = `${method.toUpperCase()} ${path}`;
      return sent || leftOut.some((line) => line.startsWith(`${id}:`)) ? [] : [id];
    }),
  );
  expect(missed).toEqual([]);
  expect(leftOut.length).toBeLessThan(vendor.requests.length / 20);
});
