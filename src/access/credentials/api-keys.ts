import { randomBytes } from "node:crypto";
import { z } from "zod";
import type { Db, Tables } from "../../storage/tables.ts";
import { personSchema, roleSchema, scopeSchema } from "../../support/config/access-schema.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { isoOrNull } from "../../support/time.ts";
import { DEFAULT_WORKSPACE, type Principal, type Session, scopesOf } from "../principal.ts";
import { requireWorkspace } from "../workspaces.ts";
import { digestOf, KEY_PREFIX, newSecret } from "./secret-text.ts";

const TEN_YEARS_SECONDS = 10 * 366 * 86_400;
const MAX_LIVE_KEYS = 10_000;

export const keyFieldsSchema = z.object({
  name: z
    .string()
    .trim()
    .regex(/^\P{Cc}{1,200}$/u, "must be 1 to 200 printable characters"),
  user: personSchema.optional().describe("The person that it acts for."),
  role: roleSchema.default("agent"),
  scopes: z.array(scopeSchema).min(1).optional().describe("By default, those of the role."),
  expiresIn: z.number().positive().max(TEN_YEARS_SECONDS).optional().describe("Seconds until it stops working."),
});
const keyRequestSchema = keyFieldsSchema.extend({ workspace: z.string().default(DEFAULT_WORKSPACE) });

export const keySchema = z.object({
  id: z.string(),
  name: z.string(),
  role: roleSchema,
  user: z.string().nullable(),
  scopes: z.array(scopeSchema),
  createdAt: z.string(),
  expiresAt: z.string().nullable(),
  revokedAt: z.string().nullable(),
});

export type KeyRequest = z.input<typeof keyRequestSchema>;
export type Key = z.output<typeof keySchema>;
type KeyRow = Tables["api_keys"];

export function principalOfKey({ workspace, id, name, role, user_email, scopes }: KeyRow): Principal {
  return { workspace, caller: id, name, role, user: user_email, ...(scopes && { scopes: JSON.parse(scopes) }) };
}

function keyOf(row: KeyRow): Key {
  return {
    id: row.id,
    name: row.name,
    role: row.role,
    user: row.user_email,
    scopes: scopesOf(principalOfKey(row)),
    createdAt: new Date(row.created_at).toISOString(),
    expiresAt: isoOrNull(row.expires_at),
    revokedAt: isoOrNull(row.revoked_at),
  };
}

async function requireRoomForKey(db: Db, workspace: string): Promise<void> {
  const lastPlace = await db
    .selectFrom("api_keys")
    .select("id")
    .where("workspace", "=", workspace)
    .where("revoked_at", "is", null)
    .where((eb) => eb.or([eb("expires_at", "is", null), eb("expires_at", ">", Date.now())]))
    .limit(1)
    .offset(MAX_LIVE_KEYS - 1)
    .executeTakeFirst();
  if (lastPlace) {
    throw new AttacheError("limit_exceeded", `A workspace may have ${MAX_LIVE_KEYS} live keys. Revoke one first.`);
  }
}

/** The key is returned once. Only its hash is stored. With no `expiresIn`, it lasts until `otherwiseEnds`. */
export async function createKey(
  db: Db,
  request: KeyRequest,
  otherwiseEnds: number | null = null,
): Promise<{ id: string; key: string }> {
  const { name, workspace, user, role, scopes, expiresIn } = parseOrThrow(keyRequestSchema, request, "The key");
  await requireWorkspace(db, workspace);
  if (scopes?.includes("deployment") && workspace !== DEFAULT_WORKSPACE) {
    throw new AttacheError("invalid_input", 'Only a key of the default workspace can have the scope "deployment".');
  }
  await requireRoomForKey(db, workspace);
  const id = `key_${randomBytes(8).toString("hex")}`;
  const key = newSecret(KEY_PREFIX);
  const now = Date.now();
  await db
    .insertInto("api_keys")
    .values({
      id,
      workspace,
      name,
      hash: digestOf(key),
      role,
      user_email: user ?? null,
      scopes: scopes ? JSON.stringify([...new Set(scopes)]) : null,
      created_at: now,
      expires_at: expiresIn === undefined ? otherwiseEnds : Math.ceil(now + expiresIn * 1000),
    })
    .execute();
  return { id, key };
}

export async function listKeys(db: Db, workspace: string, after: string, limit: number): Promise<Key[]> {
  const keys = db.selectFrom("api_keys").selectAll().where("workspace", "=", workspace);
  return (await keys.where("id", ">", after).orderBy("id").limit(limit).execute()).map(keyOf);
}

export async function findKey(db: Db, workspace: string, id: string): Promise<Key> {
  const row = await db
    .selectFrom("api_keys")
    .selectAll()
    .where((eb) => eb.and({ workspace, id }))
    .executeTakeFirst();
  if (!row) throw new AttacheError("not_found", `There is no key "${id}" in the workspace ${workspace}.`);
  return keyOf(row);
}

/** The expiry time of the API key behind a session, if it has such a key. */
export async function endOfKey(db: Db, { keyId }: Session): Promise<number | null> {
  if (keyId === null) return null;
  const row = await db.selectFrom("api_keys").select("expires_at").where("id", "=", keyId).executeTakeFirst();
  return row?.expires_at ?? null;
}

/** The key keeps its id, and so its tasks. Its tokens end with the old secret. */
export function rotateKey(db: Db, id: string, graceSeconds: number): Promise<string> {
  const key = newSecret(KEY_PREFIX);
  const until = Date.now() + graceSeconds * 1000;
  return db.transaction().execute(async (tx) => {
    const rotated = await tx
      .updateTable("api_keys")
      .set((eb) => ({ hash: digestOf(key), previous_hash: eb.ref("hash"), previous_until: until }))
      .where("id", "=", id)
      .where("revoked_at", "is", null)
      .returning("id")
      .executeTakeFirst();
    if (!rotated) throw new AttacheError("conflict", `The key "${id}" is revoked. Make a new one.`);
    await tx
      .updateTable("tokens")
      .set({ expires_at: until })
      .where("key_id", "=", id)
      .where("expires_at", ">", until)
      .execute();
    return key;
  });
}

export async function revokeKey(db: Db, id: string): Promise<void> {
  await db
    .updateTable("api_keys")
    .set({ revoked_at: Date.now() })
    .where("id", "=", id)
    .where("revoked_at", "is", null)
    .execute();
}

export async function sessionOfKey(db: Db, digest: string): Promise<Session | undefined> {
  const row = await db
    .selectFrom("api_keys")
    .selectAll()
    .where((eb) => eb.or({ hash: digest, previous_hash: digest }))
    .where("revoked_at", "is", null)
    .executeTakeFirst();
  if (!row) return undefined;
  const ends = [row.expires_at, row.hash === digest ? null : row.previous_until].filter((time) => time !== null);
  const expiresAt = ends.length > 0 ? Math.min(...ends) : null;
  return { id: digest, kind: "key", principal: principalOfKey(row), keyId: row.id, expiresAt, origin: null };
}

export async function hasKeys(db: Db): Promise<boolean> {
  return (await db.selectFrom("api_keys").select("id").limit(1).execute()).length > 0;
}
