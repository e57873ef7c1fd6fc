import { z } from "zod";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type { Description, EntityDescription } from "../connection.ts";
import { readPostsSchema, signInSchema } from "./browser/schema.ts";

const MAX_ORIGINS = 100;

function isOrigin(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !text.includes("*");
}

const configSchema = z.strictObject({
  origins: z
    .array(z.string().refine(isOrigin, "must be an origin with no path, such as https://portal.example"))
    .max(MAX_ORIGINS)
    .default([])
    .describe("All that its pages may reach. The first is the home page."),
  accountSites: z.boolean().default(false).describe("Also reads each account's own site."),
  browser: z.boolean().default(false).describe("Drives Chromium."),
  signIn: signInSchema.optional().describe("The steps that sign in with the fields of auth."),
  readPosts: readPostsSchema,
  timeoutSeconds: z.number().positive().max(120).default(30).describe("How long one step in the browser may take."),
});
const authSchema = z.record(z.string(), z.string("must be text, so put it in quotes"));

export const pageParams = z.strictObject({ url: z.string().max(4000).describe("The page's address.") });

export const PAGES = {
  name: "pages",
  description: "Public pages as text. `list` gives the home, about, news and careers pages of the listed origins.",
  kind: "document",
  actions: { list: { params: { type: "object", properties: {} } }, get: { params: z.toJSONSchema(pageParams) } },
} satisfies EntityDescription;

export type WebSettings = z.output<typeof configSchema> & { credentials: Record<string, string> };

export function webSettings(name: string, connection: ConnectionConfig): WebSettings {
  const invalid = (fault: string): AttacheError => new AttacheError("invalid_config", `Connection "${name}" ${fault}`);
  if (connection.baseUrl) throw invalid("cannot have a baseUrl. List its site in config.origins.");
  if (connection.fields ?? connection.labels) throw invalid("cannot have fields or labels.");
  const config = parseOrThrow(configSchema, connection.config, `The config of connection "${name}"`, "invalid_config");
  const credentials = parseOrThrow(authSchema, connection.auth, `The auth of connection "${name}"`, "invalid_config");
  if (config.origins.length === 0 && (config.browser || !config.accountSites))
    throw invalid(`needs config.origins${config.browser ? " for its browser" : ", or config.accountSites: true"}.`);
  if (config.signIn && !config.browser) throw invalid("needs config.browser: true for config.signIn.");
  if (config.signIn && (config.accountSites || connection.sync))
    throw invalid("signs in, so it gives no public pages. Put accountSites or sync in a connection of its own.");
  const filled = (config.signIn ?? []).flatMap((step) => ("credential" in step ? [step.credential] : []));
  const unused = Object.keys(credentials).find((field) => !filled.includes(field));
  if (unused) throw invalid(`has auth.${unused}, which no step of config.signIn fills in.`);
  const lacking = filled.find((field) => !Object.hasOwn(credentials, field));
  if (lacking) throw invalid(`needs auth.${lacking}, which config.signIn fills in.`);
  return { ...config, origins: config.origins.map((origin) => new URL(origin).origin), credentials };
}

/** Describes the connector itself, whatever site it is given. */
export function describeWebConnector(): Description {
  const fields = [
    { name: "username", secret: false, required: true },
    { name: "password", secret: true, required: true },
  ];
  return {
    connector: "web",
    title: "Website",
    description: "Public pages of listed sites and of accounts' own, and sites that the model uses in a browser.",
    job: "other",
    supportLevel: "beta",
    access: {
      summary: "Reads the pages of its origins. What could change the site waits for approval.",
      scopes: [],
      writeScopes: [],
    },
    auth: [{ name: "form", type: "form", description: "Filled in by config.signIn.", fields }],
    config: z.toJSONSchema(configSchema, { io: "input" }),
    entities: [PAGES],
  };
}
