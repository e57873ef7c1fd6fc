import { z } from "zod";
import {
  createKey,
  endOfKey,
  findKey,
  type Key,
  keyFieldsSchema,
  keySchema,
  listKeys,
  revokeKey,
  rotateKey,
} from "../../../access/credentials/api-keys.ts";
import { KEY_REVOKED } from "../../../access/credentials/present-rights.ts";
import { credentialOf, type Principal, requireScope, scopesOfRole } from "../../../access/principal.ts";
import { AttacheError } from "../../../support/errors.ts";
import { abandonTasks } from "../../../tasks/abandon.ts";
import { idSchema, type Operation, operation } from "../../operation.ts";
import { pageBy, pageSchema, paging } from "../../paging.ts";

const MAX_GRACE_SECONDS = 7 * 86_400;

const secretSchema = z.object({ id: z.string(), key: z.string().describe("It is shown only this once.") });

/** Nobody gets hold of a key that can do more than they can, or ends one. */
function requireAtLeast(principal: Principal, { scopes, user, role }: Pick<Key, "scopes" | "user" | "role">): void {
  for (const scope of scopes) requireScope(principal, scope);
  if (user !== principal.user) requireScope(principal, "act-as");
  // Policy can tell the roles apart, whatever their scopes.
  if (role === "operator" && principal.role !== role) {
    throw new AttacheError("forbidden", "Only an operator can make, rotate or revoke an operator's key.");
  }
}

function requireEndsBy(latest: number | null, end: number): void {
  if (latest === null || end <= latest) return;
  const own = new Date(latest).toISOString();
  throw new AttacheError("forbidden", `This key expires at ${own}, so it cannot make or rotate one that lasts longer.`);
}

export const keyOperations: Operation[] = [
  operation({
    id: "keys.list",
    method: "GET",
    path: "/keys",
    summary: "List the API keys",
    scopes: ["manage"],
    input: z.strictObject(paging),
    output: pageSchema(keySchema),
    run: (page, { storage, workspace }) =>
      pageBy(page, "id", (after, limit) => listKeys(storage.db, workspace, after, limit)),
  }),
  operation({
    id: "keys.create",
    method: "POST",
    path: "/keys",
    summary: "Make an API key",
    scopes: ["manage"],
    input: keyFieldsSchema.strict(),
    output: secretSchema,
    audit: ({ name, role, user }, made) => ({ detail: [made?.id, name, role, user].filter(Boolean).join(", ") }),
    async run(fields, { storage, session, principal, workspace }) {
      const { role, scopes = scopesOfRole(role, workspace), user = null, expiresIn } = fields;
      requireAtLeast(principal, { role, scopes, user });
      const latest = await endOfKey(storage.db, session);
      if (expiresIn !== undefined) requireEndsBy(latest, Date.now() + expiresIn * 1000);
      return createKey(storage.db, { ...fields, workspace }, latest);
    },
  }),
  operation({
    id: "keys.rotate",
    method: "POST",
    path: "/keys/{id}/rotate",
    summary: "Give a key a new secret. It keeps its id and its tasks",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({
      id: idSchema,
      graceSeconds: z.int().min(0).max(MAX_GRACE_SECONDS).default(0).describe("How long the old secret still works."),
    }),
    output: secretSchema,
    audit: ({ id }) => ({ detail: id }),
    async run({ id, graceSeconds }, { storage, sessions, session, principal, workspace }) {
      const target = await findKey(storage.db, workspace, id);
      requireAtLeast(principal, target);
      requireEndsBy(await endOfKey(storage.db, session), target.expiresAt ? Date.parse(target.expiresAt) : Infinity);
      const key = await rotateKey(storage.db, id, graceSeconds);
      await sessions.changed();
      return { id, key };
    },
  }),
  operation({
    id: "keys.revoke",
    method: "DELETE",
    path: "/keys/{id}",
    summary: "Revoke a key, which ends its tokens, streams, push configs, watches, schedules and unfinished tasks",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({ id: idSchema }),
    output: keySchema,
    audit: ({ id }) => ({ detail: id }),
    async run({ id }, { storage, sessions, tasks, principal, workspace }) {
      requireAtLeast(principal, await findKey(storage.db, workspace, id));
      await revokeKey(storage.db, id);
      await sessions.changed();
      await abandonTasks(storage.db, tasks, (owner) => credentialOf(owner) === id, KEY_REVOKED);
      return findKey(storage.db, workspace, id);
    },
  }),
];
