import { z } from "zod";
import { SCOPES } from "../support/config/access-schema.ts";
import { nameSchema } from "../support/config/config-schema.ts";
import { readIdentity } from "../support/config/identity.ts";
import { API_PATH, TOKEN_PATH } from "../support/http/paths.ts";
import { errorSchema } from "./api-errors.ts";
import type { Operation } from "./operation.ts";

type JsonSchema = z.core.JSONSchema.JSONSchema;

const workspace = nameSchema.optional().describe('Another workspace, for a credential with the scope "deployment".');
const inputSchemas = new WeakMap<Operation, JsonSchema>();

function jsonSchemaOf(schema: z.ZodType, io: "input" | "output"): JsonSchema {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, { io, unrepresentable: "any" });
  return described;
}

/** Path, query and body as one object. */
export function inputSchemaOf(operation: Operation): JsonSchema {
  const { input, global } = operation;
  const schema = inputSchemas.get(operation) ?? jsonSchemaOf(global ? input : input.safeExtend({ workspace }), "input");
  inputSchemas.set(operation, schema);
  return schema;
}

function json(schema: object): object {
  return { "application/json": { schema } };
}

function describeOperation(operation: Operation): object {
  const { id, method, path, summary, scopes, streams, destructive } = operation;
  const { properties = {}, required = [], ...rest } = inputSchemaOf(operation);
  const placeOf = (name: string): string =>
    path.includes(`{${name}}`)
      ? "path"
      : method === "GET" || method === "DELETE" || name === "workspace"
        ? "query"
        : "body";
  const {
    body = [],
    path: inPath = [],
    query = [],
  } = Object.groupBy(Object.entries(properties), ([name]) => placeOf(name));
  const needed = required.filter((name) => placeOf(name) === "body");
  return {
    operationId: id,
    tags: id.split(".", 1),
    summary,
    security: [
      { bearer: [] },
      { apiKey: [] },
      ...(scopes.length > 0 ? scopes.map((scope) => ({ oauth: [scope] })) : [{ oauth: [] }]),
    ],
    ...(destructive && { "x-destructive": true }),
    parameters: [...inPath, ...query].map(([name, schema]) => ({
      name,
      in: placeOf(name),
      required: required.includes(name),
      schema,
    })),
    ...(body.length > 0 && {
      requestBody: {
        required: needed.length > 0,
        content: {
          ...json({ ...rest, properties: Object.fromEntries(body), required: needed }),
          ...(operation.takesBytes && { "application/octet-stream": {} }),
        },
      },
    }),
    responses: {
      200: {
        description: "Done.",
        content: {
          ...(!(operation.output instanceof z.ZodNever) && json(jsonSchemaOf(operation.output, "output"))),
          ...(streams && { [streams]: {} }),
        },
      },
      default: { description: "An error.", content: json({ $ref: "#/components/schemas/Error" }) },
    },
  };
}

export function openApiDocument(operations: Operation[], baseUrl: string): object {
  const paths = Map.groupBy(operations, ({ path }) => path);
  const { name, version } = readIdentity();
  return {
    openapi: "3.1.0",
    info: { title: `${name} API`, version },
    servers: [{ url: baseUrl + API_PATH }],
    paths: Object.fromEntries(
      [...paths].map(([path, own]) => [
        path,
        Object.fromEntries(own.map((one) => [one.method.toLowerCase(), describeOperation(one)])),
      ]),
    ),
    components: {
      schemas: { Error: jsonSchemaOf(errorSchema, "output") },
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        apiKey: { type: "apiKey", in: "header", name: "X-API-Key" },
        oauth: { type: "oauth2", flows: { clientCredentials: { tokenUrl: baseUrl + TOKEN_PATH, scopes: SCOPES } } },
      },
    },
  };
}
