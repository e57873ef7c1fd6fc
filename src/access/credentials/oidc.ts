import { createRemoteJWKSet, customFetch, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import { z } from "zod";
import {
  discoveryUrl,
  OIDC_SCOPE_PREFIX,
  type OidcSettings,
  personSchema,
  type Scope,
} from "../../support/config/access-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { DEFAULT_WORKSPACE, type Session } from "../principal.ts";

const TIMEOUT_MS = 5000;
const CLOCK_SKEW_SECONDS = 30;

const subjectSchema = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,255}$/u);
const discoverySchema = z.object({ jwks_uri: z.url() });

function refused(cause: string): AttacheError {
  return new AttacheError("unauthenticated", `The token is not valid: ${cause}.`);
}

/** A dot can step into an object or, as in a URL, be part of the claim's name. */
function claimAt(payload: unknown, path: string): unknown {
  if (typeof payload !== "object" || payload === null) return undefined;
  const claims = payload as Record<string, unknown>;
  if (Object.hasOwn(claims, path)) return claims[path];
  const step = Object.keys(claims).find((key) => path.startsWith(`${key}.`));
  return step === undefined ? undefined : claimAt(claims[step], path.slice(step.length + 1));
}

/** Checks JWTs from the operator's own identity provider. */
export class OidcVerifier {
  readonly #settings: OidcSettings;
  readonly #outbound: Outbound;
  #keys: Promise<JWTVerifyGetKey> | undefined;

  constructor(settings: OidcSettings, outbound: Outbound) {
    this.#settings = settings;
    this.#outbound = outbound;
  }

  async verify(jwt: string, id: string): Promise<Session> {
    const payload = await this.#payloadOf(jwt);
    const { claims } = this.#settings;
    const subject = subjectSchema.safeParse(payload.sub).data;
    if (subject === undefined) throw refused('its "sub" is not a name');
    const workspace = claims.workspace ? claimAt(payload, claims.workspace) : this.#settings.workspace;
    if (typeof workspace !== "string") throw refused(`its "${claims.workspace}" does not name a workspace`);
    const unverified = claims.user === "email" && String(payload.email_verified) === "false";
    const person = claims.user && !unverified ? claimAt(payload, claims.user) : undefined;
    const user = personSchema.safeParse(person).data ?? null;
    const scopes = this.#scopesOf(payload).filter((scope) => scope !== "deployment" || workspace === DEFAULT_WORKSPACE);
    const caller = `oidc:${encodeURIComponent(subject)}/${user ?? ""}`;
    const role = scopes.includes("manage") ? "operator" : "agent";
    return {
      id,
      kind: "oidc",
      principal: { workspace, caller, name: subject, role, user, scopes },
      keyId: null,
      expiresAt: Math.min((payload.exp ?? 0) * 1000, Number.MAX_SAFE_INTEGER),
      origin: null,
    };
  }

  #scopesOf(payload: JWTPayload): Scope[] {
    const { claims, scopes } = this.#settings;
    if (!claims.scopes) return scopes;
    const held = [claimAt(payload, claims.scopes)]
      .flat()
      .flatMap((one) => (typeof one === "string" ? one.split(" ") : []));
    return scopes.filter((scope) => held.includes(OIDC_SCOPE_PREFIX + scope));
  }

  async #payloadOf(jwt: string): Promise<JWTPayload> {
    const { issuer, audience } = this.#settings;
    const options = { issuer, audience, requiredClaims: ["exp", "sub"], clockTolerance: CLOCK_SKEW_SECONDS };
    const keyFor: JWTVerifyGetKey = async (header, token) => (await this.#keySet())(header, token);
    try {
      return (await jwtVerify(jwt, keyFor, options)).payload;
    } catch (cause) {
      const providerFaults = ["ERR_JOSE_GENERIC", "ERR_JWKS_TIMEOUT", "ERR_JWKS_INVALID"];
      if (cause instanceof errors.JOSEError && !providerFaults.includes(cause.code)) throw refused(cause.message);
      throw new AttacheError("unavailable", `The signing keys of ${issuer} could not be read.`, { cause });
    }
  }

  /** The provider's key set is kept once found: a failed look for one unknown key must not lose those that it holds. */
  #keySet(): Promise<JWTVerifyGetKey> {
    return (this.#keys ??= this.#discover().catch((error: unknown) => {
      this.#keys = undefined;
      throw error;
    }));
  }

  async #discover(): Promise<JWTVerifyGetKey> {
    const { fetch } = this.#outbound;
    let address = this.#settings.jwksUrl;
    if (address === undefined) {
      const response = await fetch(discoveryUrl(this.#settings), { signal: AbortSignal.timeout(TIMEOUT_MS) });
      address = discoverySchema.parse(await response.json()).jwks_uri;
    }
    return createRemoteJWKSet(new URL(address), { [customFetch]: fetch, timeoutDuration: TIMEOUT_MS });
  }
}
