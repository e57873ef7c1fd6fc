import { z } from "zod";

export const SCOPES = {
  tasks: "Delegate, and follow, answer and cancel one's own tasks.",
  read: "List and describe connections, and read through them directly.",
  write: "Ask for writes to connections that have them enabled.",
  connect: "Connect accounts, and renew their credentials.",
  "act-as": "Act for any person in the workspace.",
  manage: "Manage the workspace: keys, connections, syncs, policy, audit and every caller's tasks.",
  deployment: "Manage every workspace, and read the server's metrics.",
} as const;

export type Scope = keyof typeof SCOPES;
export const ALL_SCOPES = Object.keys(SCOPES) as Scope[];
export const AGENT_SCOPES: Scope[] = ["tasks", "read", "write"];
/** The widest scopes that a token for delegating can have. */
export const DELEGATING_SCOPES: Scope[] = [...AGENT_SCOPES, "connect", "act-as"];
export const scopeSchema = z.enum(ALL_SCOPES);
export const roleSchema = z.enum(["agent", "operator"]);
export const personSchema = z
  .email({ pattern: z.regexes.unicodeEmail })
  .max(320)
  // The Kelvin sign's lower case is a plain k, which would make two addresses one person.
  .refine((email) => !email.includes("\u212A"), "may not hold the Kelvin sign")
  .toLowerCase();
export const originSchema = z
  .string()
  .max(300)
  .refine(
    (text) => /^https?:\/\/[\w.:[\]-]+$/.test(text) && URL.parse(text)?.origin === text,
    "must be an origin such as https://app.example.com",
  );

const MAX_RULES = 200;
const MAX_ENTRIES = 1000;
const ACTION = "(\\*|read|write|list|get|search|download|create|update|delete)";

const listOf = <Item extends z.ZodType>(item: Item): z.ZodOptional<z.ZodArray<Item>> =>
  z.array(item).max(MAX_ENTRIES).optional();
const name = z.string().min(1).max(200);
const operation = name.regex(
  new RegExp(`^(\\*|[^/*\\s]+)(/(\\*|[^/*\\s]+)(/${ACTION})?)?$`),
  "must be connection, connection/entity or connection/entity/action, where a part can be *",
);
const field = name.regex(/^(\*|[^/*\s]+)\/(\*|[^/*\s]+)\/[^*]+$/, "must be connection/entity/field");

const callersSchema = z.strictObject({
  keys: listOf(name).describe("Names or ids of keys, or subjects of OIDC tokens."),
  users: listOf(personSchema).describe("Email addresses."),
  roles: listOf(roleSchema).describe("A token has its own role."),
  workspaces: listOf(name).describe("Their names."),
});

const ruleSchema = z.strictObject({
  for: callersSchema.optional().describe("The callers that it binds, who fit every list given. By default, all."),
  except: callersSchema
    .refine((lists) => Object.keys(lists).length > 0, "names no list, so it would except every caller")
    .optional()
    .describe("The callers that it leaves out, named as in for."),
  skills: listOf(name).describe("The only skills that they may use."),
  sandbox: z.boolean().optional().describe("With false, no program runs for them."),
  allow: listOf(operation).describe("The only operations that they may run."),
  deny: listOf(operation).describe("Operations that are refused, whatever is allowed."),
  hide: listOf(field).describe("Fields that are withheld, as connection/entity/field."),
  skipApproval: listOf(operation).describe("Writes that are sent without asking."),
});

export const policySchema = z.array(ruleSchema).max(MAX_RULES);
export type PolicyRule = z.output<typeof ruleSchema>;

/** How a scope is written in a provider's tokens: attache:tasks. */
export const OIDC_SCOPE_PREFIX = "attache:";
const MAX_OIDC_ENTRIES = 20;

const claim = z.string().min(1);
const audience = z.string().min(1);
const oauthScope = z.string().regex(/^[!#-[\]-~]{1,200}$/, "must be one OAuth scope, with no space or quote");

export const oidcSchema = z.strictObject({
  issuer: z.url({ protocol: /^https?$/ }).describe("A JWT must have it, and sub and exp."),
  audience: z
    .union([audience, z.array(audience).min(1).max(MAX_OIDC_ENTRIES)], {
      error: `must be a name, or a list of up to ${MAX_OIDC_ENTRIES}`,
    })
    .describe("A JWT must have it, or one of a list."),
  jwksUrl: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe("Where the signing keys are. By default, found by discovery."),
  claims: z
    .strictObject({
      workspace: claim.optional().describe("The claim that names the workspace. Dots step into objects."),
      user: z
        .union([claim, z.literal(false)])
        .default("email")
        .describe(
          "The claim that names the person. email is ignored when email_verified is false, and false maps nobody.",
        ),
      scopes: claim
        .optional()
        .describe("When set, a JWT has only the scopes that this claim lists, as attache:tasks and so on."),
    })
    .prefault({})
    .describe("Map only claims that the provider controls."),
  workspace: z.string().default("default").describe("The workspace when no claim is mapped."),
  scopes: z.array(scopeSchema).default(AGENT_SCOPES).describe("The most that a JWT can have."),
  signInScopes: z
    .array(oauthScope)
    .max(MAX_OIDC_ENTRIES)
    .optional()
    .describe("The OAuth scopes that an MCP host asks for when it signs in."),
});

export type OidcSettings = z.output<typeof oidcSchema>;

export function discoveryUrl({ issuer }: OidcSettings): string {
  return `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
}
