import { z } from "zod";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { Description } from "../connection.ts";
import { describeMcpConnector, headerCredentials, type McpSettings } from "../mcp/settings.ts";

const configSchema = z.strictObject({
  maxOpen: z.int().positive().default(16).describe("How many tasks one caller may have at work there at once."),
  timeoutSeconds: z.number().positive().max(3600).default(120).describe("How long one request may go unanswered."),
});

export type A2aSettings = z.output<typeof configSchema> & Pick<McpSettings, "name" | "url" | "headers" | "secrets">;

export function a2aSettings(name: string, connection: ConnectionConfig): A2aSettings {
  const invalid = (fault: string): AttacheError => new AttacheError("invalid_config", `Connection "${name}" ${fault}`);
  const url = URL.parse(connection.baseUrl ?? "");
  if (!url) throw invalid("needs a baseUrl: the agent's address, such as https://legal.example.");
  if (url.username || url.password) throw invalid("has credentials in its baseUrl. Put them in auth.");
  if (connection.restrict?.entities) throw invalid("cannot have restrict.entities. Use restrict.to.");
  if (connection.fields ?? connection.labels) throw invalid("cannot have fields or labels, since it gives no records.");
  if (connection.sync) throw invalid("cannot have sync, since an agent has no records to copy.");
  const config = parseOrThrow(configSchema, connection.config, `The config of connection "${name}"`, "invalid_config");
  return { ...config, ...headerCredentials(name, connection), name, url };
}

/** Describes the connector itself, whatever agent it is given. */
export function describeA2aConnector(): Description {
  return {
    connector: "a2a",
    title: "A2A agent",
    description: "Another agent, to which tasks can be delegated over A2A.",
    job: "other",
    supportLevel: "beta",
    access: { summary: "Sends the agent tasks. Its answers are its word, never records.", scopes: [], writeScopes: [] },
    auth: describeMcpConnector().auth,
    config: z.toJSONSchema(configSchema, { io: "input" }),
    entities: [],
  };
}
