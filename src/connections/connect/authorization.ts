import { hash } from "node:crypto";
import { Secrets } from "../../connectors/http/auth/secrets.ts";
import { tokenRequest } from "../../connectors/http/auth/token-request.ts";
import type { OAuthScheme } from "../../connectors/http/definition/auth-schema.ts";
import type { Definition } from "../../connectors/http/definition/schema.ts";
import { render } from "../../connectors/http/expressions/template.ts";
import { askEither, RETIRED } from "../../connectors/http/transport/addresses.ts";
import { exchange, NetworkFailure, parseJson } from "../../connectors/http/transport/exchange.ts";
import { isObject, type Row, textOf } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound, OutboundRequest } from "../../support/http/outbound.ts";
import type { OwnedApp } from "./oauth-apps.ts";
import { browserScheme, endpointOf } from "./oauth-endpoints.ts";

const LIMITS = { timeoutSeconds: 20, maxResponseBytes: 1024 * 1024, retries: 0, retryDelaySeconds: 0 };

/** One run of the authorization code grant, with PKCE. */
export interface Authorization {
  definition: Definition;
  app: OwnedApp;
  config: Row;
  redirectUri: string;
  verifier: string;
}

function schemeOf(definition: Definition): [string, OAuthScheme] {
  const found = browserScheme(definition);
  if (found) return found;
  throw new AttacheError("invalid_input", `${definition.name} cannot be connected with OAuth.`);
}

export function authorizeUrl(authorization: Authorization, state: string, writes: boolean): string {
  const { definition, app, config, redirectUri, verifier } = authorization;
  const [, scheme] = schemeOf(definition);
  const reading = scheme.scopes ?? definition.access.scopes;
  const writing = writes && reading.length > 0 ? (definition.access.writeScopes ?? []) : [];
  const scopes = app.scopes ?? [...reading, ...writing];
  const url = new URL(endpointOf("authorizeUrl", app, definition, config));
  const query = {
    response_type: "code",
    client_id: app.clientId,
    redirect_uri: redirectUri,
    ...(scopes.length > 0 && { scope: scopes.join(scheme.scopeSeparator) }),
    state,
    code_challenge: hash("sha256", verifier, "base64url"),
    code_challenge_method: "S256",
  };
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return url.href;
}

async function ask(
  outbound: Outbound,
  url: string,
  request: Omit<OutboundRequest, "signal">,
): Promise<{ status: number; body: unknown }> {
  try {
    const { status, text } = await exchange(outbound, new URL(url), request, LIMITS);
    return { status, body: parseJson(text) };
  } catch (error) {
    if (!(error instanceof NetworkFailure)) throw error;
    throw new AttacheError("unavailable", `${new URL(url).host} was not reached (${error.message}). Try again.`);
  }
}

/** Finds the customer's own API host, in the token response or in the vendor's list of granted sites. */
async function hostOf({ definition, app, config }: Authorization, tokens: Row): Promise<string | undefined> {
  const [, { baseUrl, site }] = schemeOf(definition);
  if (!site) return textOf(await render(baseUrl, tokens, { config }));
  const headers = { accept: "application/json", authorization: `Bearer ${textOf(tokens.access_token)}` };
  const { status, body: sites } = await ask(app.outbound, site.listUrl, { method: "GET", headers });
  if (status >= 300) throw new AttacheError("unavailable", `The list of sites could not be read (HTTP ${status}).`);
  const host = textOf(await render(site.baseUrl, { sites }, { config }));
  if (host) return host;
  throw new AttacheError(
    "bad_credentials",
    "Access was not given to that site. Check its address, and choose it when asked.",
  );
}

/** Trades an OAuth code for tokens. The `auth` that it returns names the OAuth app, and never holds its secret. */
export async function redeemCode(authorization: Authorization, code: string): Promise<{ auth: Row; baseUrl?: string }> {
  const { definition, app, config, redirectUri, verifier } = authorization;
  const { title = definition.name } = definition;
  const [name, scheme] = schemeOf(definition);
  const secrets = new Secrets();
  for (const secret of [app.clientSecret ?? "", code, verifier]) secrets.addConfigured(secret);
  const grant = { grant_type: "authorization_code", code, redirect_uri: redirectUri, code_verifier: verifier };
  const tokenUrl = endpointOf("tokenUrl", app, definition, config);
  const request = tokenRequest(scheme, app, grant, secrets);
  const { reply } = await askEither(definition.formerPaths, tokenUrl, (url) =>
    ask(app.outbound, url, { method: "POST", ...request }),
  );
  const { status, body: answer } = reply;
  if (status === 410) throw new AttacheError("invalid_config", `${title} gave no access token (HTTP 410). ${RETIRED}`);
  const tokens = isObject(answer) ? answer : {};
  const [accessToken, refreshToken] = [textOf(tokens.access_token), textOf(tokens.refresh_token)];
  if (status >= 300 || !accessToken) {
    const said = secrets.quote(
      textOf(tokens.error_description) ?? textOf(tokens.error) ?? textOf(tokens.message) ?? "",
    );
    const failure = status >= 500 || status === 429 ? "unavailable" : "bad_credentials";
    throw new AttacheError(failure, `${title} gave no access token (HTTP ${status}${said && `: ${said}`}).`);
  }
  const baseUrl = await hostOf(authorization, tokens);
  const place = baseUrl === undefined ? {} : { baseUrl };
  if (refreshToken) {
    return {
      ...place,
      auth: { scheme: name, app: app.owner, clientId: app.clientId, tokenUrl, refreshToken, accessToken },
    };
  }
  // With no refresh token, use the access token as a bearer token: some vendors' last until they are revoked.
  const [bearer] =
    Object.entries(definition.auth).find(([, one]) => one.type === "bearer" && "accessToken" in one.fields) ?? [];
  if (bearer) return { ...place, auth: { scheme: bearer, accessToken } };
  throw new AttacheError("bad_credentials", `${title} gave no refresh token. Check the OAuth app's scopes.`);
}
