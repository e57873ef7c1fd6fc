import { z } from "zod";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { Description } from "../connection.ts";
import { Secrets } from "../http/auth/secrets.ts";
import { quotaSchema } from "../http/definition/schema.ts";

/** Headers that the MCP client sets itself. */
const OWN_HEADERS = /^(host|accept|content-.*|connection|transfer-encoding|last-event-id|mcp-.*)$/i;

const secret = z.union([z.string(), z.number().transform(String)]).pipe(
  z
    .string()
    .trim()
    .regex(/^[ -~]*$/, "must be printable ASCII"),
);

const authSchema = z
  .strictObject({
    accessToken: secret.optional(),
    header: z
      .string()
      .regex(/^[\w-]+$/, "must be the name of a header")
      .refine((name) => !OWN_HEADERS.test(name), "is a header that the protocol uses")
      .optional(),
    apiKey: secret.optional(),
  })
  .refine(({ header, apiKey }) => (header === undefined) === (apiKey === undefined), "header and apiKey go together");

const configSchema = z.strictObject({
  reads: z
    .array(z.string().min(1))
    .default([])
    .describe("The tools that only read. Every other tool is a write, whatever the server says of it."),
  quota: quotaSchema.omit({ buckets: true, reserve: true }).default({}).describe("Limits, counted in calls."),
  http: z
    .strictObject({
      timeoutSeconds: z.number().positive().max(3600).default(30).describe("For a whole call, with its handshake."),
      maxResponseBytes: z
        .int()
        .positive()
        .default(8 * 1024 * 1024)
        .describe("For all that one call receives."),
    })
    .prefault({})
    .describe("Limits on one call."),
});

export interface McpSettings extends z.output<typeof configSchema> {
  name: string;
  url: URL;
  headers: Record<string, string>;
  secrets: Secrets;
}

/** The headers that carry a token or a key, and the secrets in them. */
export function headerCredentials(
  name: string,
  connection: ConnectionConfig,
): Pick<McpSettings, "headers" | "secrets"> {
  const { accessToken, header, apiKey } = parseOrThrow(
    authSchema,
    connection.auth,
    `The auth of connection "${name}"`,
    "invalid_config",
  );
  const secrets = new Secrets();
  // A key such as "Token abc" can be echoed without its first word.
  for (const value of [accessToken, apiKey, apiKey?.split(" ").at(-1)]) secrets.addConfigured(value ?? "");
  return {
    secrets,
    headers: {
      "user-agent": "attache",
      ...(accessToken && { authorization: `Bearer ${accessToken}` }),
      ...(header && apiKey && { [header.toLowerCase()]: apiKey }),
    },
  };
}

export function mcpSettings(name: string, connection: ConnectionConfig): McpSettings {
  const invalid = (fault: string): AttacheError => new AttacheError("invalid_config", `Connection "${name}" ${fault}`);
  const url = URL.parse(connection.baseUrl ?? "");
  if (!url) throw invalid("needs a baseUrl: the MCP server's endpoint, such as https://tools.example/mcp.");
  if (url.username || url.password) throw invalid("has credentials in its baseUrl. Put them in auth.");
  if (connection.restrict?.entities) {
    throw invalid("cannot have restrict.entities, since one tool can reveal what another does. Use restrict.to.");
  }
  if (connection.fields ?? connection.labels) throw invalid("cannot have fields or labels, since it gives no records.");
  if (connection.sync) throw invalid("cannot have sync, since an MCP server has no records to copy.");
  return {
    ...parseOrThrow(configSchema, connection.config, `The config of connection "${name}"`, "invalid_config"),
    name,
    url,
    ...headerCredentials(name, connection),
  };
}

/** Describes the connector itself, whatever server it is given. */
export function describeMcpConnector(): Description {
  const field = (name: string, secret: boolean): object => ({ name, secret, required: true });
  return {
    connector: "mcp",
    title: "MCP server",
    description: "The tools of a remote MCP server, over Streamable HTTP.",
    job: "other",
    supportLevel: "beta",
    access: {
      summary: "Calls the server's tools. Each is a write that needs approval, unless config.reads names it.",
      scopes: [],
      writeScopes: [],
    },
    auth: [
      { name: "token", type: "bearer", fields: [field("accessToken", true)] },
      { name: "key", type: "apiKey", fields: [field("header", false), field("apiKey", true)] },
    ],
    config: z.toJSONSchema(configSchema, { io: "input" }),
    entities: [],
  };
}
