import type { PolicyRule } from "../../support/config/access-schema.ts";
import { credentialOf, type Principal } from "../principal.ts";

export const READ_ACTIONS = ["list", "get", "search", "download"] as const;
export const WRITE_ACTIONS = ["create", "update", "delete"] as const;
/** Whoever may not use this skill can have no program run, by a model or as a skill's script either. */
export const SANDBOX_SKILL = "run-code";
/** Whoever may not use this skill can have nothing delegated, by a model or a skill either. */
export const DELEGATE_SKILL = "delegate";
const GROUPS: Record<string, readonly string[]> = { read: READ_ACTIONS, write: WRITE_ACTIONS };

export interface Target {
  connection: string;
  entity: string;
  action: string;
}

function fitsPart(pattern: string | undefined, value: string): boolean {
  return pattern === undefined || pattern === "*" || pattern === value;
}

function fits(pattern: string, { connection, entity, action }: Target): boolean {
  const [first, second, third] = pattern.split("/");
  const fitsAction = fitsPart(third, action) || (GROUPS[third ?? ""]?.includes(action) ?? false);
  return fitsPart(first, connection) && fitsPart(second, entity) && fitsAction;
}

function names({ keys, users, roles, workspaces }: NonNullable<PolicyRule["for"]>, principal: Principal): boolean {
  return (
    (keys?.some((key) => key === principal.name || key === credentialOf(principal)) ?? true) &&
    (users?.includes(principal.user ?? "") ?? true) &&
    (roles?.includes(principal.role) ?? true) &&
    (workspaces?.includes(principal.workspace) ?? true)
  );
}

/** The permissions of one caller. Every rule that binds the caller applies, so their order does not matter. */
export class Policy {
  readonly #rules: PolicyRule[];

  constructor(rules: PolicyRule[], principal: Principal) {
    this.#rules = rules.filter(
      (rule) => names(rule.for ?? {}, principal) && !(rule.except && names(rule.except, principal)),
    );
  }

  /** Whether anything is kept from the caller in any connection. */
  get narrows(): boolean {
    return this.#rules.some(({ allow, deny, hide }) => allow ?? deny ?? hide);
  }

  get limitsSkills(): boolean {
    return this.#rules.some(({ skills, sandbox }) => skills ?? sandbox === false);
  }

  allowsSkill(name: string): boolean {
    if (name === SANDBOX_SKILL && this.#rules.some(({ sandbox }) => sandbox === false)) return false;
    return this.#rules.every(({ skills }) => skills?.includes(name) ?? true);
  }

  allows(target: Target): boolean {
    const listed = (pattern: string): boolean => fits(pattern, target);
    return this.#rules.every(({ allow, deny }) => (allow?.some(listed) ?? true) && !deny?.some(listed));
  }

  /** Whether a `deny` names the target, as opposed to an `allow` leaving it out. */
  denies(target: Target): boolean {
    return this.#rules.some(({ deny }) => deny?.some((pattern) => fits(pattern, target)));
  }

  /** Whether some operation on the connection may be allowed. */
  allowsConnection(connection: string): boolean {
    const closes = (pattern: string): boolean => {
      const [first, ...rest] = pattern.split("/");
      return fitsPart(first, connection) && rest.every((part) => part === "*");
    };
    const opens = (pattern: string): boolean => fitsPart(pattern.split("/")[0], connection);
    return this.#rules.every(({ allow, deny }) => (allow?.some(opens) ?? true) && !deny?.some(closes));
  }

  hiddenFields(connection: string, entity: string): string[] {
    const hidden = this.#rules.flatMap(({ hide = [] }) =>
      hide.flatMap((pattern) => {
        const [first, second, ...field] = pattern.split("/");
        return fitsPart(first, connection) && fitsPart(second, entity) ? [field.join("/")] : [];
      }),
    );
    return [...new Set(hidden)];
  }

  needsApproval(target: Target): boolean {
    return !this.#rules.some(({ skipApproval }) => skipApproval?.some((pattern) => fits(pattern, target)));
  }
}

export function policyRefusal(subject: string): string {
  return `Policy does not allow this caller ${subject}. An operator can change the policy.`;
}
