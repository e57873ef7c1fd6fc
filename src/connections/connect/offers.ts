import { z } from "zod";
import type { Definition } from "../../connectors/http/definition/schema.ts";
import { catalogNames, describeConnector, findDefinition } from "../catalog/built-in.ts";
import { browserScheme, hostFields } from "./oauth-endpoints.ts";

const fieldSchema = z.object({
  name: z.string(),
  description: z.string().optional(),
  secret: z.boolean(),
  required: z.boolean(),
});

/** A connector as the connect page shows it. */
export const offerSchema = z.object({
  connector: z.string(),
  title: z.string(),
  description: z.string(),
  access: z.object({ summary: z.string(), scopes: z.array(z.string()), writes: z.boolean() }),
  oauth: z.boolean().describe("An OAuth app is set for it."),
  keys: z
    .array(
      z.object({ scheme: z.string().optional(), description: z.string().optional(), fields: z.array(fieldSchema) }),
    )
    .describe("The kinds of key that can be typed in."),
  config: z.array(fieldSchema).describe("The config values that say where the account is."),
  baseUrl: z.enum(["required", "usual", "rare"]).describe("How often a key needs one."),
});

type Offer = z.output<typeof offerSchema>;

const describedSchema = z.object({
  title: z.string(),
  description: z.string(),
  access: z.object({ summary: z.string(), scopes: z.array(z.string()).default([]) }),
  auth: z.array(
    z.object({
      name: z.string(),
      description: z.string().optional(),
      grant: z.string().optional(),
      fields: z.array(fieldSchema),
    }),
  ),
  config: z.object({ properties: z.record(z.string(), z.object({ description: z.string().optional() })).default({}) }),
  entities: z.array(z.object({ actions: z.record(z.string(), z.unknown()) })),
});

/** A built-in connector's definition, or undefined for `a2a`, `files`, `mcp`, `postgres` and `web`, which are code. */
export function shippedDefinition(connector: string): Definition | undefined {
  return ["a2a", "files", "mcp", "postgres", "web"].includes(connector) ? undefined : findDefinition(connector);
}

/** Whether a connector signs in to an account. `files` takes no credentials, and `postgres` needs an operator's SQL. */
export function connectsAccount(connector: string): boolean {
  return !["a2a", "files", "postgres", "web"].includes(connector);
}

/** Whether a connector can hold records, as `Connection.holdsRecords` says, but before any connection exists. */
export function mayHoldRecords(connector: string): boolean {
  return !["a2a", "mcp", "web"].includes(connector);
}

export function accountConnectors(): string[] {
  return catalogNames().filter(connectsAccount);
}

export function oauthConnectors(): string[] {
  return accountConnectors().filter((name) => {
    const definition = shippedDefinition(name);
    return definition && browserScheme(definition);
  });
}

export function offerOf(connector: string, oauth = false): Offer {
  const { title, description, access, auth, config, entities } = describedSchema.parse(describeConnector(connector));
  const definition = shippedDefinition(connector);
  const keys = auth
    .filter(({ grant }) => grant !== "refresh_token")
    .map(({ name, description, fields }) => ({
      scheme: definition && name,
      description,
      fields: fields.filter(({ required }) => required),
    }));
  const asked = keys.map(({ fields }) => fields.map(({ name }) => name).join());
  return {
    connector,
    title,
    description,
    access: { ...access, writes: !definition || entities.some(({ actions }) => actions.create ?? actions.update) },
    oauth,
    keys: keys.filter((_, at) => asked.indexOf(asked[at] as string) === at),
    config: (definition ? hostFields(definition) : []).map((name) => ({
      name,
      description: config.properties[name]?.description,
      secret: false,
      required: true,
    })),
    baseUrl: !definition?.baseUrl ? "required" : browserScheme(definition)?.[1].baseUrl ? "usual" : "rare",
  };
}
