import { z } from "zod";

const endpoint = z
  .url({ protocol: /^https?$/, error: "must be an http or https URL" })
  .max(2000)
  .refine((text) => !URL.parse(text)?.username && !URL.parse(text)?.password, "may not hold credentials");

export const oauthAppSchema = z.strictObject({
  clientId: z.string().trim().min(1).max(1000).describe("From the vendor."),
  clientSecret: z.string().trim().min(1).max(4000).optional().describe("It can never be read back."),
  authorizeUrl: endpoint.optional().describe("Replaces the connector's, as for a sandbox."),
  tokenUrl: endpoint.optional().describe("Replaces the connector's, as for a sandbox."),
  scopes: z.array(z.string().min(1).max(200)).max(100).optional().describe("Replace the connector's."),
});

export type OAuthApp = z.output<typeof oauthAppSchema>;

export const connectSchema = z.strictObject({
  linkSeconds: z
    .number()
    .positive()
    .max(7 * 86_400)
    .default(3600)
    .describe("How long a connect link lasts."),
  oauthApps: z
    .record(z.string(), oauthAppSchema)
    .default({})
    .describe("By connector, for every workspace. A workspace's own app comes first."),
});
