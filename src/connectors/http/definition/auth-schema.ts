import { z } from "zod";
import { expression, identifier, template } from "./parts.ts";

const field = z.strictObject({
  description: z.string().optional().describe("Shown where it is asked for."),
  secret: z.boolean().default(true).describe("It is never shown again."),
  required: z.boolean().default(true).describe("A connection must give it."),
});
const common = {
  description: z.string().optional().describe("Shown where a scheme is chosen."),
  headers: template.optional().describe("Further headers. Expressions read the fields, and for OAuth $accessToken."),
};
const withFields = {
  ...common,
  fields: z.record(identifier, field).describe("What a connection's auth takes. Expressions read these."),
};

const oauthSchema = z.strictObject({
  ...common,
  type: z.literal("oauth2"),
  grant: z.enum(["refresh_token", "client_credentials"]).default("refresh_token").describe("How a token is renewed."),
  authorizeUrl: z.string().optional().describe("Written like tokenUrl. Its query is to be kept."),
  tokenUrl: z.string().describe("A URL, or a path on the connection's host. {name} is a config value."),
  scopes: z.array(z.string()).optional().describe("By default, access.scopes."),
  scopeSeparator: z.enum([" ", ","]).default(" ").describe("What stands between scopes."),
  clientAuth: z.enum(["body", "basic", "none"]).default("body").describe("Where the client's id and secret go."),
  format: z.enum(["form", "json"]).default("form").describe("The token request's body."),
  fields: withFields.fields.optional().describe("In place of the usual fields. `roles` says which is which."),
  roles: z
    .partialRecord(z.enum(["clientId", "clientSecret", "refreshToken", "accessToken"]), identifier)
    .optional()
    .describe("Which of fields is which."),
  tokenParams: z.record(z.string(), z.string()).optional().describe("Further parameters of the token request."),
  baseUrl: expression.optional().describe("The customer's host, read from the token response."),
  site: z
    .strictObject({
      listUrl: z.url({ protocol: /^https?$/ }).describe("Lists the token's sites."),
      baseUrl: expression.describe("The base URL, from sites."),
    })
    .optional()
    .describe("For the connect page: where a new token's sites are listed, and the base URL, read from `sites`."),
});

export const authSchemeSchema = z.discriminatedUnion("type", [
  z.strictObject({ ...withFields, type: z.literal("bearer"), token: expression.describe("The bearer token.") }),
  z.strictObject({
    ...withFields,
    type: z.literal("basic"),
    username: z.string().describe("Text or an expression."),
    password: z.string().default("").describe("Text or an expression."),
  }),
  z.strictObject({
    ...withFields,
    type: z.literal("apiKey"),
    in: z.enum(["header", "query"]).default("header").describe("Where the key goes."),
    name: z.string().min(1).describe("The name of that header or parameter."),
    value: expression.describe("The key."),
  }),
  z.strictObject({ ...withFields, type: z.literal("form").describe("Its fields are filled in by browser.signIn.") }),
  oauthSchema,
]);

export type AuthScheme = z.output<typeof authSchemeSchema>;
export type OAuthScheme = z.output<typeof oauthSchema>;

/** The fields of a connection's `auth` for a scheme. OAuth has the usual ones unless it names its own. */
export function fieldsOf(scheme: AuthScheme): Record<string, z.output<typeof field>> {
  if (scheme.type !== "oauth2") return scheme.fields;
  const refreshes = scheme.grant === "refresh_token";
  const usual = {
    clientId: { secret: false, required: true },
    clientSecret: { secret: true, required: !refreshes },
    ...(refreshes && { refreshToken: { secret: true, required: true } }),
    accessToken: { secret: true, required: false },
  };
  return {
    ...(scheme.fields ?? usual),
    tokenUrl: { secret: false, required: false, description: "Replaces the connector's, as for a sandbox." },
    authorizeUrl: { secret: false, required: false, description: "Replaces the connector's, as for a sandbox." },
  };
}
