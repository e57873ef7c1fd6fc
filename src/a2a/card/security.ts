import { DELEGATING_SCOPES, discoveryUrl, SCOPES } from "../../support/config/access-schema.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { OAUTH_METADATA_PATH, TOKEN_PATH } from "../../support/http/paths.ts";
import type { JsonObject } from "../../tasks/task-api.ts";

export interface SecurityFacts extends Pick<Config, "auth" | "oidc"> {
  /** The server's public address, with no trailing slash. */
  baseUrl: string;
}

interface Scheme {
  name: string;
  /** The scheme's field in A2A 1.0, and its `type` in 0.3. */
  field: string;
  type: string;
  details: JsonObject;
  /** The details that 0.3 names differently. */
  legacyDetails?: JsonObject;
  scopes: string[];
}

const API_KEY: Scheme = {
  name: "apiKey",
  field: "apiKeySecurityScheme",
  type: "apiKey",
  details: { description: "What the bearer scheme takes, in another header.", location: "header", name: "X-API-Key" },
  legacyDetails: { in: "header" },
  scopes: [],
};

/** The ways to authenticate. A caller needs only one. */
function schemesOf({ oidc, baseUrl }: SecurityFacts): Scheme[] {
  const scopes = Object.fromEntries(DELEGATING_SCOPES.map((scope) => [scope, SCOPES[scope]]));
  const bearer = { scheme: "bearer", description: "An API key from `attache keys create`, or a token made with one." };
  const oauth = {
    description: "An API key's id is the client id, and the key is the client secret.",
    flows: { clientCredentials: { tokenUrl: baseUrl + TOKEN_PATH, scopes } },
    oauth2MetadataUrl: baseUrl + OAUTH_METADATA_PATH,
  };
  const schemes: Scheme[] = [
    { name: "bearer", field: "httpAuthSecurityScheme", type: "http", details: bearer, scopes: [] },
    { name: "oauth", field: "oauth2SecurityScheme", type: "oauth2", details: oauth, scopes: ["tasks"] },
  ];
  if (!oidc) return [...schemes, API_KEY];
  const audience = [oidc.audience].flat().join(" or ");
  const details = { description: `A JWT whose audience is ${audience}.`, openIdConnectUrl: discoveryUrl(oidc) };
  const needed = oidc.claims.scopes ? ["attache:tasks"] : [];
  return [
    ...schemes,
    { name: "oidc", field: "openIdConnectSecurityScheme", type: "openIdConnect", details, scopes: needed },
    API_KEY,
  ];
}

export function securityOf(facts: SecurityFacts): JsonObject {
  if (facts.auth === "none") return {};
  const schemes = schemesOf(facts);
  return {
    securitySchemes: Object.fromEntries(schemes.map(({ name, field, details }) => [name, { [field]: details }])),
    securityRequirements: schemes.map(({ name, scopes }) => ({
      schemes: { [name]: scopes.length > 0 ? { list: scopes } : {} },
    })),
  };
}

/** Each scheme in both versions' forms at once. */
export function legacySecurityOf(facts: SecurityFacts): JsonObject {
  if (facts.auth === "none") return {};
  const schemes = schemesOf(facts);
  return {
    securitySchemes: Object.fromEntries(
      schemes.map(({ name, field, type, details, legacyDetails }) => [
        name,
        { type, ...details, ...legacyDetails, [field]: details },
      ]),
    ),
    security: schemes.map(({ name, scopes }) => ({ [name]: scopes })),
  };
}
