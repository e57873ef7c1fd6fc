import type { Db } from "../../storage/tables.ts";
import { AGENT_SCOPES, type Scope } from "../../support/config/access-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import {
  actingFor,
  hasScope,
  type Principal,
  requireScope,
  type Session,
  scopesOf,
  scopesOfRole,
} from "../principal.ts";
import { digestOf, newSecret, TOKEN_PREFIX } from "./secret-text.ts";

/** The tiers of token, from the most powerful down. */
export const TIERS = ["operator", "workspace", "connect"] as const;
type Tier = (typeof TIERS)[number];

const LIFE_MINUTES: Record<Tier, number> = { operator: 15, workspace: 20, connect: 20 };
const MAX_LIVE_TOKENS = 100_000;
const MAX_SCOPES: Record<Tier, Scope[] | null> = {
  operator: null,
  workspace: [...AGENT_SCOPES, "connect"],
  connect: ["connect"],
};

interface TokenRequest {
  tier: Tier;
  user?: string | undefined;
  scopes?: Scope[] | undefined;
  origin?: string | undefined;
}

export interface Token {
  token: string;
  tier: Tier;
  scopes: Scope[];
  expiresAt: string;
}

interface Grant {
  tier: Tier;
  principal: Principal;
  origin?: string | null | undefined;
  lifeMs?: number;
}

/** Stores a token that stands for `principal`. It never outlives the key or JWT that it descends from. */
export async function issueToken(
  db: Db,
  parent: Pick<Session, "kind" | "keyId" | "expiresAt">,
  { tier, principal, origin = null, lifeMs = LIFE_MINUTES[tier] * 60_000 }: Grant,
): Promise<Token> {
  const { workspace } = principal;
  const now = Date.now();
  await db.deleteFrom("tokens").where("workspace", "=", workspace).where("expires_at", "<=", now).execute();
  const live = db.selectFrom("tokens").select("expires_at").where("workspace", "=", workspace);
  if (await live.limit(1).offset(MAX_LIVE_TOKENS).executeTakeFirst()) {
    throw new AttacheError("limit_exceeded", `A workspace may have ${MAX_LIVE_TOKENS} live tokens. Reuse them.`);
  }
  const token = newSecret(TOKEN_PREFIX);
  // A key's end is looked up at each use, so its tokens can make ones that outlast them. A JWT's is known only now.
  const latest = parent.kind === "key" || parent.keyId === null ? (parent.expiresAt ?? Infinity) : Infinity;
  const expires_at = Math.floor(Math.min(now + lifeMs, latest));
  const row = { workspace, key_id: parent.keyId, tier, principal: JSON.stringify(principal), origin, expires_at };
  await db
    .insertInto("tokens")
    .values({ ...row, hash: digestOf(token) })
    .execute();
  return { token, tier, scopes: scopesOf(principal), expiresAt: new Date(expires_at).toISOString() };
}

function scopesFor(minter: Principal, { tier, scopes }: TokenRequest): Scope[] {
  const most = MAX_SCOPES[tier] ?? scopesOfRole("operator", minter.workspace);
  const beyond = scopes?.find((scope) => !most.includes(scope));
  if (beyond)
    throw new AttacheError("invalid_input", `A token of the tier ${tier} cannot have the scope "${beyond}" here.`);
  const usual = tier === "workspace" ? AGENT_SCOPES : most;
  const wanted = scopes ?? (tier === "connect" ? usual : usual.filter((scope) => hasScope(minter, scope)));
  for (const scope of wanted) requireScope(minter, scope);
  return wanted;
}

/** A token can do no more than its minter, and can mint only lower tiers, so it cannot renew itself. */
export function mintToken(db: Db, session: Session, request: TokenRequest): Promise<Token> {
  const { tier, origin } = request;
  const minter = session.principal;
  if (TIERS.findIndex((one) => one === session.kind) >= TIERS.indexOf(tier)) {
    throw new AttacheError("forbidden", `A ${session.kind} token cannot make a token of the tier ${tier}. Use a key.`);
  }
  if ((tier === "connect") !== (origin !== undefined)) {
    throw new AttacheError("invalid_input", "A connect token needs an origin, and no other tier takes one.");
  }
  if (tier === "operator") requireScope(minter, "manage");
  const scopes = scopesFor(minter, request);
  const user = request.user ?? minter.user;
  const principal: Principal =
    tier === "operator"
      ? { ...(user === minter.user ? minter : actingFor(minter, user)), scopes }
      : { ...actingFor(minter, user), role: "agent", scopes };
  return issueToken(db, session, { tier, principal, origin });
}

export async function sessionOfToken(db: Db, digest: string): Promise<Session | undefined> {
  const row = await db
    .selectFrom("tokens as t")
    .leftJoin("api_keys as k", "k.id", "t.key_id")
    .selectAll("t")
    .select("k.expires_at as key_expires_at")
    .where("t.hash", "=", digest)
    .where((eb) => eb.or([eb("t.key_id", "is", null), eb("k.id", "is not", null).and("k.revoked_at", "is", null)]))
    .executeTakeFirst();
  if (!row) return undefined;
  const expiresAt = Math.min(row.expires_at, row.key_expires_at ?? Infinity);
  const principal = JSON.parse(row.principal) as Principal;
  const kind = row.tier === "connect" && row.origin === null ? "link" : row.tier;
  return { id: digest, kind, principal, keyId: row.key_id, expiresAt, origin: row.origin };
}
