import { unescape } from "node:querystring";
import { type NextFunction, type Request, type Response, Router, urlencoded } from "express";
import { z } from "zod";
import { issueToken } from "../access/credentials/tokens.ts";
import { hasScope, type Session, scopesOf } from "../access/principal.ts";
import { DELEGATING_SCOPES, type Scope } from "../support/config/access-schema.ts";
import { AttacheError } from "../support/errors.ts";
import { OAUTH_METADATA_PATH, TOKEN_PATH } from "../support/http/paths.ts";
import type { PublicAddress } from "../support/http/public-address.ts";
import { sendJson } from "../support/http/respond.ts";
import { HTTP_STATUSES, toApiError } from "./api-errors.ts";
import type { Services } from "./operation.ts";

const formSchema = z.object({
  grant_type: z.string(),
  client_id: z.string().optional(),
  client_secret: z.string().optional(),
  scope: z.string().optional(),
});
type Form = z.output<typeof formSchema>;

/** RFC 6749 has an error shape of its own, and allows only some ASCII in it. */
function refuse(response: Response, status: number, error: string, description: string): void {
  response.status(status);
  if (status === 401) response.set("WWW-Authenticate", 'Basic realm="attache"');
  response.json({ error, error_description: description.replace(/["\\]/g, "'") });
}

/** Some clients escape the underscores and dashes in Basic credentials, as the RFC lets them. */
function clientOf({ headers }: Request, form: Form): (string | undefined)[] {
  const basic = /^Basic +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  if (basic === undefined) return [form.client_id, form.client_secret];
  return Buffer.from(basic, "base64")
    .toString()
    .split(":")
    .map((part) => unescape(part));
}

async function authenticate(request: Request, form: Form, { gate }: Services): Promise<Session> {
  const [id, secret = ""] = clientOf(request, form);
  const session = await gate.admit({ authorization: `Bearer ${secret}` });
  if (session.kind === "key" && session.keyId === id) return session;
  throw new AttacheError("unauthenticated", "The API key is not valid.");
}

async function grant(request: Request, response: Response, services: Services): Promise<void> {
  const form = formSchema.safeParse(request.body).data;
  if (!form) return refuse(response, 400, "invalid_request", "Send a form with grant_type, each field once.");
  if (form.grant_type !== "client_credentials") {
    return refuse(response, 400, "unsupported_grant_type", "The only grant is client_credentials.");
  }
  const session = await authenticate(request, form, services);
  const held = DELEGATING_SCOPES.filter((scope) => hasScope(session.principal, scope));
  const scopes = form.scope?.trim() ? ([...new Set(form.scope.trim().split(/\s+/))] as Scope[]) : held;
  if (scopes.length === 0 || scopes.some((scope) => !held.includes(scope))) {
    return refuse(response, 400, "invalid_scope", `This client may ask for: ${held.join(" ") || "nothing"}.`);
  }
  // The same caller as the key, so that a task outlives the token that started it.
  const principal = { ...session.principal, scopes };
  const { token, expiresAt } = await issueToken(services.storage.db, session, { tier: "workspace", principal });
  await services.audit.record(session, { operation: "tokens.create", detail: "client credentials" });
  const expires_in = Math.round((Date.parse(expiresAt) - Date.now()) / 1000);
  sendJson(response, 200, {
    access_token: token,
    token_type: "Bearer",
    expires_in,
    scope: scopesOf(principal).join(" "),
  });
}

/** OAuth's client credentials grant. A key's id is the client id, and the key is the client secret. */
export function clientCredentialsRoutes(services: Services, address: PublicAddress): Router {
  return Router()
    .get(OAUTH_METADATA_PATH, (request, response) =>
      sendJson(address.vary(response), 200, {
        issuer: address.of(request),
        token_endpoint: address.of(request) + TOKEN_PATH,
        grant_types_supported: ["client_credentials"],
        response_types_supported: [],
        token_endpoint_auth_methods_supported: ["client_secret_basic", "client_secret_post"],
        scopes_supported: DELEGATING_SCOPES,
      }),
    )
    .post(
      TOKEN_PATH,
      urlencoded({ limit: "8kb" }),
      (request: Request, response: Response) => grant(request, response.set("Cache-Control", "no-store"), services),
      (error: unknown, request: Request, response: Response, _next: NextFunction) => {
        if (request.body === undefined) return refuse(response, 400, "invalid_request", "The form could not be read.");
        const { code, message } = toApiError(error, services.log);
        if (code !== "unauthenticated")
          return refuse(response, HTTP_STATUSES[code], "temporarily_unavailable", message);
        refuse(response, 401, "invalid_client", "Send a key's id as the client id, and the key as the client secret.");
      },
    );
}
