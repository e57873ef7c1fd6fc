import type { OAuthScheme } from "../definition/auth-schema.ts";
import type { Secrets } from "./secrets.ts";

interface Client {
  clientId?: string | undefined;
  clientSecret?: string | undefined;
}

/** A request to a token endpoint, in the form that the vendor wants. */
export function tokenRequest(
  scheme: OAuthScheme,
  { clientId = "", clientSecret }: Client,
  grant: Record<string, string>,
  secrets: Secrets,
): { headers: Record<string, string>; body: string } {
  const basic = Buffer.from(`${clientId}:${clientSecret ?? ""}`).toString("base64");
  secrets.addIssued(basic);
  const fields = {
    ...scheme.tokenParams,
    ...grant,
    ...(scheme.clientAuth === "body" && { client_id: clientId, ...(clientSecret && { client_secret: clientSecret }) }),
  };
  const json = scheme.format === "json";
  const headers = {
    accept: "application/json",
    "content-type": json ? "application/json" : "application/x-www-form-urlencoded",
    ...(scheme.clientAuth === "basic" && { authorization: `Basic ${basic}` }),
  };
  return { headers, body: json ? JSON.stringify(fields) : new URLSearchParams(fields).toString() };
}
