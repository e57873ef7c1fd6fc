import { z } from "zod";
import { AuditLog } from "../../access/audit/audit-log.ts";
import { createKey, keyFieldsSchema } from "../../access/credentials/api-keys.ts";
import { makeSignInLink } from "../../access/credentials/sign-in-links.ts";
import { DEFAULT_WORKSPACE } from "../../access/principal.ts";
import { rotateMasterKey } from "../../access/vault/rotate-master-key.ts";
import { createWorkspace } from "../../access/workspaces.ts";
import type { Db } from "../../storage/tables.ts";
import type { Row } from "../../support/collections.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { parseOrThrow } from "../../support/errors.ts";
import { localAddress } from "../../support/http/listen.ts";
import type { GlobalOptions } from "../options.ts";
import { print } from "../output.ts";
import { withStorage } from "../with-storage.ts";

const keySchema = keyFieldsSchema.extend({ workspace: z.string().default(DEFAULT_WORKSPACE) }).strict();

/** Audits a local command as "command-line". It needs no credential, so the person who ran it is unknown. */
export function auditLocally(db: Db, workspace: string, operation: string, detail?: string): Promise<void> {
  const principal = { workspace, caller: "command-line", role: "operator", user: null } as const;
  return new AuditLog(db).record({ principal }, { operation, detail });
}

export function createKeyLocally(input: Row, options: GlobalOptions): Promise<object> {
  const request = parseOrThrow(keySchema, input, "keys.create");
  const { name, workspace, user, role } = request;
  return withStorage(options, async ({ db }) => {
    const made = await createKey(db, request);
    await auditLocally(db, workspace, "keys.create", [made.id, name, role, user].filter(Boolean).join(", "));
    return made;
  });
}

export function createWorkspaceLocally(input: Row, options: GlobalOptions): Promise<object> {
  const { name } = parseOrThrow(z.strictObject({ name: z.string() }), input, "workspaces.create");
  return withStorage(options, async ({ db }) => {
    const made = await createWorkspace(db, name);
    await auditLocally(db, DEFAULT_WORKSPACE, "workspaces.create", name);
    return made;
  });
}

export async function signIn(options: GlobalOptions & { workspace?: string; url?: string }): Promise<void> {
  const { publicUrl, host, port } = loadConfig(options.config);
  const { workspace = DEFAULT_WORKSPACE, url = publicUrl ?? `http://${localAddress(host, port)}` } = options;
  const baseUrl = parseOrThrow(z.url({ protocol: /^https?$/ }), url, "--url").replace(/\/+$/, "");
  await withStorage(options, async ({ db }) => {
    const made = await makeSignInLink(db, workspace, baseUrl);
    await auditLocally(db, workspace, "sign-in");
    print(made);
  });
}

export async function rotateSecretKeyCommand(options: GlobalOptions): Promise<void> {
  await withStorage(options, async (storage, location) => {
    if (!location.database) await storage.claimAsServer();
    const rotated = await rotateMasterKey(storage.db, location);
    await auditLocally(storage.db, DEFAULT_WORKSPACE, "secrets.rotate");
    print(rotated);
  });
}
