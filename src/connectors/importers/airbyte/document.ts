// The parts of an Airbyte agent connector file that decide what is sent and returned. Other keys are ignored.
import { z } from "zod";

const text = z.string().optional();
const texts = z.record(z.string(), z.string());
const MAX_ENTRIES = 100;
const templates = z
  .record(z.string(), z.string().max(500))
  .refine((record) => Object.keys(record).length <= MAX_ENTRIES, `must have at most ${MAX_ENTRIES} entries`);
const scalarText = z.union([z.string(), z.number(), z.boolean()]).transform(String);

const infoSchema = z.object({
  title: z.string(),
  version: scalarText.optional(),
  description: text,
  "x-airbyte-connector-name": text,
  "x-airbyte-scoping": z
    .array(z.object({ param: z.string(), config_key: z.string().nullish() }))
    .max(MAX_ENTRIES)
    .default([]),
  "x-airbyte-response-error-check": z
    .object({ field: z.string(), on_value: z.union([z.string(), z.number(), z.boolean()]), message_field: text })
    .optional(),
  "x-airbyte-retry-config": z
    .object({
      retry_on_status_codes: z.array(z.int()).default([]),
      retry_after_header: z.string().default("Retry-After"),
      retry_after_format: z.enum(["seconds", "milliseconds", "unix_timestamp"]).default("seconds"),
    })
    .optional(),
});

const variableSchema = z.object({
  default: scalarText.optional(),
  enum: z.array(scalarText).optional(),
  description: text,
});

export const documentSchema = z.object({
  openapi: z.string().regex(/^3\./, "must be 3.x"),
  info: infoSchema,
  servers: z
    .array(
      z.object({
        url: z.string().max(2000),
        "x-airbyte-replication-environment-mapping": z.record(z.string(), z.unknown()).default({}),
        variables: z.record(z.string(), variableSchema).default({}),
      }),
    )
    .default([]),
  paths: z.record(z.string(), z.record(z.string(), z.unknown())),
  components: z.object({ securitySchemes: z.record(z.string(), z.unknown()).default({}) }).prefault({}),
});

const flowSchema = z.object({ authorizationUrl: text, tokenUrl: text, refreshUrl: text, scopes: texts.default({}) });

export const securitySchema = z.object({
  type: z.string(),
  scheme: text,
  name: z.string().default("Authorization"),
  in: z.string().default("header"),
  description: text,
  flows: z.record(z.string(), flowSchema).default({}),
  "x-airbyte-auth-config": z
    .object({
      required: z.array(z.string()).max(MAX_ENTRIES).default([]),
      properties: z.record(z.string(), z.object({ title: text, description: text })).default({}),
      auth_mapping: templates.optional(),
      additional_headers: templates.default({}),
    })
    .optional(),
  "x-airbyte-token-refresh": z
    .object({
      auth_style: z.enum(["body", "basic", "none"]).default("body"),
      body_format: z.enum(["form", "json"]).default("form"),
    })
    .prefault({}),
  "x-airbyte-token-extract": z.array(z.string()).max(MAX_ENTRIES).default([]),
});

export const parameterSchema = z.object({
  name: z.string().min(1),
  in: z.enum(["path", "query", "header", "cookie"]),
  required: z.boolean().default(false),
  description: text,
  style: text,
  explode: z.boolean().optional(),
  schema: z.unknown().optional(),
  content: z.unknown().optional(),
  "x-airbyte-param-config-inject": z.object({ source: z.string(), map: texts.optional() }).optional(),
});

const graphqlSchema = z.object({
  type: z.literal("graphql"),
  query: z.string(),
  variables: z.record(z.string(), z.unknown()).nullish(),
  operationName: text,
  default_fields: z.union([z.string(), z.array(z.string())]).optional(),
  "x-airbyte-nullable-variables": z.array(z.string()).max(MAX_ENTRIES).default([]),
});

export const requestBodySchema = z.object({
  content: z.record(z.string(), z.object({ schema: z.unknown().optional() })).default({}),
  "x-airbyte-body-type": graphqlSchema.optional(),
});

export const operationSchema = z.object({
  summary: text,
  description: text,
  parameters: z.array(z.unknown()).default([]),
  requestBody: z.unknown().optional(),
  responses: z.record(z.string(), z.unknown()).default({}),
  "x-airbyte-path-override": z.object({ path: z.string() }).optional(),
  "x-airbyte-record-extractor": text,
  "x-airbyte-record-filter": text,
  "x-airbyte-record-transform": templates.optional(),
  "x-airbyte-meta-extractor": templates.default({}),
  "x-airbyte-file-url": text,
  "x-airbyte-no-pagination": z.unknown().optional(),
});

export type AirbyteDocument = z.output<typeof documentSchema>;
export type Info = z.output<typeof infoSchema>;
export type Server = AirbyteDocument["servers"][number];
export type Security = z.output<typeof securitySchema>;
export type Parameter = z.output<typeof parameterSchema>;
export type GraphqlBody = z.output<typeof graphqlSchema>;
export type SourceOperation = z.output<typeof operationSchema>;
