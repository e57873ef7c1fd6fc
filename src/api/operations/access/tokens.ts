import { z } from "zod";
import { mintToken, TIERS } from "../../../access/credentials/tokens.ts";
import { scopesOf } from "../../../access/principal.ts";
import { originSchema, personSchema, roleSchema, scopeSchema } from "../../../support/config/access-schema.ts";
import { isoOrNull } from "../../../support/time.ts";
import { type Operation, operation } from "../../operation.ts";

export const tokenOperations: Operation[] = [
  operation({
    id: "tokens.create",
    method: "POST",
    path: "/tokens",
    summary: "Make a short-lived token",
    scopes: [],
    input: z.strictObject({
      tier: z.enum(TIERS).default("workspace"),
      user: personSchema.optional().describe("The person that it acts for."),
      scopes: z.array(scopeSchema).min(1).optional(),
      origin: originSchema.optional().describe("For a connect token: the only browser origin that may use it."),
    }),
    output: z.object({ token: z.string(), tier: z.enum(TIERS), scopes: z.array(scopeSchema), expiresAt: z.string() }),
    audit: ({ tier, user, origin }) => ({ detail: [tier, user, origin].filter(Boolean).join(", ") }),
    run: async (request, { storage, session, principal }) => mintToken(storage.db, { ...session, principal }, request),
  }),
  operation({
    id: "session.show",
    method: "GET",
    path: "/session",
    summary: "Show who this credential is, and what it may do",
    scopes: [],
    takesConnectToken: true,
    global: true,
    input: z.strictObject({}),
    output: z.object({
      kind: z.enum(["none", "key", "oidc", ...TIERS, "link"]),
      workspace: z.string(),
      caller: z.string(),
      name: z.string().nullable(),
      role: roleSchema,
      user: z.string().nullable(),
      scopes: z.array(scopeSchema),
      expiresAt: z.string().nullable(),
    }),
    run: async (_input, { session: { kind, expiresAt }, principal }) => ({
      ...principal,
      kind,
      name: principal.name ?? null,
      scopes: scopesOf(principal),
      expiresAt: isoOrNull(expiresAt),
    }),
  }),
];
