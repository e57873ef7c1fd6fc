import { AGENT_SCOPES, ALL_SCOPES, type Scope } from "../support/config/access-schema.ts";
import { AttacheError } from "../support/errors.ts";

export const DEFAULT_WORKSPACE = "default";

/** The identity of a caller. It comes from the credential, never from the request. */
export interface Principal {
  workspace: string;
  /** The owner of tasks: the credential's id, then "/" and the person when it acts for one of many. */
  caller: string;
  /** The key's name, or an OIDC token's subject. */
  name?: string;
  role: "agent" | "operator";
  /** The lower-case email of the person that the caller acts for. */
  user: string | null;
  /** The caller's scopes, where they differ from the role's. */
  scopes?: Scope[];
}

/** A presented credential that is valid, and the caller whom it stands for. */
export interface Session {
  /** A digest of the secret. */
  id: string;
  kind: "none" | "key" | "oidc" | "operator" | "workspace" | "connect" | "link";
  principal: Principal;
  /** The API key that the credential is, or descends from. */
  keyId: string | null;
  expiresAt: number | null;
  /** The only browser origin that may use the credential. */
  origin: string | null;
}

const WORKSPACE_SCOPES = ALL_SCOPES.filter((scope) => scope !== "deployment");

/** Only an operator of the default workspace runs the deployment. */
export function scopesOfRole(role: Principal["role"], workspace: string): Scope[] {
  if (role === "agent") return AGENT_SCOPES;
  return workspace === DEFAULT_WORKSPACE ? ALL_SCOPES : WORKSPACE_SCOPES;
}

export function scopesOf({ scopes, role, workspace }: Principal): Scope[] {
  return scopes ?? scopesOfRole(role, workspace);
}

export function hasScope(principal: Principal, scope: Scope): boolean {
  return scopesOf(principal).includes(scope);
}

export function lackOf(scope: Scope): AttacheError {
  const holder = AGENT_SCOPES.includes(scope)
    ? ""
    : ` A key made with --role operator${scope === "deployment" ? " in the default workspace" : ""} has it.`;
  return new AttacheError("forbidden", `This credential lacks the scope "${scope}".${holder}`);
}

export function requireScope(principal: Principal, scope: Scope): void {
  if (!hasScope(principal, scope)) throw lackOf(scope);
}

/** The key or OIDC subject behind a caller, whoever it acts for. */
export function credentialOf({ caller }: Pick<Principal, "caller">): string {
  const end = caller.indexOf("/");
  return end < 0 ? caller : caller.slice(0, end);
}

/** Each person is a caller of their own, so that what was researched for one is never shown to another. */
export function actingFor(principal: Principal, user: string | null): Principal {
  if (user !== principal.user) requireScope(principal, "act-as");
  return { ...principal, caller: `${credentialOf(principal)}/${user ?? ""}`, user };
}
