import { type Row, textOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { type AuthScheme, fieldsOf } from "../definition/auth-schema.ts";
import type { Definition } from "../definition/schema.ts";

export interface AuthChoice {
  scheme: AuthScheme;
  values: Record<string, string>;
}

function requiredFields(scheme: AuthScheme): string[] {
  return Object.entries(fieldsOf(scheme)).flatMap(([field, { required }]) => (required ? [field] : []));
}

export function authUsage({ auth }: Definition): string {
  const ways = Object.values(auth).map((scheme) => requiredFields(scheme).join(" + "));
  return ways.length > 0 ? `Its auth takes ${ways.join(", or ")}.` : "It takes no auth.";
}

/**
 * The scheme that `auth.scheme` names, or else the complete one that uses most of what was given.
 * Empty values count as missing, as they are when a variable is unset.
 */
export function chooseAuth(name: string, definition: Definition, auth: Row): AuthChoice | undefined {
  const { scheme: named, ...given } = auth;
  const candidates = Object.entries(definition.auth).flatMap(([key, scheme]) =>
    !named || key === named ? [scheme] : [],
  );
  if (named && candidates.length === 0) {
    const names = Object.keys(definition.auth).join(", ");
    throw new AttacheError("invalid_config", `Connection "${name}": auth.scheme must be one of: ${names}.`);
  }
  const values: Record<string, string> = {};
  for (const [field, value] of Object.entries(given)) {
    if (!candidates.some((scheme) => field in fieldsOf(scheme))) {
      throw new AttacheError("invalid_config", `Connection "${name}" has no auth.${field}. ${authUsage(definition)}`);
    }
    const text = textOf(value)?.trim();
    if (text) values[field] = text;
  }
  const used = (scheme: AuthScheme): number => Object.keys(fieldsOf(scheme)).filter((field) => field in values).length;
  const [scheme] = candidates
    .filter((candidate) => requiredFields(candidate).every((field) => field in values))
    .sort((a, b) => used(b) - used(a));
  return scheme && { scheme, values };
}
