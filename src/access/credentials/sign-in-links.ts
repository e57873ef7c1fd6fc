// One-time links to the console, which only someone who can open the database can make.
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { CONSOLE_PATH } from "../../support/http/paths.ts";
import type { Principal } from "../principal.ts";
import { requireWorkspace } from "../workspaces.ts";
import { createKey, principalOfKey } from "./api-keys.ts";
import { digestOf, newSecret } from "./secret-text.ts";
import { issueToken } from "./tokens.ts";

export const LINK_MINUTES = 15;
const SIGNED_IN_HOURS = 8;
const KEY_NAME = "console sign-in";

/** The secret is in the fragment, which a browser sends to no server or proxy. */
export async function makeSignInLink(
  db: Db,
  workspace: string,
  baseUrl: string,
): Promise<{ link: string; expiresAt: string }> {
  await requireWorkspace(db, workspace);
  await db.deleteFrom("sign_in_links").where("expires_at", "<=", Date.now()).execute();
  const [secret, expires_at] = [newSecret("ats_"), Date.now() + LINK_MINUTES * 60_000];
  await db
    .insertInto("sign_in_links")
    .values({ hash: digestOf(secret), workspace, expires_at })
    .execute();
  return { link: `${baseUrl}${CONSOLE_PATH}/#once=${secret}`, expiresAt: new Date(expires_at).toISOString() };
}

/** Links share a key whose secret nobody has, so that tasks outlast a sign-in, and revoking it signs everyone out. */
async function signInPrincipal(db: Db, workspace: string): Promise<Principal> {
  const key = await db
    .selectFrom("api_keys")
    .selectAll()
    .where((eb) => eb.and({ workspace, name: KEY_NAME, role: "operator" }))
    .where((eb) =>
      eb.and((["revoked_at", "expires_at", "user_email", "scopes"] as const).map((one) => eb(one, "is", null))),
    )
    .orderBy("created_at")
    .executeTakeFirst();
  if (key) return principalOfKey(key);
  await createKey(db, { name: KEY_NAME, role: "operator", workspace });
  return signInPrincipal(db, workspace);
}

/** Trades a link's secret for an operator's token. The delete decides who was first, on any node. */
export async function useSignInLink(db: Db, secret: string): Promise<{ token: string; principal: Principal }> {
  const links = db.deleteFrom("sign_in_links").where("hash", "=", digestOf(secret));
  const link = await links.returningAll().executeTakeFirst();
  if (!link || link.expires_at <= Date.now()) {
    const message =
      "This sign-in link was used already, has expired or was not copied whole. On the server, attache sign-in makes a new one.";
    throw new AttacheError("unauthenticated", message);
  }
  const principal = await signInPrincipal(db, link.workspace);
  const parent = { kind: "key", keyId: principal.caller, expiresAt: null } as const;
  const { token } = await issueToken(db, parent, { tier: "operator", principal, lifeMs: SIGNED_IN_HOURS * 3_600_000 });
  return { token, principal };
}
