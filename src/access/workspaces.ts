import type { Db } from "../storage/tables.ts";
import { nameSchema } from "../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";

interface Workspace {
  name: string;
  createdAt: string;
  state: "active" | "deleting";
}

export async function createWorkspace(db: Db, name: string): Promise<{ name: string }> {
  const created = await db
    .insertInto("workspaces")
    .values({ name: parseOrThrow(nameSchema, name, "The workspace's name"), created_at: Date.now() })
    .onConflict((conflict) => conflict.doNothing())
    .returning("name")
    .executeTakeFirst();
  if (!created) throw new AttacheError("conflict", `The workspace "${name}" already exists.`);
  return created;
}

export async function listWorkspaces(db: Db, after: string, limit: number): Promise<Workspace[]> {
  const rows = await db
    .selectFrom("workspaces")
    .selectAll()
    .where("name", ">", after)
    .orderBy("name")
    .limit(limit)
    .execute();
  return rows.map(({ name, created_at, deleted_at }) => ({
    name,
    createdAt: new Date(created_at).toISOString(),
    state: deleted_at === null ? "active" : "deleting",
  }));
}

export async function hasWorkspace(db: Db, name: string): Promise<boolean> {
  if (!nameSchema.safeParse(name).success) return false;
  const active = db.selectFrom("workspaces").select("name").where("deleted_at", "is", null);
  return (await active.where("name", "=", name).executeTakeFirst()) !== undefined;
}

export async function requireWorkspace(db: Db, name: string): Promise<void> {
  if (await hasWorkspace(db, name)) return;
  throw new AttacheError(
    "not_found",
    `There is no workspace "${name}". Make it with: attache workspaces create ${name}`,
  );
}
