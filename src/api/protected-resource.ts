import type { IncomingMessage } from "node:http";
import { Router } from "express";
import { AGENT_SCOPES, OIDC_SCOPE_PREFIX, type OidcSettings } from "../support/config/access-schema.ts";
import type { Config } from "../support/config/config-schema.ts";
import { MCP_PATH } from "../support/http/paths.ts";
import type { PublicAddress } from "../support/http/public-address.ts";
import { sendJson } from "../support/http/respond.ts";

const METADATA_PATH = "/.well-known/oauth-protected-resource";
/** The server as a whole, and its MCP endpoint, which hosts name by its own URL. */
const RESOURCES = ["", MCP_PATH];
export const RESOURCE_METADATA_PATHS = RESOURCES.map((resource) => METADATA_PATH + resource);

type SignInConfig = Pick<Config, "auth" | "oidc">;

function providerOf({ auth, oidc }: SignInConfig): OidcSettings | undefined {
  return auth === "none" ? undefined : oidc;
}

/** A host asks for every scope that is listed, so by default those beyond an agent's are not. */
function scopesToAskFor({ signInScopes, claims, scopes }: OidcSettings): string[] {
  if (signInScopes) return signInScopes;
  const usual = claims.scopes ? scopes.filter((scope) => AGENT_SCOPES.includes(scope)) : [];
  return usual.map((scope) => OIDC_SCOPE_PREFIX + scope);
}

/** The `WWW-Authenticate` value that tells a client where to sign in, when there is a provider. */
export function signInChallenge(
  config: SignInConfig,
  address: PublicAddress,
  request: IncomingMessage,
): string | undefined {
  const provider = providerOf(config);
  if (!provider) return undefined;
  const resource = request.url?.toLowerCase().startsWith(MCP_PATH) ? MCP_PATH : "";
  // Parsing escapes whatever in publicUrl a header cannot hold.
  const { href } = new URL(address.of(request) + METADATA_PATH + resource);
  const scope = scopesToAskFor(provider).join(" ");
  return `Bearer resource_metadata="${href}"${scope && `, scope="${scope}"`}`;
}

/** RFC 9728 metadata, from which an MCP host learns which provider signs its user in. */
export function protectedResourceRoutes(config: SignInConfig, address: PublicAddress, name: string): Router {
  const router = Router();
  const provider = providerOf(config);
  if (!provider) return router;
  const scopes = scopesToAskFor(provider);
  for (const resource of RESOURCES) {
    router.get(METADATA_PATH + resource, (request, response) =>
      sendJson(address.vary(response), 200, {
        resource: address.of(request) + resource,
        resource_name: name,
        authorization_servers: [provider.issuer],
        bearer_methods_supported: ["header"],
        ...(scopes.length > 0 && { scopes_supported: scopes }),
      }),
    );
  }
  return router;
}
