// What a caller may do now, for work that goes on long after the request that asked for it.
import type { Db } from "../../storage/tables.ts";
import type { Scope } from "../../support/config/access-schema.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { DAY_MS, isoTime } from "../../support/time.ts";
import { credentialOf, type Principal, scopesOf } from "../principal.ts";
import { hasWorkspace } from "../workspaces.ts";
import { principalOfKey } from "./api-keys.ts";

/** An identity provider cannot be asked about a caller who presents no token, so its word is taken for this long. */
const MAX_OIDC_DAYS = 30;

export const KEY_REVOKED = "The caller's API key was revoked.";

export type RightsConfig = Pick<Config, "auth" | "oidc">;
export type Rights = { principal: Principal; endsAt: number | null } | { ended: string };

function within(then: Principal, held: Scope[], endsAt: number | null): Rights {
  const scopes = scopesOf(then).filter((scope) => held.includes(scope));
  if (!scopes.includes("tasks")) return { ended: 'The caller no longer has the scope "tasks".' };
  return { principal: scopes.length === scopesOf(then).length ? then : { ...then, scopes }, endsAt };
}

async function rightsOfKey(db: Db, then: Principal): Promise<Rights> {
  const key = await db.selectFrom("api_keys").selectAll().where("id", "=", credentialOf(then)).executeTakeFirst();
  if (!key || key.revoked_at !== null) return { ended: KEY_REVOKED };
  if (key.expires_at !== null && key.expires_at <= Date.now()) {
    return { ended: `The caller's API key expired at ${isoTime(key.expires_at)}.` };
  }
  const held = scopesOf(principalOfKey(key));
  if (then.user !== key.user_email && !held.includes("act-as")) {
    return { ended: "The caller's API key may no longer act for this person." };
  }
  return within(key.role === "agent" ? { ...then, role: key.role } : then, held, key.expires_at);
}

/**
 * The rights of a caller who was `then` at the time `since`. They can have narrowed or ended, and never widen.
 * A token's work lasts as long as the key or the identity that the token came from.
 */
export async function presentRights(db: Db, config: RightsConfig, then: Principal, since: number): Promise<Rights> {
  if (!(await hasWorkspace(db, then.workspace))) return { ended: "The workspace was deleted." };
  const credential = credentialOf(then);
  if (credential === "anonymous") {
    return config.auth === "none" ? { principal: then, endsAt: null } : { ended: "The server now requires a key." };
  }
  if (!credential.startsWith("oidc:")) return rightsOfKey(db, then);
  if (!config.oidc) return { ended: "The server no longer takes the identity provider's tokens." };
  const endsAt = since + MAX_OIDC_DAYS * DAY_MS;
  if (endsAt > Date.now()) return within(then, config.oidc.scopes, endsAt);
  return { ended: `Work for an identity provider's token lasts ${MAX_OIDC_DAYS} days. Ask again with a new token.` };
}
